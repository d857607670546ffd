"""Errors that are the input's fault. Their messages are written for the user."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """A file, setting or request cannot be used."""


class TourRefusedError(InputError):
    """A tour cannot be completed as asked."""


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return " (did you mean 'x'?)" for the known word nearest to `word`, or nothing if none is near."""
    by_lower_case = {name.lower(): name for name in known}
    nearest = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return f" (did you mean {by_lower_case[nearest[0]]!r}?)" if nearest else ""
