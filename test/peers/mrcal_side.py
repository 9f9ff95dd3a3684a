"""Usage: mrcal_side.py FOLDER program|optimiser. mrcal's side of the benchmark's table, on board-50-views.

It times mrcal's own program once Python has loaded it: either all of it, with the uncertainty that it propagates to
find the valid region, or only its seeding and its optimisations.
"""

import contextlib
import csv
import io
import json
import os
import runpy
import sys
import tempfile
import time
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = os.environ["OPENBLAS_NUM_THREADS"] = "1"

import mrcal  # noqa: E402


def peak_megabytes():
    words = Path("/proc/self/status").read_text().split()
    return int(words[words.index("VmHWM:") + 1]) * 1024 / 1e6


def timed(function, calls):
    def call(*arguments, **named):
        start = time.process_time()
        result = function(*arguments, **named)
        calls.append((time.process_time() - start, result, peak_megabytes()))
        return result

    return call


def calibrate(folder, scratch):
    with open(folder / "cam0/corners.csv") as rows, open(f"{scratch}/corners.vnl", "w") as corners:
        print("# filename x y level", file=corners)
        for row in csv.DictReader(rows):
            print(f"view{row['time_ns'][7:12]}.png", row["u"], row["v"], 0, file=corners)
    sys.argv = (
        f"mrcal-calibrate-cameras --corners-cache {scratch}/corners.vnl --lensmodel LENSMODEL_OPENCV4 --focal 900 "
        f"--object-spacing 0.04 --object-width-n 10 --imagersize 1280 960 --outdir {scratch} view*.png"
    ).split()
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        with contextlib.suppress(SystemExit):
            runpy.run_path("/usr/bin/mrcal-calibrate-cameras", run_name="__main__")
    return mrcal.cameramodel(f"{scratch}/camera-0.cameramodel").intrinsics()[1][:4]


def main(folder, part):
    calls, runs = [], []
    mrcal.optimize = timed(mrcal.optimize, calls)
    mrcal.seed_stereographic = timed(mrcal.seed_stereographic, calls)
    before = peak_megabytes()
    for _ in range(3):
        calls.clear()
        start = time.process_time()
        with tempfile.TemporaryDirectory() as scratch:
            intrinsics = calibrate(folder, scratch)
        if part == "program":
            runs.append((time.process_time() - start, peak_megabytes() - before))
        else:
            runs.append((sum(seconds for seconds, _, _ in calls), calls[-1][2] - before))
    truth = json.loads((folder / "reference.json").read_text())["cameras"]["cam0"]["intrinsics"]
    rms = calls[-1][1]["rms_reproj_error__pixels"] * 2**0.5  # mrcal's is per axis.
    print(1e3 * min(runs)[0], runs[0][1], f"RMS {rms:.4f} px, off by {abs(intrinsics - truth).max():.2f} px")


if __name__ == "__main__":
    main(Path(sys.argv[1]), sys.argv[2])
