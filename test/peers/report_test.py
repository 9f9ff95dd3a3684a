"""Reports as Chromium shows them, the examples, and the shell's completion."""
import json
import os
import re
import shutil
import subprocess
import sys
import time
from pathlib import Path
from urllib.parse import unquote

import cv2

from support import BUILD, DATA, SOURCE, Case, main, write


def chromium(*words):
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--hide-scrollbars",
        "--allow-file-access-from-files",
        f"--user-data-dir={os.path.abspath('browser')}",
        "--window-size=1240,1500",
    ]
    return subprocess.run(
        [shutil.which("chromium"), *flags, *["--no-sandbox"] * (os.geteuid() == 0), *words],
        capture_output=True,
        text=True,
        check=True,
        timeout=120,
    ).stdout


def shown(page):
    """What the browser makes of a page, as a script in a frame around it finds."""
    write(
        "frame.html",
        """<meta charset="utf-8"><iframe width="1200" src="%s" onload="
        const page = this.contentDocument, all = name => [...page.querySelectorAll(name)];
        const drawn = figure => figure.querySelector('img')?.naturalWidth ??
            [...figure.querySelectorAll('.marks, .cell')].reduce((sum, mark) => sum + mark.getBBox().width, 0);
        document.body.textContent = encodeURIComponent(JSON.stringify({
          verdict: page.body.firstElementChild.innerText, text: page.body.innerText,
          tags: [...new Set(all('*').map(element => element.localName))],
          sources: all('[src], [href]').map(element => (element.src || element.href).slice(0, 5)),
          overflows: page.documentElement.scrollWidth > 1200,
          figures: all('figure').map(figure => [figure.firstChild.innerText, drawn(figure)])}))"></iframe>"""
        % page,
    )
    return json.loads(
        unquote(re.search("<body>(.*)</body>", chromium("--dump-dom", Path("frame.html").absolute().as_uri()), re.S)[1])
    )


def expect_page(case, verdict, *captions):
    page = shown("report.html")
    case.assertTrue(page["verdict"].startswith(verdict), page["verdict"])
    case.assertLessEqual(set(page["sources"]), {"data:"})
    case.assertFalse(page["overflows"] or {"script", "link", "iframe"} & set(page["tags"]))
    case.assertNotRegex(Path("report.html").read_text(), r"[ML ]-?(nan|inf)\b")
    for caption in captions:
        widths = [width for title, width in page["figures"] if caption in title]
        case.assertTrue(widths and min(widths) > 0, (caption, page["figures"]))
    return page


LENS_FIGURES = "Coverage", "Residuals", "Uncertainty of a projection", "Error of each view"


class Reports(Case):
    def test_a_stereo_pair_with_its_pictures_its_change_and_the_daemons_health(self):
        link = self.daemon("--config", write("robot.txtpb", "health { period_seconds: 0.2 }"))
        self.ctl("simulate", "pair", "--views", 12)
        self.ctl(*link, "factory", "pair/truth.json")
        plain = self.json(*link, "solve", "cameras", "pair")
        self.assertEqual(plain["plots"], [])
        before = self.json(*link, "status")["bytes_sent"]
        self.ctl(*link, "report", 2, "--out", "report.html")
        cost = self.json(*link, "status")["bytes_sent"] - before
        print(f"A stereo pair's report costs {cost} bytes of downlink")
        self.assertLess(cost, 4000)

        time.sleep(1.5)  # Packets tell their time in whole seconds, and a chart needs two.
        self.ctl(*link, "report", 2, "--recording", "pair", "--health", 100, "--out", "report.html")
        page = expect_page(
            self,
            "ACCEPTED",
            *LENS_FIGURES,
            "Seen from above",
            "each ray moves",
            "undistorted",
            "rectified",
            "daemon's state",
        )
        self.assertIn("calibctl activate 2", page["verdict"])
        self.assertIn(f"{plain['cameras']['cam0']['rms_px']:.3f} px RMS", page["text"])
        chromium("--screenshot=page.png", Path("report.html").absolute().as_uri())
        blue, green, red = cv2.imread("page.png")[60, 24].astype(int)
        self.assertGreater(green, max(red, blue) + 30)

        cells = re.findall(r"<text[^>]*>([^<]*)", re.search("Coverage.*?</svg>", Path("report.html").read_text())[0])
        self.assertEqual(sum(int(cell) for cell in cells if cell.isdigit()), plain["cameras"]["cam0"]["points_used"])

    def test_a_refusal_comes_first_and_names_stay_text(self):
        self.ctl("simulate", "pair", "--views", 2)
        result = self.json("solve", "cameras", "pair", "--save", "rig.json", exit=3)
        attack = '"><script>alert(1)</script><img src=//example.invalid>'
        result["reasons"].append({"code": attack, "message": attack})
        result["cameras"][attack] = {"model": attack, "resolution": [0, 2**32 - 1]}
        result["plots"] += [
            {"kind": kind, "sensor": attack, "rows": [{"low": "NaN", "high": 1e38, "steps": "AAAA"}] * (kind % 3)}
            for kind in range(14)
        ]
        result["transforms"][attack], result["procedure"] = {}, attack
        self.ctl("report", write("<i>.json", json.dumps(result)), "--against", "rig.json", "--out", "report.html")
        page = expect_page(self, "NOT ACCEPTED")
        self.assertIn("Do not use it", page["verdict"])
        self.assertIn(result["reasons"][0]["message"], page["verdict"])
        self.assertIn(attack, page["verdict"])
        self.assertFalse({"img", "i"} & set(page["tags"]))

    def test_depth_and_an_import(self):
        self.ctl("simulate", "wall", "--tof", "--views", 30)
        self.ctl("solve", "depth", "wall", "--save", "rig.json")
        self.ctl("report", "rig.json", "--out", "report.html")
        expect_page(self, "ACCEPTED", "Depth error")
        self.ctl("export", "rig.json", "--format", "mrcal", "--out", "mrcal")
        self.ctl("report", "mrcal", "--out", "report.html")
        expect_page(self, "NOT CHECKED")
        link = self.daemon()
        self.ctl(*link, "factory", "mrcal")
        self.ctl(*link, "report", "active", "--out", "report.html")
        expect_page(self, "NOT CHECKED")
        self.assertIn("checked the factory", Path("report.html").read_text())


