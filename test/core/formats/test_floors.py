import math
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from crowd_tour_core.formats.floors import read_floor
from crowd_tour_core.space.floor import FREE, OCCUPIED, UNKNOWN
from saving import AS_SAVED, refused, saved
from venues import shared

MAP = "image: étage.png\nresolution: 0.5\norigin: [1, 2, 0]\nnegate: 0\noccupied_thresh: 0.65\nfree_thresh: 0.196\n"
GREYS = np.array([[0, 89, 90], [205, 206, 255]], np.uint8)


@pytest.fixture
def folder(tmp_path):
    Image.fromarray(GREYS).save(tmp_path / "étage.png")
    return tmp_path


@pytest.mark.parametrize("way", AS_SAVED)
def test_the_image_is_thresholded_with_its_last_row_at_the_origin(folder, way):
    floor = read_floor(saved(folder, AS_SAVED[way](MAP)))
    assert floor.cells.tolist() == [[UNKNOWN, FREE, FREE], [OCCUPIED, OCCUPIED, UNKNOWN]]
    assert floor.bounds() == [1, 2, 2.5, 3]


@pytest.mark.parametrize(
    ("text", "cells"),
    [
        (MAP.replace("negate: 0", "negate: true"), [[100, 100, 100], [0, -1, -1]]),
        (MAP + "mode: Scale", [[0, 0, 0], [100, 100, 99]]),
        (MAP + "mode: raw", [[-1, -1, -1], [0, 89, 90]]),
    ],
)
def test_modes(folder, text, cells):
    assert read_floor(saved(folder, text)).cells.tolist() == cells


def test_transparency_is_unknown_and_deep_images_are_scaled(folder):
    Image.fromarray(np.dstack([GREYS] * 3 + [np.where(GREYS == 255, 254, 255).astype(np.uint8)])).save(folder / "a.png")
    (folder / "b.pgm").write_bytes(b"P5 3 2 65535\n" + (GREYS.astype(int) * 257).astype(">u2").tobytes())
    assert read_floor(saved(folder, MAP.replace("étage", "a"))).cells[0].tolist() == [UNKNOWN, FREE, UNKNOWN]
    assert read_floor(saved(folder, MAP.replace("étage.png", "b.pgm"))).cells[0].tolist() == [UNKNOWN, FREE, FREE]


def test_the_origins_yaw_is_ignored_as_nav2_ignores_it(folder):
    floor = read_floor(saved(folder, MAP.replace("2, 0]", f"2, {math.pi / 2}]")))
    assert (floor.bounds(), "yaw" in floor.warnings()[0]) == ([1, 2, 2.5, 3], True)


def test_a_floor_that_an_older_model_keeps_may_be_turned(folder):
    floor = replace(read_floor(saved(folder, MAP)), origin=(1, 2, math.pi / 2))
    assert floor.bounds() == pytest.approx([0, 2, 1, 3.5])
    np.testing.assert_allclose(floor.to_cells(np.array([[0.5, 3.0]])), [[2, 1]])


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (MAP.replace("resolution", "resolutoin"), ["line 2", "did you mean 'resolution'"]),
        (MAP + "mdoe: raw", ["line 7", "did you mean 'mode'"]),
        (MAP.replace("0.5", "0"), ["line 2", "resolution"]),
        (MAP.replace("étage", "gone"), ["line 1", "gone.png", "cannot be read"]),
        (MAP.replace("étage.png", "short.pgm"), ["short.pgm", "cannot be read"]),
        (MAP.replace("étage.png", "huge.pgm"), ["huge.pgm", "limit"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_a_fault_is_named(folder, text, parts):
    saved(folder, b"P5 9 9 255\n\0", "short.pgm")
    saved(folder, b"P5 10000 10000 255\n\0", "huge.pgm")
    with refused("file", *parts):
        read_floor(saved(folder, text))


def test_a_grey_floor_is_doubted_until_unknown_is_free(folder):
    Image.fromarray(np.pad(np.full((30, 30), 127, np.uint8), 1)).save(folder / "étage.png")
    assert "--unknown-is-free" in read_floor(saved(folder, MAP)).warnings()[0]
    floor = read_floor(folder / "file", unknown_is_free=True)
    assert (floor.count(FREE), floor.count(OCCUPIED), floor.warnings()) == (900, 124, [])


def test_published_floors():
    assert read_floor(shared("atc/floor/atc.yaml")).warnings() == []
    assert read_floor(shared("atc/floor/localization_grid.yaml")).count(FREE) == 0
