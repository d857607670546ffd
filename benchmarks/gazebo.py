"""How fast Gazebo tours a venue, and what the nodes cost there: `test/nav2/run benchmarks/gazebo.py museum atc`.

ATC starts from a bag and the floor map alone. Gazebo's lidar needs a display, which may be that of `xvfb-run`.
"""

import argparse
import subprocess
import tempfile
import time
from collections import Counter
from pathlib import Path

import psutil

from data import ATC, atc_files, machine
from real_nav2 import gazebo


def atc_venue(folder):
    window = "--start", "1351060000", "--end", "1351061500"
    subprocess.run(["crowd-tour", "convert", atc_files("test")[0], *window, "--out", folder / "bag"], check=True)
    return {"tracks": folder / "bag", "floor": ATC / "floor/atc.yaml"}


def cpu_seconds(launch):
    """Return them for each of our nodes, and for the other programs."""
    seconds = Counter()
    for process in psutil.Process(launch.pid).children(recursive=True):
        ours = [word for word in process.cmdline() if word.startswith("crowd_tour_ros.")]
        seconds[ours[0] if ours else process.name()] += sum(process.cpu_times()[:2])
    return seconds


def measure(name, folder):
    with gazebo(folder, **(atc_venue(folder) if name == "atc" else {})) as simulation:
        before, began = cpu_seconds(simulation.launch), time.monotonic()
        tour = simulation.tour()
        wall_s, spent = time.monotonic() - began, cpu_seconds(simulation.launch) - before
    ours = sum(seconds for program, seconds in spent.items() if program.startswith("crowd_tour_ros."))
    print(
        f"{name}: {len(simulation.statuses[-1].visited) + 1} stops in {tour.duration:.0f} s, "
        f"{'completed' if tour.completed else tour.reason}, at {tour.duration / wall_s:.2f} times real time; "
        f"our nodes take {ours / wall_s:.2f} of a core"
    )
    print(*(f"  {program}: {seconds / wall_s:.2f}" for program, seconds in spent.most_common()), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("venues", nargs="+", choices=["museum", "atc"])
    print(machine())
    for venue in parser.parse_args().venues:
        with tempfile.TemporaryDirectory() as scratch:
            measure(venue, Path(scratch))
