import numpy as np
import pytest

import crowd_tour_core as ct
from crowd_tour_core.formats.tracks.writing import write_tracks
from crowd_tour_core.tracking.joining import join_files
from crowd_tour_core.tracking.recording import Rows
from venues import LINE


def walk(times, y=0.0, name=1):
    times = np.array(times, float)
    return Rows(times, np.full(len(times), name), np.column_stack([times % 1000, np.full(len(times), y)]))


@pytest.mark.parametrize(
    "files",
    [
        [walk(range(10)), walk(range(10, 20))],
        [walk(range(20, 30)), walk(range(10)), walk(range(10, 20))],
        [walk(range(10)), walk(range(10))],
        [walk(range(0, 20, 2)), walk(range(1, 20, 2))],
    ],
    ids=["the next hour", "out of order", "twice", "interleaved"],
)
def test_a_track_that_goes_on_in_another_file_keeps_its_id(files):
    assert set(join_files(files).ids) == {1}


@pytest.mark.parametrize(
    "other",
    [walk(range(5000, 5010)), walk(range(10, 20), y=30), walk(np.arange(10) + 0.1, y=8)],
    ids=["a later run", "a quick restart", "another tracker"],
)
def test_somebody_else_with_that_id_gets_a_new_one(other):
    rows = join_files([other, walk(range(10))])
    assert set(rows.ids[10:]) == {1}
    assert len(set(rows.ids[:10]) - {1}) == 1
    assert len(set(rows.ids[:10])) == 1


def test_runs_that_number_people_from_one_teach_the_same_rate_of_newcomers(tmp_path):
    def run(start, first_id):
        return Rows.joined(
            [walk(np.arange(20), name=first_id + n)._replace(time=start + 30.0 * n + np.arange(20)) for n in range(3)]
        )

    def newcomers(recording):
        return ct.learn(recording, LINE).usual.newcomers

    for number, start in enumerate((0, 10_000)):
        write_tracks(ct.Recording(*run(start, 1)), tmp_path / f"{number}.csv")
    truth = newcomers(ct.Recording(*Rows.joined([run(0, 1), run(10_000, 101)])))
    from_files = ct.read_tracks(sorted(tmp_path.glob("*.csv")))
    assert len(set(from_files.ids)) == 6
    assert newcomers(from_files) == pytest.approx(truth)
    assert newcomers(ct.Recording(*Rows.joined([run(0, 1), run(10_000, 1)]))) == pytest.approx(truth)
