"""Meshes as binary STL."""

from pathlib import Path

import numpy as np

from crowd_tour_core.formats.atomic import atomic_write
from crowd_tour_core.support.arrays import Floats

TRIANGLE = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("unused", "<u2")])
HEADER = b"Crowd Tour walls".ljust(80)


def write_stl(path: Path, triangles: Floats) -> None:
    """Write (n, 3, 3) triangles, whose corners go counter-clockwise as seen from outside."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    records = np.zeros(len(triangles), TRIANGLE)
    records["normal"], records["corners"] = normals / np.linalg.norm(normals, axis=1, keepdims=True), triangles
    with atomic_write(path) as file:
        file.write(HEADER + len(records).to_bytes(4, "little") + records.tobytes())
