"""What the robot is told to do, and the record of it."""

import math
from dataclasses import dataclass
from typing import Any, Literal

Kind = Literal["drive", "wait", "dwell", "turn"]


@dataclass(frozen=True)
class Step:
    """Until it has ended, a step is an order: `arrive` is when a wait or dwell is due to end, and else NaN."""

    kind: Kind
    from_node: str
    to_node: str
    depart: float
    arrive: float = math.nan
    heading: float = 0.0  # with which a drive or a turn ends
    succeeded: bool = True
    decision_seconds: float = 0.0
    expected_s: float = math.nan
    bound_gap_s: float = math.nan
    converged: bool = False

    def describe(self) -> str:
        where = f"{self.from_node} -> {self.to_node}" if self.kind == "drive" else f"at {self.from_node}"
        return (
            f"{self.kind} {where}, {self.arrive - self.depart:.1f} s{'' if self.succeeded else ' (failed)'}"
        )

    def to_json(self) -> dict[str, Any]:
        return {
            "kind": self.kind,
            "from": self.from_node,
            "to": self.to_node,
            "depart": self.depart,
            "arrive": self.arrive,
            "succeeded": self.succeeded,
            "decision_seconds": self.decision_seconds,
            "expected_s": None if math.isnan(self.expected_s) else self.expected_s,
            "bound_gap_s": None if math.isnan(self.bound_gap_s) else self.bound_gap_s,
            "converged": self.converged,
        }


@dataclass(frozen=True)
class TourResult:
    start_time: float
    steps: tuple[Step, ...]
    completed: bool
    missed: tuple[str, ...] = ()
    reason: str = ""  # why it was not completed
    outlasted_recording: bool = False

    @property
    def duration(self) -> float:
        return self.steps[-1].arrive - self.start_time if self.steps else 0.0

    def to_json(self) -> dict[str, Any]:
        return {
            "start_time": self.start_time,
            "duration": self.duration,
            "completed": self.completed,
            "missed": list(self.missed),
            "reason": self.reason,
            "outlasted_recording": self.outlasted_recording,
            "steps": [step.to_json() for step in self.steps],
        }
