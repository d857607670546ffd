"""Why a step was made or ended, and why a stop or a tour was given up."""

from enum import Enum, unique


@unique
class Reason(Enum):
    """The code acts on these. Their English is only for people, and each pair of braces takes a detail."""

    # For a wait.
    STOP_IS_TAKEN = "people leave no room at the stop"
    GROUP_IS_COMING = "a group is heading for the stop"
    PEOPLE_IN_THE_WAY = "people are in the way"
    CROWD_WILL_CLEAR = "people are about to clear the way"
    WALKERS_ARE_PASSING = "people are passing through"
    POSE_IS_TAKEN = "the place at this stop is taken"
    WAY_WAS_BLOCKED = "the way was blocked"
    WAY_FAILED_LATELY = "a way that failed will be tried again"
    WAY_BACK_FAILED_LATELY = "the way back to the graph will be tried again"
    EDGES_ARE_CLOSED = "closed edges cut off the rest of the tour"
    LAP_TOOK_NO_TIME = "the last lap took no time"
    GATHERING = "the audience is gathering"
    STRAGGLERS = "the audience has yet to catch up"
    ASKING_FOR_ROOM = "people block the way, and are given a moment to make room"

    # For the end of a task or a hold.
    TASK_SAYS = "{!s}"
    TASK_FAILED = "its task {} failed: {}"
    TASK_TIMED_OUT = "its task {} did not end within {:g} s"
    NOT_RELEASED = "nobody released the robot within {:g} s"

    # For the end of a move.
    NEAR_ENOUGH = "the robot was near enough already"
    HEMMED_IN = "the robot is edging out of a group"
    LOOKING_CLOSER = "the robot goes nearer, so that the navigator sees that people have left"
    DETOUR = "the navigator made a detour"
    DETOUR_ROUND_PEOPLE = "the navigator made a detour round people"
    DETOUR_INTO_CLOSED_EDGE = "the navigator made a detour into the closed edge from {!r} to {!r}"
    FALSE_SUCCESS = "the navigator reported success {:.1f} m from its goal"
    STOPPED_SHORT = "the robot stopped {:.1f} m from its goal"
    GAP_IS_TOO_NARROW = "the navigator would not enter the gap that people leave at the stop"
    NO_PROGRESS = "the robot came no nearer to its goal"
    OVERDUE = "it took too long"
    NAVIGATOR_GAVE_UP = "the navigator gave up"
    NAVIGATOR_SAYS = "{}"
    CANCELED_BY_OTHERS = "somebody else canceled the goal, so the tour is paused"

    # For a stop that is not served.
    NO_TIME = "there was no time for it beside the required stops and those of more value"
    NO_ROOM_IN_TIME = "people left no room there in time"
    NO_OPEN_WAY = "no open way led there"
    NEVER_HAD_ROOM = "people left no room there, and had held the robot up for {:g} s"
    EVERY_WAY_FAILED = "navigation failed on every way there"
    CUT_OFF = "closed edges cut it off"
    POSE_NOT_REACHED = "its pose could not be reached"

    # For a tour that is given up.
    CANCELED = "the tour was canceled"
    REPLACED = "a new goal has replaced this one"
    SHUT_DOWN = "the planner was shut down"
    STRANDED = "the robot cannot get back to the graph"
    NAVIGATOR_KEEPS_FAILING = "the navigator failed {} times in a row: {}"
    IN_CIRCLES = "the robot keeps coming back to where it has been"
    AUDIENCE_LEFT = "the audience has left"
    IDLE_LAP = "no stop could be served in lap {}"


class Cause:
    """A reason with its details. As a string, it is the sentence for people."""

    def __init__(self, reason: Reason, *details: object) -> None:
        self.reason, self._details = reason, details

    def __str__(self) -> str:
        return str(self.reason.value).format(*self._details)
