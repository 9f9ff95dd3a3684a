"""Printed targets, photographs as people keep them, redrawn images, and recordings on their way down."""
import os
import shutil
import struct
import xml.etree.ElementTree as xml
from pathlib import Path

import cv2
import numpy as np
import yaml

from support import DATA, SOURCE, Case, images_of, main, rasterised, write


def corners_in(case, target, *images):
    lines = case.ctl("detect", "--target", target, *images).stdout.splitlines()[1:]
    return np.array([line.split(",")[-3:] for line in lines], float)


class PrintedTargets(Case):
    def detected(self, target):
        """Each point's id, and its place on the sheet in millimetres."""
        self.ctl("target", target, "--out", "sheet", "--force")
        root = xml.parse("sheet/target.svg").getroot()
        self.assertEqual(
            [root.get("width"), root.get("height")], [side + "mm" for side in root.get("viewBox").split()[2:]]
        )
        cv2.imwrite("sheet.png", rasterised("sheet/target.svg", 5))
        points = corners_in(self, "sheet/target.yaml", "sheet.png")
        print(f"{target}: {len(points)} points")
        return points[:, 0].astype(int), (points[:, 1:] - points[0, 1:]) / 5

    def test_a_checkerboard(self):
        for target, cols, rows, side in (("checkerboard:9x6:25mm", 9, 6, 25), ("Checkerboard:4X5:1in", 4, 5, 25.4)):
            ids, places = self.detected(target)
            self.assertEqual(list(ids), list(range(cols * rows)))
            self.close(places, side * np.c_[ids % cols, ids // cols], 0.03)
            self.assertTrue(cv2.findChessboardCornersSB(cv2.imread("sheet.png"), (cols, rows))[0])

    def test_an_aprilgrid(self):
        ids, places = self.detected("aprilgrid:6x5:20mm:0.25")
        self.assertEqual(list(ids), list(range(120)))
        self.close(
            places,
            np.c_[25 * (ids // 4 % 6) + 20 * np.isin(ids % 4, (1, 2)), -25 * (ids // 24) - 20 * (ids % 4 > 1)],
            0.03,
        )

    def test_markers_at_any_turn(self):
        corners = [
            [[0, 0, 0], [40, 0, 0], [40, 40, 0], [0, 40, 0]],
            [[80, 0, 0], [104, 18, 0], [86, 42, 0], [62, 24, 0]],
        ]
        for family in ("alvar5x5", "tag36h11"):
            tags = [{"id": 17 + i, "corners": (np.array(tag) / 1e3).tolist()} for i, tag in enumerate(corners)]
            ids, places = self.detected(
                write("<a&b>.yaml", yaml.dump({"target_type": "tags", "family": family, "tags": tags}))
            )
            self.assertEqual(list(ids), list(range(68, 76)))
            self.close(places, np.reshape(corners, (8, 3))[:, :2] * [1, -1], 0.03)

    def test_a_size_needs_its_unit(self):
        for word in (
            "checkerboard:9x6:25",
            "checkerboard:9:25mm",
            "checkerboard",
            "aprilgrid:6x6:20mm:x",
            "checkerboard:-1x6:2mm",
        ):
            self.refused("not understood", "target", word, "--out", "sheet")


class Photographs(Case):
    def setUp(self):
        super().setUp()
        self.ctl("simulate", "pair", "--views", 12)
        self.views = list(images_of("pair/cam0").values())
        self.target = "--target", "pair/target.yaml"

    def test_a_plain_folder_in_any_format(self):
        clean = self.json("solve", "cameras", "pair", "--camera", "cam0")
        for i, pixels in enumerate(self.views):
            ending, channels = ((".BMP", 1), (".bmp", 3), (".PNG", 4), (".pgm", 1), (".bmp", 4))[i % 5]
            planes = [pixels] * min(channels, 3) + [np.full_like(pixels, 255)] * (channels == 4)
            write(
                f"photos/shot {'abcdefghijkl'[i]} (1){ending}",
                cv2.imencode(ending.lower(), np.dstack(planes))[1].tobytes(),
            )
        for stray in (".DS_Store", "._shot a.png", "Thumbs.db", "notes.txt"):
            write("photos/" + stray, "stray")
        self.same_result(clean, self.json("solve", "cameras", "photos", *self.target))
        self.assertEqual(self.json("inspect", "photos")["entries"][0]["count"], "12")

    def test_exif_is_named_and_never_applied(self):
        for i, pixels in enumerate(self.views):
            jpeg = cv2.imencode(".jpg", pixels)[1].tobytes()
            exif = b"Exif\0\0MM\0*" + struct.pack(">IHHHIHHI", 8, 1, 0x112, 3, 1, (1, 6, 3)[i % 3], 0, 0)
            write(f"plain/IMG_{i}.JPG", jpeg)
            write(f"turned/IMG_{i}.JPG", jpeg[:2] + b"\xff\xe1" + struct.pack(">H", len(exif) + 2) + exif + jpeg[2:])
        self.assertEqual(cv2.imread("turned/IMG_1.JPG").shape[:2], self.views[0].T.shape)
        self.same_result(
            self.json("solve", "cameras", "plain", *self.target), self.json("solve", "cameras", "turned", *self.target)
        )
        self.assertIn("mixed EXIF orientations", self.ctl("solve", "cameras", "turned", *self.target).stderr)
        cv2.imwrite("plain/IMG_3.JPG", np.rot90(self.views[3]))
        self.refused("mixed orientations: plain/IMG_3.JPG", "solve", "cameras", "plain", *self.target)

    def test_two_cameras_in_one_folder_are_not_taken_for_one(self):
        for i, pixels in enumerate(self.views):
            write(f"photos/{('left', 'right')[i % 2]}{i // 2}.png", cv2.imencode(".png", pixels)[1].tobytes())
        self.refused("look like two cameras", "solve", "cameras", "photos", *self.target)

    def test_a_name_is_no_formula(self):
        cv2.imwrite("=1+1.png", self.views[0])
        self.assertIn("\n./=1+1.png,0,", self.ctl("detect", *self.target, "=1+1.png").stdout)

    def test_mrcals_list_of_corners(self):
        lines = ["## made by a test", "# filename x y level", "left-99.png - - -"]
        for camera, side in (("cam0", "left"), ("cam1", "right")):
            rows = ["time_ns,point_id,u,v"]
            for path in sorted(Path("pair", camera).glob("*.p*")):
                for point, u, v in corners_in(self, "pair/target.yaml", path):
                    lines.append(f"{side}-{path.stem}.png " + ("0 0 -" if point == 5 else f"{u} {v} 0"))
                    rows += [f"{path.stem},{point:.0f},{u},{v}"] * int(point != 5)
            write(f"pair/{camera}/corners.csv", "\n".join(rows))
        write("corners.vnl", "\r\n".join(lines).encode("utf-16"))
        folder, size = self.json("solve", "cameras", "pair"), ("--resolution", "{1}x{0}".format(*self.views[0].shape))
        self.same_result(folder, self.json("solve", "cameras", "corners.vnl", *self.target, *size))
        self.same_result(
            folder, self.json("solve", "cameras", "corners.vnl", *self.target, *size, "--glob", "l*", "--glob", "r*")
        )
        self.refused("--resolution", "solve", "cameras", "corners.vnl", *self.target)
        turned = self.ctl("solve", "cameras", "corners.vnl", *self.target, "--resolution", "120x160", exit=2)
        self.assertRegex(turned.stderr, r"corners\.vnl: \d+ of \d+ corners lie outside the 120x160 image.*--resolution")
        self.refused(
            "no checkerboard of so many", "solve", "cameras", "corners.vnl", "--target", "checkerboard:4x5:1cm", *size
        )


class Redrawing(Case):
    def setUp(self):
        super().setUp()
        self.ctl("simulate", "pair", "--views", 12)
        self.rig = self.json("solve", "cameras", "pair", "--model", "pinhole-radtan", "--save", "rig.json")

    def test_undistort_agrees_with_opencv(self):
        photo = next(Path("pair/cam1").glob("*.p*"))
        self.ctl("undistort", "rig.json", photo, "--camera", "cam1", "--out", "straight")
        fx, fy, cx, cy = self.rig["cameras"]["cam1"]["intrinsics"]
        peer = cv2.undistort(
            cv2.imread(str(photo), 0),
            np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1]]),
            np.array(self.rig["cameras"]["cam1"]["distortion"]),
        )
        self.close(images_of("straight/cam0")[photo.stem].astype(int), peer, 4)  # OpenCV rounds to a 32nd of a pixel.
        self.refused("name each with --camera", "undistort", "rig.json", photo, "--out", "other")
        cv2.imwrite("small.png", peer[:100, :100])
        self.refused("is 100x100", "undistort", "rig.json", "small.png", "--camera", "cam0", "--out", "other")
        self.assertFalse(os.path.exists("other"))

    def test_rectified_rows_agree_and_the_result_is_a_recording(self):
        self.ctl("rectify", "rig.json", "pair", "--zoom", 0.8, "--out", "rows")
        left, right = (
            corners_in(self, "pair/target.yaml", *sorted(Path("rows", camera).iterdir())) for camera in ("cam0", "cam1")
        )
        self.assertGreater(len(left), 500)
        self.assertLess(np.sqrt(np.mean((left[:, 2] - right[:, 2]) ** 2)), 0.1)
        self.assertEqual(
            self.json("solve", "target-check", "rows", "--target", "pair/target.yaml")["health"], "HEALTHY"
        )

    def test_a_lens_stays_with_its_camera(self):
        self.ctl("rectify", "rig.json", "pair", "--camera", "cam1", "--camera", "cam0", "--zoom", 0.8, "--out", "rows")
        self.ctl("validate", "rows/camchain.yaml", "rows")
        self.ctl("solve", "cameras", "pair", "--camera", "cam1", "--save", "second.json")
        self.ctl("export", "second.json", "--format", "kalibr", "--out", "pair", "--force")
        self.refused("this is cam1's lens", "solve", "target-check", "pair", "--camera", "cam0")

    def test_validate_refits_nothing(self):
        self.ctl("simulate", "later", "--views", 8, "--seed", 5)
        self.ctl("export", "rig.json", "--format", "ros", "--out", "ros")
        result = self.json("validate", "ros", "later")
        self.assertEqual(
            (result["health"], result["cameras"]["cam1"]["intrinsics"]),
            ("HEALTHY", self.rig["cameras"]["cam1"]["intrinsics"]),
        )
        link = self.daemon()
        self.ctl(*link, "upload", "later")
        swapped = "--rename", "cam0=cam1", "--rename", "cam1=cam0"
        self.assertEqual(self.json(*link, "validate", "rig.json", "stored:1")["health"], "HEALTHY")
        self.assertEqual(self.json(*link, "validate", "rig.json", "stored:1", *swapped, exit=3)["health"], "DRIFTED")
        self.assertEqual(self.json(*link, "calibrations")["calibrations"], [])


class Downloads(Case):
    def comes_back(self, folder, *solve, flags=(), exit=0):
        link = self.daemon()
        self.ctl(*link, "upload", folder)
        self.ctl(*link, "download", "stored:1", "--out", "down", *flags)
        self.same_result(
            self.json(*link, "solve", solve[0], "stored:1", *solve[1:], exit=exit),
            self.json("solve", solve[0], "down", *solve[1:], exit=exit),
        )
        return link

    def test_images(self):
        self.ctl("simulate", "pair", "--views", 12)
        link = self.comes_back("pair", "cameras")
        self.close(list(images_of("down/cam1").values())[:1], list(images_of("pair/cam1").values())[:1], 0)
        self.refused("not an empty folder", *link, "download", "stored:1", "--out", "down")
        self.refused("no recording 2", *link, "download", "stored:2", "--out", "other")

    def test_only_points(self):
        self.ctl("simulate", "pair", "--views", 12)
        self.comes_back("pair", "cameras", flags=["--no-images"])
        self.assertEqual(sorted(os.listdir("down/cam0")), ["corners.csv", "sensor.yaml"])

    def test_depth_and_poses(self):
        self.ctl("simulate", "wall", "--tof", "--views", 30)
        self.comes_back("wall", "depth")

    def test_a_live_capture_under_numbered_names(self):
        link = self.daemon("--config", SOURCE / "drivers/sim/astrobee.txtpb")
        self.status(*link, "capture", "--camera", "navcam", "--camera", "hazcam", "--motion", "--seconds", 2)
        self.assertIn("cam1 is hazcam.", self.json(*link, "download", "stored:1", "--out", "down")["notes"])
        stored = self.json(*link, "recordings")["recordings"][0]
        counts = {entry["name"]: int(entry["count"]) for entry in self.json("inspect", "down")["entries"]}
        self.assertEqual(counts["imu0"], stored["motion_sensors"][0]["readings"])
        self.assertEqual(counts["cam0"], stored["cameras"][0]["views"])
        self.assertEqual(len(images_of("down/cam1/depth")), stored["cameras"][1]["with_depth"])


class SampleDownloads(Case):
    data = "synthetic"

    def test_each_kind_of_recording(self):
        link = self.daemon()
        for name, procedure, *options in (
            ("orbit-camera-imu", "imu", "--gravity", 0),
            ("wrist-turns", "arm-axis"),
            ("stripe-pitched", "laser-check"),
            ("stripe-images-yawed", "laser-check"),
        ):
            with self.subTest(name):
                exit = 3 if procedure == "laser-check" else 0
                number = self.json(*link, "upload", DATA / self.data / name)["id"]
                self.ctl(*link, "download", f"stored:{number}", "--out", "down")
                stored, down = (
                    self.json("solve", procedure, source, *options, exit=exit)
                    for source in (DATA / self.data / name, "down")
                )
                self.assertEqual(stored["transforms"].keys(), down["transforms"].keys())
                for key, pose in stored["transforms"].items():
                    self.close(down["transforms"][key]["translation"], pose["translation"], 1e-7)
                shutil.rmtree("down")


if __name__ == "__main__":
    main()
