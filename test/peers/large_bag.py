"""A benchmark: the time and the peak memory of reading a bag of 2 GB, beside rosbag."""
import os
import subprocess
import tempfile
import time

import rosbag

import bags
from support import CALIBCTL, images_of


def main():
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        subprocess.run([CALIBCTL, "simulate", "pair"], check=True, capture_output=True)
        views = list(images_of("pair/cam0").values())
        bags.write_ros1(
            "large.bag",
            (
                ("/image", bags.image(1_790_000_000 * 10**9 + i * 10**8, views[i % len(views)]))
                for i in range(2**31 // views[0].size + 1)
            ),
        )
        start = time.time()
        with rosbag.Bag("large.bag") as bag:
            count = sum(1 for _ in bag.read_messages())
        peer = time.time() - start
        print(f"{os.path.getsize('large.bag') / 1e9:.2f} GB, {count} images; rosbag reads them in {peer:.1f} s")
        for words in (
            ["inspect"],
            ["unpack", "--out", "out"],
            ["solve", "cameras", "--target", "pair/target.yaml", "--rate", "0.273"],  # Meets all 20 views.
        ):
            run = subprocess.run(
                ["/usr/bin/time", "-f", "%e %M", CALIBCTL, *words, "large.bag"],
                capture_output=True,
                text=True,
                check=True,
            )
            seconds, kilobytes = map(float, run.stderr.split()[-2:])
            print(f"{words[0]}: {seconds:.1f} s, {seconds / peer:.2f} times that; at most {kilobytes / 1e3:.0f} MB")


if __name__ == "__main__":
    main()
