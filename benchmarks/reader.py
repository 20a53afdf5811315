"""The board reader beside KiCad's own, on the demos above 2 MB.

python benchmarks/reader.py [FOLDER_OF_BOARDS] [PYTHON_WITH_PCBNEW]
"""

from __future__ import annotations

import sys
from pathlib import Path

from timing import measure

TIMED = (
    "import sys, time; {}; start = time.perf_counter(); load(sys.argv[1]); print(time.perf_counter() - start)"
)
OWN = TIMED.format("from stackemc.core import read_board as load")
KICAD = TIMED.format("from pcbnew import LoadBoard as load")


def seconds(python: str, code: str, board: Path) -> float:
    """What `code` reports, in a fresh process."""
    return float(measure(python, "-c", code, board, repeats=1).output.split()[-1])


def main(folder: str = "/usr/share/kicad/demos", kicad_python: str = "/usr/bin/python3") -> bool:
    """The best of five, by turns, without imports. True if this reader is never the slower."""
    sizes = {path: path.stat().st_size / 1e6 for path in Path(folder).rglob("*.kicad_pcb")}
    print("| Board | MB | stackemc, s | s per MB | `pcbnew.LoadBoard`, s | Ratio |")
    ratios = []
    for path in sorted((path for path in sizes if sizes[path] > 2), key=sizes.get):
        turns = [(seconds(sys.executable, OWN, path), seconds(kicad_python, KICAD, path)) for _ in range(5)]
        own, peer = map(min, zip(*turns))
        ratios.append(peer / own)
        size = sizes[path]
        print(f"| {path.stem} | {size:.1f} | {own:.2f} | {own / size:.3f} | {peer:.2f} | {peer / own:.1f} |")
    return min(ratios) >= 1


if __name__ == "__main__":
    sys.exit(not main(*sys.argv[1:]))
