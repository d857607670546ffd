"""What one command costs. A child's peak memory starts at its parent's, so the caller should stay small."""

import os
import subprocess
import sys


def measure(*arguments: object) -> tuple[int, str, float, float]:
    """Run `crowd-tour`, and return its exit status, its standard error, its CPU seconds and its peak megabytes."""
    command = [sys.executable, "-m", "crowd_tour_cli", *map(str, arguments)]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as child:
        said = child.stderr.read()
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    return child.returncode, said, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6
