"""The floor as Nav2 knows it, on which masks are drawn."""

from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from crowd_tour_core.driving.masks import floor_of
from crowd_tour_core.models.model import Model
from crowd_tour_core.space.floor import Floor
from crowd_tour_ros.messages.geometry import from_pose
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode


class FloorListener:
    """Gives the grid on Nav2's topic `map`, or the model's floor until there is one.

    Nav2's own map comes first, since the model's may be older or missing, and may have other cells as unknown.
    """

    def __init__(self, node: SuiteNode[Any], model: Model) -> None:
        self._frame, self._own = node.settings.map_frame, floor_of(model)
        self._heard: Floor | None = None
        node.create_subscription(OccupancyGrid, "map", self._on_map, LATCHED)

    @property
    def floor(self) -> Floor:
        return self._heard or self._own

    def use_model(self, model: Model) -> None:
        self._own = floor_of(model)

    def _on_map(self, message: OccupancyGrid) -> None:
        info = message.info
        is_whole = info.resolution > 0.0 and 0 < len(message.data) == info.height * info.width
        if is_whole and message.header.frame_id == self._frame:
            cells = np.frombuffer(message.data, np.int8).reshape(info.height, info.width)
            self._heard = Floor(cells, info.resolution, from_pose(info.origin))
