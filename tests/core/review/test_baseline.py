import json
from pathlib import Path

import pytest

from stackemc.core import StackemcError
from stackemc.core.review.baseline import load_baseline

SAMPLE = Path(__file__).with_name("baseline-format-1.json").read_text(encoding="utf-8")


@pytest.fixture
def load(tmp_path):
    def run(text, encoding="utf-8"):
        (tmp_path / "old.json").write_bytes(text.encode(encoding))
        return load_baseline(tmp_path / "old.json")

    return run


def several(*paths):
    return json.dumps({"format": 1, "boards": [{"path": path, **json.loads(SAMPLE)} for path in paths]})


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (SAMPLE, "utf-8"),
        (SAMPLE, "utf-8-sig"),
        (SAMPLE.replace("\n", "\r\n"), "utf-16"),
        (SAMPLE, "cp1252"),
        (json.dumps(json.loads(SAMPLE), sort_keys=True), "utf-8"),
        (SAMPLE.replace('"2"', "2").replace("verdict", "Verdict").replace('"over"', '"OVER"'), "utf-8"),
        (SAMPLE.replace('"model"', '"added_later": [1], "model"'), "utf-8"),
    ],
    ids=["format 1", "BOM", "PowerShell", "ANSI", "minified", "retyped", "more keys"],
)
def test_a_baseline_opens_however_it_was_saved(load, text, encoding):
    board = load(text, encoding).board("any.kicad_pcb")
    ground, clock = board.pins
    assert (board.name, board.model, board.limit) == ("hat.kicad_pcb", "plates", "cispr32-b")
    assert (clock.label, clock.net, clock.verdict, clock.margin_db) == ("J1 pin 2", "/µC/CLK", "over", -7.03)
    assert not ground.flagged


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "empty"),
        (SAMPLE[:300], r"line \d+: not valid JSON"),
        (SAMPLE.replace(' "model"', '<<<<<<< HEAD\n "model"'), "line 3: holds a merge conflict"),
        ("[1, 2]", "not the result of an audit"),
        ('{"format": 1, "fixes": []}', "not the result of an audit"),
        (SAMPLE.replace('"format": 1', '"format": 2'), "Upgrade stackemc"),
        (SAMPLE.replace("-7.03", '"-7,03"'), "pins no. 2 margin_db"),
        (SAMPLE.replace("-7.03", "NaN"), "pins no. 2 margin_db"),
        (SAMPLE.replace("-7.03", "null"), "is over but has no margin_db"),
        (SAMPLE.replace(', "verdict": "over"', ""), "verdict: is missing"),
        (SAMPLE.replace('"verdict": "over"', '"verdict": "over", "verdict": "clear"'), "given twice"),
        ('{"boards": 3}', "damaged: boards"),
        ("[" * 100_000, "nested deeper"),
    ],
    ids=lambda value: value[:20],
)
def test_a_wrong_or_damaged_file_is_named_with_its_cause(load, text, cause):
    with pytest.raises(StackemcError, match=rf"old\.json.*{cause}"):
        load(text)


def test_a_board_is_found_among_several_by_the_end_of_its_path(load):
    baseline = load(several("a/main.kicad_pcb", "b\\main.kicad_pcb", "hat.kicad_pcb"))
    first, second, hat = baseline.boards
    assert baseline.board("./a/main.kicad_pcb") is first
    assert baseline.board("/ci/project/b/main.kicad_pcb") is second
    assert baseline.board("boards/HAT.kicad_pcb") is hat
    assert baseline.board("c/main.kicad_pcb") is None
    with pytest.raises(StackemcError, match="several of its boards"):
        baseline.board("main.kicad_pcb")


def test_the_one_survivor_of_several_boards_is_not_taken_for_another(load):
    assert load(several("hat.kicad_pcb")).board("cape.kicad_pcb") is None
