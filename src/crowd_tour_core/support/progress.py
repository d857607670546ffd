"""How long loops report their progress, without the core knowing about terminals."""

from collections.abc import Iterable, Sequence
from typing import Protocol, TypeVar

Item = TypeVar("Item")


class Progress(Protocol):
    """Wraps the items of a long loop, and may show a labelled progress bar while they are iterated."""

    def __call__(self, items: Sequence[Item], label: str, /) -> Iterable[Item]: ...


def silently(items: Sequence[Item], label: str, /) -> Iterable[Item]:
    """Report no progress."""
    return items
