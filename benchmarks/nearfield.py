"""50 nets on a 100 × 100 grid, as a whole command. The target is 5 s."""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

from timing import STACKEMC, measure

NETS = 50
TARGET_S = 5.0


def bus_board() -> str:
    """A 99 mm square with 50 tracks of about 100 mm, each with two bends, an arc and two vias."""
    items = []
    for k in range(NETS):
        net, y = f'(net "BUS{k}")', 3 + 1.7 * k
        runs = [
            (2, y, 30, y, "F"),
            (30, y, 38, y + 8, "F"),
            (38, y + 8, 50, y + 8, "B"),
            (50, y + 8, 96, y + 8, "F"),
        ]
        items += [
            f'(segment (start {x1} {y1}) (end {x2} {y2}) (width 0.2) (layer "{side}.Cu") {net})'
            for x1, y1, x2, y2, side in runs
        ]
        items += [f'(via (at {x} {y + 8}) (drill 0.3) (layers "F.Cu" "B.Cu") {net})' for x in (38, 50)]
        items.append(
            f'(arc (start 96 {y + 8}) (mid 96.5 {y + 7.5}) (end 96 {y + 7}) (width 0.2) (layer "F.Cu") {net})'
        )
    return f"""(kicad_pcb (version 20260206) (general (thickness 1.6))
        (layers (0 "F.Cu" signal) (2 "B.Cu" signal))
        (gr_rect (start 0 0) (end 99 99) (layer "Edge.Cuts"))
        (zone (net "GND") (layer "B.Cu") (polygon (pts (xy 0 0) (xy 99 0) (xy 99 99) (xy 0 99))))
        {" ".join(items)})"""


def main() -> int:
    missed = False
    with tempfile.TemporaryDirectory() as folder:
        board = Path(folder) / "bus.kicad_pcb"
        board.write_text(bus_board())
        for frequency, above in ((500, 5), (4000, 5), (500, 2)):
            options = (
                "--frequency-mhz",
                frequency,
                "--above-mm",
                above,
                "--grid-mm",
                1,
                "--correlation",
                0.5,
            )
            timing = measure(*STACKEMC, "nearfield", board, "--net", "BUS*", *options, "--json", "-")
            result = json.loads(timing.output)
            size = f"{len(result['nets'])} nets, {len(result['x_mm'])} × {len(result['y_mm'])} points"
            print(f"{size}, {frequency} MHz, {above} mm above: {timing}")
            missed |= timing.wall_s > TARGET_S
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
