"""The benchmark's pictures."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from crowd_tour_core.report.drawing import save_figure

# Okabe and Ito's palette, which is safe for the colour-blind.
_COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00")


def draw_tour_times(tours: pd.DataFrame, path: Path) -> None:
    figure, axes = _panels(tours["graph"].nunique())
    for panel, (graph, group) in zip(axes, tours.groupby("graph", sort=False), strict=True):
        _boxes(panel, group, "bands", "duration_s")
        panel.set_title(f"{graph} ({group['nodes'].iloc[0]} nodes)", parse_math=False)
        panel.set(xlabel="bands", ylabel="tour time (s)")
    _save(figure, path)


def draw_planning_times(tours: pd.DataFrame, path: Path) -> None:
    figure, (by_size, by_bands) = _panels(2)
    _boxes(by_size, tours.sort_values("nodes", kind="stable"), "nodes", "first_decision_s")
    _boxes(by_bands, tours[tours["nodes"] == tours["nodes"].max()], "bands", "first_decision_s")
    by_size.set(xlabel="nodes", ylabel="first decision (s)", yscale="log", title="By size of graph")
    by_bands.set(xlabel="bands", yscale="log", title="By bands, on the largest graph")
    _save(figure, path)


def draw_reliability(tally: pd.DataFrame, path: Path) -> None:
    """Plot the forecast chance of an empty edge against how often it was empty, for each horizon."""
    figure, axes = _panels(tally["horizon_s"].nunique())
    for panel, (horizon, group) in zip(axes, tally.groupby("horizon_s"), strict=True):
        panel.plot([0, 1], [0, 1], color="0.7", linewidth=1)
        for colour, (method, rows) in zip(_COLOURS, group.groupby("method"), strict=False):
            sums = rows.groupby("tenth")[["chance", "empty", "forecasts"]].sum()
            panel.plot(
                sums["chance"] / sums["forecasts"], sums["empty"] / sums["forecasts"], "o-", color=colour, label=method
            )
        panel.set(
            title=f"{horizon} s ahead", xlabel="forecast chance of an empty edge", ylabel="how often it was empty"
        )
    _save(figure, path)


def _panels(count: int) -> tuple[Figure, list[Any]]:
    figure = Figure(figsize=(max(8.0, 4.5 * count), 4.5), layout="constrained")
    return figure, list(np.ravel(np.array(figure.subplots(1, count), dtype=object)))


def _boxes(panel: Any, tours: pd.DataFrame, across: str, value: str) -> None:
    """Draw a box plot of the column `value` for each planner, grouped by the column `across`."""
    groups, planners = list(tours[across].unique()), list(tours["planner"].unique())
    width = 0.8 / len(planners)
    for index, planner in enumerate(planners):
        own = tours[tours["planner"] == planner]
        drawn = panel.boxplot(
            [own.loc[own[across] == group, value] for group in groups],
            positions=np.arange(len(groups)) - 0.4 + (index + 0.5) * width,
            widths=0.85 * width,
            patch_artist=True,
            boxprops={"facecolor": _COLOURS[index]},
            medianprops={"color": "black"},
            flierprops={"markersize": 2},
        )
        drawn["boxes"][0].set_label(planner)
    panel.set_xticks(range(len(groups)), map(str, groups))


def _save(figure: Figure, path: Path) -> None:
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="upper center", bbox_to_anchor=(0.5, 0), ncols=5)
    save_figure(figure, path, dpi=110, bbox_inches="tight")
