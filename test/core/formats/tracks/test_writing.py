import numpy as np

from crowd_tour_core.formats.tracks.files import read_tracks
from crowd_tour_core.formats.tracks.writing import TrackRecorder
from crowd_tour_core.tracking.tracker import Tracker

HOUR = 1_700_002_800


def run(folder, times):
    recorder, tracker = TrackRecorder(folder), Tracker()
    for time in times:
        recorder.record(tracker.update(time, np.array([7]), np.array([[time - HOUR, 2.0]])))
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
