"""How `tour_planner` notices that the nodes which forecast for it run another model."""

import math
from collections import Counter
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray

from crowd_tour_ros.runtime.model_updates import MODEL_ID
from crowd_tour_ros.runtime.node import SuiteNode
from crowd_tour_ros.runtime.throttling import PausableCallbackGroup, take

STAGES = ("motion_predictor", "congestion_estimator")
REPORTS_TO_WARN = 4  # a node reports once a second, but not while it loads, so a slow load raises no alarm
CHECKS_TO_FORGET = 10  # a node that has been silent for so many seconds runs no model at all
_QUEUE = 200  # room for a second of the whole robot's diagnostics


class ModelAgreement:
    """Warns on /diagnostics while a stage in the node's namespace keeps reporting another model id than the node."""

    def __init__(self, node: SuiteNode[Any]) -> None:
        self._values = node.diagnostics.values
        self._stages = {f"{node.get_namespace().rstrip('/')}/{stage}": stage for stage in STAGES}
        self._own_id: object = None
        self._differing = Counter[str]()  # each stage's reports in a row with another id
        self._silent = Counter[str]()  # the checks since each stage's last report
        never_woken = PausableCallbackGroup(math.inf)  # the check reads the queue
        self._reports = node.create_subscription(
            DiagnosticArray, "/diagnostics", lambda _: None, _QUEUE, callback_group=never_woken
        )
        node.diagnostics.checks.append(self._check)

    def _check(self) -> str | None:
        if self._own_id != self._values[MODEL_ID]:
            self._own_id = self._values[MODEL_ID]
            self._differing.clear()
        self._silent.update(STAGES)
        for stage, model_id in self._newest_ids().items():
            self._silent[stage] = 0
            self._differing[stage] = 0 if model_id == self._own_id else self._differing[stage] + 1
        for stage in STAGES:
            if self._silent[stage] >= CHECKS_TO_FORGET:
                self._differing[stage] = 0
        others = [stage for stage in STAGES if self._differing[stage] >= REPORTS_TO_WARN]
        if not others:
            return None
        return (
            f"the planner's model is not that of {' and '.join(others)}; "
            "put the same file on every host, and call tour/load_model"
        )

    def _newest_ids(self) -> dict[str, str]:
        """Return the model id of each stage that has reported since the last call."""
        ids = {}
        for _ in range(_QUEUE):
            if (report := take(self._reports)) is None:
                break
            for status in report.status:
                model_id = next((entry.value for entry in status.values if entry.key == MODEL_ID), None)
                if model_id and status.name in self._stages:
                    ids[self._stages[status.name]] = model_id
        return ids
