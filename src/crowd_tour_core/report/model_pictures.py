"""What a model has learned, as PNG files: the flow field, and congestion by time of day."""

from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure

from crowd_tour_core.congestion.time_of_day import LEAST_DAYS, WEEKDAY, WEEKEND
from crowd_tour_core.models.model import Model
from crowd_tour_core.report import palette
from crowd_tour_core.report.drawing import draw_venue, save_figure
from crowd_tour_core.report.layout import Box, flow_arrows, view_of
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.space.graph import Graph
from crowd_tour_core.support.arrays import Bools, Floats
from crowd_tour_core.support.dates import SLOTS

MAX_ROWS, MAX_NAMES = 40, 60  # the most edges in the chart of a day, and the most stops that are named on the map
WIDTH_IN, DPI = 12.0, 120
PIXELS_PER_M = 36  # at which the arrows of a flow field can be told apart


def write_flow(path: Path, model: Model, floor: Floor | None = None) -> None:
    """Draw the CLiFF map: an arrow for each main direction, coloured by speed."""
    flow, view = flow_arrows(model.venue.cliff), view_of(model.graph, floor)
    corners = np.vstack([(view.left, view.bottom), (view.right, view.top), flow.xy - 1, flow.xy + 1])
    view = Box(*corners.min(axis=0), *corners.max(axis=0))
    figure = Figure(figsize=(WIDTH_IN, _height_in(view) + 1), layout="constrained")
    axes = figure.subplots()
    _draw_graph(axes, model.graph, floor, view, colors=palette.CONGESTION[0], linewidths=3)
    if len(flow.xy):
        length_m = 0.3 + 0.45 * np.sqrt(flow.use / max(flow.use.max(), 1e-9))
        way = length_m * np.cos(flow.heading), length_m * np.sin(flow.heading)
        style: dict[str, Any] = {"angles": "xy", "scale_units": "xy", "scale": 1, "units": "xy", "width": 0.06}
        arrows = axes.quiver(*flow.xy.T, *way, flow.speed, cmap="viridis_r", zorder=2, **style)
        arrows.set_clim(*np.percentile(flow.speed, [2, 98]))
        figure.colorbar(arrows, label="mean speed (m/s)", shrink=0.7, extend="both")
        axes.set_title("How people walk: an arrow for each main direction, longer where more people take it")
    else:
        axes.set_title("This model has no flow field: it was learned without tracks")
    save_figure(figure, path, dpi=np.clip(PIXELS_PER_M * (view.right - view.left) / WIDTH_IN, DPI, 3 * DPI))


def write_congestion(path: Path, model: Model, floor: Floor | None = None) -> None:
    """Draw the mean on the map, and under it the busiest edges by the quarter of an hour."""
    usual, view, edges = model.usual, view_of(model.graph, floor), model.graph.corridor_edges
    busiest = np.argsort(-usual.count, kind="stable")[:MAX_ROWS]
    days = {"on weekdays": WEEKDAY, "at weekends": WEEKEND} if usual.tells_weekends else {"by time of day": WEEKDAY}
    heights_in = [0.75 * _height_in(view), *[0.2 * len(busiest) + 0.6] * len(days)]
    figure = Figure(figsize=(WIDTH_IN, sum(heights_in) + 0.75 * len(heights_in)), layout="constrained")
    parts: Any = figure.subfigures(len(heights_in), height_ratios=np.add(heights_in, 0.75))
    above, *charts = (part.subplots() for part in parts)
    scale: dict[str, Any] = {
        "cmap": LinearSegmentedColormap.from_list("congestion", palette.CONGESTION),
        "norm": Normalize(0.0, max(usual.by_time_of_day.max(), 0.1)),
    }
    lines = _draw_graph(above, model.graph, floor, view, array=usual.count, linewidths=6, capstyle="round", **scale)
    above.set_title("People on each edge, on average")
    above.figure.colorbar(lines, ax=above, label="people", shrink=0.8)

    names = [" \N{EN DASH} ".join(name[:30] for name in model.graph.edge_names[edge]) for edge in edges[busiest]]
    which = f"The {len(busiest)} busiest edges" if len(busiest) < len(edges) else "Each edge"
    for chart, (when, kind) in zip(charts, days.items(), strict=True):
        seen = usual.daily.days[kind] if usual.tells_weekends else usual.daily.days.sum(axis=0)
        _draw_day(chart, usual.by_time_of_day[kind][:, busiest], seen >= LEAST_DAYS, f"{which} {when}", scale)
        chart.set_yticks(np.arange(len(busiest)) + 0.5, names, fontsize=8, parse_math=False)
        chart.set(xticks=range(0, 25, 2), xlabel=f"hour of the day ({model.venue.time_zone})", ylim=(len(busiest), 0))
    save_figure(figure, path, dpi=DPI)


def _draw_day(axes: Any, profile: Floats, is_learned: Bools, title: str, scale: dict[str, Any]) -> None:
    """Draw a (SLOTS, corridors) profile as a heat map.

    Slots that were not learned stay blank, since they hold the mean and would look like a finding.
    """
    table = np.where(is_learned[:, None] | ~is_learned.any(), profile, np.nan).T
    axes.pcolormesh(np.linspace(0, 24, SLOTS + 1), np.arange(len(table) + 1), table, **scale)
    note = "blank where no pattern was learned" if is_learned.any() else "flat, as no pattern was learned"
    axes.set_title(f"{title}: {note}\n(a pattern needs the same hours of two days or more)")


def _height_in(view: Box) -> float:
    return float(np.clip(0.85 * WIDTH_IN * (view.top - view.bottom) / (view.right - view.left), 3, WIDTH_IN))


def _draw_graph(axes: Any, graph: Graph, floor: Floor | None, view: Box, **edge_style: Any) -> LineCollection:
    draw_venue(axes, graph, floor, view, MAX_NAMES)
    axes.scatter(*graph.xy.T, s=14, color=palette.INK, zorder=3)
    lines = LineCollection(list(graph.segments[graph.corridor_edges]), zorder=1, **edge_style)
    axes.add_collection(lines)
    return lines
