"""Tours of the sample museum on a real Nav2, from the same starts: `test/nav2/run benchmarks/nav2_tours.py`.

Each tour has a launch of its own, and takes five minutes. Results are added to --out; those in it are not run again.
"""

import argparse
import json
import tempfile
from pathlib import Path

import numpy as np
from scipy import stats

from crowd_tour_core import Robot, read_tracks
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.transforms import stamp_seconds
from real_nav2 import loopback

LEAD_IN_S = 30  # for Nav2 to come up
CLOSE_M = 1.0


def tour(model, recording, planner, start_s, folder):
    venue = {"tracks": MUSEUM.to_tour, "graph": MUSEUM.graph, "floor": MUSEUM.floor, "model": model}
    start = recording.start + start_s
    with loopback(folder, **venue, planner=planner, start_time=start - LEAD_IN_S) as simulation:
        simulation.until(lambda: simulation.recorded_time(simulation.trail[-1][0]) >= start)
        result = simulation.tour()
    way = simulation.way(result.start_time, result.start_time + result.duration)
    people = [recording.truth.at(simulation.recorded_time(time))[1] for time in way[:, 0]]
    close = [np.sum(np.hypot(*(xy - place).T) < CLOSE_M) for xy, place in zip(people, way[:, 1:3], strict=True)]
    return {
        "planner": planner,
        "start_s": start_s,
        "late_s": simulation.recorded_time(result.start_time) - start,
        "real_time_factor": simulation.real_time_factor(result.start_time, result.start_time + result.duration),
        "seconds": result.duration,
        "estimate_s": stamp_seconds(simulation.statuses[0].arrivals[-1]) - result.start_time,
        "close": float(np.diff(way[:, 0]) @ close[1:]),
        "tour": result.to_json(),
    }


def summarise(rows, planners):
    by_start = [{row["start_s"]: row for row in rows if row["planner"] == planner} for planner in planners]
    starts = sorted(set.intersection(*map(set, by_start)))
    for planner, tours in zip(planners, by_start, strict=True):
        errors = [tours[start]["estimate_s"] / tours[start]["seconds"] - 1 for start in starts]
        print(f"{planner}: {sum(tours[start]['tour']['completed'] for start in starts)} of {len(starts)} completed")
        print(f"  the simulator ran at {min(tours[start]['real_time_factor'] for start in starts):.3f} of real time")
        print(f"  first estimate off by {min(errors):+.0%} to {max(errors):+.0%}")
        for key in ("seconds", "close"):
            values = np.array([tours[start][key] for start in starts])
            more = values - [by_start[-1][start][key] for start in starts]
            half_width = stats.t.ppf(0.975, len(starts) - 1) * stats.sem(more)
            print(f"  {key}: {values.mean():.1f}, {more.mean():+.1f} ± {half_width:.1f} against {planners[-1]}")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--planners", nargs="+", default=["default", "blind"])
    parser.add_argument(
        "--starts", nargs="+", type=int, default=range(120, 1500, 240), help="seconds into the recording"
    )
    parser.add_argument("--out", type=Path, default=Path("out/nav2.jsonl"))
    given = parser.parse_args()
    given.out.parent.mkdir(parents=True, exist_ok=True)
    given.out.touch()

    def rows():
        return [json.loads(line) for line in given.out.read_text().splitlines()]

    recording = read_tracks(MUSEUM.to_tour)
    with tempfile.TemporaryDirectory() as folder:
        model = MUSEUM.learn(Path(folder, "museum.model"), "steering", robot=Robot(0.46, 0.22))
        for start_s in given.starts:
            for planner in given.planners:
                if (planner, start_s) not in {(row["planner"], row["start_s"]) for row in rows()}:
                    row = tour(model, recording, planner, start_s, Path(folder))
                    with given.out.open("a") as file:
                        print(json.dumps(row), file=file)
    summarise(rows(), given.planners)


if __name__ == "__main__":
    main()
