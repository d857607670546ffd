"""Gives the robot to one goal at a time."""

from collections.abc import Callable
from dataclasses import dataclass

from crowd_tour_ros.runtime.waiting import AsyncWaiter


@dataclass(eq=False)
class Turn:
    """One goal's claim on the robot, or that of a model which is being loaded."""

    is_canceled: Callable[[], bool] = lambda: False
    is_replaceable: bool = False  # by a later turn that is replaceable too, as with Nav2's own servers
    is_replaced: bool = False
    is_paused: bool = False  # while it has no tour under way; a goal may be several tours, or wait for its turn


class TurnQueue:
    """Turns away a newcomer, unless all who are ahead of it are on their way out. It then waits for them."""

    def __init__(self, waiting: AsyncWaiter) -> None:
        self._waiting = waiting
        self._queue: list[Turn] = []

    @property
    def is_idle(self) -> bool:
        return not self._queue

    @property
    def present(self) -> Turn:
        return self._queue[0]

    def pause(self, is_paused: bool, only_present: bool = False) -> None:
        for turn in self._queue[:1] if only_present else self._queue:
            turn.is_paused = is_paused

    async def take(self, turn: Turn) -> bool:
        """Wait until it is this turn, and return True. Return False at once if the robot is busy."""
        staying = [each for each in self._queue if not (each.is_replaced or each.is_canceled())]
        if not all(each.is_replaceable and turn.is_replaceable for each in staying):
            return False
        for each in staying:
            each.is_replaced = True
            turn.is_paused |= each.is_paused  # a new goal must not set off a robot that the operator has paused
        self._queue.append(turn)
        return await self._waiting.until(lambda: self._queue[0] is turn)

    def end(self, turn: Turn) -> None:
        self._queue.remove(turn)
        self._waiting.notify()
