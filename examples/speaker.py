"""A voice for a guide robot: `python3 speaker.py`. It speaks through espeak-ng if that is installed, and else logs."""

import shutil
import subprocess
import threading

import rclpy
from crowd_tour.action import RunTask
from crowd_tour.msg import TourEvent
from rclpy.action import ActionServer, CancelResponse
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import ExternalShutdownException, MultiThreadedExecutor
from rclpy.node import Node

PHRASES = {
    TourEvent.LEAVING: "Please follow me.",
    TourEvent.WAY_BLOCKED: "Excuse me, may we come through?",
    TourEvent.STRAGGLERS: "Let us wait for the others.",
    TourEvent.AUDIENCE_LOST: "I seem to be on my own.",
    TourEvent.FINISHED: "That is the end of the tour.",
}


class Speaker(Node):
    def __init__(self):
        super().__init__("speaker")
        self.voice = threading.Lock()
        self.create_subscription(TourEvent, "tour_events", self.on_event, 10)
        self.server = ActionServer(
            self,
            RunTask,
            "tasks/say",
            self.on_task,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
            callback_group=ReentrantCallbackGroup(),
        )

    def on_event(self, event):
        if event.kind in PHRASES:
            self.say(PHRASES[event.kind])

    def on_task(self, goal):
        for sentence in goal.request.input.split(". "):
            if goal.is_cancel_requested:
                goal.canceled()
                return RunTask.Result()
            self.say(sentence)
        goal.succeed()
        return RunTask.Result()

    def say(self, text):
        with self.voice:
            self.get_logger().info(text)
            if shutil.which("espeak-ng"):
                subprocess.run(["espeak-ng", "--stdin"], input=text, text=True, check=False)


if __name__ == "__main__":
    rclpy.init()
    try:
        rclpy.spin(Speaker(), MultiThreadedExecutor(num_threads=3))
    except (KeyboardInterrupt, ExternalShutdownException):
        print("The speaker has stopped.")
