"""Our exports as mrcal, OpenCV, PyYAML and Lua read them, and as they come back."""
import json
import re
import subprocess
import xml.etree.ElementTree as xml
from pathlib import Path

import cv2
import mrcal
import numpy as np
import yaml

from support import Case, camera_matrix, main, matrix, project, rays_within, write

LENSES = {
    "pinhole-radtan": ([610, 612, 330, 236], [-0.21, 0.06, 1e-05, -0.0004]),
    "pinhole-radtan5": ([610, 612, 330, 236], [-0.21, 0.06, 0.0003, -0.0004, -0.01]),
    "pinhole-radtan8": ([610, 612, 330, 236], [0.3, 0.05, 0.0003, -0.0004, 0.001, 0.55, 0.09, 0.004]),
    "pinhole-equi": ([480, 481, 318, 243], [-0.01, 0.02, -0.01, 0.002]),
    "pinhole-fov": ([450, 451, 318, 243], [0.93]),
    "ds-none": ([390, 391, 318, 243], [-0.22, 0.57]),
    "eucm-none": ([480, 481, 318, 243], [0.6, 1.1]),
    "omni-radtan": ([1100, 1102, 318, 243], [1.3, -0.1, 0.2, 0.0003, -0.0002]),
}
FORMATS = ["kalibr", "ros", "opencv", "euroc", "mrcal", "cahvor", "basalt", "astrobee"]
NOISE = {
    "gyroscope_noise_density": 2e-05,
    "gyroscope_random_walk": 1e-06,
    "accelerometer_noise_density": 0.002,
    "accelerometer_random_walk": 0.0003,
    "update_rate": 200,
}


def transform(to, source, turn, shift):
    angle = np.linalg.norm(turn)
    return {
        f"T_{to}_{source}": {
            "to": to,
            "from": source,
            "translation": shift,
            "rotation_xyzw": [*(np.sin(angle / 2) / angle * np.array(turn)), np.cos(angle / 2)],
        }
    }


def saved_rig(model="pinhole-radtan", names=("cam0", "cam1"), shift=(-0.11, 0.002, 0.001), **more):
    intrinsics, distortion = LENSES[model]
    rig = {
        "accepted": True,
        "reasons": [],
        "imus": {"imu0": {"noise": NOISE}},
        "cameras": {
            name: {
                "model": model,
                "resolution": [640, 480],
                "distortion": distortion,
                "valid_angle": 0.9,
                "intrinsics": [value + 3 * i for value in intrinsics],
            }
            for i, name in enumerate(names)
        },
        "transforms": {
            **transform(names[1], names[0], [0.01, -0.03, 0.02], list(shift)),
            **transform(names[0], "imu0", [1.2, -1.2, 1.2], [0.05, -0.02, 0.01]),
        },
        "time_offsets": {name: {"seconds": -0.075} for name in names},
        **more,
    }
    write("rig.json", json.dumps(rig))
    return rig


def stated_error(notes):
    """The largest that the notes admit, or none."""
    return max(map(float, re.findall(r"at most (\S+) px", " ".join(notes))), default=0)


