import math

import numpy as np
import pytest

from crowd_tour_core.tracking.adapters import DetectionFrame
from crowd_tour_core.tracking.input_monitor import MESSAGES, InputMonitor

HALL = np.array([(0.0, 0.0), (30.0, 20.0)])


def seen(*xy, others=()):
    return DetectionFrame(0.0, [None] * len(xy), np.array(xy, float).reshape(-1, 2), frozenset(others))


def problem_after(*bag_detections, venue=HALL):
    monitor = InputMonitor(venue)
    for detections in bag_detections:
        monitor.note(detections)
    return monitor.problem()


@pytest.mark.parametrize(
    ("detections", "words"),
    [
        (seen(others=["15", "9"]), "none of their classes is a person's ('15', '9')"),
        (seen((math.nan, math.nan)), "none has a position"),
        (seen((208, 150), (300, 90), (3, 3)), "outside the venue"),
    ],
)
def test_useless_detections_are_reported_once_they_persist_and_until_they_end(detections, words):
    assert problem_after(*[detections] * (MESSAGES - 1)) is None
    assert words in problem_after(*[detections, seen()] * MESSAGES)
    assert problem_after(*[detections] * MESSAGES, seen((3, 3))) is None


@pytest.mark.parametrize("detections", [seen(), seen(others=["chair"]), seen((50, -5)), seen((3, 3), (300, 90))])
def test_an_empty_hall_furniture_and_people_outside_the_door_are_no_problem(detections):
    assert problem_after(seen((3, 3)), *[detections] * 2 * MESSAGES) is None


def test_without_a_venue_nobody_is_outside():
    assert problem_after(*[seen((208, 150))] * MESSAGES, venue=np.empty((0, 2))) is None
