import numpy as np
import pytest

from crowd_tour_core.formats import text
from crowd_tour_core.formats.tracks import files
from crowd_tour_core.tracking.recording import Recording
from saving import refused, saved
from venues import ROOT

TIME, IDS = np.repeat(np.arange(1000) / 50, 3), np.tile([1, 2, 3], 1000)
XY = np.column_stack([TIME, IDS])


def shuffled(folder, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 500)
    monkeypatch.setattr(files, "SPARE_ROWS", 100)
    rows = np.random.default_rng(0).permutation(np.column_stack([TIME, IDS, XY]))
    return saved(folder, "time_s,id,x_m,y_m\n" + "".join(f"{t},{n},{x},{y}\n" for t, n, x, y in rows))


def test_a_shuffled_file_gives_the_same_frames_from_few_of_its_rows(tmp_path, monkeypatch):
    read, whole = files.read_tracks(shuffled(tmp_path, monkeypatch)), Recording(TIME, IDS, XY)
    assert len(read.time) < len(TIME) / 8
    assert (read.start, read.end) == (whole.start, whole.end)
    for ours, theirs in (read.truth, whole.truth), (read.seen, whole.seen):
        np.testing.assert_array_equal(ours.ids, theirs.ids)
        np.testing.assert_allclose(ours.xy, theirs.xy, rtol=1e-15)


def test_the_limit_is_on_the_rows_that_are_kept(tmp_path, monkeypatch):
    path = shuffled(tmp_path, monkeypatch)
    monkeypatch.setattr(files, "MAX_ROWS", 130)
    assert files.read_tracks(path).end == TIME[-1]
    monkeypatch.setattr(files, "MAX_ROWS", 50)
    with refused("file", "limit of 50 rows"):
        files.read_tracks(path)


@pytest.mark.parametrize("sample", ["gallery/test.csv.gz", "museum/tuesday.csv.gz"])
def test_a_crowd_that_mostly_stands_and_drifts_is_not_taken_for_wrong_units(sample, recwarn):
    files.read_tracks(ROOT / "maps" / sample)
    assert [str(warning.message) for warning in recwarn] == []
