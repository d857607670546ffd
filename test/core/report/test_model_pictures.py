from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from crowd_tour_core.congestion.bands import Bands
from crowd_tour_core.congestion.time_of_day import DailyCounts
from crowd_tour_core.report import palette
from crowd_tour_core.report.model_pictures import write_congestion, write_flow
from reports import VENUE


@pytest.mark.parametrize("bands", ["2", "5", "8"])
def test_the_scale_only_gets_darker_and_spans_the_bands(bands):
    bands = Bands.parse(bands)
    shades = palette.shades(bands)
    luminance = np.array([palette.channels(shade) for shade in shades]) ** 2.2 @ (0.2126, 0.7152, 0.0722)
    assert (np.diff(luminance) < 0).all()
    assert palette.shade_of(np.eye(len(bands))).tolist() == [shade for _, shade in palette.band_key(bands)]
    assert shades[palette.band_key(bands)[-1][1]] == palette.CONGESTION[-1]


def test_a_rush_hour_shows_at_its_time_of_day(tmp_path):
    table = np.zeros_like(VENUE.usual.by_time_of_day)
    table[:, 68:76] = 3.0  # 17:00 to 19:00
    usual = replace(VENUE.usual, by_time_of_day=table, daily=DailyCounts.behind(table[0], VENUE.usual.count))
    write_congestion(tmp_path / "c.png", replace(VENUE, usual=usual))
    pixels = np.asarray(Image.open(tmp_path / "c.png").convert("RGB")) / 255
    chart = pixels[-130:]
    dark = np.flatnonzero(
        np.isclose(chart, palette.channels(palette.CONGESTION[-1]), atol=0.01).all(axis=2).any(axis=0)
    )
    axis = np.flatnonzero(max(chart.sum(axis=2) < 0.5, key=np.sum))
    assert 24 * (dark[[0, -1]] - axis[0]) / np.ptp(axis) == pytest.approx([17, 19], abs=0.2)


def test_a_model_without_tracks_and_with_odd_names_is_drawn(tmp_path):
    write_flow(tmp_path / "f.png", VENUE)
    assert Image.open(tmp_path / "f.png").format == "PNG"
