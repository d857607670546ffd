"""Draws a graph on its floor, with its faults."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from crowd_tour_core.mapping.checks import Fault
from crowd_tour_core.report.drawing import draw_venue, save_figure
from crowd_tour_core.report.layout import Box
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph

_GOOD, _BAD = "#0072b2", "#d55e00"
MAX_NAMES = 200  # with more stops or transit nodes than this, their names are not drawn


def draw_graph(graph: Graph, floor: Floor | None, faults: Sequence[Fault], path: Path) -> None:
    margin_m = 2.0 + 0.08 * np.ptp(graph.xy, axis=0).max()
    low, high = graph.xy.min(axis=0) - margin_m, graph.xy.max(axis=0) + margin_m
    width, height = 13 * (high - low) / (high - low).max()
    figure = Figure((max(width, 6) + 1, height + 1.2), dpi=120, layout="constrained")
    axes = figure.add_subplot()
    draw_venue(axes, graph, floor, Box(*low, *high), MAX_NAMES)
    _draw_edges(axes, graph, {frozenset(fault.nodes) for fault in faults if fault.kind == "edge"})
    _draw_nodes(axes, graph, faults)
    axes.legend(loc="lower left", bbox_to_anchor=(0, 1), ncols=4, frameon=False)
    save_figure(figure, path)


def _draw_edges(axes: Axes, graph: Graph, faulty: set[frozenset[str]]) -> None:
    ends, edges = graph.segments, set(graph.edge_names)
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

    labelled = sorted(graph.transit) if len(graph.transit) <= MAX_NAMES else []
    for name in labelled:
        xy = graph.xy[graph.node(name)]
        axes.annotate(name, xy, (4, -8), textcoords="offset points", size=6, color=_GOOD, parse_math=False)
    cut_off = [name for fault in faults if fault.kind not in ("node", "edge") for name in fault.nodes]
    for label, points, marker, size, face, rim in (
        ("stop", places(graph.stops), "o", 8, _GOOD, "white"),
        ("transit node", places(sorted(graph.transit)), "o", 5, "white", _GOOD),
        ("too little room", [fault.xy for fault in faults if fault.kind in ("node", "edge")], "X", 10, _BAD, "white"),
        ("cut off", places(cut_off), "s", 12, "none", _BAD),
    ):
        if points:
            axes.plot(*np.transpose(points), marker, ms=size, mfc=face, mec=rim, label=label)
