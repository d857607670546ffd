import io
import tracemalloc

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from crowd_tour_core.formats.tracks.frames import Frame, RowSorter, at_rate, with_empty_frames
from crowd_tour_core.tracking.recording import Rows


def frames_of(*rows):
    return [Frame(time, np.array(ids), np.full((len(ids), 2), time)) for time, *ids in rows]


@given(st.integers(0, 10**6), st.sampled_from([1, 7, 200]), st.booleans())
def test_frames_equal_a_stable_sort_in_memory(seed, stamps, is_sorted):
    random, sorter = np.random.default_rng(seed), RowSorter(io.BytesIO(), span_rows=600)
    time, xy = random.integers(0, stamps, 3000) / 3, random.random((3000, 2))
    time = np.sort(time) if is_sorted else time
    for part in np.split(np.arange(3000), np.sort(random.integers(0, 3000, 4))):
        sorter.add(Rows(time[part], part, xy[part]))
    frames, order = list(sorter.frames()), time.argsort(kind="stable")
    assert [frame.time for frame in frames] == np.unique(time).tolist()
    assert np.array_equal(np.concatenate([frame.ids for frame in frames]), order)
    assert np.array_equal(np.concatenate([frame.xy for frame in frames]), xy[order])


def test_a_shuffled_recording_is_never_in_memory(tmp_path):
    random = np.random.default_rng(0)
    with (tmp_path / "scratch").open("w+b") as scratch:
        sorter = RowSorter(scratch, span_rows=20_000)
        tracemalloc.start()
        for _ in range(50):
            sorter.add(Rows(random.integers(0, 2000, 20_000) / 25, np.arange(20_000), np.zeros((20_000, 2))))
        rows = sum(len(frame.ids) for frame in sorter.frames())
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert rows == 1_000_000
    assert peak < (tmp_path / "scratch").stat().st_size / 5


def test_a_rate_keeps_everybodys_last_row_of_each_period():
    frames = at_rate(frames_of((0.2, 1, 2), (0.7, 1), (1.0, 3), (1.1, 2)), 1.0)
    assert [(frame.time, frame.ids.tolist(), frame.xy[:, 0].tolist()) for frame in frames] == [
        (1.0, [1, 2, 3], [0.7, 0.2, 1.0]),
        (1.1, [2], [1.1]),
    ]


def test_a_recordings_own_rate_loses_no_frame_to_rounding():
    times = [float(f"{1351046818 + step / 25:.3f}") for step in range(500)]
    assert [frame.time for frame in at_rate(frames_of(*((time, 1) for time in times)), 25.0)] == times


def test_an_empty_venue_is_said_and_an_unobserved_or_slowly_sampled_one_is_not():
    def empty(*times):
        return [frame.time for frame in with_empty_frames(frames_of(*((t, 1) for t in times))) if not len(frame.ids)]

    assert empty(0, 1, 2, 6, 7, 100) == [3, 4, 5]
    assert empty(0, 5, 10, 15) == []
