"""Publishes the predicted crowd for Nav2's stock keep-out filter, which takes values below 100 as costs."""

import math
import time
from collections.abc import Callable
from functools import partial

from nav2_msgs.msg import CostmapFilterInfo

from crowd_tour_core.driving.costmap import Costmap, near_predictor
from crowd_tour_core.driving.steering import Steering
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

CONFIRM_S = 0.9  # of wall time
STALE_AFTER_S = 2.5  # a costmap that is not renewed for this long is cleared, since Nav2 would keep it for ever


class CostmapPublisher:
    """Has the steering that chooses the crowd's costmap, and publishes its choice. Only `default` steers."""

    def __init__(self, node: SuiteNode[PlannerParameters], model: Model, floors: FloorListener) -> None:
        self._node = node
        self._topics = CostmapTopics(node, floors, STALE_AFTER_S)
        self._made_at = self._published_at = -math.inf
        self._shown: Costmap | None = None
        node.diagnostics.meter("costmaps")
        self._infos = node.create_publisher(CostmapFilterInfo, f"{TOPIC}/filter_info", LATCHED)
        self._infos.publish(filter_info(node, self._topics.mask_topic))
        self.use_model(model)

    def use_model(self, model: Model) -> None:
        settings = self._node.settings
        is_wanted = settings.planner == "default" and settings.closeness_weight and settings.personal_space_m
        self.steering = Steering(model) if is_wanted else None
        self._predictor = near_predictor(make_predictor(model, "default", settings.seed))
        self.clear()

    def prediction_if_due(self, people: People | None) -> Callable[[], Prediction] | None:
        """Return the maker of the prediction for a new costmap, at most once every `costmap_period_s`."""
        is_due = abs(self._node.now() - self._made_at) >= self._node.settings.costmap_period_s - TOLERANCE_S
        return partial(self._predict, people) if people and is_due else None

    def publish(self, costmap: Costmap | None) -> None:
        """Publish a new costmap, confirm the present one now and then, or clear it."""
        is_due = abs(time.monotonic() - self._published_at) >= CONFIRM_S
        if costmap and (costmap is not self._shown or is_due):
            self._topics.publish(costmap)
            self._shown, self._published_at = costmap, time.monotonic()
        elif not costmap and self._shown:
            self.clear()

    def clear(self) -> None:
        self._shown = None
        self._topics.clear()

    def _predict(self, people: People) -> Prediction:
        self._made_at = self._node.now()
        return self._predictor.predict(people)
