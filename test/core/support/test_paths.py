import os
from pathlib import Path

import pytest

from crowd_tour_cli.main import main
from crowd_tour_core.formats.models import read_model
from crowd_tour_core.support.paths import user_path
from saving import refused, saved

BAD = {
    "no user's home folder": "~venue/x",
    "NUL": "a\0b",
    "a name may have": "none/" + "é" * 128,
    "too long": "a/" * 3000,
    "no file's name": "\ud800",
}


@pytest.mark.parametrize("reason", BAD)
def test_text_that_cannot_name_a_file_is_refused_here_and_on_the_command_line(reason, capsys):
    with refused(reason):
        user_path(BAD[reason])
    with pytest.raises(SystemExit, match="2"):
        main(["inspect", BAD[reason]])
    assert reason in capsys.readouterr().err


def test_the_home_folder_is_expanded_and_a_file_with_a_tilde_keeps_its_name(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.chdir(saved(tmp_path, "", "~draft.yaml").parent)
    assert (user_path("~/new"), user_path("~draft.yaml")) == (tmp_path / "new", Path("~draft.yaml"))


def test_a_folder_passes_only_where_one_is_expected(tmp_path):
    assert user_path(str(tmp_path), may_be_folder=True) == tmp_path
    with refused("is a folder"):
        user_path(str(tmp_path))


def test_a_loop_of_links_is_refused(tmp_path):
    (tmp_path / "loop").symlink_to("loop")
    with refused("loop", "cannot be reached"):
        user_path(str(tmp_path / "loop"))


def test_a_pipe_is_refused_as_a_model_without_waiting_for_a_writer(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    with refused("is a pipe"):
        read_model(tmp_path / "pipe")
