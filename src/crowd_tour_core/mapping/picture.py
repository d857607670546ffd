"""Draws a graph on its floor, with its faults."""

import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.transforms import Affine2D

from crowd_tour_core.errors import InputError
from crowd_tour_core.floor import FREE, UNKNOWN, Floor
from crowd_tour_core.formats.atomic import replacing
from crowd_tour_core.graph import Graph
from crowd_tour_core.mapping.checks import Fault

SUFFIXES = (".png", ".svg", ".pdf")
_GOOD, _BAD = "#0072b2", "#d55e00"
_MOST_LABELS, _MOST_PIXELS = 200, 3000


def draw_graph(graph: Graph, floor: Floor | None, faults: Sequence[Fault], path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: a picture's name must end in {' or '.join(SUFFIXES)}")
    margin_m = 2.0 + 0.08 * np.ptp(graph.xy, axis=0).max()
    low, high = graph.xy.min(axis=0) - margin_m, graph.xy.max(axis=0) + margin_m
    width, height = 13 * (high - low) / (high - low).max()
    figure = Figure((max(width, 6) + 1, height + 1.2), dpi=120, layout="constrained")
    axes = figure.add_subplot()
    if floor is not None:
        _draw_floor(axes, floor)
    _draw_edges(axes, graph, {frozenset(fault.nodes) for fault in faults if fault.kind == "edge"})
    _draw_nodes(axes, graph, faults)
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal", xlabel="x (m)", ylabel="y (m)")
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    with replacing(path) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(file, format=path.suffix[1:].lower())


def _draw_floor(axes: Axes, floor: Floor) -> None:
    rows, columns = floor.cells.shape
    stride = math.ceil(max(rows, columns) / _MOST_PIXELS)
    cells = floor.cells[::stride, ::stride]
    grey = np.select([cells == FREE, cells == UNKNOWN], [np.uint8(255), np.uint8(215)], np.uint8(130))
    image = axes.imshow(grey, cmap="gray", vmin=0, vmax=255, origin="lower", extent=(0, columns, 0, rows))
    x, y, yaw = floor.origin
    image.set_transform(Affine2D().scale(floor.resolution_m).rotate(yaw).translate(x, y) + axes.transData)


def _draw_edges(axes: Axes, graph: Graph, faulty: set[frozenset[str]]) -> None:
    ends, edges = np.stack([graph.xy[graph.tail], graph.xy[graph.head]], axis=1), set(graph.edge_names)
    colours = [_BAD if frozenset(names) in faulty else _GOOD for names in graph.edge_names]
    axes.add_collection(LineCollection(list(ends), colors=colours, linewidths=1.4))
    one_way = ends[[(b, a) not in edges for a, b in graph.edge_names]]
    if len(one_way):
        along = one_way[:, 1] - one_way[:, 0]
        x, y = (one_way[:, 0] + 0.4 * along).T
        axes.quiver(x, y, *(0.3 * along).T, color=_GOOD, angles="xy", scale_units="xy", scale=1, width=0.003)


def _draw_nodes(axes: Axes, graph: Graph, faults: Sequence[Fault]) -> None:
    def places(names: Sequence[str]) -> list[list[float]]:
        return [graph.xy[graph.node(name)].tolist() for name in names]

    cut_off = [name for fault in faults if fault.kind not in ("node", "edge") for name in fault.nodes]
    for label, points, marker, size, face, rim in (
        ("stop", places(graph.stops), "o", 8, _GOOD, "white"),
        ("transit node", places(sorted(graph.transit)), "o", 5, "white", _GOOD),
        ("too little room", [fault.xy for fault in faults if fault.kind in ("node", "edge")], "X", 10, _BAD, "white"),
        ("cut off", places(cut_off), "s", 12, "none", _BAD),
    ):
        if points:
            axes.plot(*np.transpose(points), marker, ms=size, mfc=face, mec=rim, label=label)
    if len(graph.stops) <= _MOST_LABELS:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}
        for name, (x, y) in zip(graph.stops, places(graph.stops), strict=True):
            axes.annotate(
                name, (x, y), (0, 8), textcoords="offset points", ha="center", size=8, bbox=box, parse_math=False
            )
