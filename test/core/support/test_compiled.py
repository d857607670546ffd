import subprocess
import sys

import numba
import numpy as np
import pytest
from numba.core.errors import NumbaError

from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.support.compiled import lean_kernel

KERNEL = "from crowd_tour_core.support.compiled import kernel\n{}\n@kernel\ndef {}():\n    return {}\n"

WATCH_COMPILATION = """
import sys
from numba.core.dispatcher import Dispatcher
from crowd_tour_core import read_model, read_tracks, simulate
from crowd_tour_core.models.stages import PLANNERS
from crowd_tour_core.warm_up import warm_up, warm_world

model, recording = read_model(sys.argv[1]), read_tracks(sys.argv[2])
for planner in PLANNERS:
    warm_up(model, planner)
warm_world("proximity")
warm_world("paper")
Dispatcher.compile = lambda self, signature: sys.exit(f"{self} was not ready for {signature}")
for planner in PLANNERS:
    simulate(recording, model, recording.start + 0.5, planner=planner, world="proximity")
"""


def test_a_cached_kernel_is_renewed_when_one_that_it_calls_changes(tmp_path):
    (tmp_path / "outer.py").write_text(KERNEL.format("from inner import inner", "outer", "inner()"))
    for value in ("1", "22"):
        (tmp_path / "inner.py").write_text(KERNEL.format("", "inner", value))
        command = ["env", f"NUMBA_CACHE_DIR={tmp_path}", sys.executable, "-c", "import outer; print(outer.outer())"]
        assert subprocess.check_output(command, cwd=tmp_path, text=True).strip() == value
    assert list(tmp_path.rglob("outer*.nbc"))


def test_after_the_warm_up_no_kernel_is_compiled_or_loaded_during_a_tour(museum_file):
    done = subprocess.run(
        [sys.executable, "-c", WATCH_COMPILATION, museum_file, MUSEUM.to_tour], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_a_lean_kernel_is_compiled_without_numbas_allocator():
    """This guards our use of Numba's private option `_nrt`."""

    def allocates():
        return np.empty(3).size

    assert numba.njit(allocates)() == 3
    with pytest.raises(NumbaError):
        lean_kernel(allocates)()
