import json
import math
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from stackemc.core import StackemcError, read_board
from stackemc.core.board import reader
from stackemc.core.board.reader import parse_board
from support import SHARED, shared_file
from support.boards import board_text, header, rectangle, stack_board

INDEX = SHARED / "boards" / "index.json"
REAL = json.loads(INDEX.read_text(encoding="utf-8")) if INDEX.exists() else []
DEMOS = Path("/usr/share/kicad/demos")
SMALL = stack_board(["CLK", "GND"])


@pytest.mark.parametrize("entry", REAL, ids=[entry["name"] for entry in REAL])
def test_a_real_board_reads_as_in_kicad(entry):
    board, facts = read_board(shared_file("boards", entry["name"] + ".kicad_pcb")), entry["facts"]
    assert (len(board.footprints), len(board.pads)) == (facts["footprints"], facts["pads"])
    if facts["outline_area_mm2"] is None:
        assert not board.outlines
        assert "has a gap of" in board.outline_problem
    else:
        assert board.outline_area_mm2 == approx(facts["outline_area_mm2"], rel=0.005)
    for connector in facts["connectors"]:
        pads = [pad for part in board.footprints if part.ref == connector["ref"] for pad in part.pads]
        for number, x, y, net in connector["pads"]:
            same = (pad for pad in pads if (pad.number, pad.net) == (number, net))
            assert min(math.hypot(pad.x_mm - x, pad.y_mm - y) for pad in same) < 0.001


def test_every_demo_of_kicad_is_read_whole():
    paths = sorted(DEMOS.rglob("*.kicad_pcb")) or pytest.skip("kicad-demos is not installed")
    for path in paths:
        board, text = read_board(path), path.read_text(encoding="utf-8")
        assert len(board.footprints) == text.count("(footprint ") + text.count("(module "), path
        assert len(board.pads) == text.count("(pad "), path
        assert board.outlines, path


def test_pads_turn_with_their_footprint():
    (_, pad) = parse_board(board_text(header("J1", ["A", "B"], at=(10, 20), angle=90))).pads
    assert (pad.x_mm, pad.y_mm) == (12.54, 20)


def test_a_footprint_placed_by_a_transform():
    text = SMALL.replace("(at 25 35 0)", "(transform (translate 10 20) (rotate 90) (scale 1 1))")
    assert [(pad.x_mm, pad.y_mm) for pad in parse_board(text).pads[:2]] == [(10, 20), (12.54, 20)]


def test_a_quoted_number_is_a_name_and_a_bare_one_an_index():
    track = '(segment (start 0 0) (end 1 0) (width 0.2) (layer "F.Cu") (net {}))'
    board = parse_board(board_text('(net 5 "GND")', track.format(5), track.format('"5"'), track.format('""')))
    assert [track.net for track in board.tracks] == ["GND", "5", ""]


def test_kicad_4_with_bare_words_renamed_layers_and_old_overbars():
    board = parse_board(
        """(kicad_pcb (version 4) (layers (0 Top signal) (1 Plane power) (31 Bottom signal)) (net 1 /~CS)
        (module Pin (layer Bottom) (at 1 2) (fp_text reference P1 (at 0 0))
          (pad 1 smd rect (at 0 0) (size 1 1) (layers Bottom) (net 1 /~CS)))
        (segment (start 0 0) (end 1 0) (width 0.2) (layer Plane) (net 1)))"""
    )
    assert (board.footprints[0].ref, board.footprints[0].layer, board.pads[0].net) == ("P1", "B.Cu", "/~{CS}")
    assert (board.tracks[0].layer, board.stackup.depth_mm) == ("In1.Cu", (0, 0.8, 1.6))


def test_the_stack_up_gives_depths_and_permittivity():
    setup = """(setup (stackup (layer "F.Cu" (thickness 0.018))
        (layer "dielectric 1" (thickness 0.2) (epsilon_r 3.7) addsublayer (thickness 0.3) (epsilon_r 3.7))
        (layer "B.Cu" (thickness 0.018))))"""
    stackup = parse_board(board_text(setup)).stackup
    assert (*stackup.depth_mm, *stackup.permittivity, stackup.copper_mm) == approx((0, 0.5, 3.7, 0.018))


