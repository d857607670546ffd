"""Finds the settings and the sample venue that ship with the project."""

from pathlib import Path


def shared_path(relative: str) -> Path:
    """Return a path such as "maps/museum", in a checkout or below a pip or colcon prefix."""
    for parent in Path(__file__).resolve().parents:
        for root in (parent, parent / "share" / "crowd_tour"):
            if (root / "config" / "crowd_tour.yaml").is_file():
                return root / relative
    raise FileNotFoundError("share/crowd_tour is missing from this installation of Crowd Tour")
