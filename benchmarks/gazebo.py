"""How fast Gazebo tours a venue, and what the nodes cost there: `test/nav2/run benchmarks/gazebo.py museum atc`.

ATC starts from a bag and the floor map alone. Gazebo's lidar needs a display, which may be that of `xvfb-run`.
"""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import psutil

from crowd_tour_core import Stop
from crowd_tour_ros.bringup.suite import GAZEBO
from data import ATC, atc_files, machine
from real_nav2 import gazebo
from usage import cpu_seconds

ATC_STOPS = tuple(Stop(f"stop_{number}") for number in range(1, 7))  # the western six of those that the launch chooses


def atc_venue(folder):
    window = "--start", "1351060000", "--end", "1351061500"
    subprocess.run(["crowd-tour", "convert", atc_files("test")[0], *window, "--out", folder / "bag"], check=True)
    return {"tracks": folder / "bag", "floor": ATC / "floor/atc.yaml"}


def measure(name, folder):
    with gazebo(folder, **(atc_venue(folder) if name == "atc" else {})) as simulation:
        processes = psutil.Process(simulation.launch.pid).children(recursive=True)
        before, began = cpu_seconds(processes), time.monotonic()
        psutil.cpu_times_percent()
        tour = simulation.tour(stops=ATC_STOPS if name == "atc" else ())
        stolen = psutil.cpu_times_percent().steal
        wall_s, spent = time.monotonic() - began, cpu_seconds(processes) - before
    last = simulation.statuses[-1]
    ours = sum(spent[node] for node in GAZEBO)
    print(
        f"{name}: {len(last.visited + last.pending)} stops in {tour.duration:.0f} s, "
        f"{'completed' if tour.completed else tour.reason}, at {tour.duration / wall_s:.2f} times real time; "
        f"our nodes take {ours / wall_s:.2f} of a core; the hypervisor withheld {stolen:.0f}% of the CPU"
    )
    print(*(f"  {program}: {seconds / wall_s:.2f}" for program, seconds in spent.most_common()), sep="\n")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("venues", nargs="+", choices=["museum", "atc"])
    print(machine())
    for venue in parser.parse_args().venues:
        with tempfile.TemporaryDirectory() as scratch:
            measure(venue, Path(scratch))
