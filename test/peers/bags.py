"""Writers of bags: ROS 1 by Debian's rosbag, and ROS 2 after the specifications of CDR and MCAP."""
import sqlite3
import struct
import zlib

import genpy
import lz4.frame
import rosbag
import zstandard
from geometry_msgs.msg import PoseStamped
from sensor_msgs.msg import Image, Imu

LATE_NS = 950_000_000  # From a stamp to its recording.


def time_of(ns):
    return genpy.Time(*divmod(ns, 10**9))


def stamped(message, ns):
    message.header.stamp = time_of(ns)
    message.header.frame_id = "frame"
    return message


def image(ns, pixels, encoding="mono8", padding=0):
    rows = [row.tobytes() + bytes(padding) for row in pixels]
    return stamped(
        Image(
            height=len(rows),
            width=pixels.shape[1],
            encoding=encoding,
            step=len(rows[0]),
            data=b"".join(rows),
            is_bigendian=pixels.dtype.byteorder == ">",
        ),
        ns,
    )


def imu(ns, values):
    message = stamped(Imu(), ns)
    rate, force = message.angular_velocity, message.linear_acceleration
    rate.x, rate.y, rate.z, force.x, force.y, force.z = values
    return message


def pose(ns, values):
    message = stamped(PoseStamped(), ns)
    place, turn = message.pose.position, message.pose.orientation
    place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w = values
    return message


def write_ros1(path, messages, compression="none"):
    with rosbag.Bag(path, "w", compression) as bag:
        for topic, message in messages:
            bag.write(topic, message, time_of(message.header.stamp.to_nsec() + LATE_NS))
    return path


def cdr(message, order="<"):
    """A ROS 1 message's fields, as ROS 2 writes them."""
    data = bytearray()

    def number(code, value):
        data.extend(bytes(-len(data) % struct.calcsize(code)) + struct.pack(order + code, value))

    def add(kind, value):
        if kind == "time":
            number("i", value.secs)
            number("I", value.nsecs)
        elif kind in ("string", "uint8[]"):
            value = value.encode() + b"\0" if kind == "string" else value
            number("I", len(value))
            data.extend(value)
        elif kind.startswith("float64["):
            for item in value:
                number("d", item)
        elif kind in ("uint8", "uint32", "float64"):
            number({"uint8": "B", "uint32": "I", "float64": "d"}[kind], value)
        else:
            for name, inner in zip(value.__slots__, value._slot_types):
                if name != "seq":
                    add(inner, getattr(value, name))

    add("", message)
    return bytes([0, order == "<", 0, 0]) + data


def write_db3(path, messages, encode=cdr):
    with sqlite3.connect(path) as database:
        database.executescript(
            "CREATE TABLE topics(id INTEGER PRIMARY KEY, name, type, serialization_format);"
            "CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)"
        )
        ids = {}
        for topic, message in messages:
            database.execute(
                "INSERT OR IGNORE INTO topics VALUES (?, ?, ?, 'cdr')",
                (ids.setdefault(topic, len(ids)), topic, message._type.replace("/", "/msg/")),
            )
            database.execute(
                "INSERT INTO messages VALUES (NULL, ?, ?, ?)",
                (ids[topic], message.header.stamp.to_nsec() + LATE_NS, encode(message)),
            )
    database.close()
    return path


def sized(data, code="I"):
    return struct.pack("<" + code, len(data)) + data


def mcap_of(records, compression=""):
    """Each record is a topic, a type, an encoding and the data. It gets a chunk of its own."""
    compress = {"": bytes, "lz4": lz4.frame.compress, "zstd": zstandard.compress}[compression]
    magic, ids, summary = b"\x89MCAP0\r\n", {}, b""
    data = magic + b"\x01" + sized(sized(b"ros2") + sized(b""), "Q")
    for topic, kind, encoding, payload in records:
        chunk = b""
        if topic not in ids:
            number = struct.pack("<H", ids.setdefault(topic, len(ids) + 1))
            chunk += b"\x03" + sized(number + sized(kind.encode()) + sized(b"") * 2, "Q")
            chunk += b"\x04" + sized(number * 2 + sized(topic.encode()) + sized(encoding.encode()) + sized(b""), "Q")
            summary += chunk
        chunk += b"\x05" + sized(struct.pack("<HIQQ", ids[topic], 0, 7, 7) + payload, "Q")
        data += b"\x06" + sized(
            struct.pack("<QQQI", 0, 0, len(chunk), zlib.crc32(chunk))
            + sized(compression.encode())
            + sized(compress(chunk), "Q"),
            "Q",
        )
    return data + summary + b"\x02" + sized(struct.pack("<QQI", len(data), 0, 0), "Q") + magic


def mcap(messages, compression="", order="<"):
    return mcap_of(
        ((topic, message._type.replace("/", "/msg/"), "cdr", cdr(message, order)) for topic, message in messages),
        compression,
    )
