"""What planning needs to know about the robot."""

from dataclasses import dataclass, replace
from numbers import Real

from crowd_tour_core.support.errors import InputError

LIMITS = {"top_speed": (0.05, 10.0), "radius": (0.01, 3.0), "turn_s_per_rad": (0.0, 60.0)}
BODY_RADIUS_M = 0.25  # of a person
CLOSE_M = 1.0  # closeness is the person-seconds spent within this distance of the robot's centre


@dataclass(frozen=True)
class Robot:
    """A round robot's speed, size and cost of turning."""

    top_speed: float = 1.0  # m/s
    radius: float = 0.3  # m
    turn_s_per_rad: float = 3.0  # the time that turning adds to a drive; the default is that of Nav2's stock controller

    def __post_init__(self) -> None:
        for name, (least, most) in LIMITS.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and least <= float(value) <= most):
                raise InputError(f"the robot's {name} must be a number from {least:g} to {most:g}, not {value!r}")
            object.__setattr__(self, name, float(value))

    def with_overrides(self, top_speed: float | None, radius: float | None) -> "Robot":
        """Return the robot with this top speed and radius. None or 0 keeps the present value."""
        return replace(self, top_speed=top_speed or self.top_speed, radius=radius or self.radius)
