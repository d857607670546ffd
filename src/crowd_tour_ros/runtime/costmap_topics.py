"""The topics of the crowd's costmap, and the clearing of one that has gone stale."""

import math
import time
from typing import Any

import numpy as np
from nav_msgs.msg import OccupancyGrid

from crowd_tour_core.driving.costmap import Costmap
from crowd_tour_core.driving.masks import blank_mask, cost_mask
from crowd_tour_core.space.floor import Floor
from crowd_tour_ros.messages.geometry import grid_message
from crowd_tour_ros.runtime.floor_listener import FloorListener
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode

TOPIC, MASK_TOPIC = "crowd_costmap", "crowd_costmap/mask"


class CostmapTopics:
    """Publishes the crowd's costmap as a grid for RViz and as a mask for Nav2, and clears it when it is stale.

    Nav2 keeps a mask for ever. So tour_planner clears its own, and congestion_estimator clears one that a dead planner
    has left. If both are killed, the mask stays until one of them starts again.
    """

    def __init__(self, node: SuiteNode[Any], floors: FloorListener, stale_after_s: float) -> None:
        self._node, self._stale_after_s, self._floors = node, stale_after_s, floors
        self._grids = node.create_publisher(OccupancyGrid, TOPIC, LATCHED)
        self._masks = node.create_publisher(OccupancyGrid, MASK_TOPIC, LATCHED)
        self.mask_topic: str = self._masks.topic_name
        self._shown = math.inf  # the wall time of the last costmap that has not been cleared
        self._used = (1, 1)  # rows and columns of the mask
        self._in_mask: Costmap | None = None
        node.every(0.5, self._expire)

    def watch(self) -> None:
        """Clear another node's costmaps too. Its own clearing is not trusted, since it may have died halfway."""

        def on_grid_message(message: OccupancyGrid) -> None:
            if np.any(message.data):
                self._shown = time.monotonic()

        self._node.create_subscription(OccupancyGrid, TOPIC, on_grid_message, LATCHED)

    def publish(self, costmap: Costmap) -> None:
        """Publish the grid, and the mask if it is new and has a subscriber. Nav2 logs a warning for each mask.

        Nav2 redraws as many cells as a mask has, counted from its own map's corner. So the mask reaches from that
        corner to the robot, and may be megabytes in a large venue.
        """
        self._shown = time.monotonic()
        self._send(self._grids, Floor(costmap.values, costmap.resolution, (*costmap.origin, 0.0)))
        if costmap is not self._in_mask and self._masks.get_subscription_count():
            self._in_mask = costmap
            mask = cost_mask(self._floors.floor, costmap, self._used)
            self._used = mask.cells.shape[0], mask.cells.shape[1]
            self._send(self._masks, mask)

    def clear(self) -> None:
        self._shown, self._used, self._in_mask = math.inf, (1, 1), None
        floor = self._floors.floor
        self._send(self._grids, Floor(np.zeros((1, 1), np.int8), floor.resolution_m, floor.origin))
        self._send(self._masks, blank_mask(floor))

    def _expire(self) -> None:
        if time.monotonic() - self._shown > self._stale_after_s:
            self.clear()

    def _send(self, publisher: Any, grid: Floor) -> None:
        publisher.publish(grid_message(self._node.now(), self._node.settings.map_frame, grid))
