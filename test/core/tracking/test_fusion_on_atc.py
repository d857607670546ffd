import runpy

import pytest

from venues import ROOT, shared


@pytest.mark.slow
def test_real_walkers_are_followed_without_ids_through_noise_occlusions_and_ghosts():
    benchmark = runpy.run_path(str(ROOT / "benchmarks" / "tracking.py"))
    shared(benchmark["FULL_RATE"])
    sensor = benchmark["Sensor"]("cluttered", occlusions=0.05, ghosts=0.5, trackers=2)
    figures = benchmark["measure"](benchmark["full_rate_minute"](), sensor, seed=1)
    assert float(figures["MOTA"].rstrip("%")) > 85
