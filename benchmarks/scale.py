"""Measures `crowd-tour learn` on a recording, on ten days of it, and on 20 million raw rows made from it.

    python benchmarks/scale.py ../shared/atc/train/*.csv --graph maps/atc/graph.yaml

The raw file takes 1.2 GB in the temporary folder while it is measured.
"""

import argparse
import math
import multiprocessing
import os
import subprocess
import sys
import tempfile
from pathlib import Path

RAW_HZ = 25


def write_tracks(tracks: list[Path], out: Path, days: int, raw_rows: int) -> int:
    """Repeat a recording on later days with new ids: a row a second, or `raw_rows` in ATC's raw layout."""
    import numpy as np  # here, because a child's peak memory starts at its parent's

    from crowd_tour_core.formats.tracks import read_tracks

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


def measure(tracks: Path, graph: Path) -> tuple[float, float]:
    """Return the CPU seconds and the peak resident megabytes of one `crowd-tour learn`."""
    command = [sys.executable, "-m", "crowd_tour_cli", "learn", str(tracks), "--graph", str(graph)]
    child = subprocess.Popen([*command, "--out", str(tracks.with_suffix(".model"))], stdout=subprocess.DEVNULL)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        raise SystemExit(child.returncode)
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tracks", type=Path, nargs="+")
    parser.add_argument("--graph", type=Path, required=True)
    parser.add_argument("--days", type=int, default=10)
    parser.add_argument("--raw-rows", type=int, default=20_000_000)
    given = parser.parse_args()
    cases = {"as given": (1, 0), f"{given.days} times": (given.days, 0), f"raw, {RAW_HZ} Hz": (0, given.raw_rows)}
    print("| Recording | Rows | File (MB) | CPU (s) | Peak memory (MB) |\n|---|---|---|---|---|")
    for name, (days, raw_rows) in cases.items():
        with tempfile.TemporaryDirectory(prefix="crowd-tour-scale-") as folder:
            path = Path(folder) / "tracks.csv"
            with multiprocessing.Pool(1) as writer:
                rows = writer.apply(write_tracks, (given.tracks, path, days, raw_rows))
            cpu_s, peak_mb = measure(path, given.graph)
            print(
                f"| {name} | {rows:,} | {path.stat().st_size / 1e6:,.0f} | {cpu_s:.0f} | {peak_mb:,.0f} |", flush=True
            )


if __name__ == "__main__":
    main()
