"""Errors caused by the user's input. Their messages are written for the user."""

import difflib
import shlex
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from crowd_tour_core.support.share import shared_path

FROM_PIP = ("numba", "rosbags")  # what rosdep does not install
# The setting is an environment variable, since Ubuntu 22.04's pip would refuse it as a flag.
PIP_STEP = "PIP_BREAK_SYSTEM_PACKAGES=1 python3 -m pip install --user -r"


class InputError(ValueError):
    """A file, setting or request cannot be used."""


class TourRefusedError(InputError):
    """A tour cannot be completed as asked."""


@contextmanager
def error_context(place: object) -> Iterator[None]:
    """Prefix the message of any InputError raised inside with a file's name, or another place."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from error


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " (did you mean 'x'?)" for the known word nearest to `word`, or nothing if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[nearest[0]]!r}?)" if nearest else ""


def missing_library(name: str) -> str:
    """Return a message that says how to install one of FROM_PIP."""
    requirements = shlex.quote(str(shared_path("config/requirements.txt")))
    return f"{name} is missing. This adds it, with a NumPy that suits ROS:\n  {PIP_STEP} {requirements}"
