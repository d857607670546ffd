"""Tours ATC's test hours with every planner, has the referee re-score them, and prints the gap closed.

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

from data import ATC, SIZES, atc_files, atc_graph, machine


def chosen(options):
    return [option for option in options if str(option) in sys.argv[1:]] or options


def run(*words):
    return subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True, check=True).stdout


def score(world, nodes, planner, model, tours_file):
    venue, reference = ("--graph", atc_graph(nodes), "--world", world), REFERENCE[world][f"corridor_{nodes}"]
    how = "--model", model, "--planner", planner, "--start-times", ATC / "start_times.txt", "--json"
    tours_file.write_text(run("-m", "crowd_tour_cli", "simulate", *atc_files("test"), *venue, *how))
    run(ATC.parent / "referee.py", tours_file, "--tracks", *atc_files("test"), *venue)
    tours = json.loads(tours_file.read_text())["tours"]
    steps = [step for tour in tours for step in tour["steps"]]
    mean, ms = np.mean([tour["duration"] for tour in tours]), [1e3 * step["decision_seconds"] for step in steps]
    closed = (reference["static"] - mean) / (reference["static"] - reference["hindsight"])
    print(
        f"{world:10}{nodes:3} {planner:8} {mean:7.2f} s  gap closed {closed:5.0%}  decisions: "
        f"median {np.median(ms):.1f}, "
        f"95% {np.quantile(ms, 0.95):.1f}, slowest {max(ms):.0f} ms, "
        f"{np.mean([s['converged'] for s in steps]):.1%} converged",
        flush=True,
    )
    return np.array([tour["duration"] for tour in tours]).round(4)


if __name__ == "__main__":
    train = atc_files("train")
    REFERENCE = json.loads((ATC / "reference.json").read_text())
    print(machine())
    with tempfile.TemporaryDirectory() as scratch:
        model = Path(scratch, "model")
        for world in chosen(["paper", "proximity"]):
            for nodes in chosen(SIZES):
                run(
                    "-m",
                    "crowd_tour_cli",
                    "learn",
                    *train,
                    "--graph",
                    atc_graph(nodes),
                    "--world",
                    world,
                    "--out",
                    model,
                )
                seconds = {
                    planner: score(
                        world, nodes, planner.replace("published", "paper"), model, Path(scratch, "tours.json")
                    )
                    for planner in chosen(["default", "published", "static", "blind"])
                }
                if {"published", "static"} <= set(seconds):
                    p = stats.mannwhitneyu(seconds["published"], seconds["static"], alternative="less").pvalue
                    print(f"{world:10}{nodes:3} paper is faster than static: p = {p:.2f}", flush=True)
