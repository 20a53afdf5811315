"""The cable models' errors against other solves, and the time that they take.

python benchmarks/cables.py      # the stack with cables needs NEC-2 (pynec-accel)
"""

from __future__ import annotations

import math
import sys

import numpy as np
from timing import EXAMPLES, ROOT, STACKEMC, measure

sys.path.insert(0, str(ROOT / "tests"))

from support import cables, references

MODELS = ("fullwave", "dipoles")


def nec_stack(on_host: bool) -> np.ndarray:
    """The stack of `cables.stack_transfer` as two wire grids, which act 0.8 mm larger than they are drawn."""
    from PyNEC import nec_context

    pitch, height, radius = 0.005, 0.01, 0.0008
    context = nec_context()
    geometry = context.get_geometry()
    for tag, y in ((1, 0), (2, -pitch)):
        geometry.wire(tag, 2, 0, y, 0, 0, y, height, radius, 1, 1)
    for z in (0, height):
        for across, along in pitch * (np.array(list(np.ndindex(11, 10))) - 5):
            geometry.wire(9, 1, along, across, z, along + pitch, across, z, radius, 1, 1)
            geometry.wire(9, 1, across, along, z, across, along + pitch, z, radius, 1, 1)
    for side, z in [(1, height), (-1, 0)][: 1 + on_host]:
        geometry.wire(3, 80, side * 5 * pitch, 0, z, side * (5 * pitch + 0.5008), 0, z, radius, 1, 1)
    context.geometry_complete(0)
    context.ld_card(4, 1, 1, 1, 50, 0, 0)
    levels = []
    for index, mhz in enumerate(cables.STACK_MHZ):
        context.fr_card(0, 1, mhz, 0)
        context.ex_card(0, 1, 1, 0, 1, 0, 0, 0, 0, 0)
        context.rp_card(0, 19, 36, 0, 0, 0, 0, 0, 0, 10, 10, 0, 0)
        pattern = context.get_radiation_pattern(index)
        field = np.hypot(np.abs(pattern.get_e_theta()), np.abs(pattern.get_e_phi())).max()
        levels.append(20 * math.log10(field / 3) + 120)
    return np.array(levels)


def row(name: str, values: object, sign: str = "+") -> None:
    print(f"  {name:<44}" + "".join(f"{value:{sign}8.1f}" for value in values))


def main() -> None:
    print("Against NEC-2, in dB: 95 % of frequencies within, worst, peak; and the whole command")
    for model in MODELS:
        for name in references.CABLES:
            most, worst, peak = cables.reference_score(name, model)
            timing = measure(*STACKEMC, "cable", references.FOLDER / f"{name}.toml", "--model", model)
            print(f"  {model:<9}{name:<28}{most:6.1f}{worst:6.1f}{peak:+6.1f}   {timing}")
    print(f"A trace's drive against a direct solve of the trace, in dB at {cables.TRACES_MHZ} MHz")
    for name in cables.TRACES:
        for model, errors in zip(MODELS, cables.trace_errors(name, MODELS)):
            row(f"{model:<9}{name}", errors)
    print(f"The audit's sum for a stack with cables, at {cables.STACK_MHZ} MHz")
    for on_host, name in enumerate(("a cable on the upper board", "a cable on each board")):
        reference = nec_stack(bool(on_host))
        row(f"NEC-2, {name}", reference, "")
        row("error", cables.stack_transfer(on_host) - reference)
    hat = (*STACKEMC, "audit", EXAMPLES / "hat.kicad_pcb")
    print(f"The example HAT with no cable:   {measure(*hat)}")
    print(f"The example HAT with two cables: {measure(*hat, '--config', EXAMPLES / 'cables' / 'hat.toml')}")


if __name__ == "__main__":
    main()
