"""Tours ATC's test hours with every planner, on the paper's graphs.

Arguments narrow it to some worlds, planners or sizes: `atc.py paper default 26`. The word paper is the world;
the planner of that name is `published`.
"""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from data import ATC_STARTS, SIZES, atc_files, atc_graph, machine


def chosen(options):
    return [option for option in options if str(option) in sys.argv[1:]] or options


def crowd_tour(*words):
    command = [sys.executable, "-m", "crowd_tour_cli", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


def tour_seconds(world, nodes, planner, model, starts):
    how = "--graph", atc_graph(nodes), "--model", model, "--planner", planner, "--start-times", starts, "--json"
    tours = json.loads(crowd_tour("simulate", *atc_files("test"), *how))["tours"]
    steps = [step for tour in tours for step in tour["steps"]]
    seconds, ms = np.array([tour["duration"] for tour in tours]), [1e3 * step["decision_seconds"] for step in steps]
    print(
        f"{world:10}{nodes:3} {planner:8} {seconds.mean():7.2f} s  decisions: median {np.median(ms):.1f}, "
        f"95% {np.quantile(ms, 0.95):.1f}, slowest {max(ms):.0f} ms, "
        f"{np.mean([step['converged'] for step in steps]):.1%} converged",
        flush=True,
    )
    return seconds.round(4)


def compare(world, nodes, folder):
    model, starts = folder / "model", folder / "starts.txt"
    np.savetxt(starts, ATC_STARTS, fmt="%d")
    crowd_tour("learn", *atc_files("train"), "--graph", atc_graph(nodes), "--world", world, "--out", model)
    seconds = {
        planner: tour_seconds(world, nodes, planner.replace("published", "paper"), model, starts)
        for planner in chosen(["default", "published", "static", "blind"])
    }
    if {"default", "static"} <= set(seconds):
        more = seconds["default"] - seconds["static"]
        print(f"{world:10}{nodes:3} default against static: {more.mean():+.1f} ± {1.98 * stats.sem(more):.1f} s")
    if {"published", "static"} <= set(seconds):
        p = stats.mannwhitneyu(seconds["published"], seconds["static"], alternative="less").pvalue
        print(f"{world:10}{nodes:3} paper is faster than static: p = {p:.2f}", flush=True)


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        for world_name in chosen(["paper", "proximity"]):
            for size in chosen(SIZES):
                compare(world_name, size, Path(scratch))
