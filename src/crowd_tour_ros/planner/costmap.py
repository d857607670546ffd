"""Publishes the predicted crowd for Nav2's stock keep-out filter, which takes values below 100 as costs."""

import math
from collections.abc import Callable
from functools import partial

from nav2_msgs.msg import CostmapFilterInfo

from crowd_tour_core.driving.costmap import Costmap, CostmapMaker, near_predictor
from crowd_tour_core.models.model import Model
from crowd_tour_core.models.stages import make_predictor
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.tracking.velocity import People
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.planner.keepout import filter_info
from crowd_tour_ros.runtime.costmap_topics import TOPIC, CostmapTopics
from crowd_tour_ros.runtime.floor_listener import FloorListener
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode
from crowd_tour_ros.runtime.pacing import TOLERANCE_S

STALE_AFTER_S = 2.5  # a costmap that is not renewed for this long is cleared, since Nav2 would keep it for ever


class CostmapPublisher:
    """Has the maker of the crowd's costmap, and publishes what it makes. Only the default planner uses one."""

    def __init__(self, node: SuiteNode[PlannerParameters], model: Model, floors: FloorListener) -> None:
        self._node = node
        self._topics, self._made_at = CostmapTopics(node, floors, STALE_AFTER_S), -math.inf
        node.diagnostics.meter("costmaps")
        self._infos = node.create_publisher(CostmapFilterInfo, f"{TOPIC}/filter_info", LATCHED)
        self._infos.publish(filter_info(node, self._topics.mask_topic))
        self.use_model(model)

    def use_model(self, model: Model) -> None:
        settings = self._node.settings
        is_wanted = settings.planner == "default" and settings.closeness_weight and settings.personal_space_m
        self.maker = CostmapMaker(model) if is_wanted else None
        self._predictor = near_predictor(make_predictor(model, "default", settings.seed))
        self.clear()

    def prediction_if_due(self, people: People | None) -> Callable[[], Prediction] | None:
        """Return the maker of the prediction for a new costmap, at most once every `costmap_period_s`."""
        is_due = abs(self._node.now() - self._made_at) >= self._node.settings.costmap_period_s - TOLERANCE_S
        return partial(self._predictor.predict, people) if people and is_due else None

    def publish(self, costmap: Costmap) -> None:
        self._made_at = self._node.now()
        self._topics.publish(costmap)

    def clear(self) -> None:
        self._topics.clear()
