"""Console output: results go to standard output, and everything else to standard error."""

import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from tqdm import tqdm

from crowd_tour_core.support.progress import Item


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def warn(text: str) -> None:
    say(f"warning: {text}")


def progress(items: Sequence[Item], label: str, /) -> Iterable[Item]:
    """Iterate with a progress bar on a terminal. Elsewhere, print the label once."""
    if not sys.stderr.isatty():
        say(f"{label} ...")
    return tqdm(items, label, leave=False, disable=None)


def print_json(document: object) -> None:
    print(json.dumps(document, allow_nan=False), flush=True)


def print_result(as_json: bool, document: object, text: str) -> None:
    if as_json:
        print_json(document)
    else:
        print(text)


@contextmanager
def noise_to_stderr() -> Iterator[None]:
    """Redirect standard output to standard error, since Fast DDS logs there and would spoil a JSON document."""
    saved = os.dup(1)
    os.dup2(2, 1)
    try:
        yield
    finally:
        os.dup2(saved, 1)
        os.close(saved)
