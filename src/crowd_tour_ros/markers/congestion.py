"""The layer of edges, coloured by congestion, with its legend."""

import numpy as np

from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.models.model import Model
from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import Box
from crowd_tour_ros.markers.canvas import MarkerCanvas

NARROWEST_M, WIDEST_M = 0.45, 1.2  # a fuller edge is wider as well as darker, so hue is not needed to read it


def draw_congestion(
    canvas: MarkerCanvas, model: Model, forecast: CongestionForecast | None, look_ahead_s: int, view: Box
) -> None:
    """Draw each edge in the shade of its expected band `look_ahead_s` from now, with a legend."""
    edges = model.graph.corridor_edges
    ends = model.graph.segments[edges]
    middle, text_m = (view.left + view.right) / 2, canvas.text_m
    title_at = middle, view.bottom - 1.2 * text_m
    if forecast is None:
        canvas.lines("edges", ends, 0.05, palette.MUTED)
        canvas.label("legend", title_at, "There is no forecast of congestion", palette.MISSED)
        return
    colours, horizon = palette.shades(model.bands), min(look_ahead_s, forecast.probabilities.shape[1] - 1)
    widths_m = np.linspace(NARROWEST_M, WIDEST_M, len(colours))
    shades = palette.shade_of(forecast.probabilities[edges, horizon])
    for shade in np.unique(shades):
        canvas.lines("edges", ends[shades == shade], widths_m[shade], colours[shade], lift=2 * shade / len(colours))
    if forecast.present is None:
        when = "as is usual at this time"
    elif horizon:
        when = f"expected in {horizon} s"
    else:
        when = "now"
    canvas.label("legend", title_at, f"People on each edge, {when}")
    for band, (name, shade) in enumerate(palette.band_key(model.bands)):
        x, y = middle + 5 * text_m * (band - (len(model.bands) - 1) / 2), view.bottom - 2.8 * text_m
        swatch = [(x - 2.4 * text_m, y), (x + 2.4 * text_m, y)]
        canvas.lines("legend", swatch, 1.4 * text_m, colours[shade])
        canvas.text("legend", (x, y), name, palette.INK if 2 * shade < len(colours) else palette.PAPER)
