"""How far the robot gets ahead of slow and lingering visitors, in the sample gallery of its own simulator."""

import os
import tempfile
from pathlib import Path
from unittest import mock

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np

import crowd_tour_core as ct
from arena_tours import with_interval
from crowd_tour_core.formats.requests import read_request
from crowd_tour_core.samples.venues import GALLERY
from crowd_tour_core.simulation.visitors import Visitors
from data import GALLERY_STARTS, machine

AHEAD_M = 5.0


def tour(recording, model, start, sensor):
    """Return the seconds, and how many of them the nearest and the median visitor were far behind."""
    metres, walk = [], Visitors.at

    def watched(visitors, time, robot, is_driving):
        ids, xy = walk(visitors, time, robot, is_driving)
        metres.extend([np.hypot(*(xy - robot).T)] * (time >= start))
        return ids, xy

    conditions = {"people": "reacting", "sensor": sensor, "slow_audience": True, "seed": start % 1000}
    with mock.patch.object(Visitors, "at", watched):
        result = ct.simulate(recording, model, start, request=read_request(GALLERY.tour), **conditions)
    far = [np.count_nonzero(which(metres, axis=1) > AHEAD_M) for which in (np.min, np.median)]
    return len(metres), *far, len(result.missed), [each.kind for each in result.announcements].count("audience_lost")


if __name__ == "__main__":
    print(machine())
    with tempfile.TemporaryDirectory() as folder:
        gallery = ct.read_model(GALLERY.learn(Path(folder, "gallery.model")))
    tracks = ct.read_tracks(GALLERY.to_tour)
    for tracker in ("ceiling", "lidar"):
        rows = np.array([tour(tracks, gallery, start, tracker) for start in GALLERY_STARTS[::4]])
        seconds, nearest, median, missed, lost = rows.T
        shares = (with_interval(np.divide, each, seconds, form=".2%") for each in (nearest, median))
        print(
            f"{tracker}: {len(rows)} tours of {seconds.mean():.0f} s; over {AHEAD_M:g} m from the nearest visitor "
            f"{next(shares)}, from the median one {next(shares)}; missed {missed.sum()}, audience lost {lost.sum()}"
        )
