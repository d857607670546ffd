"""One or two tours as a single HTML file that needs nothing else."""

import base64
import io
import json
import math
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime
from importlib.resources import files
from pathlib import Path
from string import Template
from typing import Any

import numpy as np
from PIL import Image

from crowd_tour_core.errors import InputError
from crowd_tour_core.floor import OCCUPIED, UNKNOWN, Floor
from crowd_tour_core.formats.atomic import write_text
from crowd_tour_core.model import Model, zone_named
from crowd_tour_core.progress import Progress, silently
from crowd_tour_core.report import palette
from crowd_tour_core.report.crowd import LEADS_S, crowd_record
from crowd_tour_core.report.layout import drawn_edges, view_of
from crowd_tour_core.report.robot import robot_record, watcher_for
from crowd_tour_core.report.runs import Run
from crowd_tour_core.tracking.recording import Recording

MAX_FLOOR_PIXELS = 3000  # along a side
SCRIPTS = ("dom.js", "venue.js", "charts.js", "page.js")
_YEAR_1971 = 365 * 86_400  # an earlier time is a simulator's, not a date


def write_report(
    path: Path,
    runs: Sequence[Run],
    model: Model,
    recording: Recording | None = None,
    floor: Floor | None = None,
    progress: Progress = silently,
) -> None:
    """Tours are played side by side, each from its own start. Without a recording there is no crowd."""
    if not 1 <= len(runs) <= 2:
        raise InputError(f"a report shows one tour or two, not {len(runs)}")
    graph, edges, view = model.graph, drawn_edges(model.graph), view_of(model.graph, floor)
    crowds, starts = [], list(dict.fromkeys(run.tour.start_time for run in runs))
    if recording:
        longest_s = max(run.tour.duration for run in runs)
        # The baselines forecast nothing, so they are shown beside the forecast of a planner that does.
        forecaster = next((run for run in runs if run.planner not in ("static", "blind")), replace(runs[0], planner=""))
        for start in starts:
            recording.require_time(start)
            watcher = watcher_for(forecaster, model, recording)
            crowds.append(crowd_record(recording, model, watcher, (start, start + longest_s), view, progress))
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
            | {"crowd": starts.index(run.tour.start_time), "began": _moment(run.tour.start_time, model)}
            for run in runs
        ],
    }
    write_text(path, _page(data))


def _page(data: dict[str, Any]) -> str:
    def asset(name: str) -> str:
        return files("crowd_tour_core.report").joinpath(name).read_text(encoding="utf-8")

    colours = (
        f"--{name.lower()}: {getattr(palette, name)};" for name in ("INK", "MUTED", "ROBOT", "VISITED", "MISSED")
    )
    return Template(asset("page.html")).substitute(
        style=f":root {{ {' '.join(colours)} }}\n{asset('page.css')}",
        script="\n".join(map(asset, SCRIPTS)),
        # With no < in it, no name can end the script element or open a comment.
        data=json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c"),
    )


def _floor_record(floor: Floor) -> dict[str, Any]:
    """Row 0 of the image is at the origin, as the floor's is."""
    grey = np.full(256, 255, dtype=np.uint8)
    grey[: OCCUPIED + 1], grey[UNKNOWN] = np.linspace(255, 170, OCCUPIED + 1), 238
    image, png = Image.fromarray(grey[floor.cells.view(np.uint8)]), io.BytesIO()
    size_m = [side * floor.resolution_m for side in image.size]
    image.thumbnail((MAX_FLOOR_PIXELS, MAX_FLOOR_PIXELS), Image.Resampling.BOX)
    image.save(png, "PNG")
    x, y, yaw = floor.origin
    source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
    return {"source": source, "size": size_m, "origin": [x, y], "degrees": math.degrees(yaw)}


def _moment(time: float, model: Model) -> str:
    if time < _YEAR_1971:
        return f"{time:.1f} s"
    return datetime.fromtimestamp(time, zone_named(model.time_zone)).strftime("%Y-%m-%d %H:%M:%S %Z")
