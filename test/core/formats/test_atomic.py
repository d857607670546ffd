import pytest

from crowd_tour_core.formats.atomic import append_durably, atomic_write, write_text
from saving import refused, saved


def test_a_write_that_is_interrupted_leaves_the_old_file_and_nothing_else(tmp_path):
    path = saved(tmp_path, "old")

    def interrupted():
        with atomic_write(path) as file:
            file.write(b"new")
            file.flush()
            assert path.read_text() == "old"
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        interrupted()
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("file", "old")]


def test_folders_are_made_and_files_replaced(tmp_path):
    for text in ("first", "café"):
        write_text(tmp_path / "a" / "b", text)
    assert [file.read_bytes() for file in (tmp_path / "a").iterdir()] == ["café".encode()]


@pytest.mark.parametrize("write", [write_text, append_durably])
def test_a_place_that_cannot_be_written_is_named(tmp_path, write):
    for path in (saved(tmp_path, "") / "below", tmp_path):
        with refused(str(path), "cannot be written"):
            write(path, "text")


def test_appending_ends_a_torn_line_first(tmp_path):
    path = saved(tmp_path, "whole\nto")
    append_durably(path, "next\n")
    append_durably(path, "last\n")
    assert path.read_text() == "whole\nto\nnext\nlast\n"
