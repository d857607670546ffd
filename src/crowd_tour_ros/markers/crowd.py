"""The layers of the crowd: people, their predicted paths, and how people usually walk."""

import math

import numpy as np

from crowd_tour_core.flow.cliff import CliffMap
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import Box, flow_arrows
from crowd_tour_core.tracking.velocity import People
from crowd_tour_ros.markers.canvas import MarkerCanvas, arrows, unit

PERSON_M, PATH_M, FLOW_M = 0.42, 0.06, 0.035
WALKING_SPEED = 0.2  # m/s
MAX_SEGMENTS = 1000  # rclpy sends a point in about 5 µs


def draw_people(canvas: MarkerCanvas, people: People | None, view: Box) -> None:
    """Draw each person, with a heading if they walk, a square for each fixture, and the robot's followers.

    With no data, draw a notice, or the hall would look empty.
    """
    if people is None:
        place = (view.left + view.right) / 2, view.top + 3.2 * canvas.text_m
        canvas.label("notice", place, "Nothing is heard from the people tracker", palette.MISSED)
        return
    walking = people.speed >= WALKING_SPEED
    xy = people.xy[walking]
    canvas.dots("people", people.xy, PERSON_M, palette.PERSON)
    canvas.dots("audience", people.followers, PERSON_M, palette.AUDIENCE)
    square = PERSON_M / 2 * np.array([(-1, -1), (1, -1), (1, 1), (-1, 1), (-1, -1)])
    sides = np.stack([square[:-1], square[1:]], axis=1)
    canvas.lines("fixtures", people.fixtures[:, None, None] + sides, PATH_M, palette.MUTED)
    headings = np.stack([xy, xy + PERSON_M * unit(people.heading[walking])], axis=1)
    canvas.lines("people", headings, 0.25 * PERSON_M, palette.PERSON)


def draw_paths(canvas: MarkerCanvas, prediction: Prediction | None, seconds: int, per_person: int) -> None:
    """Draw predicted paths. A large crowd gets fewer and coarser ones: MAX_SEGMENTS in all, or one a person."""
    if prediction is None:
        return
    people, seconds = max(len(prediction.ids), 1), min(seconds, prediction.xy.shape[2] - 1)
    per_person = max(1, min(per_person, MAX_SEGMENTS // (people * max(seconds, 1))))
    strides = min(seconds, max(1, MAX_SEGMENTS // (people * per_person)))
    xy = prediction.xy[:, :per_person, np.linspace(0, seconds, strides + 1).round().astype(int)]
    ends = np.stack([xy[:, :, :-1], xy[:, :, 1:]], axis=3).reshape(-1, 2, 2)
    ends = ends[np.isfinite(ends).all(axis=(1, 2))]
    canvas.lines("paths", ends[(ends[:, 0] != ends[:, 1]).any(axis=1)], PATH_M, palette.PATH)


def draw_flow(canvas: MarkerCanvas, cliff: CliffMap) -> None:
    """Draw the CLiFF map's main directions as arrows, longer where more people walk that way."""
    flow = flow_arrows(cliff)
    length_m = 0.2 + 0.4 * np.sqrt(flow.use / flow.use.max(initial=math.ulp(1.0)))
    canvas.lines("flow", arrows(flow.xy, flow.heading, length_m, 0.14), FLOW_M, palette.FLOW)
