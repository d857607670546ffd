"""Notices a crowd that is not in the graph's frame or units."""

import numpy as np
from scipy.spatial import KDTree

from crowd_tour_core.alignment import Alignment
from crowd_tour_core.arrays import Floats
from crowd_tour_core.graph import Graph
from crowd_tour_core.mapping.clearance import points_along

NEAR_M = 2.0
LEAST_OVERLAP = 0.25  # of the edges' length that has had somebody near it
_MOST_POSITIONS = 200_000
_SCALES, _TURNS = (0.001, 0.01, 100, 1000), (90, 180, 270)


def overlap_doubts(xy: Floats, graph: Graph) -> list[str]:
    """Say so if (n, 2) positions are near few of the graph's edges, and name a unit or a shift that would do better."""
    xy = xy[np.random.default_rng(0).integers(len(xy), size=_MOST_POSITIONS)] if len(xy) > _MOST_POSITIONS else xy
    edges = np.vstack(
        [points_along(graph.xy[a], graph.xy[b], 1.0) for a, b in zip(graph.tail, graph.head, strict=True)]
    )

    def overlap(positions: Floats) -> float:
        tree = KDTree(np.unique(np.round(positions * 10) @ (1, 1j)).view(np.float64).reshape(-1, 2) / 10)
        return float(np.isfinite(tree.query(edges, distance_upper_bound=NEAR_M)[0]).mean())

    if (share := overlap(xy)) >= LEAST_OVERLAP:
        return []
    x, y = (graph.xy.min(axis=0) + graph.xy.max(axis=0) - np.quantile(xy, [0.01, 0.99], axis=0).sum(axis=0)) / 2
    mends = {
        **{f"they would fit at {factor:g} times their size: check --units": xy * factor for factor in _SCALES},
        "they would fit with y mirrored, as in an image": xy * (1, -1),
        **{f"they would fit with a further --rotation {turn}": Alignment((0, 0), turn).moved(xy) for turn in _TURNS},
        f"a further --offset {x:.1f} {y:.1f} would centre them on it": xy + np.array([x, y]),
    }
    shares = {mend: overlap(moved) for mend, moved in mends.items()}
    best = max(shares, key=shares.__getitem__)
    mend = best if shares[best] > 2 * LEAST_OVERLAP else "--units, --offset and --rotation mend a wrong unit or frame"
    return [
        f"the people and the graph barely overlap: {share:.0%} of the edges' length has anybody within {NEAR_M:g} m. "
        f"The people span {_extent(xy)}, and the graph {_extent(graph.xy)}; {mend}"
    ]


def _extent(xy: Floats) -> str:
    (left, bottom), (right, top) = xy.min(axis=0), xy.max(axis=0)
    return f"x {left:.6g} to {right:.6g} m, y {bottom:.6g} to {top:.6g} m"