def test_quotes_and_brackets_in_a_name_stay_text():
    name = 'a") (pad \\ ü'
    assert parse_board(stack_board([name])).pads[0].net == name


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_a_board_saved_on_windows(tmp_path, encoding):
    text = stack_board(["TAKT_µC", "GND"])
    (tmp_path / "b.kicad_pcb").write_bytes(text.replace("\n", "\r\n").encode(encoding))
    assert read_board(tmp_path / "b.kicad_pcb").pads == parse_board(text).pads


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("", 1, "empty"),
        ("(kicad_sch (version 1))", 1, "schematic"),
        ("version https://git-lfs.github.com/spec/v1", 1, "LFS"),
        (SMALL[: SMALL.index('(pad "2"')], 5, "cut short"),
        (SMALL.replace("(footprint", "<<<<<<< HEAD\n(footprint", 1), 3, "merge conflict"),
        (SMALL.replace("(at 25 35 0)", ""), 3, "missing"),
        (SMALL.replace("(at 25 35 0)", "(at 25,5 35)"), 3, "malformed"),
        (SMALL.replace("(at 25 35 0)", "(at nan 35)"), 3, "out of range"),
        (SMALL.replace('"Edge.Cuts"))', '"Edge.Cuts")))'), 3, "text follows"),
        ("(kicad_pcb\n" + "(a " * 100_000, 2, "limit of 100"),
    ],
    ids=lambda value: str(value)[:20],
)
def test_a_damaged_file_is_refused_with_line_and_cause(text, line, words):
    with pytest.raises(StackemcError, match=words) as refusal:
        parse_board(text, "b.kicad_pcb")
    assert (refusal.value.path, refusal.value.line) == ("b.kicad_pcb", line)


@given(st.integers(0, len(SMALL.rstrip()) - 1))
def test_a_board_cut_anywhere_is_never_read_in_part(length):
    with pytest.raises(StackemcError):
        parse_board(SMALL[:length])


def test_a_file_past_the_size_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.kicad_pcb").open("wb") as file:
        file.truncate(reader.LIMIT_MB * 10**6 + 1)
    with pytest.raises(StackemcError, match="limit of 500 MB"):
        read_board(tmp_path / "huge.kicad_pcb")


def line(x1, y1, x2, y2):
    return f'(gr_line (start {x1} {y1}) (end {x2} {y2}) (layer "Edge.Cuts"))'


def edge(shape):
    return f'({shape} (layer "Edge.Cuts"))'


def open_rectangle(gap):
    return [line(0, 0, 40, 0), line(40, 30, 40, 0), line(40, 30, 0, 30), line(0, 30, 0, gap)]


HOLE = edge("gr_circle (center 20 15) (end 25 15)")


@pytest.mark.parametrize(
    ("edges", "area"),
    [
        (open_rectangle(0.03), 1200),
        (open_rectangle(-0.4), 1200),
        ([*open_rectangle(0), *open_rectangle(0), line(5, 5, 5, 5)], 1200),
        ([rectangle(0, 0, 40, 30), HOLE], 1200 - 25 * math.pi),
        ([rectangle(0, 0, 40, 30), HOLE, rectangle(19, 14, 21, 16)], 1204 - 25 * math.pi),
        ([rectangle(0, 0, 40, 30), rectangle(50, 0, 60, 10)], 1300),
        ([edge("gr_rect (start 0 0) (end 40 30) (radius 5)")], 1100 + 25 * math.pi),
        ([edge("gr_poly (pts (xy 0 0) (xy 40 0) (xy 0 30))")], 600),
        (
            [edge("gr_poly (pts (xy 0 0) (arc (start 20 0) (mid 30 10) (end 20 20)) (xy 0 20))")],
            400 + 50 * math.pi,
        ),
        ([line(0, 0, 20, 0), edge("gr_arc (start 0 0) (mid 10 10) (end 20 0)")], 50 * math.pi),
        (
            [line(0, 0, 10, 0), line(0, 0, 0, 10), edge("gr_arc (start 0 0) (end 10 0) (angle 90)")],
            25 * math.pi,
        ),
        ([line(0, 0, 10, 0), edge("gr_curve (pts (xy 0 0) (xy 0 10) (xy 10 10) (xy 10 0))")], 60),
    ],
)
def test_outlines_in_all_their_forms(edges, area):
    assert parse_board(board_text(*edges)).outline_area_mm2 == approx(area, rel=0.002)


@pytest.mark.parametrize("extra", [[], [HOLE], [rectangle(1, 1, 39, 29)]])
def test_a_wide_gap_is_located_and_no_hole_passes_for_the_board(extra):
    board = parse_board(board_text(*open_rectangle(0.5), *extra))
    assert board.outlines == ()
    assert "gap of 0.500 mm between (0.000, 0.000) and (0.000, 0.500)" in board.outline_problem


def test_a_stray_line_is_left_out_with_a_word():
    board = parse_board(board_text(rectangle(0, 0, 40, 30), line(50, 0, 55, 0)))
    assert board.outline_area_mm2 == 1200
    assert "left out" in board.outline_problem
