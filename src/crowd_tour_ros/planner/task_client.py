"""The planner's client of the actions that carry out stops' tasks. It is only used on the executor's thread."""

import time
from dataclasses import dataclass, field
from typing import Any

from action_msgs.msg import GoalStatus
from crowd_tour.action import RunTask
from rclpy.action import ActionClient

from crowd_tour_core.touring.tasks import TaskCall, TaskReport
from crowd_tour_ros.parameters.robot import PlannerParameters
from crowd_tour_ros.runtime.node import SuiteNode, publishers
from crowd_tour_ros.runtime.waiting import AsyncWaiter


@dataclass
class _Run:
    call: TaskCall
    action: str
    served_at: float = field(default_factory=time.monotonic)  # the wall time at which its server was last there
    servers: set[bytes] = field(default_factory=set)  # as the goal was sent
    response: Any = None  # the future of the goal's handle
    result: Any = None  # the future of its result
    is_canceled: bool = False


class TaskClient:
    """Keeps the application doing the task that the loop names. A server that is absent, or dies, fails the task."""

    def __init__(self, node: SuiteNode[PlannerParameters], waiting: AsyncWaiter) -> None:
        self._node, self._waiting = node, waiting
        self._clients: dict[str, Any] = {}
        self._run: _Run | None = None

    def carry_out(self, call: TaskCall | None) -> None:
        """Begin a task, unless it is under way already, and cancel any other."""
        if (run := self._run) and run.call != call:
            self._run, run.is_canceled = None, True
            if run.result is not None and not run.result.done():
                run.response.result().cancel_goal_async()
        if call and not self._run:
            action = self._node.resolve_topic_name(f"tasks/{call.name}")
            if action not in self._clients:
                self._clients[action] = ActionClient(self._node, RunTask, action)
            self._run = _Run(call, action)

    def poll(self) -> TaskReport | None:
        """Send the goal once its server is there. Return the report on a task that has ended."""
        if not (run := self._run):
            return None
        if run.result is not None and run.result.done():
            status, message = run.result.result().status, run.result.result().result.message
            why = "somebody else canceled it" if status == GoalStatus.STATUS_CANCELED else ""
            return TaskReport(run.call, status == GoalStatus.STATUS_SUCCEEDED, message[:1000] or why)
        if run.response is not None and run.response.done() and not run.response.result().accepted:
            return TaskReport(run.call, False, f"{run.action} rejected the goal")
        servers = publishers(self._node, f"{run.action}/_action/status")
        if self._clients[run.action].server_is_ready() and (run.response is None or servers <= run.servers):
            run.served_at = time.monotonic()
            if run.response is None and servers:
                self._send(run, servers)
        elif time.monotonic() - run.served_at > self._node.settings.navigator_timeout_s:
            why = f"no node serves {run.action}" if run.response is None else f"the server of {run.action} has gone"
            return TaskReport(run.call, False, why)
        return None

    def _send(self, run: _Run, servers: set[bytes]) -> None:
        def on_response(future: Any) -> None:
            if (handle := future.result()).accepted:
                run.result = handle.get_result_async()
                run.result.add_done_callback(self._waiting.notify)
                if run.is_canceled:
                    handle.cancel_goal_async()
            self._waiting.notify()

        goal = RunTask.Goal(input=run.call.input, stop_id=run.call.stop_id)
        run.servers, run.response = servers, self._clients[run.action].send_goal_async(goal)
        run.response.add_done_callback(on_response)
