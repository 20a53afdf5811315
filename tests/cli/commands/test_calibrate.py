import numpy as np
import pytest

from stackemc.core.measure.setup import load_setup
from support import EXAMPLES
from support.analyzers import handed_back, simulated

BENCH = EXAMPLES / "bench"


def test_a_capture_gives_back_the_simulated_antenna(stackemc, tmp_path):
    setup = load_setup(BENCH / "setup.toml")
    with simulated("fpc", setup) as simulation:
        options = ("--distance-m", 0.5, "--start-mhz", 200, "--stop-mhz", 900, "--s11", BENCH / "antenna.s1p")
        outputs = ("--out", "af.csv", "--plot", "af.svg", "--json", "-", "--generator-dbm", 0)
        result = stackemc(
            "calibrate", "pair.json", "--resource", simulation.resource, *options, *outputs
        ).json
    assert handed_back(simulation.device)
    expected = setup.antenna_factor.at(np.array(result["frequencies_mhz"]) * 1e6)
    assert result["antenna_factor_db_m"] == pytest.approx(expected, abs=0.1)
    assert result["simulated"] and None not in result["s11_db"]
    assert all("SIMULATED" in (tmp_path / name).read_text() for name in ("af.csv", "af.svg", "pair.json"))
    assert "exists already" in stackemc("calibrate", "pair.json", "--out", "af.csv", status=2).stderr


def test_a_one_port_is_no_pair(stackemc):
    run = stackemc("calibrate", BENCH / "antenna.s1p", "--distance-m", 1, status=2)
    assert "antenna.s1p: it holds no S21" in run.stderr
