"""Tells what a file is from what it holds, whatever it is called."""

import re
from pathlib import Path

from crowd_tour_core.formats.models import is_model
from crowd_tour_core.formats.text import read_start


def kind_of(path: Path) -> str:
    if is_model(path) or path.suffix in (".model", ".npz"):
        return "model"
    start = read_start(path)

    def has_key(*keys: str) -> bool:
        return bool(re.search(rf"""(?im)(?:^|[{{,])[ \t]*["']?(?:{"|".join(keys)})["']?[ \t]*:(?!\d)""", start))

    if has_key("occupied_thresh", "free_thresh") or (has_key("image") and has_key("resolution")):
        return "floor"
    if has_key("nodes", "vertices", "edges") or path.suffix.lower() in (".yaml", ".yml", ".json", ".geojson"):
        return "graph"
    return "tracks"
