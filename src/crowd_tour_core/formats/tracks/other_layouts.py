"""Recognises common layouts of tracks that cannot be read, and refuses each with advice on converting it."""

import re
from pathlib import Path

import numpy as np

from crowd_tour_core.formats.table import Table, column_name
from crowd_tour_core.formats.text import parse_number
from crowd_tour_core.support.errors import InputError

_IN_PIXELS = "in pixels. Project them onto the floor with the camera's homography, and save time, id, x and y"
_BY_TEXT = {
    r"\A\s*\d+ - the number of splines": f"UCY's splines (.vsp), {_IN_PIXELS}",
    r"<trajectories\b": "JuPedSim's old XML. Have JuPedSim write its plain text or SQLite format",
    r'\A\s*\{"(scene|track)":': "TrajNet++'s ndjson. Save the f, p, x and y of its tracks as frame, id, x and y",
    r'\A(\d+ ){9}"\w+"': f"the boxes of the Stanford Drone Dataset, {_IN_PIXELS}",
}


def refuse_by_text(path: Path, start: str) -> None:
    for pattern, layout in _BY_TEXT.items():
        if re.search(pattern, start[:2000]):
            raise InputError(f"{path}: holds {layout}")


def refuse_by_columns(table: Table) -> None:
    names = [column_name(title)[0] for title in table.header]
    if {"bbleft", "bbtop"} <= set(names) or (not names and _are_boxes(table)):
        raise InputError(f"{table.path}: holds boxes in an image, as the MOT Challenge has them, {_IN_PIXELS}")
    has_id = any(name.endswith("id") and not name.startswith("frame") for name in names)
    bodies = {name.replace("x", "y") for name in names if re.fullmatch(r".*\d.*x|x\d+", name)}
    if not has_id and len(bodies & {name.replace("x", "y") for name in names if "y" in name}) > 1:
        raise InputError(
            f"{table.path}: has columns of its own for each person, as THÖR-MAGNI's motion capture has. "
            "Reshape it to one row for each person and time"
        )
    if not names and len(table.sample) == 4 and table.width > 20:
        raise InputError(
            f"{table.path}: has a row for each of frame, id, y and x, as Social LSTM's files do. Transpose it"
        )


def _are_boxes(table: Table) -> bool:
    """Say whether the rows are MOT boxes: frame, id, left, top, width, height, confidence, and two or three more.

    People's boxes are taller than they are wide.
    """
    if table.width not in (9, 10):
        return False
    numbers = np.array([[parse_number(cell) for cell in row[:7]] for row in table.sample], dtype=np.float64)
    frame, _, _, _, width, height, confidence = numbers.T
    is_box = (frame % 1 == 0) & (frame < 1e7) & (width >= 5) & (height > width) & (np.abs(confidence) <= 100)
    return bool(is_box.mean() > 0.8)
