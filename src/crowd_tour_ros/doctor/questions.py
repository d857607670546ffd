"""Service calls that only read. Many are under way at once, so that a node that hangs does not hold up the others."""

import math
import time
from typing import Any

from rcl_interfaces.srv import GetParameters, ListParameters
from rclpy.parameter import parameter_value_to_python

ASK_AGAIN_S = 2.0  # DDS may lose an answer while it is still discovering the client


class Question:
    """A request that is repeated until it is answered."""

    def __init__(self, service: Any, request: Any) -> None:
        self.request, self._service = request, service
        self._calls: list[Any] = []
        self._asked = -math.inf

    def answer(self) -> Any:
        """Return the response. While there is none, ask if that is due, and return None."""
        for call in self._calls:
            if call.done():
                return call.result()
        if time.monotonic() - self._asked > ASK_AGAIN_S and self._service.service_is_ready():
            self._calls.append(self._service.call_async(self.request))
            self._asked = time.monotonic()
        return None


class ParameterReader:
    """Reads all parameters of another node."""

    def __init__(self, node: Any, name: str) -> None:
        self._listing = Question(
            node.create_client(ListParameters, f"{name}/list_parameters"), ListParameters.Request()
        )
        self._getter = node.create_client(GetParameters, f"{name}/get_parameters")
        self._batches: list[list[str]] | None = None  # of the names that are still to be read
        self._question: Question | None = None
        self._values: dict[str, Any] = {}

    def values(self) -> dict[str, Any] | None:
        """Take the reading a step further. Return the parameters once all are in, and None until then."""
        if self._batches is None:
            if (listed := self._listing.answer()) is None:
                return None
            self._batches = [list(listed.result.names)]
        while self._batches:
            self._question = self._question or Question(self._getter, GetParameters.Request(names=self._batches[-1]))
            if (response := self._question.answer()) is None:
                return None
            names, self._question = self._batches.pop(), None
            if len(response.values) == len(names):
                self._values.update(zip(names, map(parameter_value_to_python, response.values), strict=True))
            elif len(names) > 1:  # one parameter that is declared without a value empties the whole answer
                self._batches += [names[: len(names) // 2], names[len(names) // 2 :]]
        return {name: value for name, value in self._values.items() if value is not None}
