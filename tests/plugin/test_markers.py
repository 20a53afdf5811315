import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st
from shapely import LineString, Point, box

from stackemc.core import Settings, audit_board
from stackemc.core.board.reader import parse_board
from stackemc.plugin import markers
from support.boards import board_text, header, loads, rectangle

CLOCKS = [{"net": "X*", "kind": "clock", "frequency_mhz": 100}]


def audited(*sockets, **settings):
    """Each socket is its nets and where it is placed."""
    parts = [header(f"J{k + 1}", nets, **placing) for k, (nets, placing) in enumerate(sockets)]
    text = board_text(rectangle(0, 0, 50, 70), *parts, loads([net for nets, _ in sockets for net in nets]))
    refs = [f"J{k + 1}" for k in range(len(parts))]
    keys = {"model": "lumped", "height_mm": 11, "connectors": refs, "signal": CLOCKS, **settings}
    return audit_board(parse_board(text), Settings(**keys))


def extent(label):
    """KiCad's letters are on average narrower than they are tall."""
    (x, y), width = label.at, len(label.text) * label.size * (-1 if label.ends_there else 1)
    return box(x, y - 0.7 * label.size, x + width, y + 0.7 * label.size)


def test_fine_pitch_connectors_on_all_four_sides_stay_legible():
    places = [((3, 2), 0), ((46, 2), 0), ((38, 4), 90), ((6, 66), 90)]
    sockets = [
        (["GND", *(f"X{k}_{n}" for n in range(19))], {"at": at, "angle": angle, "rows": 2, "pitch": 0.4})
        for k, (at, angle) in enumerate(places)
    ]
    audit = audited(*sockets)
    drawing = markers.draw(audit)
    assert len(drawing.circles) == len(drawing.labels) - 1 == 76
    texts = [extent(label) for label in drawing.labels]
    leaders = [LineString([line.start, line.end]) for line in drawing.lines]
    assert not any(one.intersects(other) for one, other in itertools.combinations(texts, 2))
    assert not any(text.intersects(thing) for text in texts for thing in (*leaders, audit.stack.outline))
    assert not any(one.crosses(other) for one, other in itertools.combinations(leaders, 2))
    for ring in drawing.circles:
        gaps = [Point(ring.centre).distance(leader) for leader in leaders]
        assert min(gaps) == pytest.approx(ring.radius)


def test_labels_tell_a_guess_and_leave_out_what_is_quiet_or_waived():
    nets = ["X1", "SD_CLK", "LED", "X2", "GND"]
    audit = audited((nets, {}), waiver=[{"net": "X2", "reason": "measured"}])
    first, second, legend = (label.text for label in markers.draw(audit).labels)
    result = audit.pins[0]
    assert first == f"J1.1 X1: {result.margin_db:.1f} dB at {result.worst_mhz:.0f} MHz, OVER"
    assert second.startswith("J1.2 SD_CLK: ") and second.endswith("at risk (guess)")
    assert "not a compliance result" in legend


def test_a_loud_cable_gets_one_marker_for_its_worst_net():
    cable = [{"connector": "USB", "at_mm": [25, 70], "length_mm": 300}]
    audit = audited((["X1", "X2", "GND"], {}), cable=cable, max_frequency_mhz=300)
    drawing = markers.draw(audit)
    (label,) = (label for label in drawing.labels if "cable" in label.text)
    worst = min(audit.on_cables, key=lambda result: result.margin_db)
    assert label.text.startswith(f"USB cable {worst.pin.net}: {worst.margin_db:.1f} dB") and label.at[1] > 70
    assert markers.summary(drawing, "User.1") == "2 pins and 1 cable marked in KiCad, on User.1."


def test_a_quiet_board_gets_nothing_drawn():
    assert markers.draw(audited((["LED", "GND"], {}), signal=[])) == markers.Drawing()


def test_a_name_expands_no_variable():
    assert markers.literal("${DRC_ERROR x}\n~{CS}") == "$ {DRC_ERROR x} ~{CS}"


@given(st.lists(st.floats(-100, 100), min_size=1, max_size=30))
def test_spread_keeps_the_pitch_and_the_centre(wanted):
    places = markers.spread(sorted(wanted), 2)
    assert all(after - before > 2 - 1e-9 for before, after in zip(places, places[1:]))
    assert sum(places) == pytest.approx(sum(wanted), abs=1e-6)


def test_spread_moves_only_what_is_crowded():
    assert markers.spread([0, 10, 10, 20], 2) == [0, 9, 11, 20]
