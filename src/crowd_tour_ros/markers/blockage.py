"""The layers of blocked edges and occupied stops, and of the area that no tracker sees."""

import math

import numpy as np

from crowd_tour_core.blockage.forecast import LIKELY_CHANCE, BlockageForecast
from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import Box
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.touring.blockage_checks import is_group_coming
from crowd_tour_core.tracking.coverage import SensorCoverage
from crowd_tour_ros.markers.canvas import MarkerCanvas, unit

CROSS_M, RING_M, HATCH_M = 0.35, 1.5, 1.0
MAX_HATCHES = 600


def draw_blockage(canvas: MarkerCanvas, graph: Graph, blockage: BlockageForecast | None, look_ahead_s: int) -> None:
    """Draw a cross on each edge that is likely to be shut, and a ring round each stop that is likely to be full."""
    if blockage is None:
        return
    time, edges = blockage.time + look_ahead_s, graph.corridor_edges
    shut = [edge for edge in edges.tolist() if blockage.at(blockage.edges.chance, edge, time) >= LIKELY_CHANCE]
    arms = CROSS_M * np.array([[(-1, -1), (1, 1)], [(-1, 1), (1, -1)]])
    canvas.lines("shut", graph.segments[shut].mean(axis=1)[:, None, None] + arms, 0.12, palette.MISSED)
    corners = RING_M * unit(np.linspace(0.0, math.tau, 17))
    for node in map(graph.node, graph.stops):
        below = graph.xy[node] - (0.0, RING_M + 0.7 * canvas.text_m)
        if (chance := blockage.at(blockage.nodes.chance, node, time)) >= LIKELY_CHANCE:
            canvas.lines("taken", graph.xy[node] + np.stack([corners[:-1], corners[1:]], axis=1), 0.12, palette.MISSED)
            wait_s = blockage.at(blockage.nodes.wait_s, node, time) / chance
            canvas.label("taken", below, f"no room for {round(wait_s, -1):.0f} s", palette.MISSED, size=0.8)
        elif is_group_coming(blockage, node, time, 20.0):
            canvas.label("coming", below, "a group is coming", palette.MISSED, size=0.8)


def draw_unseen(canvas: MarkerCanvas, coverage: SensorCoverage | None, view: Box) -> None:
    """Hatch what is not watched, and outline what is."""
    if coverage is None or coverage.polygons is None:
        return
    pitch_m = max(HATCH_M, math.sqrt((view.right - view.left) * (view.top - view.bottom) / MAX_HATCHES))
    across, up = np.arange(view.left, view.right, pitch_m), np.arange(view.bottom, view.top, pitch_m)
    xy = np.stack(np.meshgrid(across, up), axis=-1).reshape(-1, 2) + pitch_m / 2
    stroke = 0.35 * pitch_m * np.array([(-1, -1), (1, 1)])
    canvas.lines("unseen", xy[~coverage.covers(xy), None] + stroke, 0.06, palette.MUTED)
    for corners in coverage.polygons:
        canvas.lines("watched", np.stack([corners, np.roll(corners, 1, axis=0)], axis=1), 0.05, palette.MUTED)
    place = (view.left + view.right) / 2, view.top + 4.4 * canvas.text_m
    canvas.label("notice", place, "No tracker sees what is hatched", palette.MUTED)
