"""Made-up crowds: groups who walk through a venue, and groups who linger at its sights."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.lazy import nx
from crowd_tour_core.tracking.recording import Recording


@dataclass(frozen=True)
class Stream:
    """Groups who come in at one of some nodes, linger at a few sights, and leave by another node."""

    groups_per_minute: float
    entrances: Sequence[str]
    exits: Sequence[str]
    sights: Mapping[str, float] | None = None  # and how popular each is
    visits: int = 0
    linger_s: float = 45.0
    largest_group: int = 2
    speed: float = 1.2
    activity: Callable[[float], float] = lambda time: 1.0  # 0 to 1, by Unix time


def synthetic_crowd(walkways: Graph, streams: Sequence[Stream], start: int, seconds: int, seed: int) -> Recording:
    """Return a recording with a row per person and second. Groups enter from 15 minutes before its start."""
    random, network = np.random.default_rng(seed), walkways.network()
    times, places, lead_in = [], [], 900
    for stream in streams:
        groups = random.poisson(stream.groups_per_minute * (seconds + lead_in) / 60)
        for enters in np.sort(random.integers(start - lead_in, start + seconds, groups)).tolist():
            if random.random() >= stream.activity(enters):
                continue
            path = _group_path(walkways, network, stream, random)
            clock = enters + np.arange(len(path))
            inside = (clock >= start) & (clock < start + seconds)
            for _ in range(random.integers(1, stream.largest_group + 1)):
                sway = random.normal(0.0, 0.03, path.shape)
                times.append(clock[inside])
                places.append((path + random.uniform(-0.45, 0.45, 2) + sway)[inside])
    time = np.concatenate(times).astype(np.float64)
    ids = np.repeat(np.arange(1, len(times) + 1), [len(track) for track in times])
    order = np.argsort(time, kind="stable")
    return Recording(time[order], ids[order], np.concatenate(places)[order].round(2))


def grid_venue(columns: int, rows: int, spacing_m: float = 5.0) -> Graph:
    """Return a hall of slightly uneven aisles, with a diagonal across some of the squares."""
    random = np.random.default_rng(0)
    cells = [(column, row) for row in range(rows) for column in range(columns)]
    nodes = {
        f"{c}_{r}": tuple((spacing_m * (np.array([c, r]) + random.uniform(-0.2, 0.2, 2))).round(2)) for c, r in cells
    }
    steps = [
        (c, r, dc, dr) for c, r in cells for dc, dr in ((1, 0), (0, 1), (1, 1)) if dc * dr == 0 or (c + 2 * r) % 3 == 0
    ]
    edges = [(f"{c}_{r}", f"{c + dc}_{r + dr}") for c, r, dc, dr in steps if c + dc < columns and r + dr < rows]
    return Graph(nodes, [*edges, *((b, a) for a, b in edges)])


def _group_path(walkways: Graph, network: "nx.DiGraph", stream: Stream, random: np.random.Generator) -> Floats:
    """Draw one group's route, and return its position at each second as (seconds, 2)."""
    sights: list[str] = []
    if stream.sights:
        popularity = np.array(list(stream.sights.values()))
        sights = random.choice(list(stream.sights), stream.visits, False, popularity / popularity.sum()).tolist()
    waypoints = [
        walkways.node(str(name)) for name in (random.choice(stream.entrances), *sights, random.choice(stream.exits))
    ]
    speed = max(0.5, random.normal(stream.speed, 0.15))
    corners, clock = [walkways.xy[waypoints[0]]], [0.0]
    for leg, (a, b) in enumerate(pairwise(waypoints)):
        for node in nx.bidirectional_dijkstra(network, a, b, weight="length_m")[1][1:]:
            corners.append(walkways.xy[node] + random.uniform(-0.3, 0.3, 2))
            clock.append(clock[-1] + float(np.linalg.norm(corners[-1] - corners[-2])) / speed)
        if leg < len(sights):
            corners.append(corners[-1])
            clock.append(clock[-1] + stream.linger_s * random.lognormal(-0.25, 0.7))
    seconds = np.arange(0.0, clock[-1] + 0.5)
    return np.column_stack([np.interp(seconds, clock, axis) for axis in np.array(corners).T])
