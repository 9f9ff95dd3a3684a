"""Solves a stored recording, and activates the result if it is accepted. It needs only the .proto files and protobuf:

    protoc -I /usr/include --python_out . /usr/include/calibd/v1/*.proto
    PYTHONPATH=. python3 recalibrate.py /run/calibd/calibd.sock 1
"""
import socket
import sys
import uuid
from typing import Any, BinaryIO

from calibd.v1.link_pb2 import Answer, Command


def read_exactly(stream: BinaryIO, count: int) -> bytes:
    data = stream.read(count)
    if len(data) < count:
        sys.exit("The link is lost.")
    return data


def ask(path: str, **body: Any) -> Any:
    """Sends one command, and returns its final answer. Under the same id, a repeat would do nothing twice."""
    message = Command(id=uuid.uuid4().hex, **body).SerializeToString()
    with socket.socket(socket.AF_UNIX) as link, link.makefile("rb") as stream:
        link.connect(path)
        link.sendall(len(message).to_bytes(4, "big") + message)
        while True:
            answer = Answer.FromString(read_exactly(stream, int.from_bytes(read_exactly(stream, 4), "big")))
            if answer.stage == Answer.FAILED:
                sys.exit(answer.failure.message)
            if answer.stage == Answer.DONE:
                return answer


def main(path: str, recording: str) -> int:
    result = ask(path, solve={"recording": int(recording), "cameras": {}}).calibration
    for reason in result.reasons:
        print(reason.code, reason.message)
    if not result.accepted:
        return 3
    active = ask(path, activate={"calibration": result.id}).active
    print(f"Calibration {result.id}, with {result.rms_px:.2f} px RMS, is active as snapshot {active.snapshot.id}.")
    return 0


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]) if len(sys.argv) == 3 else __doc__)
