"""The layout in a real RViz 2, on a virtual screen."""

import os
import shutil
import subprocess
import time

import numpy as np
import pytest
from PIL import ImageGrab

from crowd_tour_core.report import palette
from real_nav2 import START_UP_S, launched, needs

RESET_BUTTON = "28", "986"
PANEL, SCENE = np.s_[80:860, 45:168], np.s_[70:960, 400:1480]
WARNING, ERROR = (192, 128, 0), (192, 30, 30)  # the colours of a display's name


@pytest.fixture
def screen(virtual_screen):
    needs("rviz2")
    if not shutil.which("xdotool"):
        pytest.skip("needs xdotool, to press RViz's Reset button")
    return virtual_screen


def pixels(part, colour):
    picture = np.asarray(ImageGrab.grab(xdisplay=os.environ["DISPLAY"]).convert("RGB"), int)[part]
    return int((np.abs(picture - colour).max(axis=2) <= 12).sum())


def has_walls():
    return pixels(SCENE, np.multiply(palette.channels(palette.WALL), 255)) > 5000


def comes_true(condition, wall_s=START_UP_S):
    deadline = time.monotonic() + wall_s
    while not condition():
        if time.monotonic() > deadline:
            return False
    return True


def reset_blanks_the_walls():
    subprocess.run(["xdotool", "mousemove", *RESET_BUTTON, "click", "1"], check=True)
    return comes_true(lambda: not has_walls(), 1.0)


def test_the_demo_shows_no_warning_and_its_walls_come_back_after_a_reset(screen, tmp_path):
    with launched("demo", tmp_path, rviz="true", tour="false"):
        assert comes_true(has_walls)
        assert comes_true(lambda: pixels(PANEL, WARNING) + pixels(PANEL, ERROR) == 0)
        assert comes_true(reset_blanks_the_walls)
        assert comes_true(has_walls)
