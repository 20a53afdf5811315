import pytest

from stackemc.core import StackemcError
from stackemc.core.review.outcome import review_audit
from support.audits import baseline_of, dictated


@pytest.fixture
def compare(tmp_path):
    def run(before, now, **options):
        review = review_audit(dictated(*now), baseline_of(dictated(*before), tmp_path), **options)
        return [change.kind for change in review.difference.changes], [pin.pin.net for pin in review.failures]

    return run


@pytest.mark.parametrize(
    ("before", "now", "kinds", "fails"),
    [
        (-5.0, -5.0, [], False),
        (-5.0, -6.0, [], False),
        (-5.0, -6.02, ["worse"], True),
        (-5.0, -3.0, ["better"], False),
        (-5.0, 3.0, ["better"], False),
        (-5.0, 9.0, ["resolved"], False),
        (-5.0, None, ["resolved"], False),
        (0.1, -0.1, ["worse"], True),
        (9.0, -1.0, ["new"], True),
        (None, -1.0, ["new"], True),
        (9.0, 3.0, ["new"], False),
        (30.0, 9.0, [], False),
    ],
)
def test_only_what_is_new_or_worse_fails(compare, before, now, kinds, fails):
    assert compare([("J1", 1, "CLK", before)], [("J1", 1, "CLK", now)]) == (kinds, ["CLK"] * fails)


def test_the_tolerance_and_the_level_are_options(compare):
    before, now = [("J1", 1, "CLK", 5.0)], [("J1", 1, "CLK", 2.0)]
    assert compare(before, now) == (["worse"], [])
    assert compare(before, now, fail_on="at-risk") == (["worse"], ["CLK"])
    assert compare(before, now, fail_on="at-risk", tolerance_db=3) == ([], [])


def test_rounding_in_the_json_is_no_change(compare):
    pins = [("J1", 1, "CLK", -5.004999)]
    assert compare(pins, pins, tolerance_db=0) == ([], [])


@pytest.mark.parametrize(
    "now",
    [
        pytest.param([("J1", 2, "CLK", -9.0), ("J1", 1, "AUX", -1.0)], id="nets swapped"),
        pytest.param([("J7", 1, "CLK", -9.0), ("J7", 2, "AUX", -1.0)], id="annotated again"),
        pytest.param([("J1", 1, "SCLK", -9.0), ("J1", 2, "AUX", -1.0)], id="net renamed"),
        pytest.param([("J7", 1, "SCLK", -9.0), ("J7", 2, "AUX", -1.0)], id="both"),
    ],
)
def test_a_finding_is_followed_through_an_edit(compare, now):
    assert compare([("J1", 1, "CLK", -9.0), ("J1", 2, "AUX", -1.0)], now) == ([], [])


def test_a_new_net_does_not_inherit_the_finding_of_one_that_moved(compare):
    assert compare([("J1", 1, "CLK", -9.0)], [("J1", 1, "NEW", -9.0), ("J1", 2, "CLK", -9.0)]) == (
        ["new"],
        ["NEW"],
    )


def test_repeated_references_are_told_apart_by_place(compare):
    before = [("REF**", 1, "CLK", -9.0, 10.0), ("REF**", 1, "CLK", -1.0, 40.0)]
    assert compare(before, before[::-1]) == ([], [])
    now = [("REF**", 1, "CLK", -9.0, 41.0), ("REF**", 1, "CLK", -1.0, 11.0)]
    assert compare(before, now) == (["worse", "better"], ["CLK"])


def test_a_removed_signal_is_resolved(compare):
    assert compare([("J1", 1, "CLK", -9.0), ("J1", 2, "A", 20.0)], [("J1", 2, "A", 20.0)]) == (
        ["resolved"],
        [],
    )


def test_a_baseline_of_another_limit_model_or_board_is_said(tmp_path):
    pin = ("J1", 1, "CLK", -9.0)
    baseline = baseline_of(dictated(pin, path="rev-a.kicad_pcb", limit="fcc-a", model="lumped"), tmp_path)
    name, limit, model = review_audit(dictated(pin), baseline).warnings
    assert "rev-a.kicad_pcb" in name
    assert "limit fcc-a and this audit with cispr32-b" in limit
    assert "model lumped and this audit with plates" in model


def test_a_board_that_the_baseline_lacks_is_all_new(tmp_path):
    pin = ("J1", 1, "CLK", -9.0)
    review = review_audit(
        dictated(pin), baseline_of(dictated(pin, path="b.kicad_pcb"), tmp_path), alone=False
    )
    assert len(review.failures) == 1
    assert "does not hold this board" in review.warnings[0]


def test_an_unknown_level_is_refused():
    with pytest.raises(StackemcError, match="over, at-risk, never"):
        review_audit(dictated(), fail_on="always")
