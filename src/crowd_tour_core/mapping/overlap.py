"""Notices a crowd that is not in the venue's frame or units."""

import numpy as np
from scipy.spatial import KDTree

from crowd_tour_core.mapping.checks import listing
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.alignment import Alignment
from crowd_tour_core.space.clearance import points_along
from crowd_tour_core.space.floor import OCCUPIED, Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.tracking.recording import Recording

NEAR_M = 2.0  # a point of an edge overlaps the crowd if somebody has been this near
LEAST_OVERLAP = 0.25  # of the edges' length that has had somebody near it
MOST_IN_OBSTACLES = 0.15  # a larger share of positions inside obstacles gives a warning
_MOST_POSITIONS = 200_000
# The factors, and the rotations in degrees, that are tried as corrections.
_SCALES, _TURNS = (0.001, 0.01, 100, 1000), (90, 180, 270)


def overlap_warnings(xy: Floats, graph: Graph, what: str = "the people") -> list[str]:
    """Say so if (n, 2) positions are near few of the graph's edges, and name a unit or a shift that would do better."""
    if not len(xy):
        return []
    xy = _subsample(xy)
    edges = np.vstack([points_along(tail, head, 1.0) for tail, head in graph.segments])

    def overlap(positions: Floats) -> float:
        tree = KDTree(np.unique(np.round(positions * 10) @ (1, 1j)).view(np.float64).reshape(-1, 2) / 10)
        return float(np.isfinite(tree.query(edges, distance_upper_bound=NEAR_M)[0]).mean())

    if (share := overlap(xy)) >= LEAST_OVERLAP:
        return []
    x, y = (graph.xy.min(axis=0) + graph.xy.max(axis=0) - np.quantile(xy, [0.01, 0.99], axis=0).sum(axis=0)) / 2
    corrections = {
        **{f"they would fit at {factor:g} times their size: check --units": xy * factor for factor in _SCALES},
        "they would fit with y mirrored, as in an image": xy * (1, -1),
        **{f"they would fit with a further --rotation {turn}": Alignment((0, 0), turn).moved(xy) for turn in _TURNS},
        f"a further --offset {x:.1f} {y:.1f} would centre them on it": xy + np.array([x, y]),
    }
    shares = {mend: overlap(moved) for mend, moved in corrections.items()}
    best = max(shares, key=shares.__getitem__)
    mend = best if shares[best] > 2 * LEAST_OVERLAP else "--units, --offset and --rotation mend a wrong unit or frame"
    return [
        f"{what} and the graph barely overlap: {share:.0%} of the edges' length has any within {NEAR_M:g} m. "
        f"They span {_extent(xy)}, and the graph {_extent(graph.xy)}; {mend}"
    ]


def floor_warnings(xy: Floats, floor: Floor) -> list[str]:
    """Say so if many of the (n, 2) positions that are on the floor map are in its obstacles."""
    cells = np.floor(floor.to_cells(_subsample(xy))).astype(np.int64)
    columns, rows = cells[((cells >= 0) & (cells < floor.cells.shape[::-1])).all(axis=1)].T
    share = np.count_nonzero(floor.cells[rows, columns] == OCCUPIED) / max(len(rows), 1)
    warning = f"{share:.0%} of the positions are inside the floor map's obstacles; --offset and --rotation mend a frame"
    return [warning] if share > MOST_IN_OBSTACLES else []


def coverage_warnings(model: Model, recording: Recording) -> list[str]:
    """Warn of corridors where nobody was ever seen, if the recording has no coverage.

    Without coverage, a corridor that no tracker sees is learned as empty.
    """
    graph = model.graph
    empty = [graph.edge_names[edge] for edge in graph.corridor_edges[model.usual.count == 0.0]]
    if recording.coverage.entries or not empty:
        return []
    some = listing(tuple(f"{a} - {b}" for a, b in empty), most=5)
    return [
        f"nobody was ever seen in {len(empty)} of the {len(graph.corridor_edges)} corridors, which are learned as "
        f"empty: {some}. If no tracker sees them, give the trackers' coverage, as docs/trackers.md describes"
    ]


def _subsample(xy: Floats) -> Floats:
    return xy[np.random.default_rng(0).integers(len(xy), size=_MOST_POSITIONS)] if len(xy) > _MOST_POSITIONS else xy


def _extent(xy: Floats) -> str:
    (left, bottom), (right, top) = xy.min(axis=0), xy.max(axis=0)
    return f"x {left:.6g} to {right:.6g} m, y {bottom:.6g} to {top:.6g} m"
