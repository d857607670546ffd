"""The visualizer node: the crowd, the forecast and the tour in, MarkerArrays for RViz out."""

import sys
from functools import partial
from typing import Any, TypeVar

from crowd_tour import msg
from crowd_tour.msg import Congestion, Predictions, TourStatus, Tracks

from crowd_tour_core.blockage.forecast import BlockageForecast
from crowd_tour_core.congestion.forecast import CongestionForecast
from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.models.model import Model
from crowd_tour_core.prediction.predictor import Prediction
from crowd_tour_core.report.layout import view_of
from crowd_tour_core.support.errors import InputError
from crowd_tour_core.support.paths import user_path
from crowd_tour_core.tracking.coverage import coverage_from_message
from crowd_tour_core.tracking.velocity import People
from crowd_tour_ros.markers.blockage import draw_blockage, draw_unseen
from crowd_tour_ros.markers.congestion import draw_congestion
from crowd_tour_ros.markers.crowd import draw_flow, draw_paths, draw_people
from crowd_tour_ros.markers.floor import draw_floor
from crowd_tour_ros.markers.key import draw_key
from crowd_tour_ros.markers.layers import Layer, LazySubscription
from crowd_tour_ros.markers.tour import countdown_time, deadline_time, draw_activity, draw_route, draw_stops
from crowd_tour_ros.messages.crowd import blockage_from, forecast_from, people_from, prediction_from
from crowd_tour_ros.parameters.rviz import VisualizerParameters
from crowd_tour_ros.runtime.model_updates import ModelFollower
from crowd_tour_ros.runtime.node import LATCHED, LATEST, SuiteNode, run
from crowd_tour_ros.runtime.tf_listener import TfListener
from crowd_tour_ros.runtime.venue import load_model

Stamped = TypeVar("Stamped", People, Prediction, CongestionForecast, BlockageForecast)
NO_TOUR = TourStatus()


class Visualizer(SuiteNode[VisualizerParameters]):
    """Publishes each layer on `markers/NAME`.

    A layer is drawn only while it has a subscriber, and the large topics are not even subscribed to while their layers
    are off. Input older than `stale_after_s` is taken off the screen. A message that is malformed, or is about another
    graph, is not drawn and is reported on /diagnostics.
    """

    def __init__(self) -> None:
        super().__init__("visualizer", VisualizerParameters)
        self._floor = read_floor(user_path(self.settings.floor)) if self.settings.floor else None
        model = load_model(self.settings)
        self._use_model(model)
        ModelFollower(self, model, self._change_model)
        people = LazySubscription(self, Tracks, "tracks", LATEST, people_from)
        paths = LazySubscription(self, Predictions, "predictions", LATEST, prediction_from)
        forecasts = LazySubscription(
            self, Congestion, "congestion", LATCHED, lambda message: forecast_from(message, self._model)
        )
        statuses = LazySubscription(self, TourStatus, "tour_status", LATCHED, self._checked)
        blockages = LazySubscription(
            self, msg.Blockage, "blockage", LATEST, lambda message: blockage_from(message, self._graph)
        )
        coverages = LazySubscription(self, msg.Coverage, "coverage", LATCHED, coverage_from_message)
        self._large_feeds = paths, forecasts, blockages  # `tracks` stays, so that a paused replay has people to show
        self._feeds_of_graph: list[LazySubscription[Any]] = [forecasts, statuses, blockages]

        def status() -> TourStatus:
            return statuses.latest() or NO_TOUR

        self._layers = [
            Layer(self, "floor", partial(draw_floor, floor=self._floor)),
            Layer(self, "flow", lambda canvas: draw_flow(canvas, self._model.venue.cliff)),
            Layer(self, "key", lambda canvas: draw_key(canvas, self._view)),
            Layer(self, "people", draw_people, lambda: (self._fresh(people), self._view)),
            Layer(
                self,
                "paths",
                draw_paths,
                lambda: (self._fresh(paths), self.settings.path_s, self.settings.paths_per_person),
            ),
            Layer(
                self,
                "congestion",
                draw_congestion,
                lambda: (self._model, self._fresh(forecasts), self.settings.look_ahead_s, self._view),
            ),
            Layer(
                self,
                "blockage",
                draw_blockage,
                lambda: (self._graph, self._fresh(blockages), self.settings.look_ahead_s),
            ),
            Layer(self, "unseen", draw_unseen, lambda: (coverages.latest(), self._view)),
            Layer(self, "stops", draw_stops, lambda: (self._graph, status())),
            Layer(self, "route", draw_route, lambda: (self._graph, status(), countdown_time(status(), self.now()))),
            Layer(
                self,
                "robot",
                draw_activity,
                lambda: (self._graph, status(), self._robot_frame, self._view, deadline_time(status(), self.now())),
            ),
        ]
        self._frames = TfListener(self)
        self._robot_frame: str | None = None  # while it is in TF
        self._timer = self.every(self.settings.period_s, self._refresh)
        self.every(0.5, self._wake_for_viewers)
        self.every(0.5, self._look_for_robot)

    def wind_down(self) -> bool:
        for layer in self._layers:
            layer.wipe()
        return True

    def _use_model(self, model: Model) -> None:
        self._model, self._graph, self._view = model, model.graph, view_of(model.graph, self._floor)

    def _change_model(self, model: Model) -> None:
        self._use_model(model)
        for feed in self._feeds_of_graph:
            feed.read_again()
        for layer in self._layers:
            layer.wipe()

    def _is_watched(self) -> bool:
        return any(layer.is_watched() for layer in self._layers)

    def _refresh(self) -> None:
        for layer in self._layers:
            layer.refresh()
        is_watched = self._is_watched()
        for feed in self._large_feeds:
            feed.rest(at_once=not is_watched)
        if not is_watched:
            self._timer.cancel()

    def _wake_for_viewers(self) -> None:
        """Restart the refresh timer once a layer has a subscriber again."""
        if self._timer.is_canceled() and self._is_watched():
            self._timer.reset()

    def _look_for_robot(self) -> None:
        if self._is_watched():
            frame = self.settings.robot_frame
            self._robot_frame = frame if self._frames.position(frame) else None

    def _fresh(self, feed: LazySubscription[Stamped]) -> Stamped | None:
        """Return a feed's latest content, or None if it is stale."""
        content = feed.latest()
        return content if content and abs(self.now() - content.time) <= self.settings.stale_after_s else None

    def _checked(self, status: TourStatus) -> TourStatus:
        """Return the status, or raise InputError if it names a node that this graph lacks."""
        names = {*status.visited, *status.pending, *status.skipped, *status.missed, *status.dropped}
        names |= {*status.order, *status.route, *status.moved_to}
        if status.active:
            for edge in [*status.closures, status.current]:
                names |= {edge.from_node, edge.to_node}
        if unknown := names - set(self._graph.names):
            raise InputError(f"tour_planner has another graph than this node, with a node {min(unknown)!r}")
        return status


def main() -> int:
    return run(Visualizer)


if __name__ == "__main__":
    sys.exit(main())