class ExportsInPeers(Case):
    def export(self, form):
        return self.json("export", "rig.json", "--format", form, "--out", form, "--force")["notes"]

    def test_mrcal_projects_to_the_same_pixels(self):
        for model in LENSES:
            for form, ending in (("mrcal", "cameramodel"), ("cahvor", "cahvor")):
                with self.subTest(model=model, form=form):
                    rig = saved_rig(model)
                    stated = stated_error(self.export(form))
                    self.assertEqual(stated == 0, model.startswith("pinhole-radtan") and form == "mrcal")
                    peer = mrcal.cameramodel(f"{form}/cam1.{ending}")
                    rays = rays_within(rig["cameras"]["cam1"])
                    in_first = mrcal.transform_point_Rt(peer.extrinsics_Rt_toref(), rays)
                    self.close(
                        np.c_[in_first, np.ones(len(rays))] @ matrix(rig["transforms"]["T_cam1_cam0"])[:3].T, rays
                    )
                    errors = mrcal.project(rays, *peer.intrinsics()) - project(rig["cameras"]["cam1"], rays)
                    worst = np.hypot(*errors.T).max()
                    print(f"{model} as {form}: {worst:.2g} px at most; {stated} stated")
                    self.assertLess(worst, 1.02 * stated + 1e-6)
                    self.assertGreaterEqual(worst, 0.3 * stated)
                    self.assertLess(np.sqrt(np.mean(errors**2)), 0.4)

    def test_opencv_projects_to_the_same_pixels(self):
        for model in LENSES:
            with self.subTest(model=model):
                rig = saved_rig(model)
                stated = stated_error(self.export("opencv"))
                peer = cv2.FileStorage("opencv/cam1.yaml", cv2.FILE_STORAGE_READ)
                k, d, r, t = (peer.getNode(key).mat() for key in ("camera_matrix", "distortion_coefficients", "R", "T"))
                is_fisheye = peer.getNode("distortion_model").string() == "equidistant"
                rays = rays_within(rig["cameras"]["cam1"])
                pixels = (cv2.fisheye if is_fisheye else cv2).projectPoints(rays[None], np.zeros(3), np.zeros(3), k, d)[
                    0
                ]
                worst = np.hypot(*(pixels.reshape(-1, 2) - project(rig["cameras"]["cam1"], rays)).T).max()
                print(f"{model} as opencv: {worst:.2g} px at most; {stated} stated")
                self.assertLess(worst, 1.02 * stated + 1e-6)
                self.close(np.c_[r, t], matrix(rig["transforms"]["T_cam1_cam0"])[:3])

    def test_ros_rectifies_a_pair_whichever_way_it_stands(self):
        for shift, along in (((-0.11, 0.002, 0.001), 0), ((0.11, 0.002, 0.001), 0), ((0.003, -0.08, 0.001), 1)):
            rig = saved_rig(shift=shift)
            self.export("ros")
            points = np.random.default_rng(2).uniform([-0.5, -0.4, 1.5, 1], [0.5, 0.4, 4, 1], (50, 4))
            rectified, turns = [], []
            for name, pose in (("cam0", np.eye(4)), ("cam1", matrix(rig["transforms"]["T_cam1_cam0"]))):
                info = yaml.safe_load(Path(f"ros/{name}.yaml").read_text())
                k, d, r, p = (
                    np.reshape(info[key]["data"], (info[key]["rows"], -1))
                    for key in ("camera_matrix", "distortion_coefficients", "rectification_matrix", "projection_matrix")
                )
                self.assertGreater(np.trace(r), 2.9)
                pixels = project(rig["cameras"][name], points @ pose[:3].T)
                rectified.append(
                    cv2.undistortPointsIter(pixels[:, None], k, d, r, p, (cv2.TERM_CRITERIA_COUNT, 99, 0))[:, 0]
                )
                turns.append(r)
                by_p = np.c_[points[:, :3] @ turns[0].T, points[:, 3]] @ p.T
                self.close(rectified[-1], by_p[:, :2] / by_p[:, 2:], 1e-6)
            self.close(rectified[0][:, 1 - along], rectified[1][:, 1 - along], 1e-6)

    def test_kalibr_gets_floats_and_only_its_own_models(self):
        for model in LENSES:
            rig = saved_rig(model, names=("navcam", "hazcam"))
            self.export("kalibr")
            chain = yaml.safe_load(Path("kalibr/camchain.yaml").read_text())
            self.assertEqual(list(chain), ["cam0", "cam1"])
            second = chain["cam1"]
            self.assertLessEqual(len(second["distortion_coeffs"]), 4)
            for value in (*second["intrinsics"], *second["distortion_coeffs"], second["timeshift_cam_imu"]):
                self.assertIsInstance(value, float)
            self.close(second["T_cn_cnm1"], matrix(rig["transforms"]["T_hazcam_navcam"]))
            self.close(second["T_cam_imu"], np.array(second["T_cn_cnm1"]) @ matrix(rig["transforms"]["T_navcam_imu0"]))
        self.assertEqual(yaml.safe_load(Path("kalibr/imu.yaml").read_text()), {**NOISE, "rostopic": "/imu0"})

    def test_urdf_has_the_poses_at_any_pitch(self):
        for turn in ([1.2, -1.2, 1.2], [0, np.pi / 2, 0], [0.6, -1.48, 0.6], [0, 3.1, 0.2]):
            rig = saved_rig(transforms=transform("tool", "cam0", turn, [0.1, 0.2, 0.3]))
            self.export("urdf")
            joint = xml.parse("urdf/rig.urdf").find("joint")
            self.assertEqual(
                (joint.find("parent").get("link"), joint.find("child").get("link")), ("tool", "cam0_optical_frame")
            )
            xyz, rpy = (np.array(joint.find("origin").get(key).split(), float) for key in ("xyz", "rpy"))
            roll, pitch, yaw = (cv2.Rodrigues(axis)[0] for axis in np.diag(rpy))
            self.close(np.c_[yaw @ pitch @ roll, xyz], matrix(rig["transforms"]["T_tool_cam0"])[:3])
            self.close(
                matrix(self.json("import", "urdf")["transforms"]["T_tool_cam0"]),
                matrix(rig["transforms"]["T_tool_cam0"]),
            )

    def test_lua_evaluates_astrobees_block(self):
        rig = saved_rig("pinhole-fov", names=("navcam", "hazcam"))
        write(
            "robot.config",
            "robot_camera_calibrations = {nav_cam = {gain = 50, distortion_coeff = 1,\n"
            "intrinsic_matrix = {600, 0, 640, 0, 600, 480, 0, 0, 1}}} --[[ old = {\n]]\n"
            "robot_geometry = {imu_transform = transform(vec3(0.5 - 0.2 * 2, 0, -(1 / 4)), quat4(0, 0, 1, 0))}\n",
        )
        self.ctl("export", "rig.json", "--format", "astrobee", "--body", "robot.config", "--out", ".")
        values = lua_values("robot.config", "calibration.config")
        self.assertEqual(values["robot_camera_calibrations.nav_cam.gain"], [50])
        self.close(
            values["robot_camera_calibrations.haz_cam.intrinsic_matrix"],
            camera_matrix(rig["cameras"]["hazcam"]).flat,
            0,
        )
        T_body_imu = lua_pose([0.1, 0, -0.25, 0, 0, 1, 0])
        self.close(
            lua_pose(values["robot_geometry.nav_cam_transform"]) @ matrix(rig["transforms"]["T_navcam_imu0"]),
            T_body_imu,
        )
        self.close(
            lua_pose(values["robot_geometry.nav_cam_to_haz_cam_transform"]),
            matrix(rig["transforms"]["T_hazcam_navcam"]),
        )


