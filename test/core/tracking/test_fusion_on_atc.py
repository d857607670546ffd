import pytest

from tracking import FULL_RATE, Sensor, full_rate_minute, measure
from venues import shared


@pytest.mark.slow
def test_real_walkers_are_followed_without_ids_through_noise_occlusions_and_ghosts():
    shared(FULL_RATE)
    figures = measure(full_rate_minute(), Sensor("cluttered", occlusions=0.05, ghosts=0.5, trackers=2), seed=1)
    assert float(figures["MOTA"].rstrip("%")) > 85
