"""Measures `crowd-tour learn` on a recording, on ten days of it, and on 20 million raw rows made from it.

    python benchmarks/scale.py ../shared/atc/train/*.csv --graph maps/atc/graph.yaml

The raw file takes 1.3 GB in the temporary folder while it is measured.
"""

import argparse
import math
import multiprocessing
import subprocess
import tempfile
from pathlib import Path

from cost import measure

RAW_HZ = 25


def write_tracks(tracks: list[Path], out: Path, days: int, raw_rows: int) -> int:
    """Repeat a recording on later days with new ids: a row a second, or `raw_rows` in ATC's raw layout."""
    import numpy as np  # here, because a child's peak memory starts at its parent's

    from crowd_tour_core.formats.tracks.files import read_tracks

    frames = read_tracks(tracks).truth
    seconds, people = frames.row_seconds(), np.unique(frames.ids, return_inverse=True)[1]
    period_s = 86400 * (1 + (seconds[-1] - seconds[0]) // 86400)
    rate, scale = (RAW_HZ, 1000) if raw_rows else (1, 1)
    layout = "%.3f,%d,%d,%d,1632.417,1104.213,-2.350,-2.417\n" if raw_rows else "%d,%d,%.3f,%.3f\n"
    total = raw_rows or days * len(people)
    left = total
    with out.open("w") as file:
        for day in range(math.ceil(total / (rate * len(people)))):
            for first, last in zip(frames.offsets[:-1], frames.offsets[1:], strict=True):
                row, ahead = np.tile(np.arange(first, last), rate), np.repeat(np.arange(rate) / rate, last - first)
                xy = (frames.xy[row] + ahead[:, None] * frames.step[row]) * scale
                table = np.column_stack([seconds[row] + ahead + day * period_s, people[row] + day * len(people), xy])
                table = table[:left]
                file.write(layout * len(table) % tuple(table.ravel().tolist()))
                left -= len(table)
    return total


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tracks", type=Path, nargs="+")
    parser.add_argument("--graph", type=Path, required=True)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--raw-rows", type=int, default=20_000_000)
    given = parser.parse_args()
    raw = f"raw, {RAW_HZ} Hz"
    cases = {"as given": (1, 0), f"{given.days} times": (given.days, 0), raw: (0, given.raw_rows)}
    cases[f"{raw}, shuffled"] = cases[raw]
    print("| Recording | Rows | File (MB) | CPU (s) | Peak memory (MB) |\n|---|---|---|---|---|")
    for name, (days, raw_rows) in cases.items():
        with tempfile.TemporaryDirectory(prefix="crowd-tour-scale-") as folder:
            path = Path(folder) / "tracks.csv"
            with multiprocessing.Pool(1) as writer:
                rows = writer.apply(write_tracks, (given.tracks, path, days, raw_rows))
            if name.endswith("shuffled"):
                subprocess.run(["shuf", "--output", path, path], check=True)
            status, said, cpu_s, peak_mb = measure("learn", path, "--graph", given.graph, "--out", f"{path}.model")
            if status:
                raise SystemExit(said)
            print(
                f"| {name} | {rows:,} | {path.stat().st_size / 1e6:,.0f} | {cpu_s:.0f} | {peak_mb:,.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
