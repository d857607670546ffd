"""How the other nodes follow when `tour_planner` loads a model."""

import traceback
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from std_msgs.msg import String

from crowd_tour_core.models.model import Model
from crowd_tour_core.support.errors import InputError
from crowd_tour_ros.runtime.node import LATCHED, SuiteNode, release_freed_memory
from crowd_tour_ros.runtime.venue import load_model

TOPIC = "model_path"  # latched, so that a node that is started again loads it too
NOT_LOADED = "tour_planner's new model cannot be loaded here, so the old one stays"
MODEL_ID = "model id"  # the key on /diagnostics


def report_model(node: SuiteNode[Any], path: str, model: Model) -> None:
    """Show on /diagnostics which model a node runs. The path is empty if it has no model file."""
    node.diagnostics.values.update({"model": path, "world": model.world, MODEL_ID: model.source_id})


class ModelFollower:
    """Loads each model that is announced on `model_path`, and passes it to `use`. A bad one is only reported."""

    def __init__(self, node: SuiteNode[Any], model: Model, use: Callable[[Model], None]) -> None:
        self._node, self._use = node, use
        self._problem: str | None = None
        report_model(node, node.settings.model, model)
        node.diagnostics.checks.append(lambda: self._problem)
        node.create_subscription(String, TOPIC, self._on_path, LATCHED)

    def _on_path(self, message: String) -> None:
        try:
            model = load_model(replace(self._node.settings, model=message.data))
            self._use(model)
        except InputError as error:
            self._problem = f"{NOT_LOADED}: {error}"
        except Exception as error:  # a node that died of it would get the latched path again at each restart
            self._node.get_logger().error(traceback.format_exc())
            self._problem = f"{NOT_LOADED}: {error!r}"
        else:
            report_model(self._node, message.data, model)
            self._problem = None
        release_freed_memory()
