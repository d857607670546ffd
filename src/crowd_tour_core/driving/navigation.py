"""What a navigator says of its last goal."""

from typing import NamedTuple

from crowd_tour_core.support.text_enum import TextEnum


class NavigatorStatus(TextEnum):
    """The state of the navigator's last goal."""

    IDLE = "idle"
    DRIVING = "driving"
    ARRIVED = "arrived"
    FAILED = "failed"  # the way is to blame
    FAULT = "fault"  # the navigator or the localization is to blame
    CANCELED = "canceled"  # by somebody else
    WITHHELD = "withheld"  # the goal is out of date, as after somebody else has moved the robot


class NavigatorReport(NamedTuple):
    status: NavigatorStatus = NavigatorStatus.IDLE
    message: str = ""  # for people to read
