"""Publishes the closed edges for Nav2's stock keep-out filter."""

from collections.abc import Callable
from typing import Any

from nav2_msgs.msg import CostmapFilterInfo
from nav_msgs.msg import OccupancyGrid

from crowd_tour_core.driving.keepout import barriers, is_clear_of
from crowd_tour_core.driving.masks import barrier_mask
from crowd_tour_core.models.model import Model
from crowd_tour_core.support.arrays import Floats
from crowd_tour_ros.messages.geometry import grid_message, to_header
from crowd_tour_ros.planner.localization import Localization
from crowd_tour_ros.runtime.floor_listener import FloorListener
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode

KEEPOUT_FILTER = 0  # Nav2's number for that type of filter


def filter_info(node: SuiteNode[Any], mask_topic: str) -> CostmapFilterInfo:
    header = to_header(node.now(), node.settings.map_frame)
    return CostmapFilterInfo(header=header, type=KEEPOUT_FILTER, filter_mask_topic=mask_topic, multiplier=1.0)


class KeepoutPublisher:
    """Publishes a mask with a barrier across each closed edge.

    A barrier is held back while the robot stands in it, since the robot could not drive out.
    """

    def __init__(
        self,
        node: SuiteNode[Any],
        model: Model,
        floors: FloorListener,
        localization: Localization,
        closed: Callable[[], frozenset[int]],
    ) -> None:
        self._node, self._model, self._localization, self._closed = node, model, localization, closed
        self._floors, self._drawn_on = floors, floors.floor
        self._shown: frozenset[int] | None = None
        self._in_mask: list[Floats] = []
        self._held_back: list[Floats] = []  # barriers that the robot is in
        self._masks = node.create_publisher(OccupancyGrid, "closures/mask", LATCHED)
        self._infos = node.create_publisher(CostmapFilterInfo, "closures/filter_info", LATCHED)
        self._infos.publish(filter_info(node, self._masks.topic_name))
        node.every(0.5, self.update)

    def use_model(self, model: Model) -> None:
        self._model, self._shown = model, None
        self.update()

    def update(self) -> None:
        """Publish the mask if the closed edges or the floor have changed, or the robot has left a held-back barrier."""
        closed, floor = self._closed(), self._floors.floor
        has_changed = closed != self._shown or floor is not self._drawn_on
        self._shown, self._drawn_on = closed, floor
        if has_changed:
            self._in_mask, self._held_back = [], barriers(self._model, closed)
        pose = self._localization.pose() if self._held_back else None
        is_clear = [not pose or is_clear_of(line, pose[:2], self._model.robot.radius) for line in self._held_back]
        if has_changed or any(is_clear):
            self._in_mask += [line for line, clear in zip(self._held_back, is_clear, strict=True) if clear]
            self._held_back = [line for line, clear in zip(self._held_back, is_clear, strict=True) if not clear]
            mask = barrier_mask(floor, self._in_mask)
            self._masks.publish(grid_message(self._node.now(), self._node.settings.map_frame, mask))
