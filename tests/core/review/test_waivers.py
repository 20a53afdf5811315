import pytest

from stackemc.core import StackemcError, load_settings
from stackemc.core.review.outcome import review_audit
from support.audits import dictated

PINS = (
    ("J1", 1, "/cpu/SPI_CLK", -4.0),
    ("J1", 2, "D[0]", -1.0),
    ("J2", 1, "MCLK", -2.0),
    ("J2", 2, "LED", 30.0),
)


def reviewed(*waivers):
    return review_audit(dictated(*PINS, waiver=[{"reason": "measured", **waiver} for waiver in waivers]))


@pytest.mark.parametrize(
    ("waiver", "still_failing"),
    [
        ({"net": "spi_clk"}, ["MCLK", "D[0]"]),
        ({"net": "/cpu/SPI_CLK"}, ["MCLK", "D[0]"]),
        ({"net": "*CLK"}, ["D[0]"]),
        ({"net": "D[0]"}, ["/cpu/SPI_CLK", "MCLK"]),
        ({"ref": "j1"}, ["MCLK"]),
        ({"ref": "J2", "pin": 1}, ["/cpu/SPI_CLK", "D[0]"]),
        ({"ref": "J2", "net": "*CLK"}, ["/cpu/SPI_CLK", "D[0]"]),
    ],
)
def test_a_waiver_excuses_just_the_pins_that_it_names(waiver, still_failing):
    review = reviewed(waiver)
    assert [result.pin.net for result in review.failures] == still_failing
    assert review.warnings == ()
    assert {result.verdict for result in review.waived} == {"over"}


@pytest.mark.parametrize(
    ("net", "cause"), [("GONE", "matches no pin"), ("LED", "no pin that it matches is flagged")]
)
def test_a_stale_waiver_is_warned_of(net, cause):
    review = reviewed({"net": net})
    (warning,) = review.warnings
    assert f"net {net} is stale" in warning
    assert cause in warning
    assert len(review.failures) == 3


def test_a_waiver_lapses_below_its_least_margin():
    review = reviewed({"net": "*", "min_margin_db": -2})
    assert [result.pin.net for result in review.failures] == ["/cpu/SPI_CLK"]
    assert "lapsed for J1 pin 1" in review.warnings[0]


def test_the_first_waiver_gives_the_reason():
    review = reviewed({"net": "MCLK", "reason": "first,\n  of two"}, {"net": "MCLK"})
    assert [waiver.reason for waiver in review.waived.values()] == ["first, of two"]


def test_waived_pins_are_listed_after_failing_ones():
    assert [result.margin_db for result in reviewed({"net": "SPI_CLK"}).findings] == [-2, -1, -4]


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ('net = "CLK"', "needs a reason"),
        ('net = "CLK"\nreason = "  "', "needs a reason"),
        ('reason = "why"', "needs net"),
        ('net = " "\nreason = "why"', "needs net"),
    ],
)
def test_an_incomplete_waiver_is_refused(tmp_path, table, cause):
    (tmp_path / "a.toml").write_text(f"[[waiver]]\n{table}\n")
    with pytest.raises(StackemcError, match=f"a.toml: waiver no. 1: {cause}"):
        load_settings(tmp_path / "a.toml")
