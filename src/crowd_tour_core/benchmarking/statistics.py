"""Summaries of the tours, and whether one planner is faster than another."""

import math

import pandas as pd
from scipy import stats

from crowd_tour_core.benchmarking.tours import CONVERGED

# Each pair asks whether the first is faster. The last three are the paper's questions.
QUESTIONS = (
    ("default", "static"),
    ("default", "blind"),
    ("default", "paper"),
    ("default", "follower"),
    ("paper", "static"),
    (CONVERGED, "static"),
    (CONVERGED, "paper"),
)


def summarise(tours: pd.DataFrame) -> pd.DataFrame:
    """Return the tours' statistics for each graph, set of bands and planner."""
    return (
        tours.groupby(["graph", "nodes", "bands", "planner"], sort=False)
        .agg(
            tours=("duration_s", "size"),
            completed=("completed", "sum"),
            mean_s=("duration_s", "mean"),
            median_s=("duration_s", "median"),
            median_first_decision_s=("first_decision_s", "median"),
            slowest_decision_s=("slowest_decision_s", "max"),
            converged_share=("converged_share", "mean"),
            mean_closeness=("closeness", "mean"),
        )
        .reset_index()
    )


def compare(tours: pd.DataFrame) -> pd.DataFrame:
    """Give the paper's one-sided Mann-Whitney U test, and a 95% t-interval of the saving from the same start.

    The interval is more sensitive, since pairing removes the effect of how busy each start was.
    """
    rows = []
    for (graph, bands), group in tours.groupby(["graph", "bands"], sort=False):
        seconds = group.pivot(index="start_time", columns="planner", values="duration_s").round(4)
        for ours, theirs in (pair for pair in QUESTIONS if set(pair) <= set(seconds)):
            saving = (seconds[theirs] - seconds[ours]).to_numpy()
            margin = stats.t.ppf(0.975, len(saving) - 1) * stats.sem(saving) if len(saving) > 1 else math.nan
            p = stats.mannwhitneyu(seconds[ours], seconds[theirs], alternative="less").pvalue
            rows.append((graph, bands, ours, theirs, saving.mean(), saving.mean() - margin, saving.mean() + margin, p))
    columns = ["graph", "bands", "planner", "against", "saving_s", "saving_low_s", "saving_high_s", "mann_whitney_p"]
    return pd.DataFrame(rows, columns=columns)
