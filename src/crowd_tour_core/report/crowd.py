"""What the crowd did during a tour, and what had been forecast, for the page to play back."""

import math
from typing import Any

import numpy as np

from crowd_tour_core.congestion.corridors import head_count
from crowd_tour_core.models.model import Model
from crowd_tour_core.report.layout import Box
from crowd_tour_core.report.palette import SHADES_PER_BAND, shade_of
from crowd_tour_core.simulation.player import RecordingPlayer
from crowd_tour_core.simulation.simulator import is_unrecorded
from crowd_tour_core.support.arrays import Floats
from crowd_tour_core.support.progress import Progress
from crowd_tour_core.tracking.recording import Recording

LEADS_S = (5, 15, 30)  # how old the forecasts are that the page can show
MAX_FRAMES, MAX_POSITIONS, MAX_EDGE_FRAMES = 1200, 400_000, 400_000  # beyond these, frames are further apart


def crowd_record(
    recording: Recording,
    model: Model,
    player: RecordingPlayer,
    span: tuple[float, float],
    view: Box,
    progress: Progress,
) -> dict[str, Any]:
    """Return a frame every `stride` seconds from `first`. One that was not recorded is null, not empty."""
    first, last, edges = math.floor(span[0]), math.ceil(span[1]), model.graph.corridor_edges
    truth = recording.truth
    rows = int(np.diff(truth.offsets[truth.seconds.searchsorted([first, last + 1])])[0])
    stride = math.ceil(
        max(1, rows / MAX_POSITIONS, (last - first) / MAX_FRAMES, (last - first) * len(edges) / MAX_EDGE_FRAMES)
    )
    frames = {second: _frame(recording, model, second, view) for second in range(first, last + stride, stride)}
    made_at = {second - lead for second, frame in frames.items() if frame for lead in LEADS_S}
    for time in progress(sorted(time for time in made_at if not is_unrecorded(recording, time)), "Forecasting"):
        probabilities = player.forecast_at(time).probabilities
        for lead in LEADS_S:
            if frame := frames.get(time + lead):
                frame["forecasts"][lead] = _forecast(probabilities[edges, min(lead, probabilities.shape[1] - 1)])
    return {"first": first, "stride": stride, "frames": list(frames.values())}


def _frame(recording: Recording, model: Model, second: int, view: Box) -> dict[str, Any] | None:
    """Return the people in view and the edges' shades at one second, or None if it was not recorded."""
    if is_unrecorded(recording, second):
        return None
    ids, xy = recording.truth.at(second)
    counts = head_count(model.feature_extractor.corridors, xy)
    shown = ((xy >= (view.left, view.bottom)) & (xy <= (view.right, view.top))).all(axis=1)
    return {
        "ids": (ids[shown] % 2**31).tolist(),  # JavaScript has no larger whole numbers that are exact
        "cm": np.rint(100 * xy[shown]).astype(np.int64).ravel().tolist(),
        "shades": (SHADES_PER_BAND * model.bands.of_counts(counts)).tolist(),
        "occupied": int(np.count_nonzero(counts)),
        "forecasts": {},
    }


def _forecast(probabilities: Floats) -> dict[str, Any]:
    """Turn (edges, bands) chances into shades and the expected number of occupied edges."""
    return {"shades": shade_of(probabilities).tolist(), "occupied": round(float((1 - probabilities[:, 0]).sum()), 2)}
