"""What a check returns."""

from collections.abc import Iterator
from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """Something that will hurt."""

    kind: str  # a fixed word, for scripts
    problem: str
    change: str


@dataclass(frozen=True)
class Unchecked:
    """Something that could not be looked at."""

    text: str


Verdicts = Iterator[Finding | Unchecked]
