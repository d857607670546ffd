from zoneinfo import ZoneInfo

import numpy as np
import pytest

from crowd_tour_core.formats import text
from crowd_tour_core.formats.tracks.options import TrackOptions
from crowd_tour_core.formats.tracks.tables import TrackTable
from saving import AS_TABLES, refused, saved
from venues import shared

START = 1_700_000_000  # 2023-11-14 22:13:20 UTC
ROWS = [(START + t, person, -2.5 + 1.25 * t, 0.5 * person) for t in range(5) for person in (1, 2)]


def table(row=lambda t, person, x, y: f"{t},{person},{x},{y}", header="time,id,x,y\n"):
    return header + "".join(row(*values) + "\n" for values in ROWS)


def read(path, **options):
    blocks = list(TrackTable(path, TrackOptions(**options)).blocks())
    return np.vstack([np.column_stack(block) for block in blocks])


@pytest.mark.parametrize("way", AS_TABLES)
@pytest.mark.parametrize("header", ["", "Time,ID,X,Y\n"])
def test_tracks_are_the_same_however_they_were_saved(tmp_path, way, header):
    np.testing.assert_array_equal(read(saved(tmp_path, AS_TABLES[way](table(header=header)))), ROWS)


LAYOUTS = {
    "raw ATC": table(lambda t, p, x, y: f"{t}.000,{p},{x * 1000:.0f},{y * 1000:.0f},1700,1250,0,0", ""),
    "millimetres": table(lambda t, p, x, y: f"{t},{p},{x * 1000},{y * 1000}"),
    "unit in the header": table(
        lambda t, p, x, y: f"{y * 100},{x * 100},{p},{t}", "Pos Y [cm],Pos X [cm],track_id,t\n"
    ),
    "row of units": table(lambda t, p, x, y: f"{t},{p},{x * 100},{y * 100}", "time,id,x,y_cm\ns,,cm,cm\n"),
    "milliseconds": table(lambda t, p, x, y: f"{t}000,{p},{x},{y}"),
    "nanoseconds": table(lambda t, p, x, y: f"{t}000000000,{p}.0,{x},{y}"),
    "ISO 8601": table(lambda t, p, x, y: f"2023-11-15T07:13:{20 + t - START}+09:00,{p},{x},{y}"),
    "index column": table(lambda t, p, x, y: f"9,{t},{p},{x},{y}", ",time,id,x,y\n"),
    "aligned": table(lambda t, p, x, y: f"{t:12} {p:3} {x:8} {y:8}", "time id x y\n"),
    "spaces and decimal commas": table(lambda t, p, x, y: f"{t},0 {p} {x} {y}".replace(".", ","), ""),
    "header in a comment": table(lambda t, p, x, y: f"{p} {t} {x} {y}", "# id time x y\n"),
    "wordy title": table(header="Tracks,hall,Monday,morning\ntime,id,x,y\n"),
    "files joined": table().replace(f"{START + 3},1", f"time,id,x,y\n{START + 3},1"),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts_need_no_flags(tmp_path, layout):
    np.testing.assert_allclose(read(saved(tmp_path, LAYOUTS[layout])), ROWS, rtol=0, atol=1e-6)


def test_options_override_guesses(tmp_path):
    path = saved(tmp_path, table(lambda t, p, x, y: f"{x * 100},{y * 100},2023-11-15 07:13:{20 + t - START},{p}", ""))
    found = read(path, columns=("3", "4", "1", "2"), units="cm", zone=ZoneInfo("Asia/Tokyo"))
    np.testing.assert_allclose(found, ROWS, rtol=0, atol=1e-9)
    path = saved(tmp_path, table(header="時刻,人,x,y\n").encode("shift_jis"))
    np.testing.assert_array_equal(read(path, columns=("時刻", "人", "x", "y"), encoding="shift_jis"), ROWS)


def test_text_ids_keep_people_apart_in_every_encoding(tmp_path):
    content = "".join(f"0,{name},0,0\n" for name in ("José", "7", "007", "NA", "José"))
    ids = [read(saved(tmp_path, content.encode(encoding)))[:, 1].tolist() for encoding in ("utf-8", "cp1252")]
    assert ids[0] == ids[1]
    assert (len(set(ids[0])), ids[0][0]) == (4, ids[0][4])


def test_rows_without_a_position_are_counted(tmp_path):
    source = TrackTable(saved(tmp_path, table() + f"{START},3,,\n{START},4,NaN,1\n"), TrackOptions())
    assert sum(len(block.time) for block in source.blocks()) == len(ROWS)
    assert source.warnings() == ["2 rows have no position and were left out"]


def test_a_column_may_be_empty_for_a_long_time(tmp_path):
    assert len(read(saved(tmp_path, "1,1,0,0,\n" * 300 + "# later\n2,1,1,0,note\n"))) == 301


@pytest.mark.parametrize("block", [30, 4_000_000])
@pytest.mark.parametrize(
    ("content", "parts"),
    [
        (table() + f"{START},1,2", ["line 12", "3 columns"]),
        (table() + f"{START},1,2,3,4\n{START},1,2\n", ["line 12", "5 columns"]),
        (table() + f"{START},1,2,far\n", ["line 12", "'far'"]),
        (table() + f"{START},1,2,inf\n", ["line 12", "'inf'"]),
        (table() + f"{START},,2,3\n", ["line 12", "id is missing"]),
        (table() + "#REF!,1,2,3\n", ["line 12", "'#REF!'"]),
        (table() + "01/02/2024 10:00,1,2,3\n", ["line 12", "ISO 8601"]),
        (table(header="time,id,x,pos_x,y\n", row=lambda t, p, x, y: f"{t},{p},{x},{x},{y}"), ["could each be the x"]),
        (table(header="tiem,id,x,y\n"), ["no column for the time", "'tiem'"]),
        (table().replace(".", ","), ["line 2", "decimal mark"]),
        ("t;id;x;y\n1;1;950;0\n2;1;2.150;0\n", ["line 3", "thousands"]),
        ("t;id;x;y\n999;1;0;0\n1.000;1;1;0\n", ["line 3", "thousands"]),
        ("45245.5,1,0,0\n45245.500012,1,1,0\n", ["count of days"]),
        ("1,2,3.1,1.2,0.1,0.01,0.01,0.2,1,1,0.5\n", ["CLiFF map", "--cliff"]),
        ("time,id,x,y\n", ["no rows"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_damage_and_ambiguity_are_named(tmp_path, monkeypatch, block, content, parts):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", block)
    with refused("file", *parts):
        read(saved(tmp_path, content))


def test_centimetres_are_read_with_a_warning_that_they_may_be_pixels(tmp_path):
    source = TrackTable(saved(tmp_path, table(lambda t, p, x, y: f"{t},{p},{x * 100},{y * 100}")), TrackOptions())
    np.testing.assert_allclose(next(source.blocks()).xy, np.array(ROWS)[:, 2:])
    assert "pixels" in source.warnings()[0]


@pytest.mark.parametrize(
    ("name", "metres", "header"),
    [
        ("atc-20121024-11465800.csv", 1, 0),
        ("exp-1-run-2.csv", 1, 0),
        ("orkla_2019_10_15_scene2.txt", 0.001, 0),
        ("thor_magni_A_head.csv", 1, 1),
    ],
)
def test_published_tracks(name, metres, header):
    path = shared(f"formats/tracks/{name}")
    expected = np.loadtxt(path, delimiter=",", usecols=(0, 2, 3), skiprows=header) * (1, metres, metres)
    np.testing.assert_allclose(read(path)[:, [0, 2, 3]], expected, rtol=0, atol=1e-6)
