"""Picks the command, and turns its failures into one message and an exit status."""

import argparse
import importlib
import io
import os
import signal
import sys
from collections.abc import Sequence
from pathlib import Path

from crowd_tour_core.support.errors import FROM_PIP, InputError, missing_library
from crowd_tour_core.support.paths import user_path

COMMANDS = {
    "demo": "run the real nodes on a replayed crowd, for one tour",
    "learn": "learn a model of a venue from tracks",
    "simulate": "run tours through a recording, without ROS",
    "forecast": "show the congestion forecast at given times",
    "inspect": "say how a file is read, and what is doubtful in it",
    "tour": "send a tour to a running planner, or steer one",
    "doctor": "look at a running robot, and say what will hurt and what to change",
    "benchmark": "compare the planners, the prediction and the forecast on a recording",
    "convert": "write tracks as a ROS 2 bag, or a graph in another format",
    "graph": "build a graph from a floor map, or check and draw one",
    "report": "turn a tour into a web page, or a model into pictures",
    "world": "make a Gazebo world from a floor map",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run a command, and return its exit status: 0, 1 for an incomplete tour or a found fault, or 2 for bad input."""
    arguments = sys.argv[1:] if arguments is None else list(arguments)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the arrays are too small to gain from threads
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name may have letters that the locale lacks
    parser = argparse.ArgumentParser(prog="crowd-tour", description="Tour planning for robots in crowded buildings.")
    commands = parser.add_subparsers(metavar="COMMAND", required=True)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        for name, summary in COMMANDS.items():
            command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
            if arguments[:1] == [name]:  # import only the chosen command, to start quickly
                module = importlib.import_module(f"crowd_tour_cli.{name}")
                command.register("type", Path, _path_argument)
                module.add_arguments(command)
                command.set_defaults(run=module.run)
        given = parser.parse_args(arguments)
        return int(given.run(given))
    except InputError as error:
        print(f"crowd-tour: {error}", file=sys.stderr)
        return 2
    except ModuleNotFoundError as error:
        if error.name not in FROM_PIP:
            raise
        print(f"crowd-tour: {missing_library(error.name)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        print("crowd-tour: interrupted", file=sys.stderr)
        return 130
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1


def _path_argument(text: str) -> Path:
    """Convert every argument of `type=Path`. Folders pass, since bags are folders and a file's reader refuses one."""
    try:
        return user_path(text, may_be_folder=True)
    except InputError as error:
        raise argparse.ArgumentTypeError(str(error)) from error
