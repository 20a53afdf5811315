import re
import subprocess

import numpy as np
import pytest
from pytest import approx

from support import EXAMPLES, program, references

PAPER = (EXAMPLES / "paper-stack.toml").read_text(encoding="utf-8")


def test_the_json_has_the_promised_keys_and_nothing_else_is_printed(stackemc):
    result = stackemc("predict", EXAMPLES / "paper-stack.toml", "--json", "-").json
    assert (result["format"], result["model"]) == (1, "fullwave")
    assert (result["frequencies_mhz"][0], result["frequencies_mhz"][-1]) == (30, 3000)
    assert result["resonances_mhz"][0] == approx(670, rel=0.025)
    (pin,) = result["pins"]
    assert pin["name"] == "S"
    assert len(pin["transfer_dbuv_m"]) == len(pin["vant_db"]) == len(result["frequencies_mhz"])


def test_the_plot_shows_every_model_and_keeps_a_name_as_text(stackemc, tmp_path):
    (tmp_path / "stack.toml").write_text(PAPER.replace('"S"', "'_$\\bad{$'"), encoding="utf-8")
    stackemc("predict", "stack.toml", "--plot", "plot.svg", "--compare-models")
    picture = (tmp_path / "plot.svg").read_text(encoding="utf-8")
    assert all(f", {model}" in picture for model in ("lumped", "plates", "fullwave"))


@pytest.mark.parametrize("model", ["lumped", "plates"])
@pytest.mark.parametrize("case", ["centre-1-ground", "header-40-pin-posts"])
def test_ngspice_gives_the_same_curves(stackemc, tmp_path, model, case):
    ngspice = program("ngspice")
    text = (references.FOLDER / f"{case}.toml").read_text()
    text = text.replace('name = "S"', 'name = "S\\n.end\\nR99 plate 0 1"\ninductance_nh = 3')
    (tmp_path / "stack.toml").write_text(text)
    stackemc("predict", "stack.toml", "--model", model, "--spice", "stack.cir")
    printed = subprocess.run(
        [ngspice, "-b", "stack.cir"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    hertz, voltage, field = np.array(
        re.findall(r"^\d+\t(\S+)\t(\S+)\t(\S+)", printed.stdout, re.M), dtype=float
    ).T
    (tmp_path / "stack.toml").write_text(f"frequencies_mhz = {(hertz / 1e6).tolist()}\n{text}")
    (pin,) = stackemc("predict", "stack.toml", "--model", model, "--json", "-").json["pins"]
    assert pin["vant_db"] == approx(voltage, abs=0.1)
    assert pin["transfer_dbuv_m"] == approx(field + 120, abs=0.1)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("height_mm = 15", "height_mm = 1,5", "line 3"),
        ("height_mm = 15", "hieght_mm = 15", "did you mean height_mm"),
        ("height_mm = 15", "height_mm = -1", "height_mm"),
        ("x_mm = 27.5", "x_mm = 25.5", "overlap"),
        ("x_mm = 27.5", "x_mm = 275", "outside outline_mm"),
        ("[50, 0], [50, 70]", "[50, 70], [50, 0]", "not a simple shape"),
        ('role = "signal"', 'role = "ground"', "signal"),
        ("[50, 70], [0, 70]", "[900, 900], [0, 900]", "--model plates"),
    ],
)
def test_a_bad_stack_is_named_with_its_cause(stackemc, tmp_path, old, new, words):
    (tmp_path / "stack.toml").write_text(PAPER.replace(old, new), encoding="utf-8")
    run = stackemc("predict", "stack.toml", "--json", "-", status=2)
    assert "stack.toml" in run.stderr
    assert words in run.stderr
    assert run.stdout == ""


def test_an_output_never_replaces_the_input(stackemc, tmp_path):
    (tmp_path / "stack.toml").write_text(PAPER, encoding="utf-8")
    stackemc("predict", "stack.toml", "--spice", "./stack.toml", status=2)
    assert (tmp_path / "stack.toml").read_text(encoding="utf-8") == PAPER