def lua_values(*files):
    """The numbers of each entry of the two tables, after Lua has run the files."""
    script = """
        function vec3(...) return {...} end
        quat4, transform = vec3, vec3
        for file in io.lines() do dofile(file) end
        function show(name, value)
          if type(value) == "number" then return print(name, string.format("%.17g", value)) end
          for _, item in ipairs(value) do show(name, item) end
          for key, item in pairs(value) do if type(key) == "string" then show(name .. "." .. key, item) end end
        end
        show("robot_geometry", robot_geometry)
        show("robot_camera_calibrations", robot_camera_calibrations)"""
    values = {}
    for line in subprocess.check_output(
        ["lua5.4", "-e", script], input="\n".join(map(str, files)), text=True
    ).splitlines():
        values.setdefault(line.split()[0], []).append(float(line.split()[1]))
    return values


def lua_pose(values):
    return matrix({"translation": values[:3], "rotation_xyzw": np.array(values[3:]) / np.linalg.norm(values[3:])})


class RoundTrips(Case):
    def test_every_model_comes_back_from_every_format(self):
        for model in LENSES:
            for form in FORMATS:
                with self.subTest(model=model, form=form):
                    rig = saved_rig(model)
                    notes = self.json("export", "rig.json", "--format", form, "--out", model + form)["notes"]
                    back = self.json("import", model + form)
                    stated = stated_error(notes) + stated_error(reason["message"] for reason in back["reasons"])
                    for name, lens in rig["cameras"].items():
                        rays = rays_within(lens)
                        errors = np.hypot(*(project(back["cameras"][name], rays) - project(lens, rays)).T)
                        self.assertLess(errors.max(), 1.02 * stated + 1e-9)
                        self.assertLess(np.sqrt(np.mean(errors**2)), 0.4)
                        self.assertTrue(stated > 0 or back["cameras"][name]["model"] == model)
                    self.close(matrix(back["transforms"]["T_cam1_cam0"]), matrix(rig["transforms"]["T_cam1_cam0"]))
                    if "T_cam0_imu0" in back["transforms"]:
                        self.close(matrix(back["transforms"]["T_cam0_imu0"]), matrix(rig["transforms"]["T_cam0_imu0"]))
                    # Each of the rest is there, or is said to be lost.
                    self.assertNotEqual("T_cam0_imu0" in back["transforms"], "poses from the IMU" in " ".join(notes))
                    self.assertNotEqual(
                        back["time_offsets"].get("cam1", {}).get("seconds") == -0.075, "time offsets" in " ".join(notes)
                    )
                    self.assertNotEqual(back["imus"].get("imu0", {}).get("noise") == NOISE, "noise" in " ".join(notes))

    def test_basalt_keeps_an_imus_matrices_by_columns(self):
        gyro, accelerometer = [1.01, 0.002, 0.003, 0.004, 0.99, 0.006, 0.007, 0.008, 1.02], [
            1.01,
            0,
            0,
            0.004,
            0.99,
            0,
            0.007,
            0.008,
            1,
        ]
        saved_rig("ds-none", imus={"imu0": {"gyroscope": {"matrix": gyro}, "accelerometer": {"matrix": accelerometer}}})
        self.ctl("export", "rig.json", "--format", "basalt", "--out", "basalt")
        written = json.loads(Path("basalt/calibration.json").read_text())["value0"]
        self.close(written["calib_accel_bias"], [0, 0, 0, 0.01, 0.004, 0.007, -0.01, 0.008, 0])
        self.assertEqual(written["cam_time_offset_ns"], -75_000_000)
        self.close(self.json("import", "basalt")["imus"]["imu0"]["gyroscope"]["matrix"], gyro)

    def test_cameras_that_were_calibrated_apart_get_no_pose(self):
        saved_rig(transforms={})
        for form in FORMATS:
            self.ctl("export", "rig.json", "--format", form, "--out", form)
            self.assertEqual(self.json("import", form)["transforms"], {}, form)
            self.ctl("export", form, "--format", "kalibr", "--out", form + "-again")
            self.assertNotIn("T_cn_cnm1", Path(form + "-again/camchain.yaml").read_text(), form)

    def test_two_pairs_that_were_calibrated_apart_are_not_joined(self):
        for form in ("mrcal", "cahvor", "euroc", "ros"):
            for names in (("cam0", "cam1"), ("cam2", "cam3")):
                saved_rig(names=names, imus={}, transforms=transform(names[1], names[0], [0, 0.1, 0], [-0.1, 0, 0]))
                self.ctl("export", "rig.json", "--format", form, "--out", form)
            self.assertIn("cam0 and cam2 lie at one place", self.ctl("import", form).stdout)
            self.assertEqual(self.json("import", form)["transforms"], {}, form)

    def test_numbered_cameras_keep_their_numbers_or_say_so(self):
        rig = saved_rig(names=("cam1", "cam0"))
        for form in ("kalibr", "basalt"):
            self.ctl("export", "rig.json", "--format", form, "--out", form)
        chain = yaml.safe_load(Path("kalibr/camchain.yaml").read_text())
        self.assertEqual(chain["cam0"]["intrinsics"], rig["cameras"]["cam0"]["intrinsics"])
        self.close(self.json("diff", "rig.json", "basalt")["cameras"]["cam0"]["rms_px"], 0, 0.5)
        saved_rig(names=("cam1", "cam2"))
        self.assertIn("Its cam0 is cam1", self.ctl("export", "rig.json", "--format", "basalt", "--out", "b").stderr)

    def test_a_urdf_names_only_real_frames(self):
        rig = saved_rig()
        for source, form, out in (("rig.json", "ros", "ros"), ("ros", "urdf", "one"), ("one", "urdf", "two")):
            self.ctl("export", source, "--format", form, "--out", out)
        links = [link.get("name") for link in xml.parse("two/rig.urdf").iter("link")]
        self.assertEqual(sorted(links), ["cam0_optical_frame", "cam1_optical_frame"])
        pose = matrix(self.json("import", "one")["transforms"]["T_cam0_cam1"])
        self.close(pose @ matrix(rig["transforms"]["T_cam1_cam0"]), np.eye(4))
        self.refused("no pose", "export", "ros/cam0.yaml", "--format", "urdf", "--out", "alone")

    def test_astrobee_gets_a_clock_offset_of_either_camera(self):
        for name, late in (("navcam", 0.02), ("hazcam", -0.02)):
            saved_rig(names=("navcam", "hazcam"), time_offsets={}, clock_offsets={name: {"seconds": 0.02}})
            values = lua_values(*self.json("export", "rig.json", "--format", "astrobee", "--out", name)["paths"])
            self.assertEqual(values["robot_camera_calibrations.nav_cam_to_haz_cam_timestamp_offset"], [late])

    def test_eurocs_folder_may_describe_its_body(self):
        saved_rig()
        self.ctl("export", "rig.json", "--format", "euroc", "--out", "mav0")
        write("mav0/body.yaml", "%YAML:1.0\ncomment: a hexacopter\n")
        self.assertEqual(sorted(self.json("import", "mav0")["cameras"]), ["cam0", "cam1"])

    def test_a_fisheye_says_what_a_pinhole_cannot_reach(self):
        rig = saved_rig("pinhole-equi")
        rig["cameras"]["cam0"]["intrinsics"][:2] = [200, 200]
        write("rig.json", json.dumps(rig))
        self.assertIn(
            "cannot reach the outer", self.ctl("export", "rig.json", "--format", "mrcal", "--out", ".").stderr
        )
        self.assertIn("cannot reach the outer", Path("cam0.cameramodel").read_text())

    def test_a_wide_lens_gets_the_model_that_is_nearest_where_a_pinhole_reaches(self):
        rig = saved_rig("pinhole-equi")
        rig["cameras"]["cam0"]["intrinsics"][:2] = [200, 200]
        write("rig.json", json.dumps(rig))
        self.assertLess(
            stated_error(self.json("export", "rig.json", "--format", "mrcal", "--out", "mrcal")["notes"]), 0.5
        )
        self.assertIn("TOO FAR", self.ctl("export", "rig.json", "--format", "cahvor", "--out", "cahvor").stderr)
        self.assertIn("R = 0.0000", Path("cahvor/cam0.cahvor").read_text())
        self.ctl("import", "cahvor")

    def test_a_urdfs_camera_is_its_optical_frame(self):
        saved_rig(transforms={})
        joint = '<joint name="{1}" type="fixed"><parent link="{0}"/><child link="{1}"/><origin rpy="{2}"/></joint>'
        joints = joint.format("imu0", "cam0", "0 0 0") + joint.format("cam0", "cam0_optical_frame", "-1.5708 0 -1.5708")
        write("r.urdf", f"<robot>{joints}</robot>")
        T_cam_imu = matrix(self.json("import", "rig.json", "r.urdf")["transforms"]["T_cam0_imu0"])
        self.close(T_cam_imu[:3, :3] @ [1, 0, 0], [0, 0, 1], 1e-4)

    def test_diff_reads_any_format(self):
        saved_rig()
        self.ctl("export", "rig.json", "--format", "mrcal", "--out", "mrcal")
        rig = saved_rig(shift=(-0.113, 0.006, 0.001))
        rig["cameras"]["cam0"]["intrinsics"][2] += 2
        write("rig.json", json.dumps(rig))
        difference = self.json("diff", "rig.json", "mrcal")
        self.close([difference["cameras"][name]["rms_px"] for name in ("cam0", "cam1")], [2, 0], 1e-5)
        self.close(difference["transforms"]["T_cam1_cam0"]["shift"], 0.005)


