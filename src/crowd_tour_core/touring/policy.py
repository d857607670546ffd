"""The settings of a tour's behaviour. The parameters of `tour_planner` have the same names."""

from dataclasses import dataclass, replace
from numbers import Real

from crowd_tour_core.support.errors import InputError

MAX_CLOSENESS_WEIGHT = 100.0


@dataclass(frozen=True)
class TourPolicy:
    """The limits on waits and retries, and the distances that the robot keeps. Every kind of retry is bounded."""

    avoid_s: float = 60.0
    attempts: int = 3
    navigator_attempts: int = 12
    closure_wait_s: float = 120.0
    crowd_wait_s: float = 600.0
    hold_limit_s: float = 600.0
    progress_timeout_s: float = 10.0
    pass_radius_m: float = 1.2
    stop_radius_m: float = 1.5
    personal_space_m: float = 0.5
    closeness_weight: float = 1.0
    give_way_to_groups: bool = True
    straggler_wait_s: float = 30.0
    make_room_s: float = 4.0

    def __post_init__(self) -> None:
        weight = self.closeness_weight
        if not (isinstance(weight, Real) and 0.0 <= float(weight) <= MAX_CLOSENESS_WEIGHT):
            raise InputError(f"the closeness weight must be 0 to {MAX_CLOSENESS_WEIGHT:g}, not {weight!r}")

    def for_straight_robot(self) -> "TourPolicy":
        """Return the policy for a simulated robot that keeps to its edges, and that people only slow down."""
        return replace(
            self,
            progress_timeout_s=0.0,
            pass_radius_m=0.0,
            stop_radius_m=0.0,
            personal_space_m=0.0,
            closeness_weight=0.0,
        )
