import json

import pytest

from crowd_tour_core.formats.document import read_yaml
from saving import refused, saved


def test_scalars_stay_as_typed_and_tags_run_nothing(tmp_path):
    root = read_yaml(saved(tmp_path, "[no, 007, 1e3, 12:30, !!python/name:os.getcwd x]"))
    assert [item.data for item in root.items("it")] == ["no", "007", "1e3", "12:30", "x"]


def test_json_with_tabs_and_escapes_is_read(tmp_path):
    root = read_yaml(saved(tmp_path, json.dumps({"name": 'é🙂"/\\'}, indent="\t")))
    assert root.entries("it")["name"].data == 'é🙂"/\\'


def test_merges_and_a_no_break_space(tmp_path):
    root = read_yaml(saved(tmp_path, "a: &a {x: 1, y: 1}\nb: &b {y: 2, z: 2}\nc:\xa0{<<: [*a, *b], x: 3}"))
    assert {key: value.data for key, value in root.entries("it")["c"].data.items()} == {"x": "3", "y": "1", "z": "2"}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("", ["is empty"]),
        ("a: 1\na: 2", ["line 2", "twice"]),
        ("a: 1\nA: 2", ["line 2", "twice"]),
        ("a: 1\n\tb: [", ["line 2", "not valid"]),
        ("a: 1\nb: \x07", ["line 2", "not valid"]),
        ("a: 1\n---\na: 2", ["line 3", "second document"]),
        ("a: &a [*a]", ["refers to nothing"]),
        ("a: 1\nhieght: 2", ["line 2", "did you mean 'height'"]),
        ("[" * 100, ["deeper than the limit"]),
        (
            "a0: &a0 [x, x]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(60)),
            ["more than the limit"],
        ),
    ],
    ids=lambda value: str(value)[:20],
)
def test_faults_are_named_with_their_line(tmp_path, text, parts):
    with refused("file", *parts):
        read_yaml(saved(tmp_path, text)).fields("it", ["a"], ["height"])
