"""The layer that explains the symbols of the others."""

import numpy as np

from crowd_tour_core.report import palette
from crowd_tour_core.report.layout import Box
from crowd_tour_ros.markers.canvas import MarkerCanvas, arrows
from crowd_tour_ros.markers.crowd import FLOW_M, PATH_M, PERSON_M
from crowd_tour_ros.markers.tour import draw_robot, draw_stop, draw_way

NAMES = ("robot", "planned route", "stop to visit", "stop visited", "person", "audience", "likely paths", "usual flow")


def draw_key(canvas: MarkerCanvas, view: Box) -> None:
    pitch_m, y = max(7.5 * canvas.text_m, 2.5), view.bottom - 4.2 * canvas.text_m - 0.7
    across = (view.left + view.right) / 2 + pitch_m * (np.arange(len(NAMES)) - (len(NAMES) - 1) / 2)
    robot, route, pending, visited, person, audience, paths, flow = np.column_stack([across, np.full(len(NAMES), y)])
    draw_robot(canvas, "symbols", robot)
    draw_way(canvas, "symbols", np.add(route, [(-1, 0.1), (1, 0.1)]))
    draw_stop(canvas, "symbols", pending, "pending")
    draw_stop(canvas, "symbols", visited, "visited")
    canvas.dots("symbols", person, PERSON_M, palette.PERSON)
    canvas.dots("symbols", audience, PERSON_M, palette.AUDIENCE)
    canvas.lines("symbols", np.add(paths, [[(-1, 0), (1, side)] for side in (-0.3, 0, 0.3)]), PATH_M, palette.PATH)
    tails = np.add(flow, [(-0.8, 0), (0.2, 0)])
    canvas.lines("symbols", arrows(tails, np.zeros(2), np.full(2, 0.6), 0.14), FLOW_M, palette.FLOW)
    for x, name in zip(across, NAMES, strict=True):
        canvas.label("names", (x, y - 0.7 - 0.6 * canvas.text_m), name, size=0.9)
