"""The settings of a tour's behaviour. The parameters of `tour_planner` have the same names."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Policy:
    """Every kind of retry is bounded."""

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
