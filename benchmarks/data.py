"""The ATC data, which is not part of this project, and a large synthetic venue."""

import os
import platform
import sys
from pathlib import Path

import numpy as np

from crowd_tour_core.simulation.synthetic import Stream, grid_venue, synthetic_crowd
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.tracking.recording import Recording

ATC = Path(os.environ.get("CROWD_TOUR_DATA", Path(__file__).parents[2] / "shared")) / "atc"
SIZES = (11, 16, 21, 26)
GALLERY_STARTS = [1_772_619_300 + 110 * tour for tour in range(40)]
ATC_STARTS = [1_351_058_580.0 + 64 * tour for tour in range(100)]


def atc_files(part: str) -> list[Path]:
    if not ATC.is_dir():
        sys.exit("The ATC data is missing: see docs/results.md#the-atc-data, and set CROWD_TOUR_DATA.")
    return sorted((ATC / part).glob("*.csv"))


def atc_graph(nodes: int) -> Path:
    return ATC / "graphs" / f"corridor_{nodes}.yaml"


def hall(seconds: int, seed: int, columns: int = 20, rows: int = 13, people: int = 300) -> tuple[Graph, Recording]:
    """Return a hall of 260 nodes through which about so many people walk, a quarter of them standing."""
    graph, random = grid_venue(columns, rows), np.random.default_rng(0)
    west, east = ([f"{column}_{row}" for row in range(0, rows, 3)] for column in (0, columns - 1))
    sights = dict.fromkeys(random.choice(graph.names, min(30, len(graph.names)), replace=False).tolist(), 1.0)
    rate = people / 300
    streams = [
        Stream(32 * rate, west, east),
        Stream(32 * rate, east, west),
        Stream(22 * rate, west, east, sights, visits=2, linger_s=60),
    ]
    return graph, synthetic_crowd(graph, streams, 1_772_452_800, seconds, seed)


def machine() -> str:
    lines = Path("/proc/cpuinfo").read_text().splitlines()
    name = next((line.split(":")[1].strip() for line in lines if line.startswith("model name")), platform.machine())
    return f"{name}, {os.cpu_count()} cores, Python {platform.python_version()}, NumPy {np.__version__}"
