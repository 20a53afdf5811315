"""The whole audit, with its best fix, on the example HAT and on a folder of real boards.

python benchmarks/audit.py [FOLDER_OF_BOARDS]
"""

from __future__ import annotations

import json
import sys
import tempfile
from pathlib import Path

from timing import EXAMPLES, SHARED, STACKEMC, measure


def row(board: Path, result: Path) -> str:
    """A line of a Markdown table."""
    options = ("--json", result, "--fail-on", "never")
    plates, fullwave = (
        measure(*STACKEMC, "audit", board, *options, "--model", m) for m in ("plates", "fullwave")
    )
    times = " | ".join(f"{each.wall_s:.1f} s, {each.memory_mb:.0f} MB" for each in (fullwave, plates))
    if fullwave.status:
        return f"| {board.stem} | none | | | | {times} |"
    connectors = json.loads(result.read_text(encoding="utf-8"))["connectors"]
    pins = [pin for connector in connectors for pin in connector["pins"]]
    flagged = sum(pin["verdict"] in ("over", "at-risk") for pin in pins)
    margins = [pin["margin_db"] for pin in pins if pin["margin_db"] is not None]
    refs = " ".join(connector["ref"] for connector in connectors)
    worst = f"{min(margins):+.1f} dB" if margins else "none"
    return f"| {board.stem} | {refs} | {len(pins)} | {flagged} | {worst} | {times} |"


if __name__ == "__main__":
    folder = Path(sys.argv[1]) if sys.argv[1:] else SHARED / "boards"
    print("| Board | Connectors | Pins | Flagged | Worst margin | `fullwave` | `plates` |")
    with tempfile.TemporaryDirectory() as scratch:
        for path in [EXAMPLES / "hat.kicad_pcb", *sorted(folder.glob("*.kicad_pcb"))]:
            print(row(path, Path(scratch, "audit.json")), flush=True)
