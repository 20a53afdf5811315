import pytest

from stackemc.instruments import LinkError
from stackemc.instruments.dialects import find_dialect, load_dialects
from stackemc.instruments.replies import says, trace_levels


@pytest.mark.parametrize(
    "reply",
    ["#9000000029 -1.390530e+01, -7.108871e+01", "-13.9053,-71.08871,", "-13.9053,-71.08871"],
)
def test_each_makers_ascii_trace(reply):
    assert trace_levels(reply, "", (2,)).tolist() == [-13.9053, -71.08871]


@pytest.mark.parametrize(
    "reply", ["", "1", "#9", "-13.9,", "-13.9,,", "-13.9,nan", "-13.9,9.91e37", "#210-1,-2"]
)
def test_what_is_no_trace(reply):
    with pytest.raises(LinkError):
        trace_levels(reply, "", (2,))


def test_keywords_in_any_form():
    assert says("POSitive", "POS") and says('"dBm"', "DBM") and says("+1", "ON") and says("0", "OFF")
    assert not (says("1", "OFF") or says("DBUV", "DBM") or says("DBMV", "DBM") or says("", "ON"))


@pytest.mark.parametrize(
    ("identity", "name"),
    [
        ("Rigol Technologies,DSA815-TG,DSA8A194601374,00.01.18.00.02", "rigol-dsa815"),
        ("Rigol Technologies,DSA832E,1,1", "rigol-dsa800"),
        ("Siglent Technologies,SVA1032X,1,1", "siglent"),
        ("Rohde&Schwarz,FSL-18,100193/018,2.30", "rs-fsl"),
        ("Rohde&Schwarz,FPC1000,1328.6660K02/1,1.70", "rs-fpc"),
        ("Keysight Technologies, N9030B, 1, A.20.14", "keysight-x"),
    ],
)
def test_the_driver_is_chosen_from_the_identity(identity, name):
    dialects = load_dialects()
    assert find_dialect(identity, dialects) is dialects[name]
