"""One or two tours as a single HTML file that needs nothing else.

The tours' expected lengths come from the record. All other forecasts are made again from the tracks and the model, from
the rows up to their time.
"""

import base64
import io
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from PIL import Image

from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.formats.runs import TourRun
from crowd_tour_core.models.model import Model
from crowd_tour_core.report import palette
from crowd_tour_core.report.crowd import LEADS_S, crowd_record
from crowd_tour_core.report.layout import MAX_FLOOR_PIXELS, view_of
from crowd_tour_core.report.robot import player_for, robot_record
from crowd_tour_core.space.floor import Floor
from crowd_tour_core.support.dates import describe_time, zone_named
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.progress import Progress, silently
from crowd_tour_core.tracking.recording import Recording

SCRIPTS = ("dom.js", "venue.js", "charts.js", "page.js")


def write_report(
    path: Path,
    runs: Sequence[TourRun],
    model: Model,
    recording: Recording | None = None,
    floor: Floor | None = None,
    progress: Progress = silently,
) -> None:
    """Write the page for one or two tours.

    Tours are played side by side, each from its own start. Without a recording there is no crowd.
    """
    if not 1 <= len(runs) <= 2:
        raise InputError(f"a report shows one tour or two, not {len(runs)}")
    graph, edges, view = model.graph, model.graph.corridor_edges, view_of(model.graph, floor)
    crowds, starts = [], list(dict.fromkeys(run.tour.start_time for run in runs))
    if recording:
        longest_s = max(run.tour.duration for run in runs)
        # The baselines forecast nothing, so they are shown beside the forecast of a planner that does.
        forecaster = next(
            (run for run in runs if run.planner not in ("static", "blind", "follower")), replace(runs[0], planner="")
        )
        for start in starts:
            recording.require_time(start)
            player = player_for(forecaster, model, recording)
            crowds.append(crowd_record(recording, model, player, (start, start + longest_s), view, progress))
    data = {
        "view": view,
        "floor": _floor_record(floor) if floor else None,
        "nodes": [
            {"name": name, "xy": xy, "transit": name in graph.transit}
            for name, xy in zip(graph.names, graph.xy.tolist(), strict=True)
        ],
        "edges": np.column_stack([graph.tail[edges], graph.head[edges]]).tolist(),
        "shades": palette.shades(model.bands),
        "bands": palette.band_key(model.bands),
        "leads": LEADS_S,
        "crowds": crowds,
        "runs": [
            robot_record(run, model, recording)
            | {
                "crowd": starts.index(run.tour.start_time),
                "began": describe_time(round(run.tour.start_time, 1), zone_named(model.venue.time_zone)),
            }
            for run in runs
        ],
    }
    write_text(path, _page(data))


def _page(data: dict[str, Any]) -> str:
    """Fill the HTML template with the style, the scripts and the data."""

    def asset(name: str) -> str:
        return files("crowd_tour_core.report").joinpath(name).read_text(encoding="utf-8")

    colours = (
        f"--{name.lower()}: {getattr(palette, name)};"
        for name in ("INK", "MUTED", "ROBOT", "VISITED", "MISSED", "AUDIENCE")
    )
    return Template(asset("page.html")).substitute(
        style=f":root {{ {' '.join(colours)} }}\n{asset('page.css')}",
        script="\n".join(map(asset, SCRIPTS)),
        # With no < in it, no name can end the script element or open a comment.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _floor_record(floor: Floor) -> dict[str, Any]:
    """Return the floor as an embedded PNG with its placement. Row 0 of the image is at the floor's origin."""
    image, png = Image.fromarray(palette.floor_greys(floor.cells)), io.BytesIO()
    size_m = [side * floor.resolution_m for side in image.size]
    image.thumbnail((MAX_FLOOR_PIXELS, MAX_FLOOR_PIXELS), Image.Resampling.BOX)
    image.save(png, "PNG")
    x, y, yaw = floor.origin
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return {"source": source, "size": size_m, "origin": [x, y], "degrees": math.degrees(yaw)}
