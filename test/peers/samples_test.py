"""Real files of other tools. The expected values are PyYAML's, mrcal's, Lua's, and those published with the files."""
import json
import re
import xml.etree.ElementTree as xml
from pathlib import Path

import numpy as np
import yaml

from exchange_test import lua_pose, lua_values, stated_error
from support import DATA, Case, camera_matrix, main, matrix, project

FORMATS = DATA / "formats"


def loaded(path):
    return yaml.safe_load(re.sub("%YAML:1.0|!!opencv-matrix", "", path.read_text()))


class SampleCalibrations(Case):
    data = "formats"

    def each(self, *patterns):
        paths = sorted(path for pattern in patterns for path in FORMATS.glob(pattern))
        self.assertTrue(paths)
        return paths

    def test_kalibr(self):
        for path in self.each("kalibr-camchain*/*", "kalibr-dialects/*"):
            if "contradictory" in path.name:
                self.refused("contradicts itself", "import", path)
                continue
            rig = self.json("import", path)
            for name, given in ((name, entry) for name, entry in loaded(path).items() if name.startswith("cam")):
                lens = rig["cameras"][name]
                self.assertEqual(
                    (lens["intrinsics"], lens["resolution"]), (given["intrinsics"][-4:], given["resolution"])
                )
                self.assertEqual(lens["distortion"], given["intrinsics"][:-4] + given["distortion_coeffs"])
                self.assertEqual(rig["time_offsets"].get(name, {}).get("seconds"), given.get("timeshift_cam_imu"))
                for key, ours in (
                    ("T_cam_imu", f"T_{name}_imu0"),
                    ("T_imu_cam", f"T_{name}_imu0"),
                    ("T_cn_cnm1", "T_cam1_cam0"),
                ):
                    if key in given:
                        pose = np.reshape(given[key], (4, 4))
                        self.close(matrix(rig["transforms"][ours]), np.linalg.inv(pose) if key == "T_imu_cam" else pose)

    def test_imus_and_targets(self):
        for path in self.each("kalibr-imu/*", "euroc/imu0.yaml"):
            given = loaded(path).get("imu0", loaded(path))
            for key, value in self.json("import", path)["imus"]["imu0"]["noise"].items():
                self.assertEqual(value, float(given.get(key, given.get("rate_hz"))))
        for path in self.each("kalibr-target/*"):
            self.ctl("target", path, "--out", path.stem)
            given, written = loaded(path), loaded(Path(path.stem, "target.yaml"))
            if "tags" in given:
                self.close(
                    [tag["corners"][0][:2] for tag in written["tags"]],
                    [np.divide(tag["pos"], 1e3) for tag in given["tags"]],
                )
            else:
                self.assertEqual(written, {key: given[key] for key in written})

    def test_euroc_agrees_with_its_dialects(self):
        kalibr = self.json("import", FORMATS / "kalibr-dialects/msckf-flat.yaml")
        for path in self.each("euroc/cam0*"):
            rig = self.json("import", path, FORMATS / "euroc/imu0.yaml")
            self.assertEqual(rig["cameras"]["cam0"], kalibr["cameras"]["cam0"])
            self.close(matrix(rig["transforms"]["T_cam0_imu0"]), matrix(kalibr["transforms"]["T_cam0_imu0"]))
        lens = self.json("import", FORMATS / "euroc/equidistant.yaml")["cameras"]["cam0"]
        self.assertEqual(
            (lens["model"], lens["distortion"]),
            ("pinhole-equi", loaded(FORMATS / "euroc/equidistant.yaml")["distortion_coefficients"]),
        )

    def test_ros_and_opencv(self):
        def expect(lens, k, d):
            self.assertEqual(list(camera_matrix(lens).flat), [float(value) for value in k["data"]])
            self.assertEqual(
                np.trim_zeros(lens["distortion"], "b"), np.trim_zeros([float(value) for value in d["data"]], "b")
            )

        for path in self.each("ros-camera-info/*"):
            given, lens = loaded(path), self.json("import", path)["cameras"]["cam0"]
            expect(lens, given["camera_matrix"], given["distortion_coefficients"])
            self.assertEqual(lens["model"] == "pinhole-equi", given["distortion_model"] == "equidistant")
        ir, pose, pair, mei = self.each("opencv/*")
        self.refused("--resolution", "import", ir)
        expect(
            self.json("import", ir, "--resolution", "512x424")["cameras"]["cam0"],
            loaded(ir)["cameraMatrix"],
            loaded(ir)["distortionCoefficients"],
        )
        rig = self.json("import", pair, pose, "--resolution", "640x480")
        for number in (1, 2):
            expect(rig["cameras"][f"cam{number - 1}"], loaded(pair)[f"M{number}"], loaded(pair)[f"D{number}"])
        self.close(
            matrix(rig["transforms"]["T_cam1_cam0"])[:3],
            np.c_[np.reshape(loaded(pose)["rotation"]["data"], (3, 3)), loaded(pose)["translation"]["data"]],
        )
        lens, given = self.json("import", mei)["cameras"]["cam0"], loaded(mei)
        self.assertEqual(
            lens["intrinsics"] + lens["distortion"],
            [value for key in ("projection", "mirror", "distortion") for value in given[key + "_parameters"].values()],
        )

    def test_mrcal_and_cahvor(self):
        for name, pixel, within in (
            ("mrcal-cameramodel/opencv8.cameramodel", (2180.05537, 1272.55397), 1e-5),
            ("mrcal-cameramodel/pinhole.cameramodel", (5976.25775, 482.74187), 1e-5),
            ("mrcal-cameramodel/c920-full.cameramodel", (1162.58583, 335.77057), 1e-5),
            ("cahvor/opencv8-in-cahv.cahvor", (2180.05537, 1272.55397), 1e-5),
            ("cahvor/cahv.cahvor", (3381.05209, 1833.75329), 1e-5),
            ("cahvor/fitted.cahvor", (2180.15313, 1272.48001), None),
        ):
            rig = self.json("import", FORMATS / name)
            pose = matrix(rig["transforms"]["T_cam0_reference"]) if rig["transforms"] else np.eye(4)
            found = project(rig["cameras"]["cam0"], [pose[:3] @ [3, -1, 10, 1]])[0]
            print(
                name, f"{np.hypot(*(found - pixel)):.2g} px off", [reason["message"] for reason in rig["reasons"][1:]]
            )
            self.close(found, pixel, within or float(re.search(r"at most (\S+) px", rig["reasons"][1]["message"])[1]))
        self.refused("mrcal-convert-lensmodel", "import", FORMATS / "mrcal-cameramodel/splined.cameramodel")
        self.refused("--resolution", "import", FORMATS / "cahvor/bare-vectors.cahvor")
        self.refused(
            "no model here follows it", "import", FORMATS / "cahvor/bare-vectors.cahvor", "--resolution", "1600x1400"
        )

    def test_basalt(self):
        for path in self.each("basalt/*"):
            given, rig = json.loads(path.read_text())["value0"], self.json("import", path)
            for i, (lens, pose) in enumerate(zip(given["intrinsics"], given["T_imu_cam"])):
                ours, values = rig["cameras"][f"cam{i}"], list(pose.values())
                self.assertEqual(ours["intrinsics"] + ours["distortion"], list(lens["intrinsics"].values()))
                self.close(matrix(rig["transforms"][f"T_cam{i}_imu0"]) @ lua_pose(values), np.eye(4))
            self.assertEqual(rig["imus"]["imu0"]["noise"]["gyroscope_noise_density"], max(given["gyro_noise_std"]))

    def test_real_fisheyes_go_to_mrcal_as_far_as_a_pinhole_reaches(self):
        for name in ("basalt/t265-kb4.json", "basalt/tumvi-eucm.json", "kalibr-camchain-imucam/stereo-omni.yaml"):
            notes = self.json("export", FORMATS / name, "--format", "mrcal", "--out", ".", "--force")["notes"]
            self.assertLess(stated_error(notes), 0.5, notes)

    def test_urdf(self):
        for path in self.each("urdf/*"):
            transforms = self.json("import", path)["transforms"]
            joints = [joint for joint in xml.parse(path).findall("joint") if joint.get("type") == "fixed"]
            self.assertEqual(len(transforms), len(joints))
            for joint in joints:
                origin = joint.find("origin")
                self.close(
                    transforms[f"T_{joint.find('parent').get('link')}_{joint.find('child').get('link')}"][
                        "translation"
                    ],
                    np.array(("0 0 0" if origin is None else origin.get("xyz", "0 0 0")).split(), float),
                )

    def test_bumble_comes_back_under_lua(self):
        bumble = DATA / "astrobee/bumble.config"
        rig = self.json("import", bumble, "--save", "bumble.json")
        self.close(project(rig["cameras"]["navcam"], [[0.5, -0.25, 1]]), [[931.1251, 400.0823]], 1e-4)
        self.close(matrix(rig["transforms"]["T_navcam_imu0"]), lua_pose([0.0669, 0.07244, -0.0791, -1, 0, 0, 1]))
        self.ctl("export", bumble, "--format", "astrobee", "--body", bumble, "--out", "placed")
        self.assertIn("robot_geometry.dock_cam_transform", lua_values("placed/calibration.config"))
        self.ctl("export", "bumble.json", "--format", "astrobee", "--out", ".")
        given, written = lua_values(bumble), lua_values("calibration.config")
        self.assertEqual(
            {key.split(".")[-1] for key in given.keys() - written.keys()},
            {"gain", "exposure", "haz_cam_depth_to_image_transform"},
        )
        for key in given.keys() & written.keys():
            same = lua_pose if key.endswith("_transform") else list
            self.close(same(written[key]), same(given[key]), 1e-12)


