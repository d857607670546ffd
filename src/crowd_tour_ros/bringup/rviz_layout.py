"""RViz's layout for one launch. It imports no ROS."""

from collections.abc import Collection
from pathlib import Path

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.report.layout import Box
from crowd_tour_core.support.share import shared_path

VIEW_WIDTH_PX, VIEW_HEIGHT_PX = 1080, 860  # the layout's window without its side panel
ABOVE_M, BELOW_M = 3.0, 5.0  # margins for the headline, and for the legend and the key


def write_layout(out: Path, view: Box, silent_topics: Collection[str]) -> Path:
    """Write a copy of the RViz layout whose view fits the venue.

    The displays of `silent_topics` are switched off: nobody will publish them, so RViz would warn.
    """
    layout = yaml.safe_load(shared_path("config/crowd_tour.rviz").read_text())
    manager = layout["Visualization Manager"]
    for display in manager["Displays"]:
        display["Enabled"] = display["Topic"]["Value"] not in silent_topics
    bottom, top = view.bottom - BELOW_M, view.top + ABOVE_M
    scale = min(VIEW_WIDTH_PX / (view.right - view.left + 2.0), VIEW_HEIGHT_PX / (top - bottom))
    manager["Views"]["Current"] |= {"X": (view.left + view.right) / 2, "Y": (bottom + top) / 2, "Scale": scale}
    write_text(out, yaml.safe_dump(layout, sort_keys=False))
    return out
