"""How long `stackemc advise` takes, as a whole process, on a HAT and on connectors of 40 and 200 pins.

The peer is the plain way to do the same: a fresh audit for each pin-out tried. Its cost is shown as the
number of pin-outs that it would try in the same time.
"""

from __future__ import annotations

import json
import random
import sys
import tempfile
from pathlib import Path

import tomlkit
from timing import EXAMPLES, ROOT, STACKEMC, measure

sys.path.insert(0, str(ROOT / "tests"))
from support.advice import Design, clock, data

CASES = ((40, 2.54, 11.0, 10), (200, 0.5, 5.0, 60))
"""Pins, pitch and height in mm, and the seconds allowed."""


def poor_design(count: int, pitch_mm: float, height_mm: float) -> Design:
    """Grounds bunched at one end; a fifth of the pins switch, and a tenth are spare."""
    signals = [clock(f"CLK{k}", (25, 48, 100)[k % 3]) for k in range(count // 20)]
    signals += [data(f"D{k}", 100) for k in range(3 * count // 20)]
    nets = [signal["net"] for signal in signals] + [""] * (count // 10) + ["+3V3"] * 2
    grounds = ["GND"] * (count // 5)
    nets += [f"IO{k}" for k in range(count - len(nets) - len(grounds))]
    random.Random(0).shuffle(nets)
    settings = {"height_mm": height_mm, "own_connectors": ["J1"]}
    return Design((*grounds, *nets), tuple(signals), settings, at=(12, 10), pitch=pitch_mm)


def example_hat() -> None:
    """Print what the whole advice costs on a standard header."""
    board = EXAMPLES / "hat.kicad_pcb"
    for model in ("plates", "fullwave"):
        options = (board, "--model", model, "--fail-on", "never")
        advice = measure(*STACKEMC, "advise", *options, repeats=1)
        print(f"example HAT, {model}: {advice}")


def main() -> None:
    """Print a line for each size and model."""
    example_hat()
    with tempfile.TemporaryDirectory() as folder:
        board = Path(folder) / "board.kicad_pcb"
        for count, pitch_mm, height_mm, allowed_s in CASES:
            design = poor_design(count, pitch_mm, height_mm)
            board.write_text(design.text)
            board.with_suffix(".stackemc.toml").write_text(tomlkit.dumps(design.table))
            for model in ("plates", "fullwave"):
                options = (board, "--model", model, "--fail-on", "never", "--json", "-")
                advice = measure(*STACKEMC, "advise", *options, repeats=1)
                audit = measure(*STACKEMC, "audit", *options, repeats=1)
                result = json.loads(advice.output)
                pinout = result["pinout"]
                print(
                    f"{count} pins, {model}: {advice} of {allowed_s} s allowed, or"
                    f" {advice.cpu_s / audit.cpu_s:.1f} audits; {len(pinout['moves'])} moves take"
                    f" {result['margin_before_db']:+.1f} dB to {pinout['margin_after_db']:+.1f} dB"
                )


if __name__ == "__main__":
    main()