class SampleRecordings(Case):
    data = "formats"

    def test_bags(self):
        astrobee = [
            ("/hw/imu", 1, 1617291811_981854320, [0.006475, 0.005513, -0.00334, -0.010629, 0.350835, -0.01782]),
            (
                "/loc/pose",
                1,
                1617291812_661109686,
                [11.001467, -8.686972, 4.614877, -0.264475, 0.245455, 0.659726, 0.659217],
            ),
            ("/mgt/img_sampler/nav_cam/image_record", 1, 1617291812_977232727, [1280, 960]),
        ]
        stubs = [
            ("/test/sensor_msgs/imu", 2, None, [0.01, 0.02, 0.03, 0.1, 0.2, 9.8]),
            ("/test/sensor_msgs/image", 2, None, [640, 480]),
            ("/test/geometry_msgs/pose_stamped", 2, None, [1, 2, 3, 0, 0, 0, 1]),
        ]
        for name, topics, messages, known in (
            ("ros1-bag/astrobee-none.bag", 42, 42, astrobee),
            ("ros1-bag/astrobee-lz4.bag", 42, 42, astrobee),
            (
                "ros1-bag/husky-bz2.bag",
                3,
                16806,
                [
                    (
                        "/imu/data",
                        11865,
                        1432235497_988949113,
                        [0.025469, -0.010769, -0.015054, 0.542762, 9.608219, 0.205931],
                    )
                ],
            ),
            ("ros1-bag/turtlesim-lz4.bag", 9, 8647, []),
            (
                "ros2-db3/plotjuggler",
                3,
                4695,
                [
                    ("/imu", 1565, 1588512872_784906481, [131, 132, 133, 151, 152, 153]),
                    ("/pose", 1565, 1588512872_784906481, [0.174899, 2, 3, 5, 6, 7, 8]),
                ],
            ),
            ("ros2-db3/images", 1, 3, [("/image", 3, None, [2, 2])]),
            ("ros2-db3/all-types", 94, 188, stubs),
            ("ros2-mcap/all-types", 94, 188, stubs),
            ("ros2-mcap/talker-zstd", 2, 20, []),
            ("ros2-mcap/imu", 2, 2, [("/one_shot/imu", 1, 1754489469_740737342, [0.1, 0.2, 0.3, 1, 2, 3])]),
        ):
            with self.subTest(name):
                contents = self.json("inspect", FORMATS / name)
                entries = {entry["name"]: entry for entry in contents["entries"]}
                self.assertEqual(
                    (len(entries), sum(int(entry["count"]) for entry in entries.values())), (topics, messages)
                )
                self.assertNotIn("cut short", " ".join(contents["warnings"]))
                for topic, count, stamp, first in known:
                    self.assertEqual(int(entries[topic]["count"]), count)
                    self.assertIn(stamp, (None, int(entries[topic]["first_ns"])))
                    self.close(entries[topic]["first"], first, 1e-6)
        self.refused(
            "30 bytes", "solve", "cameras", FORMATS / "ros2-db3/all-types", "--target", "checkerboard:9x6:25mm"
        )

    def test_astrobees_bag_is_uploaded_with_bumbles_lens(self):
        link = self.daemon()
        self.ctl(
            *link,
            "upload",
            FORMATS / "ros1-bag/astrobee-lz4.bag",
            "--target",
            DATA / "astrobee/granite_april_tag.yaml",
            "--calibration",
            DATA / "astrobee/bumble.config",
            "--rename",
            "navcam=cam0",
        )
        self.ctl(*link, "download", "stored:1", "--out", "down")
        self.assertTrue(Path("down/cam0/1617291812977232727.png").exists())
        self.assertIn("\n1617291811981854320,0.00647", Path("down/imu0/data.csv").read_text())
        self.assertEqual(loaded(Path("down/camchain.yaml"))["cam0"]["distortion_coeffs"], [0.998693])

    def test_corner_lists(self):
        entries = self.json("inspect", FORMATS / "mrcal-corners/stereo-weights.vnl")["entries"]
        self.assertEqual([entry["count"] for entry in entries], ["216", "216"])
        self.assertEqual(sum(int(entry["detail"].split()[2]) for entry in entries), 955)
        self.ctl(
            "unpack",
            FORMATS / "mrcal-corners/synthetic-levels.vnl",
            "--target",
            "checkerboard:10x10:0.1m",
            "--resolution",
            "4000x2200",
            "--out",
            "r",
        )
        self.assertEqual(
            Path("r/cam0/corners.csv").read_text().splitlines()[1:3], ["0,0,1009.558,1190.205", "0,1,1095.337,1208.062"]
        )
        self.assertTrue(Path("r/cam1/corners.csv").exists())


if __name__ == "__main__":
    main()
