"""A replayed museum with a kinematic robot in it, and an operator who sends tours."""

from contextlib import contextmanager

from crowd_tour.action import Tour
from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped

from crowd_tour_core.planning.request import TourRequest
from crowd_tour_core.samples.venues import MUSEUM
from crowd_tour_core.tracking.transforms import stamp_seconds
from crowd_tour_ros.bringup.demo_setup import prepare_demo
from crowd_tour_ros.messages.tour import goal_message
from nodes import PATIENCE_S, running

NODES = ("people_tracker", "motion_predictor", "congestion_estimator", "tour_planner", "replay", "kinematic_navigator")


class Operator:
    def __init__(self, probe):
        self.probe, self.until = probe, probe.until
        self.poses = probe.listen(PoseStamped, "pose")
        self.reports = probe.listen(DiagnosticArray, "diagnostics", len(probe.processes.specs))
        self.statuses = []

    def send(self, goal=None, **request):
        self.statuses = statuses = []
        return self.probe.client.send(goal or goal_message(TourRequest(**request)), statuses.append, PATIENCE_S)

    def result(self, handle):
        future = handle.get_result_async()
        self.until(future.done)
        return future.result().result

    def tour(self, **request):
        return self.result(self.send(**request))

    def resume(self):
        return self.result(self.send(Tour.Goal(resume=True)))

    def until_doing(self, kind):
        self.until(lambda: self.statuses and self.statuses[-1].current.kind == kind)
        return self.statuses[-1]

    def position(self):
        """Return where the robot is after all that has happened so far."""
        seen = len(self.poses)
        self.until(lambda: len(self.poses) > seen + 12)  # more than the subscription can have queued
        return self.poses[-1].pose.position.x, self.poses[-1].pose.position.y

    def until_report(self, node, condition):
        """Wait for a new report of the node whose text meets the condition, and return it."""
        self.reports.clear()
        stale = len(self.probe.processes.specs)  # so many may have been queued while nobody was listening

        def found():
            return [
                s
                for r in self.reports[stale:]
                for s in r.status
                if s.name.endswith(f"/{node}") and condition(s.message)
            ]

        self.until(found)
        return found()[-1]


@contextmanager
def robot(folder, model, names=NODES, tracks=MUSEUM.to_tour, graph=MUSEUM.graph, **settings):
    settings = {"speed": 50.0, "lead_in_s": 2, "state_dir": str(folder / "state")} | settings
    demo = prepare_demo(folder, [tracks], graph, model, names=names, **settings)
    with running(demo.nodes, folder, remap=["tour_planner/follow_waypoints:=follow_waypoints"]) as probe:
        operator = Operator(probe)
        operator.until_report("tour_planner", lambda text: "navigate_to_pose" not in text and "TF" not in text)
        # Until its first forecast, the replay would wait two minutes for a stage that a test has killed.
        operator.until(lambda: operator.poses and stamp_seconds(operator.poses[-1].header.stamp) >= demo.start_time)
        yield operator
