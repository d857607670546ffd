import gzip
import os
import tracemalloc

import pytest

from crowd_tour_core.formats import text
from crowd_tour_core.formats.text import encoding_warnings, parse_number, read_blocks, read_document, read_start
from saving import refused, saved


@pytest.mark.parametrize(
    ("written", "number"),
    [("1.5", 1.5), ("-1,5", -1.5), (" +.5e1 ", 5), ("\N{MINUS SIGN}2", -2), ("\uff11\uff0e\uff15", 1.5)]
    + [(other, None) for other in ("", "nan", "inf", "1_0", "0x10", "1,234.5", "2 m", "²")],
)
def test_numbers(written, number):
    assert parse_number(written) == number


def test_a_guessed_code_page_is_owned_up_to_and_can_be_overridden(tmp_path):
    path = saved(tmp_path, "a\n入口\n".encode("shift_jis"))
    assert "line 2 is not UTF-8" in encoding_warnings(path)[0]
    assert read_document(path, "shift_jis") == "a\n入口\n"
    assert encoding_warnings(path, "shift_jis") == encoding_warnings(saved(tmp_path, "入口")) == []
    with refused("'klingon' is not an encoding"):
        read_document(path, "klingon")


def test_blocks_are_whole_lines_with_their_numbers(tmp_path, monkeypatch):
    monkeypatch.setattr(text, "BLOCK_CHARACTERS", 7)
    blocks = list(read_blocks(saved(tmp_path, "".join(f"{line}\r\n" for line in range(1, 50)))))
    assert all(block.startswith(f"{line}\n") for line, block in blocks)
    assert "".join(block for _, block in blocks).split() == list(map(str, range(1, 50)))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"PK\x03\x04...", "zip archive"),
        (b"\x89PNG\r\n", "an image"),
        (b"\0\0\0\1\2\3", "not a text file"),
        (gzip.compress(b"1,2,3\n" * 1000, mtime=0)[:-20], "cannot be read"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, content, cause):
    with refused("file", cause):
        read_document(saved(tmp_path, content))


def test_missing_files_folders_and_pipes_are_refused(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    for name, cause in ("missing", "no such file"), (".", "cannot be read"), ("pipe", "is a pipe"):
        with refused(cause):
            read_start(tmp_path / name)


def test_a_long_line_is_refused_by_its_number(tmp_path):
    assert list(read_blocks(saved(tmp_path, "a\n" + "x" * 100_000 + "\nb")))
    with refused("line 2", "100,000 characters"):
        list(read_blocks(saved(tmp_path, "a\n" + "x" * 100_001 + "\nb")))


@pytest.mark.parametrize("read", [read_document, lambda path: sum(1 for _ in read_blocks(path))])
def test_a_file_that_unpacks_to_gigabytes_is_refused_in_little_memory(tmp_path, read):
    path = saved(tmp_path, gzip.compress(b"1,2,3,4\n" * 500_000) * 1000)
    tracemalloc.start()
    try:
        with refused("limit"):
            read(path)
        assert tracemalloc.get_traced_memory()[1] < 100e6
    finally:
        tracemalloc.stop()
