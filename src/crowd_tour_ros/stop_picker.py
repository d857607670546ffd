"""The stop_picker node: each point clicked in RViz becomes a stop in a file.

Each click is saved at once, under the name in the parameter `next_name`. The file is read again before each change, so
it can be edited meanwhile; its stops are kept, and its comments are not. A file that holds anything but stops is
refused, and so is a click in another frame than `map_frame`. The service `~/undo` removes the last click.
"""

import itertools
import sys
from functools import partial
from typing import Any

from geometry_msgs.msg import PointStamped
from std_srvs.srv import Trigger

from crowd_tour_core.formats.document import normalized_name
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.formats.graphs.picked_stops import Stops, editing_stops
from crowd_tour_core.space.graph import MAX_FROM_ORIGIN_M
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.paths import user_path
from crowd_tour_ros.markers.canvas import MarkerCanvas
from crowd_tour_ros.markers.floor import draw_floor
from crowd_tour_ros.markers.layers import Layer
from crowd_tour_ros.markers.tour import draw_name, draw_stop
from crowd_tour_ros.parameters.rviz import StopPickerParameters
from crowd_tour_ros.runtime.node import SuiteNode, run


class StopPicker(SuiteNode[StopPickerParameters]):
    def __init__(self) -> None:
        super().__init__("stop_picker", StopPickerParameters)
        self._path = user_path(self.settings.stops).resolve()
        self._clicked: list[str] = []
        with editing_stops(self._path) as stops:
            self._stops = stops
        self._layers = [Layer(self, "picked", _draw, lambda: (self._stops,))]
        if self.settings.floor:
            floor = read_floor(user_path(self.settings.floor))
            self._layers.append(Layer(self, "floor", partial(draw_floor, floor=floor)))
        for layer in self._layers:
            self.every(0.1, layer.refresh)
        self.create_subscription(PointStamped, "clicked_point", self._on_click, 10)
        self.create_service(Trigger, "~/undo", self._undo)
        self.get_logger().info(f"{self._path} holds {len(stops)} stops; add more with RViz's Publish Point tool")

    def _on_click(self, click: PointStamped) -> None:
        frame, place = click.header.frame_id.lstrip("/"), (round(click.point.x, 3), round(click.point.y, 3))
        try:
            if frame != self.settings.map_frame:
                raise InputError(f"it is in the frame {frame!r}; set RViz's fixed frame to {self.settings.map_frame}")
            if not all(abs(coordinate) <= MAX_FROM_ORIGIN_M for coordinate in place):
                raise InputError(f"its position is not within {MAX_FROM_ORIGIN_M:,.0f} m of the origin")
            with editing_stops(self._path) as stops:
                name = _free_name(self.settings.next_name, stops)
                stops[name] = place
        except InputError as error:
            self.get_logger().error(f"the click was not saved: {error}")
            return
        self._stops = stops
        self._clicked.append(name)
        self.get_logger().info(f"saved {name!r} at {place}")

    def _undo(self, _: Any, response: Any) -> Any:
        try:
            if not self._clicked:
                raise InputError("no click is left to undo")
            with editing_stops(self._path) as stops:
                stops.pop(self._clicked[-1], None)
            self._stops = stops
            response.success, response.message = True, f"removed {self._clicked.pop()!r}"
        except InputError as error:
            response.message = str(error)
        return response


def _free_name(wanted: str, stops: Stops) -> str:
    """Return the wanted name, with a number if it is taken, as in `hall_2`. With no name: `stop_1`, `stop_2`..."""
    wanted = normalized_name(wanted)  # as it will be read back
    if wanted and wanted not in stops:
        return wanted
    numbered = (f"{wanted or 'stop'}_{number}" for number in itertools.count(2 if wanted else 1))
    return next(name for name in numbered if name not in stops)


def _draw(canvas: MarkerCanvas, stops: Stops) -> None:
    for name, xy in stops.items():
        draw_stop(canvas, "stops", xy, "pending")
        draw_name(canvas, xy, name)


def main() -> int:
    return run(StopPicker)


if __name__ == "__main__":
    sys.exit(main())