class BadCalibrations(Case):
    def test_what_is_ambiguous_is_named(self):
        head = "%YAML:1.0\ncamera_matrix: !!opencv-matrix\n  rows: 3\n  cols: 3\n"
        head += "  data: [500., 0, 320, 0, 500, 240, 0, 0, 1]\n"
        write("four.yml", head + "D: [-0.1, 0.01, 0.001, 0.002]\n")
        self.refused("--model pinhole-equi", "import", "four.yml")
        self.refused("--resolution", "import", "four.yml", "--model", "pinhole-equi")
        lens = self.json("import", "four.yml", "--model", "pinhole-equi", "--resolution", "640x480")["cameras"]["cam0"]
        self.assertEqual((lens["model"], lens["distortion"]), ("pinhole-equi", [-0.1, 0.01, 0.001, 0.002]))
        for why, text in (
            ("no distortion_coefficients", head),
            ("thin-prism", head + f"D: {[0.01] * 12}\n"),
            ("skew", head.replace("500., 0,", "500., 1,") + "D: [0, 0, 0, 0, 0]\n"),
        ):
            self.refused(why, "import", write("bad.yml", text), "--resolution", "640x480")

    def test_opencvs_poses_say_which_way_they_are_taken(self):
        lens = "camera_matrix: [500, 0, 320, 0, 500, 240, 0, 0, 1]\nD: [0, 0, 0, 0, 0]\nimage_size: [640, 480]\n"
        pose = "R: !!opencv-matrix {{rows: 3, cols: 1, data: [0, 0, 0]}}\nT: [{}, 0, 2]\n"
        files = write("k/ir.yaml", lens), write("k/colour.yaml", lens), write("k/pose.yaml", pose.format(0.1))
        self.refused("which way a pose goes", "import", "k")
        self.assertIn("move points from cam0 to cam1", self.ctl("import", *files).stdout)
        rig = self.json("import", write("a.yaml", lens + pose.format(-0.1)), write("b.yaml", lens + pose.format(-0.2)))
        self.close(rig["transforms"]["T_cam1_cam0"]["translation"], [-0.1, 0, 0])

    def test_millimetres_are_not_taken_for_metres(self):
        saved_rig(shift=(-110, 0, 0))
        for form in FORMATS:
            self.ctl("export", "rig.json", "--format", form, "--out", form)
            self.refused("metres", "import", form)

    def test_save_replaces_no_other_tools_file_and_no_input(self):
        saved_rig()
        path = self.json("export", "rig.json", "--format", "basalt", "--out", "basalt")["paths"][0]
        self.refused("would be lost", "import", path, "--save", path)
        self.refused("would be lost", "show", path, "--save", path)
        self.refused("no saved calibration", "import", "basalt", "--save", path)
        self.refused("would be lost", "validate", "rig.json", "recording", "--save", "./rig.json")

    def test_nothing_is_passed_over_in_silence(self):
        saved_rig(clock_offsets={"cam1": {"seconds": 0.02}})
        self.assertIn("cameras' clocks", self.ctl("export", "rig.json", "--format", "kalibr", "--out", ".").stderr)
        self.refused(
            "Cam1 is no camera's key",
            "import",
            write("odd.yaml", Path("camchain.yaml").read_text().replace("cam1:", "Cam1:")),
        )
        self.refused("another resolution or model", "import", "camchain.yaml", "--resolution", "800x600")
        self.refused("is no report", "report", "rig.json", "--out", "rig.json")
        self.refused("no number", "undistort", "rig.json", "a.png", "--zoom", "nan", "--out", "out")
        self.ctl("export", "rig.json", "--format", "ros", "--out", "ros")
        self.assertIn("only rig.json has cam1", self.ctl("diff", "ros/cam0.yaml", "rig.json").stderr)
        self.refused("cam0.yaml", "import", Path(write("ros/cam0.yaml", "")).parent)

    def test_vins_says_that_its_imu_is_not_read(self):
        lens = (
            "model_type: PINHOLE\nimage_width: 640\nimage_height: 480\n"
            "distortion_parameters: {k1: -0.2, k2: 0.06, p1: 0, p2: 0}\n"
            "projection_parameters: {fx: 610, fy: 612, cx: 330, cy: 236}\n"
        )
        self.assertNotIn("its IMU", self.ctl("import", write("vins.yaml", lens)).stdout)
        self.assertIn("nothing about its IMU", self.ctl("import", write("vins.yaml", lens + "td: 0.01\n")).stdout)

    def test_yaml_as_people_paste_it(self):
        saved_rig()
        self.ctl("export", "rig.json", "--format", "kalibr", "--out", ".")
        clean, text = self.json("import", "camchain.yaml"), Path("camchain.yaml").read_text()
        for pasted in (text.replace("\n  ", "\n\t"), text.replace(": ", ":\u00a0"), f"```yaml\n{text}```\n"):
            self.same_result(clean, self.json("import", write("pasted.yaml", pasted)))

    def test_a_camchain_that_contradicts_itself(self):
        saved_rig()
        self.ctl("export", "rig.json", "--format", "kalibr", "--out", ".")
        write("camchain.yaml", Path("camchain.yaml").read_text().replace("-0.11]", "0.11]"))
        self.refused("contradicts itself: T_cn_cnm1 is 220 mm", "import", "camchain.yaml")

    def test_lua_is_never_run_and_is_bounded(self):
        for why, text in (
            ("never run", "if x then robot_geometry = {} end"),
            ("levels", "robot_geometry = " + "{" * 10**5),
            ("levels", "robot_geometry = " + "- " * 10**5),
            ("levels", "robot_geometry = 1" + " a = {a}" * 100),
            ("values", "robot_geometry = 1 a = {1}" + " a = {a, a, a}" * 20),
            ("values", "robot_geometry = 1 a = {" + "k" * 10**6 + " = 1} b = {" + "a, " * 100 + "}"),
            ("line 2", "robot_geometry = {\n1 2}"),
        ):
            self.refused(why, "import", write("robot.config", text))

    def test_every_cut_of_every_format_is_read_or_refused(self):
        saved_rig()
        for form in [*FORMATS, "urdf"]:
            path = self.json("export", "rig.json", "--format", form, "--out", form)["paths"][0]
            whole = Path(path).read_bytes()
            for length in range(0, len(whole), len(whole) // 25):
                self.assertIn(self.status("import", write(path, whole[:length])), (0, 2), (form, length))

    def test_names_stay_text(self):
        for name in ("../up", 'a"]=os.exit()--', "<b>"):
            saved_rig(names=("cam0", name))
            self.refused("cannot name a sensor", "export", "rig.json", "--format", "astrobee", "--out", "out")
        saved_rig(transforms=transform('a"><b', "cam0", [1, 0, 0], [0, 0, 1]))
        self.ctl("export", "rig.json", "--format", "urdf", "--out", "out")
        self.assertIn('a"><b', [link.get("name") for link in xml.parse("out/rig.urdf").iter("link")])

    def test_a_refusal_goes_with_the_export_and_no_file_is_replaced_unasked(self):
        saved_rig(accepted=False, reasons=[{"code": "HIGH_RESIDUAL\nos.exit()", "blocking": True}])
        self.assertIn("NOT ACCEPTED", self.ctl("export", "rig.json", "--format", "astrobee", "--out", ".").stderr)
        self.assertIn("NOT ACCEPTED", Path("calibration.config").read_text())
        self.assertIn("robot_camera_calibrations.cam0.width", lua_values("calibration.config"))
        saved_rig()
        self.refused("--force", "export", "rig.json", "--format", "astrobee", "--out", ".")


class Factory(Case):
    def test_the_first_is_activated_and_a_later_one_waits(self):
        rig, link = saved_rig(), self.daemon()
        self.ctl("export", "rig.json", "--format", "kalibr", "--out", "kalibr")
        self.assertIn("and active", self.ctl(*link, "factory", "kalibr", "--command-id", "f").stdout)
        self.ctl(*link, "factory", "kalibr", "--command-id", "f")
        parts = {entry["part"]["name"] for entry in self.json(*link, "show", "active")["snapshot"]["entries"]}
        self.assertEqual(
            parts,
            {
                "cam0",
                "cam1",
                "T_cam1_cam0",
                "T_cam0_imu0",
                "T_cam1_imu0",
                "noise_imu0",
                "time_offset_cam0_imu0",
                "time_offset_cam1_imu0",
            },
        )
        self.ctl(*link, "export", "active", "--format", "kalibr", "--out", "again")
        self.close(
            matrix(self.json("import", "again")["transforms"]["T_cam0_imu0"]), matrix(rig["transforms"]["T_cam0_imu0"])
        )
        saved_rig("ds-none")
        self.assertIn("calibctl activate 2", self.ctl(*link, "factory", "rig.json").stdout)
        self.assertEqual(self.json(*link, "status")["active_calibration"], 1)

    def test_what_cannot_be_right_is_refused_and_not_stored(self):
        link = self.daemon(
            "--config",
            write(
                "robot.txtpb",
                'cameras { name: "navcam" width: 1280 height: 960 }\n'
                'cameras { name: "hazcam" width: 640 height: 480 }',
            ),
        )
        saved_rig()
        self.refused("none of the configured cameras", *link, "factory", "rig.json")
        names = "--rename", "cam0=navcam", "--rename", "cam1=hazcam"
        self.refused("made for 640x480", *link, "factory", "rig.json", *names, exit=1)
        saved_rig(shift=(-110, 0, 0))
        self.refused("max_lever_arm", *link, "factory", "rig.json", *names)
        saved_rig(accepted=False, reasons=[{"code": "HIGH_RESIDUAL", "blocking": True}])
        self.refused("not accepted", *link, "factory", "rig.json", *names, exit=1)
        self.assertEqual(self.json(*link, "calibrations")["calibrations"], [])


if __name__ == "__main__":
    main()
