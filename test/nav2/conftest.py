import os
import shutil
import subprocess

import pytest


@pytest.fixture
def virtual_screen(monkeypatch):
    """Gazebo's lidar and RViz both draw, so each gets a screen of its own that nobody looks at."""
    if not shutil.which("Xvfb"):
        pytest.skip("needs Xvfb: sudo apt install xvfb")
    reading, writing = os.pipe()
    command = ["Xvfb", "-displayfd", str(writing), "-screen", "0", "1600x1100x24", "-nolisten", "tcp"]
    with subprocess.Popen(command, pass_fds=[writing]) as server, os.fdopen(reading) as ready:
        os.close(writing)
        monkeypatch.setenv("DISPLAY", f":{int(ready.readline())}")
        yield
        server.terminate()
