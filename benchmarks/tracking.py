"""Measures tracking on ATC with the ids removed, and noise, dropouts and ghosts added.

The data is read from the folder that CROWD_TOUR_DATA names (default: ../shared). docs/results.md has the method.
"""

import argparse
import io
import sys
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment
from scipy.spatial.distance import cdist

from crowd_tour_core.formats.tracks.files import TrackFile, read_tracks
from crowd_tour_core.formats.tracks.frames import Frame, RowSorter
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.multi_tracker import MultiTracker, MultiTrackerSettings
from crowd_tour_core.tracking.velocity import People, VelocityEstimator
from data import ATC

FULL_RATE = "formats/tracks/atc-20121024-11465800.csv"
HOURS = {"test": "atc/test/atc-20121024-h15.csv", "train": "atc/train/atc-20121024-h13.csv"}
MATCH_M = 0.5
OCCLUSION_S = 1.0


@dataclass(frozen=True)
class Sensor:
    name: str
    noise_m: float = 0.15  # along each axis
    missed: float = 0.1  # the chance for each detection
    occlusions: float = 0.0  # a person and second
    ghosts: float = 0.0  # a message
    trackers: int = 1  # each after the first is 0.13 s late, and all see everybody
    rate_hz: float = 10.0  # of the hour, which is interpolated; the full-rate minute has its own


SENSORS = (
    Sensor("0.05 m, none missed", noise_m=0.05, missed=0.0),
    Sensor("0.15 m, 10% missed"),
    Sensor("the same, with occlusions and ghosts", occlusions=0.05, ghosts=0.5),
    Sensor("the same, from two trackers", occlusions=0.05, ghosts=0.5, trackers=2),
    Sensor("0.3 m, 30% missed", noise_m=0.3, missed=0.3),
    Sensor("0.15 m, 10% missed, at 2 Hz", rate_hz=2.0),
)


def full_rate_minute() -> list[Frame]:
    sorter = RowSorter(io.BytesIO())
    for block in TrackFile(ATC.parent / FULL_RATE, TrackOptions()).blocks():
        sorter.add(block)
    return list(sorter.frames())


def interpolated(hour: str, seconds: int, rate_hz: float) -> list[Frame]:
    """A person ends at their last row."""
    frames = read_tracks(ATC.parent / HOURS[hour]).truth
    times = frames.seconds[0] + np.arange(0, seconds * rate_hz) / rate_hz
    stays = [(frames.successor[frames.rows(int(t))] >= 0) | (t == int(t)) for t in times]
    return [Frame(t, *(part[keep] for part in frames.at(t))) for t, keep in zip(times.tolist(), stays, strict=True)]


def sense(truth: list[Frame], sensor: Sensor, seed: list[int]) -> Iterator[DetectionFrame]:
    random, hidden_until, before = np.random.default_rng(seed), dict[int, float](), truth[0].time
    everywhere = np.concatenate([frame.xy for frame in truth])
    for now, ids, xy in truth:
        covered = ids[random.random(len(ids)) < sensor.occlusions * (now - before)]
        hidden_until |= dict.fromkeys(covered.tolist(), now + OCCLUSION_S)
        in_view = np.array([hidden_until.get(person, 0.0) <= now for person in ids.tolist()], dtype=bool)
        ghosts = everywhere[random.integers(len(everywhere), size=random.poisson(sensor.ghosts))]
        seen = np.concatenate([xy[in_view & (random.random(len(ids)) >= sensor.missed)], ghosts])
        yield DetectionFrame(
            now, [None] * len(seen), random.permutation(seen + random.normal(0, sensor.noise_m, seen.shape))
        )
        before = now