class SampleReports(Case):
    data = "synthetic"

    def test_each_procedure_has_its_own_figures(self):
        for folder, words, verdict, *captions in (
            (
                "synthetic/orbit-camera-imu",
                "imu --gravity 0",
                "ACCEPTED",
                "Gyro residuals",
                "Accelerometer bias",
                "Residuals",
            ),
            ("synthetic/stripe-pitched", "laser-check", "DRIFTED", "The stripe"),
            ("synthetic/wrist-turns", "arm-axis", "ACCEPTED", "tracks"),
            ("handeye-kuka-chessboard", "hand-eye", "ACCEPTED", "Error of each view", "Seen from behind"),
            ("imu-static", "imu-noise", "ACCEPTED", "Allan deviation"),
        ):
            with self.subTest(folder):
                procedure, *options = words.split()
                self.ctl(
                    "solve",
                    procedure,
                    DATA / folder,
                    *options,
                    "--save",
                    "rig.json",
                    exit=0 if verdict == "ACCEPTED" else 3,
                )
                self.ctl("report", "rig.json", "--out", "report.html")
                expect_page(self, verdict, *captions)


class Examples(Case):
    def test_python_recalibrates_and_cpp_reads_the_result(self):
        subprocess.run(
            ["protoc", "-I", SOURCE / "proto", "--python_out", ".", *(SOURCE / "proto/calibd/v1").iterdir()], check=True
        )
        link = self.daemon()
        self.ctl("simulate", "pair", "--views", 12)
        self.ctl(*link, "upload", "pair")
        script = [sys.executable, "-B", SOURCE / "docs/examples/recalibrate.py", "link"]
        run = subprocess.run([*script, "1"], env={"PYTHONPATH": "."}, capture_output=True, text=True)
        self.assertIn("is active as snapshot 1", run.stdout, run.stderr)
        self.assertIn(
            "no recording 9",
            subprocess.run([*script, "9"], env={"PYTHONPATH": "."}, capture_output=True, text=True).stderr,
        )
        lines = subprocess.check_output(
            [BUILD / "test/peers/read_active", "store/active.binpb"], text=True
        ).splitlines()
        truth = json.loads(Path("pair/truth.json").read_text())
        self.assertEqual([line.split()[0] for line in lines], ["T_cam1_cam0", "cam0", "cam1"])
        self.close(
            [float(word) for word in lines[0].split()[1:]], truth["transforms"]["T_cam1_cam0"]["translation"], 0.001
        )

    def test_completion(self):
        write("calibctl.bash", self.ctl("completion", "bash").stdout)
        for line, expected in (
            ("ex", "export"),
            ("--socket link ro", "rollback"),
            ("solve ha", "hand-eye"),
            ("solve imu x --gra", "--gravity"),
            ("solve cameras x --model pinhole-f", "pinhole-fov"),
            ("export a --format c", "cahvor"),
            ("history --format j", "jsonl"),
            ("--socket s", ""),
            ("show r", ""),
        ):
            script = f". ./calibctl.bash; COMP_WORDS=(calibctl {line}); COMP_CWORD={len(line.split())}; _calibctl"
            script += '; echo "${COMPREPLY[*]}"'
            self.assertEqual(subprocess.check_output(["bash", "-c", script], text=True).strip(), expected)


if __name__ == "__main__":
    main()
