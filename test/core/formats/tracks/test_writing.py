import os
import time

import numpy as np
import pytest

from crowd_tour_cli.main import main
from crowd_tour_core.formats.bags.writing import write_bag
from crowd_tour_core.formats.tracks.coverage import coverage_path
from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.formats.tracks.frames import Frame
from crowd_tour_core.formats.tracks.recorder import TrackRecorder, delete_old_tracks
from crowd_tour_core.tracking.velocity import VelocityEstimator

HOUR = 1_700_002_800


def run(folder, times):
    recorder, tracker = TrackRecorder(folder), VelocityEstimator()
    for now in times:
        recorder.record(tracker.update(now, np.array([7]), np.array([[now - HOUR, 2.0]])))
    return sorted(folder.iterdir())


def test_a_frame_a_second_goes_to_a_file_an_hour(tmp_path):
    files = run(tmp_path, HOUR + np.arange(-30, 30) / 10)
    recording = read_tracks(files)
    assert len(files) == 2
    assert (recording.time - HOUR).tolist() == recording.xy[:, 0].tolist() == [-3, -2, -1, 0, 1, 2]


def test_a_time_that_comes_again_adds_to_no_file_that_there_is(tmp_path):
    first, second = run(tmp_path, [HOUR, HOUR + 1] * 2)
    first.unlink()
    before = second.read_text()
    assert len(run(tmp_path, [HOUR])) == 2
    assert second.read_text() == before


def test_a_file_that_is_taken_away_is_followed_by_a_whole_new_one(tmp_path):
    recorder, tracker = TrackRecorder(tmp_path), VelocityEstimator()
    for second in range(6):
        recorder.record(tracker.update(HOUR + second, np.array([7]), np.array([[second, 2.0]])))
        if second == 2:
            next(tmp_path.iterdir()).unlink()
    (file,) = tmp_path.iterdir()
    assert file.read_text().startswith("# Crowd Tour tracks")
    assert read_tracks(file).xy[:, 0].tolist() == [3, 4, 5]


def test_only_the_recorders_old_files_are_deleted(tmp_path):
    old, new = run(tmp_path, [HOUR - 1, HOUR])
    others = [tmp_path / "tracks-of-mine.csv", tmp_path / "venue.model"]
    for path in (old, coverage_path(old), coverage_path(new), *others):
        path.touch()
        os.utime(path, (time.time() - 8 * 86_400,) * 2)
    delete_old_tracks(tmp_path, keep_days=7)
    assert set(tmp_path.iterdir()) == {new, coverage_path(new), *others}


def test_an_empty_stretch_stays_watched_through_a_bag(tmp_path):
    recorder, tracker = TrackRecorder(tmp_path / "tracks"), VelocityEstimator()
    for second in range(400):
        ids = np.array([7] if second < 20 or second >= 380 else [], dtype=np.int64)
        recorder.record(tracker.update(HOUR + second, ids, np.tile([second % 20, 2.0], (len(ids), 1))))
    assert main(["convert", *map(str, (tmp_path / "tracks").iterdir()), "--out", str(tmp_path / "bag")]) == 0
    assert read_tracks(tmp_path / "bag").truth.spans() == [range(HOUR, HOUR + 400)]


def test_a_bag_of_empty_messages_says_that_nobody_came(tmp_path):
    frames = [Frame(HOUR + second, np.empty(0, np.int64), np.empty((0, 2))) for second in range(300)]
    write_bag(frames, tmp_path / "bag")
    with pytest.warns(UserWarning, match="watched and empty"):
        assert len(read_tracks(tmp_path / "bag").truth.observed_seconds()) > 280