class Score:
    """CLEAR MOT: a pair stays matched while it is within MATCH_M, and the rest are matched by least distance."""

    def __init__(self) -> None:
        self._partner: dict[int, int] = {}
        self._together: Counter[tuple[int, int]] = Counter()
        self._true = self._reported = self._switches = 0
        self._errors_m: list[float] = []
        self._speed_errors: list[float] = []

    def add(self, truth: People, found: People) -> None:
        distance = cdist(truth.xy, found.xy)
        near = distance <= MATCH_M
        kept = np.array([self._partner.get(person, -1) for person in truth.ids.tolist()])[:, None] == found.ids
        pairs = linear_sum_assignment(near * (1000.0 * kept + 10.0 - distance), maximize=True)
        rows, columns = (side[near[pairs]] for side in pairs)
        for person, track in zip(truth.ids[rows].tolist(), found.ids[columns].tolist(), strict=True):
            self._switches += self._partner.get(person, track) != track
            self._partner[person] = track
        people, tracks = np.nonzero(near)
        self._together.update(zip(truth.ids[people].tolist(), found.ids[tracks].tolist(), strict=True))
        self._true, self._reported = self._true + len(truth.ids), self._reported + len(found.ids)
        self._errors_m += distance[rows, columns].tolist()
        self._speed_errors += np.abs(truth.speed[rows] - found.speed[columns]).tolist()

    def figures(self, frame_s: float) -> dict[str, str]:
        matched, pairs = len(self._errors_m), np.array(list(self._together))
        people, tracks = (np.unique(side, return_inverse=True)[1] for side in pairs.T)
        overlap = np.zeros((people.max() + 1, tracks.max() + 1))
        overlap[people, tracks] = list(self._together.values())
        same = overlap[linear_sum_assignment(overlap, maximize=True)].sum()
        return {
            "MOTA": f"{(2 * matched - self._reported - self._switches) / self._true:.1%}",
            "IDF1": f"{2 * same / (self._true + self._reported):.1%}",
            "Recall": f"{matched / self._true:.1%}",
            "Precision": f"{matched / self._reported:.1%}",
            "Switches a person-minute": f"{self._switches / (self._true * frame_s / 60):.2f}",
            "Position RMS (m)": f"{np.sqrt(np.mean(np.square(self._errors_m))):.2f}",
            "Mean speed error (m/s)": f"{np.nanmean(self._speed_errors):.2f}",
        }


def measure(truth: list[Frame], sensor: Sensor, seed: int) -> dict[str, str]:
    fusion, score, trackers = (
        MultiTracker(MultiTrackerSettings(noise_m=sensor.noise_m)),
        Score(),
        (VelocityEstimator(), VelocityEstimator()),
    )
    streams = [sense(truth, sensor, [seed, source]) for source in range(sensor.trackers)]
    late: list[tuple[int, DetectionFrame]] = []
    spent_s = 0.0
    for frame, first, *others in zip(truth, *streams, strict=True):
        late += enumerate(others, 1)
        began = time.process_time()
        while late and late[0][1].time <= frame.time - 0.13:
            fusion.update(*late.pop(0))
        fusion.update(0, first)
        _, ids, xy = fusion.people()
        spent_s += time.process_time() - began
        score.add(trackers[0].update(*frame), trackers[1].update(frame.time, ids, xy))
    frame_s = (truth[-1].time - truth[0].time) / (len(truth) - 1)
    return score.figures(frame_s) | {"ms a message": f"{1e3 * spent_s / len(truth) / sensor.trackers:.2f}"}


def print_table(title: str, truths: dict[Sensor, list[Frame]], seed: int) -> None:
    truth = next(iter(truths.values()))
    people, span_s = len(np.unique(np.concatenate([frame.ids for frame in truth]))), truth[-1].time - truth[0].time
    at_once = np.mean([len(frame.ids) for frame in truth])
    print(f"\n{title}: {span_s:.0f} s at {len(truth) / span_s:.0f} Hz, {people} people, {at_once:.0f} at once\n")
    for number, (sensor, truth) in enumerate(truths.items()):
        figures = {"Detections": sensor.name} | measure(truth, sensor, seed)
        if number == 0:
            print(f"| {' | '.join(figures)} |\n{'|---' * len(figures)}|")
        print(f"| {' | '.join(figures.values())} |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hour", choices=HOURS, default="test", help="tune on train, which skips the full-rate minute")
    parser.add_argument("--seconds", type=int, default=600, help="from the start of that hour (default: 600)")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args()
    try:
        if given.hour == "test":
            minute = full_rate_minute()
            print_table("Full rate", {sensor: minute for sensor in SENSORS if sensor.rate_hz == 10}, given.seed)
        hours = {rate: interpolated(given.hour, given.seconds, rate) for rate in {sensor.rate_hz for sensor in SENSORS}}
        print_table("Interpolated", {sensor: hours[sensor.rate_hz] for sensor in SENSORS}, given.seed)
    except InputError as error:
        print(f"{error}; set CROWD_TOUR_DATA to the folder with ATC's files", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
