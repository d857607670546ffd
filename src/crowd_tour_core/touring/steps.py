"""What the robot is told to do, and the record of it."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

from crowd_tour_core.support.text_enum import TextEnum
from crowd_tour_core.touring.announcements import Announcement


class StepKind(TextEnum):
    """What the robot does in a step."""

    DRIVE = "drive"  # along an edge
    APPROACH = "approach"  # to a node, from somewhere off the nodes
    PLACE = "place"  # to a pose at a stop
    WAIT = "wait"  # for the crowd to pass, or before another try
    DWELL = "dwell"
    HOLD = "hold"  # at a stop, until the application lets go
    PAUSE = "pause"
    TASK = "task"  # at a stop, while the application does something

    @property
    def stays(self) -> bool:
        return self in (StepKind.DWELL, StepKind.HOLD, StepKind.TASK)

    @property
    def moves(self) -> bool:
        return self in (StepKind.DRIVE, StepKind.APPROACH, StepKind.PLACE)


class Outcome(TextEnum):
    """How a step ended."""

    DONE = "done"
    INTERRUPTED = "interrupted"  # by the operator
    REPLANNED = "replanned"  # broken off for a new plan, since the crowd changed or no move was needed
    BLOCKED = "blocked"  # the way was blocked
    FAULT = "fault"  # the navigator itself failed
    TIMED_OUT = "timed_out"  # a task or a hold
    FAILED = "failed"  # a task, like the next two
    PAUSED = "paused"
    CANCELED = "canceled"


@dataclass(frozen=True)
class TourStep:
    """One thing that the robot does, such as a drive, a wait or a dwell.

    Until the step has ended, `arrive` is when it is expected to end, or infinite.
    """

    kind: StepKind
    from_node: str
    to_node: str
    depart: float = 0.0
    arrive: float = math.inf
    pose: tuple[float, float, float] = (0.0, 0.0, 0.0)  # x, y and heading at which a move ends
    passes: bool = False  # whether the robot only passes through `to_node`
    gives_way: bool = False  # a wait that is made out of people's way
    outcome: Outcome = Outcome.DONE
    reason: str = ""  # for a wait or a failure
    why: str = ""  # what about the crowd made the planner choose this step
    trail: tuple[tuple[float, float, float], ...] = ()  # seconds since `depart`, x and y, while the robot moved
    decision_seconds: float = 0.0
    expected_s: float = math.nan  # for the rest of the lap
    expected_range_s: tuple[float, float] = (math.nan, math.nan)  # the real time is in this range 8 times in 10
    bound_gap_s: float = math.nan
    converged: bool = False
    stop_id: str = ""  # the stop that the robot is at, or is bound for

    def shifted(self, seconds: float) -> "TourStep":
        return replace(self, depart=self.depart + seconds, arrive=self.arrive + seconds)

    def describe(self) -> str:
        """Return the step as one line of text."""
        where = f"at {self.to_node}"
        if self.kind in (StepKind.DRIVE, StepKind.APPROACH):
            where = f"{self.from_node} -> {self.to_node}"
        notes = []
        if self.outcome != Outcome.DONE:
            notes.append(str(self.outcome))
        if self.reason:
            notes.append(self.reason)
        text = f"{self.kind} {where}, {self.arrive - self.depart:.1f} s"
        if notes:
            text += f" ({': '.join(notes)})"
        return f"{text}; {self.why}" if self.why else text

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": str(self.kind),
            "from": self.from_node,
            "to": self.to_node,
            "depart": self.depart,
            "arrive": self.arrive,
            "outcome": str(self.outcome),
            "reason": self.reason,
            "why": self.why,
            "trail": [[round(value, 2) for value in point] for point in self.trail],
            "decision_seconds": self.decision_seconds,
            "expected_s": self.expected_s if math.isfinite(self.expected_s) else None,
            "expected_range_s": list(self.expected_range_s) if math.isfinite(sum(self.expected_range_s)) else None,
            "bound_gap_s": self.bound_gap_s if math.isfinite(self.bound_gap_s) else None,
            "converged": self.converged,
            "stop_id": self.stop_id,
        }


@dataclass(frozen=True)
class TourResult:
    """The record of a tour: its steps, and the stops that it did not serve."""

    start_time: float
    steps: tuple[TourStep, ...]
    completed: bool
    missed: dict[str, str] = field(default_factory=dict)  # stops that were not visited, and why
    skipped: tuple[str, ...] = ()  # on request; they do not make a tour incomplete
    reason: str = ""  # why it was not completed
    outlasted_recording: bool = False
    closeness: float | None = None  # person-seconds within a metre, except in stays at stops; only simulated
    dropped: dict[str, str] = field(default_factory=dict)  # optional stops that were not served, and why
    laps: int = 1  # that were finished
    steps_omitted: int = 0  # after many laps, `steps` lacks this many of the earliest
    late_s: float = 0.0  # by how much it overran its time budget
    announcements: tuple[Announcement, ...] = ()  # the latest; not in the result of the tour action

    @property
    def duration(self) -> float:
        return self.steps[-1].arrive - self.start_time if self.steps else 0.0

    def trail(self) -> list[tuple[float, float, float]]:
        """Return the times and positions that the steps have kept. Between them, the robot moved evenly."""
        return [(step.depart + seconds, x, y) for step in self.steps for seconds, x, y in step.trail]

    def to_json(self) -> dict[str, Any]:
        return {
            "start_time": self.start_time,
            "duration": self.duration,
            "completed": self.completed,
            "missed": self.missed,
            "skipped": list(self.skipped),
            "dropped": self.dropped,
            "laps": self.laps,
            "late_s": self.late_s,
            "steps_omitted": self.steps_omitted,
            "reason": self.reason,
            "outlasted_recording": self.outlasted_recording,
            "closeness": self.closeness,
            "steps": [step.to_json() for step in self.steps],
            "announcements": [each.to_json() for each in self.announcements],
        }
