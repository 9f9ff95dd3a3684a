"""A bag gives what the same recording gives as a folder."""
import io
import os
import random
import shutil
import struct
from pathlib import Path

import cv2
import numpy as np
import rosbag
import yaml
import zstandard
from sensor_msgs.msg import CompressedImage, PointCloud2, PointField

import bags
from support import DATA, Case, camera_matrix, images_of, main, matrix, rasterised, write

START = 1_790_000_000_123_456_789
NOISE = np.random.default_rng(3).integers(0, 256, (32, 48), np.uint8)
BOARD = "--target", "checkerboard:9x6:25mm"
TOF = "/hw/depth_haz/"


def rows_of(path):
    lines = (line.split(",") for line in Path(path).read_text().splitlines() if line[0].isdigit())
    return [(int(ns), [float(value) for value in values]) for ns, *values in lines]


def small_flight(count=40):
    for i in range(count):
        yield "/camera/image", bags.image(
            START + i * 10**8, np.random.default_rng(i).integers(0, 256, (200, 300), np.uint8)
        )
        yield "/imu", bags.imu(START + i * 10**8, [0.1, 0.2, 1 / 3, 1, 2, i])


class Bags(Case):
    def unpacked(self, *words):
        shutil.rmtree("out", ignore_errors=True)
        contents = self.json("unpack", *words, "--out", "out")
        return {entry["read_as"]: entry["name"] for entry in contents["entries"]}, " ".join(contents["warnings"])

    def test_every_container_gives_the_same_recording(self):
        flight = list(small_flight())
        os.mkdir("split")
        bags.write_db3("split/a_9.db3", flight[:30])
        bags.write_db3("split/a_10.db3", flight[30:], lambda message: zstandard.compress(bags.cdr(message)))
        for path in (
            *(bags.write_ros1(kind + ".bag", flight, kind) for kind in ("none", "bz2", "lz4")),
            "split",
            *(write(kind + "x.mcap", bags.mcap(flight, kind)) for kind in ("", "lz4", "zstd")),
            write("big-endian.mcap", bags.mcap(flight, order=">")),
            bags.write_db3("odd ?%41#.db3", flight),
            write("a.mcap.zstd", zstandard.compress(bags.mcap(flight))),
            write("a.db3.zstd", zstandard.compress(Path("odd ?%41#.db3").read_bytes())),
        ):
            with self.subTest(path):
                self.assertEqual(self.unpacked(path), ({"cam0": "/camera/image", "imu0": "/imu"}, ""))
                self.assertEqual(
                    rows_of("out/imu0/data.csv"), [(START + i * 10**8, [0.1, 0.2, 1 / 3, 1, 2, i]) for i in range(40)]
                )
                self.assertEqual(
                    {name: pixels.tobytes() for name, pixels in images_of("out/cam0").items()},
                    {str(message.header.stamp.to_nsec()): message.data for _, message in flight[::2]},
                )

    def test_encodings(self):
        colour, deep = np.dstack([NOISE, NOISE[::-1], NOISE[:, ::-1]]), NOISE.astype(np.uint16) * 251
        png = bags.stamped(CompressedImage(format="mono8; png", data=cv2.imencode(".png", NOISE)[1].tobytes()), START)
        blurred = cv2.GaussianBlur(NOISE, (3, 3), 0)
        for message, expected in (
            (bags.image(START, NOISE, padding=5), NOISE),
            (png, NOISE),
            (bags.image(START, deep.astype(">u2"), "mono16"), deep),
            (bags.image(START, colour, "bgr8"), colour),
            (bags.image(START, colour[..., ::-1], "rgb8"), colour),
            (bags.image(START, np.dstack([colour, NOISE]), "bgra8"), colour),
            (bags.image(START, NOISE, "bayer_grbg8"), blurred),
            (bags.image(START, colour.astype(np.uint16) * 251, "bgr16"), colour.astype(np.uint16) * 251),
            (bags.image(START, np.dstack([NOISE[::-1], NOISE]), "yuv422"), NOISE),
        ):
            self.unpacked(bags.write_ros1("a.bag", [("/image", message)]))
            self.close(images_of("out/cam0")[str(START)], expected, 0)

    def test_astrobees_tof_topics(self):
        z, amplitude = np.float32(0.5 + NOISE / 256), np.float32(NOISE)
        points = np.zeros(NOISE.shape, "f4,f4,f4,f4,u2,u1,u1")
        points["f2"], points["f4"] = z, 100 * amplitude
        cloud = bags.stamped(
            PointCloud2(
                height=32,
                width=48,
                point_step=20,
                row_step=960,
                data=points.tobytes(),
                fields=[PointField(name, 4 * i, 7, 1) for i, name in enumerate("xyz")],
            ),
            START,
        )
        raw = io.BytesIO()
        bags.image(START, np.dstack([z, amplitude, z, z]), "32FC4").serialize(raw)
        extended = raw.getvalue()[:21] + struct.pack("<5I", 2, 80_000_000, 60_000_000, 1, 2000) + raw.getvalue()
        whole = bags.image(START, np.uint16(100 * amplitude), "mono16")
        for kind, path in (
            (
                "radial",
                write(
                    "a.mcap", bags.mcap_of([(TOF + "extended", "ff_msgs/PicoflexxIntermediateData", "ros1", extended)])
                ),
            ),
            ("z", bags.write_ros1("b.bag", [(TOF + "points", cloud), (TOF + "extended/amplitude_int", whole)])),
            (
                "radial",
                bags.write_ros1(
                    "c.bag",
                    [
                        (TOF + "extended/amplitude", bags.image(START, amplitude, "32FC1")),
                        (TOF + "extended/distance", bags.image(START, z, "32FC1")),
                    ],
                ),
            ),
            (
                "z",
                bags.write_ros1(
                    "d.bag",
                    [
                        (TOF + "extended/amplitude_int", whole),
                        (TOF + "depth_image", bags.image(START, np.uint16(np.round(1e3 * z)) | 0xA000, "mono16")),
                    ],
                ),
            ),
        ):
            self.unpacked(path)
            sensor = yaml.safe_load(Path("out/cam0/sensor.yaml").read_text())
            self.assertEqual((os.listdir("out"), sensor["depth_kind"]), (["cam0"], kind))
            self.close(
                images_of("out/cam0/depth")[str(START)] * sensor["depth_unit_m"], z, 0.51 * sensor["depth_unit_m"]
            )
            self.close(images_of("out/cam0")[str(START)], 100 * amplitude, 0)

    def test_topics_are_found_by_type_or_named(self):
        picture, reading = bags.image(START, NOISE), bags.imu(START, [0] * 6)
        bags.write_ros1(
            "a.bag",
            [
                *((topic, picture) for topic in ("/right/raw", "/left/raw", "/left/raw_bayer", "/left/depth")),
                ("/imu/a", reading),
                ("/imu/b", reading),
                ("/tool", bags.pose(START, [1, 2, 3, 0, 0, 0, 1])),
            ],
        )
        self.assertEqual(
            self.unpacked("a.bag")[0], {"cam0": "/left/raw", "cam1": "/right/raw", "imu0": "/imu/a", "imu1": "/imu/b"}
        )
        self.assertEqual(
            self.unpacked("a.bag", "--topic", "/right/raw", "--topic", "imu0=/imu/b", "--topic", "/tool")[0],
            {"cam0": "/right/raw", "imu0": "/imu/b", "arm0": "/tool"},
        )
        self.assertEqual(rows_of("out/arm0/poses.csv"), [(START, [1, 2, 3, 0, 0, 0, 1])])
        self.refused("--topic imu0=TOPIC", "solve", "imu", "a.bag", *BOARD)
        self.refused("--target checkerboard", "solve", "cameras", "a.bag")
        for why, topic in (
            ("no topic", "/nope"),
            ("cannot be cam0", "cam0=/tool"),
            ("not understood", "../x=/tool"),
            ("no depth", "cam0/depth=/left/depth"),
        ):
            self.refused(why, "unpack", "a.bag", "--topic", topic, "--out", "new")
        self.assertEqual(sorted(os.listdir()), ["a.bag", "out", "tmp"])

    def test_a_rate_thins_only_the_images(self):
        self.unpacked(bags.write_ros1("a.bag", small_flight()), "--rate", 1)
        self.assertEqual((len(images_of("out/cam0")), len(rows_of("out/imu0/data.csv"))), (5, 40))

    def test_stamps_of_zero(self):
        unstamped = ("/image", bags.image(0, NOISE))
        self.assertIn("times of recording stand in", self.unpacked(bags.write_ros1("a.bag", [unstamped]))[1])
        self.assertIn(
            "1 message(s) with no stamp",
            self.unpacked(bags.write_ros1("a.bag", [unstamped, ("/image", bags.image(START, NOISE))]))[1],
        )
        self.assertEqual(list(images_of("out/cam0")), [str(START)])
        self.refused(
            "stamps are zero",
            "solve",
            "imu",
            bags.write_ros1("a.bag", [unstamped, ("/imu", bags.imu(START, [0] * 6))]),
            *BOARD,
        )

    def test_a_bag_that_is_cut_or_was_never_closed_gives_what_it_has(self):
        flight = list(small_flight())
        paths = [
            *(bags.write_ros1(kind + ".bag", flight, kind) for kind in ("none", "bz2", "lz4")),
            write("a.mcap", bags.mcap(flight, "zstd")),
            bags.write_db3("a.db3", flight),
        ]
        for path in paths:
            os.truncate(path, os.path.getsize(path) * 3 // 4)
        with rosbag.Bag("open.bag", "w") as bag:
            for topic, message in flight:
                bag.write(topic, message, bags.time_of(START))
            bag._file.flush()
            shutil.copy("open.bag", "a.bag.active")
        for path, least in (*((path, 24) for path in paths), ("a.bag.active", 40)):
            with self.subTest(path):
                self.assertIn("cut short", self.unpacked(path)[1])
                images = images_of("out/cam0")
                self.assertGreaterEqual(len(images), least)
                self.assertEqual(
                    [pixels.tobytes() for pixels in images.values()],
                    [message.data for _, message in flight[: 2 * len(images) : 2]],
                )

    def test_a_chunk_that_fails_its_checksum_costs_only_itself(self):
        flight = list(small_flight())
        for path in (
            *(bags.write_ros1(kind + ".bag", flight, kind) for kind in ("bz2", "lz4")),
            write("a.mcap", bags.mcap(flight)),
        ):
            damaged = bytearray(Path(path).read_bytes())
            damaged[30_000] ^= 4
            self.assertIn("damaged", self.unpacked(write(path, damaged))[1])
            images = [pixels.tobytes() for pixels in images_of("out/cam0").values()]
            self.assertTrue(25 < len(images) < 40, path)
            self.assertEqual(images, [message.data for _, message in flight[::2]][-len(images) :])

    def test_repeated_stamps_are_counted(self):
        self.assertIn(
            "2 message(s) repeat",
            self.unpacked(bags.write_ros1("a.bag", [("/image", bags.image(START, NOISE))] * 3))[1],
        )

    def test_damage_never_crashes(self):
        flight = [("/image", bags.image(START, NOISE[:16, :16])), ("/imu", bags.imu(START, [0] * 6))]
        dice = random.Random(4)
        for path in (
            bags.write_ros1("a.bag", flight),
            bags.write_ros1("b.bag", flight, "lz4"),
            write("a.mcap", bags.mcap(flight)),
            bags.write_db3("a.db3", flight),
        ):
            whole = Path(path).read_bytes()
            places = [i for i, byte in enumerate(whole) if byte != 32 and any(whole[max(i - 8, 0) : i + 8])]
            for _ in range(60):
                damaged = bytearray(whole)
                for place in dice.sample(places, 6):
                    damaged[place] = dice.choice((0, 1, 127, 255))
                shutil.rmtree("out", ignore_errors=True)
                self.assertIn(self.status("unpack", write(path, damaged), "--out", "out"), (0, 2))

    def test_sizes_past_the_limits_are_refused(self):
        chunk = struct.pack("<QQQI", 0, 0, 1 << 40, 0) + bags.sized(b"zstd") + bags.sized(b"x", "Q")
        self.refused("past the limit", "inspect", write("a.mcap", b"\x89MCAP0\r\n\x06" + bags.sized(chunk, "Q")))
        os.truncate(write("a.bag", b"#ROSBAG V2.0\n\0\0\0\x20"), 1 << 30)
        self.refused("past the limit", "inspect", "a.bag")
        header = b"SQLite format 3\0\0\1" + bytes(10) + b"\xff\xff\xff\xfe"
        self.refused("that much room", "inspect", write("a.db3.zstd", zstandard.compress(header)))
        huge = bags.image(START, NOISE)
        huge.width = huge.height = 2**32 - 1
        self.refused("outside the limit", "solve", "cameras", bags.write_ros1("a.bag", [("/image", huge)]), *BOARD)


class BagsSolve(Case):
    def test_depth_on_an_arm(self):
        self.ctl("simulate", "wall", "--tof", "--views", 30)
        link = self.daemon()
        self.ctl(*link, "upload", "wall")
        self.ctl(*link, "download", "stored:1", "--out", "down")
        sensor = yaml.safe_load(Path("down/cam0/sensor.yaml").read_text())
        bright = images_of("down/cam0")
        depth = {
            name: np.float32(steps * sensor["depth_unit_m"]) for name, steps in images_of("down/cam0/depth").items()
        }
        bags.write_ros1(
            "a.bag",
            (
                message
                for ns, pose in rows_of("wall/arm0/poses.csv")
                for message in (
                    ("/tool", bags.pose(ns, pose)),
                    (TOF + "extended/amplitude_int", bags.image(ns, bright[str(ns)], "mono16")),
                    (TOF + "extended/distance", bags.image(ns, depth[str(ns)], "32FC1")),
                )
            ),
        )
        size = "--resolution", "{}x{}".format(*sensor["resolution"])
        folder, bag = (
            self.json("solve", "depth", *source)["transforms"]["T_tool_cam0"]
            for source in (["wall"], ["a.bag", "--calibration", "wall/camchain.yaml", *size, "--topic", "/tool"])
        )
        self.close(matrix(bag), matrix(folder), 2e-4)

    def test_a_camchain_names_its_cameras_topics(self):
        self.ctl("simulate", "pair", "--views", 12)
        folder = self.json("solve", "cameras", "pair", "--save", "rig.json")
        bags.write_ros1(
            "pair/flight.bag",
            (
                (topic, bags.image(int(name), pixels))
                for topic, camera in (("/z", "cam0"), ("/a", "cam1"))
                for name, pixels in images_of("pair/" + camera).items()
            ),
            "lz4",
        )
        self.same_result(folder, self.json("solve", "cameras", "pair/flight.bag", "--topic", "/z", "--topic", "/a"))
        self.ctl("export", "rig.json", "--format", "kalibr", "--out", ".")
        write(
            "camchain.yaml",
            Path("camchain.yaml").read_text().replace("/cam0/image_raw", "/z").replace("/cam1/image_raw", "/a"),
        )
        self.assertEqual(self.json("validate", "camchain.yaml", "pair/flight.bag")["health"], "HEALTHY")
        self.assertEqual(self.json("validate", "rig.json", "pair/flight.bag", exit=3)["health"], "DRIFTED")
        for words in (
            ("rectify", "camchain.yaml", "pair/flight.bag", "--out", "rows"),
            ("validate", "camchain.yaml", "pair/flight.bag", "--topic", "/a"),
            ("report", "camchain.yaml", "--recording", "pair/flight.bag", "--out", "report.html"),
        ):
            self.assertIn("cam1 is /a", self.ctl(*words).stderr)
        self.assertIn(
            "its lens is for /z", self.call("validate", "camchain.yaml", "pair/flight.bag", "--topic", "cam0=/a").stderr
        )
        os.rename("pair/flight.bag", "flight.bag")
        self.ctl("unpack", ".", "--target", "pair/target.yaml", "--out", "unpacked")
        self.assertEqual(self.json("solve", "target-check", "unpacked")["health"], "HEALTHY")


class EurocAsABag(Case):
    data = "euroc-camera-imu"

    def rendered_views(self, source):
        """Every third view of cam0, with the printed grid where its real corners put it."""
        self.ctl("target", source / "target.yaml", "--out", "euroc")
        sheet = cv2.GaussianBlur(rasterised("euroc/target.svg", 1), (0, 0), 0.8)
        rows, columns = np.nonzero(rasterised("euroc/target.svg", 1)[:-15] < 100)
        origin = columns.min() - 0.5 + 26.4, rows.min() - 0.5 + 26.4 + 88 * (6 + 5 * 0.3)
        lens = self.json("import", source / "camchain.yaml")["cameras"]["cam0"]
        k, d = camera_matrix(lens), np.array(lens["distortion"])
        pixels = np.mgrid[:480, :752][::-1].reshape(2, -1).T.astype(float)
        rays = np.c_[
            cv2.undistortPointsIter(pixels[:, None], k, d, None, None, (cv2.TERM_CRITERIA_COUNT, 50, 0))[:, 0],
            np.ones(len(pixels)),
        ]
        views = {}
        for ns, (point, u, v) in rows_of(source / "cam0/corners.csv"):
            tag, corner = divmod(int(point), 4)
            views.setdefault(ns, []).append(
                (0.088 * (1.3 * (tag % 6) + (corner in (1, 2))), 0.088 * (1.3 * (tag // 6) + (corner > 1)), 0, u, v)
            )
        for ns, view in [item for item in views.items() if len(item[1]) > 40][::3]:
            _, turn, shift = cv2.solvePnP(np.array(view)[:, :3].copy(), np.array(view)[:, 3:].copy(), k, d)
            to_sheet = np.array([[1e3, 0, origin[0]], [0, -1e3, origin[1]], [0, 0, 1]]) @ np.linalg.inv(
                np.c_[cv2.Rodrigues(turn)[0][:, :2], shift]
            )
            places = rays @ to_sheet.T
            yield ns, cv2.remap(
                sheet,
                np.float32(places[:, :2] / places[:, 2:]).reshape(480, 752, 2),
                None,
                cv2.INTER_LINEAR,
                borderValue=128,
            )

    def test_it_gives_the_folders_calibration(self):
        source = DATA / self.data
        views = list(self.rendered_views(source))
        self.ctl("export", source / "camchain.yaml", "--format", "euroc", "--out", "euroc/mav0")
        shutil.rmtree("euroc/mav0/cam1")
        shutil.copytree(source / "imu0", "euroc/mav0/imu0")
        for ns, pixels in views:
            write(f"euroc/mav0/cam0/data/{ns}.png", cv2.imencode(".png", pixels)[1].tobytes())
        messages = [("/cam0/image_raw", bags.image(ns, pixels)) for ns, pixels in views]
        messages += [("/imu0", bags.imu(ns, values)) for ns, values in rows_of(source / "imu0/data.csv")]
        bags.write_ros1("euroc.bag", sorted(messages, key=lambda message: message[1].header.stamp))
        folder = self.json("solve", "imu", "euroc")
        self.same_result(
            folder,
            self.json(
                "solve",
                "imu",
                "euroc.bag",
                "--target",
                "aprilgrid:6x6:88mm",
                "--calibration",
                source / "camchain.yaml",
                "--calibration",
                source / "imu0/sensor.yaml",
            ),
        )
        self.assertTrue(folder["cameras"]["cam0"]["given"])
        real = self.json("solve", "imu", source, "--camera", "cam0")
        shift = np.linalg.norm(
            (matrix(folder["transforms"]["T_cam0_imu0"]) - matrix(real["transforms"]["T_cam0_imu0"]))[:3, 3]
        )
        print(f"{len(views)} rendered views put the camera {1e3 * shift:.1f} mm from where the real corners do")
        self.assertLess(shift, 0.005)


if __name__ == "__main__":
    main()
