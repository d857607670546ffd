"""A real-sized crowd, written in many layouts. Each is read rightly, or with a warning, or refused."""

import numpy as np
import pytest

from crowd_tour_core.formats.tracks.files import TrackFile
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.simulation.synthetic import Stream, grid_venue, synthetic_crowd
from crowd_tour_core.tracking.recording import Rows
from saving import refused, saved

CROWD = synthetic_crowd(grid_venue(4, 3), [Stream(12.0, ["0_0", "3_1"], ["3_2", "0_2"], {"1_1": 1}, 1, 8)], 0, 60, 1)


def rows_at(rate_hz, noise_m=0.01):
    frames = [(time, *CROWD.truth.at(time)) for time in np.arange(0, 30, 1 / rate_hz).round(4)]
    rows = Rows.joined(Rows(np.full(len(ids), time), ids, xy) for time, ids, xy in frames)
    return rows._replace(xy=(rows.xy + np.random.default_rng(0).normal(0, noise_m, rows.xy.shape)).round(3))


def read(tmp_path, rows, line, header="", by_person=False, **options):
    order = np.lexsort((rows.time, rows.ids)) if by_person else np.arange(len(rows.time))
    lines = (line(t, p, x, y) for t, p, (x, y) in zip(*(column[order].tolist() for column in rows), strict=True))
    file = TrackFile(saved(tmp_path, header + "\n".join(lines)), TrackOptions(**options))
    found = Rows.joined(file.blocks())
    np.testing.assert_allclose(np.column_stack(found), np.column_stack(rows)[order], atol=0.006)
    return " ".join(file.warnings())


@pytest.mark.parametrize("by_person", [False, True])
@pytest.mark.parametrize("rate_hz", [1, 2.5, 25])
@pytest.mark.parametrize("order", ["t p x y", "p t x y", "t x y p", "p x y t", "x y t p"])
@pytest.mark.parametrize("scale", [1, 1000])
def test_any_common_order_is_told_from_the_values(tmp_path, order, rate_hz, by_person, scale):
    def line(t, p, x, y):
        return " ".join(str({"t": t, "p": p, "x": x * scale, "y": y * scale}[role]) for role in order.split())

    assert read(tmp_path, rows_at(rate_hz), line, by_person=by_person) == ""


def test_jupedsims_text_gives_its_header_and_rate_in_comments(tmp_path):
    header = "#description: jpscore (0.8.4)\n#framerate: 8.00\n#X,Y,Z: in metres\n\n#ID\tFR\tX\tY\tZ\n"
    assert read(tmp_path, rows_at(8), lambda t, p, x, y: f"{p}\t{8 * t:.0f}\t{x}\t{y}\t0.00", header) == ""


@pytest.mark.parametrize("noise_m", [0.01, 0.06])
@pytest.mark.parametrize("fps", [5, 10, 30])
@pytest.mark.parametrize("header", ["", "frame,id,x,y\n"])
def test_frames_without_a_rate_are_refused_until_it_is_given(tmp_path, fps, header, noise_m):
    layout = rows_at(fps, noise_m), lambda t, p, x, y: f"{fps * t:.0f},{p},{x},{y}", header
    with refused("frames", "--fps"):
        read(tmp_path, *layout)
    assert read(tmp_path, *layout, fps=fps) == ""


def test_milliseconds_since_the_start_are_read_with_a_warning(tmp_path):
    assert "read as ms" in read(tmp_path, rows_at(10), lambda t, p, x, y: f"{1000 * t:.0f},{p},{x},{y}", "t,id,x,y\n")


def test_people_who_only_stand_are_not_mistaken_for_another_unit(tmp_path):
    time, ids = np.repeat(np.arange(100.0), 5), np.tile(np.arange(5), 100)
    xy = (np.column_stack([3 * ids, ids % 2]) + np.random.default_rng(0).normal(0, 0.05, (500, 2))).round(3)
    assert read(tmp_path, Rows(time, ids, xy), lambda t, p, x, y: f"{t:.0f},{p},{x},{y}") == ""


def test_people_who_stand_for_a_minute_between_short_walks_are_not_mistaken_for_another_unit(tmp_path):
    time, ids = np.repeat(np.arange(900.0), 10), np.tile(np.arange(10), 900)
    walked_s = (time + 9 * ids) // 90 * 7 + np.minimum((time + 9 * ids) % 90, 7)
    xy = np.column_stack([1.3 * walked_s, ids]) + np.random.default_rng(0).normal(0, 0.07, (9000, 2))
    assert read(tmp_path, Rows(time, ids, xy.round(3)), lambda t, p, x, y: f"{t:.0f},{p},{x},{y}") == ""


def test_a_slowly_drifting_audience_does_not_hide_the_walkers(tmp_path):
    time, ids = np.repeat(np.arange(40.0), 20), np.tile(np.arange(20), 40)
    xy = np.column_stack([np.where(ids < 3, 1.2, 0.02) * time, ids]).round(3)
    assert read(tmp_path, Rows(time, ids, xy), lambda t, p, x, y: f"{t:.0f},{p},{x},{y}") == ""


def test_what_flags_force_is_still_checked(tmp_path):
    rows = rows_at(1)
    assert "never varies" in read(tmp_path, rows._replace(xy=rows.xy * (1, 0)), lambda *row: ",".join(map(str, row)))
    assert "two places" in read(
        tmp_path, rows._replace(ids=rows.ids % 4), lambda *row: ",".join(map(str, row)), "t,id,x,y\n"
    )
    assert "walk at" in read(
        tmp_path, rows._replace(xy=rows.xy * 5), lambda *row: ",".join(map(str, row)), units="m", time_unit="s"
    )


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("148 - the number of splines\n9 - Num of control points\n279.0 -123.0 0 87.3 - (2D point, m_id)\n", "UCY"),
        ('0 1354 1121 1406 1184 4000 1 0 0 "Biker"\n', "Stanford"),
        ('{"track": {"f": 1, "p": 2, "x": 0.5, "y": 1.5}}\n', "TrajNet"),
        ('<?xml version="1.0"?>\n<trajectories>\n', "JuPedSim"),
        ("time,x1,y1,x2,y2\n0,1,2,3,4\n", "for each person"),
    ],
)
def test_layouts_that_cannot_be_read_are_named(tmp_path, text, name):
    with refused(name):
        TrackFile(saved(tmp_path, text), TrackOptions())
