"""Tells people and other nodes how a tour is going: on `tour_status`, `tour_events`, /diagnostics and the log."""

from typing import Any

from crowd_tour.msg import TourEvent, TourStatus

from crowd_tour_core.touring.command import Command, StepBegan, StepEnded
from crowd_tour_core.touring.executive import Executive
from crowd_tour_core.touring.reasons import Reason
from crowd_tour_core.touring.steps import Outcome
from crowd_tour_ros.messages.tour import event_message, status_message
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode

_SURPRISES = Reason.DETOUR, Reason.DETOUR_ROUND_PEOPLE, Reason.DETOUR_INTO_CLOSED_EDGE, Reason.FALSE_SUCCESS


class Announcer:
    def __init__(self, node: SuiteNode[Any]) -> None:
        self._node, self._decisions = node, node.diagnostics.meter("decisions")
        self._surprise: str | None = None  # what the navigator did on the last move, if it was not what it was told
        self._statuses = node.create_publisher(TourStatus, "tour_status", LATCHED)
        self._statuses.publish(TourStatus())
        self._events = node.create_publisher(TourEvent, "tour_events", 50)  # not latched: old news must not be spoken
        node.diagnostics.checks.append(lambda: self._surprise)

    @property
    def is_heard(self) -> bool:
        return bool(self._events.get_subscription_count())

    def status(self, executive: Executive, closed: frozenset[int]) -> TourStatus:
        """Return the tour's status. That takes some path searches, so it may be done on the planning thread."""
        self._node.diagnostics.values["turning (s/rad)"] = f"{executive.state.pace.turn_s_per_rad:.2f}"
        return status_message(executive.state, executive.step, closed)

    def publish(self, status: TourStatus) -> None:
        self._statuses.publish(status)

    def note(self, command: Command) -> None:
        """Publish the announcements, time the decisions, and warn of each move or task that went wrong."""
        for said in command.announcements:
            self._events.publish(event_message(said))
        for event in command.events:
            if isinstance(event, StepBegan):
                self._decisions.note(event.step.depart, event.step.decision_seconds)
            elif isinstance(event, StepEnded) and event.step.outcome in (Outcome.FAILED, Outcome.TIMED_OUT):
                self._node.get_logger().warning(event.step.describe())
            elif isinstance(event, StepEnded) and (event.step.kind.moves or event.step.gives_way):
                step, is_surprise = event.step, event.reason in _SURPRISES
                if (
                    is_surprise
                    or step.outcome in (Outcome.BLOCKED, Outcome.FAULT)
                    or event.reason is Reason.CANCELED_BY_OTHERS
                ):
                    self._node.get_logger().warning(step.describe())
                self._surprise = f"on the way to {step.to_node!r}, {step.reason}" if is_surprise else None
