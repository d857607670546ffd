from zoneinfo import ZoneInfo

import pytest

from crowd_tour_core.formats.times import parse_time, read_start_times
from saving import AS_SAVED, refused, saved


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        ("12,5", 12.5),
        ("1970-01-02T00:00:00.5Z", 86400.5),
        ("1970-01-02 01:00:00+01:00", 86400),
        ("1970/01/02 09:00", 86400),
        ("1970-01-02 00:00:00 UTC", 86400),
    ]
    + [(text, None) for text in ("", "1e999", "01/02/2024 10:00", "2024-13-01T00:00", "10:00")],
)
def test_a_time_without_an_offset_is_local(text, seconds):
    assert parse_time(text, ZoneInfo("Asia/Tokyo")) == seconds


@pytest.mark.parametrize("way", AS_SAVED)
def test_start_times_are_the_same_however_they_were_saved(tmp_path, way):
    text = 'début\n10  # the 1st\n"20,5";\n1970-01-01T00:00:30Z\n'
    assert read_start_times(saved(tmp_path, AS_SAVED[way](text))) == [10, 20.5, 30]


@pytest.mark.parametrize(
    ("text", "cause"),
    [("10\nnoon", "line 2"), ("start\nNaN\n10", "line 2"), ("#REF!\n10", "line 1"), ("start\n", "no times")],
)
def test_a_fault_is_named(tmp_path, text, cause):
    with refused("file", cause):
        read_start_times(saved(tmp_path, text))


def test_too_many_times_are_refused(tmp_path):
    with refused("file", "limit of 100,000 lines"):
        read_start_times(saved(tmp_path, "\n" * 100_000 + "1\n"))
