"""What the tests beside other tools share: the programs, scratch folders, and each lens's formula."""
import json
import os
import subprocess
import sys
import tempfile
import time
import unittest
from pathlib import Path

import cv2
import numpy as np

SOURCE = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("CALIBD_BUILD", SOURCE / "build"))
DATA = Path(os.environ.get("CALIBD_DATA", SOURCE / "../shared/data"))
CALIBCTL = BUILD / "bin/calibctl"


class Case(unittest.TestCase):
    """Each test runs in a folder of its own. `data` names what a class needs of the third-party recordings."""

    data = None

    def setUp(self):
        if self.data and not (DATA / self.data).exists():
            self.skipTest(f"{DATA / self.data} is absent")
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        os.chdir(folder.name)
        os.mkdir("tmp")
        self.addCleanup(lambda: self.assertEqual(os.listdir("tmp"), []))

    def call(self, *words):
        return subprocess.run(
            [CALIBCTL, *map(str, words)],
            capture_output=True,
            text=True,
            env=dict(os.environ, TMPDIR=os.path.abspath("tmp")),
        )

    def status(self, *words):
        return self.call(*words).returncode

    def ctl(self, *words, exit=0):
        run = self.call(*words)
        self.assertEqual(run.returncode, exit, f"{words}\n{run.stderr}{run.stdout[:3000]}")
        return run

    def json(self, *words, exit=0):
        return json.loads(self.ctl(*words, "--json", exit=exit).stdout)

    def refused(self, why, *words, exit=2):
        self.assertIn(why, self.ctl(*words, exit=exit).stderr)

    def daemon(self, *flags):
        """Returns the words with which calibctl reaches it."""
        process = subprocess.Popen(
            [BUILD / "bin/calibd", "--store", "store", "--socket", "link", *flags], stderr=subprocess.DEVNULL
        )
        self.addCleanup(process.wait)
        self.addCleanup(process.terminate)
        while self.status("--socket", "link", "status") != 0:
            self.assertIsNone(process.poll())
            time.sleep(0.02)
        return "--socket", "link"

    def close(self, found, expected, within=1e-9):
        np.testing.assert_allclose(found, expected, rtol=0, atol=within)

    def same_result(self, a, b):
        self.assertTrue(a["cameras"])
        for part in ("cameras", "transforms", "time_offsets", "depths"):
            self.assertEqual(a[part], b[part])


def main():
    result = unittest.main(exit=False, verbosity=2).result
    sys.exit(1 if not result.wasSuccessful() else 77 if len(result.skipped) == result.testsRun else 0)


def write(path, content):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def matrix(transform):
    x, y, z, w = transform["rotation_xyzw"]
    skew = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    pose = np.eye(4)
    pose[:3, :3] += 2 * w * skew + 2 * skew @ skew
    pose[:3, 3] = transform["translation"]
    return pose


def camera_matrix(lens):
    fx, fy, cx, cy = lens["intrinsics"]
    return np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1.0]])


def project(lens, points):
    model, k = lens["model"], lens["distortion"]
    x, y, z = np.asarray(points, float).T
    r, length = np.hypot(x, y) + 1e-300, np.sqrt(x * x + y * y + z * z)
    if "radtan" in model:
        depth = z + k[0] * length if model == "omni-radtan" else z
        return cv2.projectPoints(
            np.stack([x, y, depth], 1),
            np.zeros(3),
            np.zeros(3),
            camera_matrix(lens),
            np.array(k[model == "omni-radtan" :], float),
        )[0][:, 0]
    if model == "pinhole-equi":
        angle = np.arctan2(r, z)
        gain = angle * np.polyval([*k[::-1], 1], angle**2) / r
    elif model == "pinhole-fov":
        gain = np.arctan2(2 * r * np.tan(k[0] / 2), z) / k[0] / r
    elif model == "ds-none":
        gain = 1 / (k[1] * np.hypot(r, z + k[0] * length) + (1 - k[1]) * (z + k[0] * length))
    else:
        gain = 1 / (k[0] * np.sqrt(k[1] * r * r + z * z) + (1 - k[0]) * z)
    return np.stack([x * gain, y * gain], 1) * lens["intrinsics"][:2] + lens["intrinsics"][2:]


def rays_within(lens):
    """Seeded ones that land in the image."""
    rays = np.random.default_rng(1).uniform([-2.5, -2.5, 1], [2.5, 2.5, 1], (40000, 3))
    rays = rays[np.arctan(np.hypot(*rays.T[:2])) < lens.get("valid_angle", 1.2)]
    pixels = project(lens, rays)
    return rays[((pixels >= 0) & (pixels <= np.array(lens["resolution"]) - 1)).all(1)]


def rasterised(svg, dots_per_mm):
    dpi = str(25.4 * dots_per_mm)
    png = subprocess.run(["rsvg-convert", "-d", dpi, "-p", dpi, svg], capture_output=True, check=True).stdout
    return cv2.imdecode(np.frombuffer(png, np.uint8), cv2.IMREAD_GRAYSCALE)


def images_of(folder):
    return {path.stem: cv2.imread(str(path), cv2.IMREAD_UNCHANGED) for path in sorted(Path(folder).glob("*.p[gn][mg]"))}
