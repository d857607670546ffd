"""RViz's layout for one launch. It imports no ROS."""

from collections.abc import Collection
from pathlib import Path

import yaml

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.report.layout import Box
from crowd_tour_core.support.share import shared_path

VIEW_PIXELS = 1080, 860  # what the layout's window leaves beside its panel
ABOVE_M, BELOW_M = 3.0, 5.0  # for the headline, and for the legend and the key


def write_layout(out: Path, view: Box, silent_topics: Collection[str]) -> Path:
    """Open on the venue, and switch off the displays of topics that nobody will publish, since they would warn."""
    layout = yaml.safe_load(shared_path("config/crowd_tour.rviz").read_text())
    manager = layout["Visualization Manager"]
    for display in manager["Displays"]:
        display["Enabled"] = display["Topic"]["Value"] not in silent_topics
    bottom, top = view.bottom - BELOW_M, view.top + ABOVE_M
    scale = min(VIEW_PIXELS[0] / (view.right - view.left + 2.0), VIEW_PIXELS[1] / (top - bottom))
    manager["Views"]["Current"] |= {"X": (view.left + view.right) / 2, "Y": (bottom + top) / 2, "Scale": scale}
    write_text(out, yaml.safe_dump(layout, sort_keys=False))
    return out
