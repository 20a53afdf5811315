"""Each promised margin is held against a fresh audit of the rewritten board and settings."""

import pytest

from stackemc.core.advice.run import advise, best_fix
from stackemc.core.report.advice_json import advice_document
from support.advice import MIXED, Design, clock, data

KINDS = ("ground", "move", "post", "resistor", "edge", "height")
DESIGNS = {
    "plates": MIXED.having(spare_grounds=True),
    "lumped": MIXED.having(model="lumped", limit="fcc-b"),
    "fullwave": MIXED.having(model="fullwave", max_frequency_mhz=600),
}
pytestmark = pytest.mark.xdist_group("advice-promises")


def assert_kept(design, promise, *fixes):
    assert design.after(*fixes).margin_db == pytest.approx(promise["margin_after_db"], abs=0.3), promise[
        "text"
    ]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("model", DESIGNS)
def test_a_single_fix_gives_its_margin(model, kind):
    design = DESIGNS[model]
    fixes = [fix for fix in design.document["fixes"] + design.document["backfires"] if fix["kind"] == kind]
    assert fixes
    for fix in fixes[: 1 if model == "fullwave" else None]:
        assert_kept(design, fix, fix)


@pytest.mark.parametrize("model", DESIGNS)
def test_the_list_gives_its_margin_at_every_step(model):
    design = DESIGNS[model]
    fixes = design.document["plan"]["fixes"]
    assert len(fixes) > 1
    for count, fix in enumerate(fixes, 1):
        assert_kept(design, fix, *fixes[:count])
    assert design.document["plan"]["margin_after_db"] == fixes[-1]["margin_after_db"]


@pytest.mark.parametrize("model", DESIGNS)
def test_the_moves_give_their_margin(model):
    design = DESIGNS[model]
    pinout = design.document["pinout"]
    assert pinout["margin_after_db"] > design.margin_db + 3
    assert_kept(design, pinout, pinout)
    for promised, fresh in zip(design.advice.pinout.margins_db, design.after(pinout).audit.pins):
        assert promised == pytest.approx(fresh.margin_db, abs=0.3)


def test_a_connector_whose_open_pins_the_audit_leaves_out():
    nets = ["GND" if k % 23 == 0 else f"S{k}" if k % 3 else "" for k in range(140)]
    design = Design(tuple(nets), (clock("S10"), data("S80"), clock("S125", 27)), pitch=0.8, at=(20, 7))
    design = design.having(spare_grounds=True)
    assert len(design.audit.network.pins) < len(nets)
    assert "ground" in {fix["kind"] for fix in design.document["fixes"]}
    for fix in (*design.document["fixes"], design.document["pinout"]):
        assert_kept(design, fix, fix)


def test_the_quick_and_the_brief_search_find_the_same_winner():
    design = DESIGNS["plates"]
    brief = advice_document(advise(design.audit, brief=True))
    assert best_fix(design.audit).text == brief["fixes"][0]["text"] == design.document["fixes"][0]["text"]
    assert brief["pinout"] is None
