"""The host's share of a 10,000-point sweep. The target is 0.5 s.

The simulator runs in another process and sweeps in no time. The wall time runs from opening the link to
the file being written and the analyzer handed back, so it includes the simulator's own work; the CPU time
is the host's alone.
"""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from timing import STACKEMC

from stackemc.instruments import capture, connect

POINTS = 10_000
TARGET_S = 0.5
REPEATS = 5
ANALYZERS = (("rigol",), ("rigol", "--vxi11"), ("ssa3021x",), ("fpc",), ("n9000",), ("tinysa-ultra",))


def sweep(resource: str, out: Path) -> tuple[float, float, int]:
    """Wall time, CPU time and points of one pass, with the points 50 kHz apart."""
    wall, cpu = time.perf_counter(), time.process_time()
    with connect(resource) as analyzer:
        result = capture(
            analyzer,
            out,
            start_mhz=100,
            stop_mhz=100 + POINTS * 0.05,
            rbw_khz=100,
            sweeps=1,
            overwrite=True,
            operator=lambda step: not step.optional,
        )
    return time.perf_counter() - wall, time.process_time() - cpu, len(result.sweep)


def main() -> int:
    """Print a line for each analyzer; 1 if one misses the target."""
    slowest = 0.0
    for analyzer in ANALYZERS:
        command = [*STACKEMC, "simulate", *analyzer, "--port", "0", "--model", "lumped"]
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True)
        with server, tempfile.TemporaryDirectory() as folder:
            try:
                resource = server.stdout.readline().strip()
                runs = [sweep(resource, Path(folder, "run.json")) for _ in range(REPEATS)]
            finally:
                server.terminate()
        wall, cpu, points = (statistics.median(column) for column in zip(*runs))
        print(f"{' '.join(analyzer):<14} {points:,} points: {wall:.3f} s ({cpu:.3f} s of the host's CPU)")
        slowest = max(slowest, wall)
    print(f"Slowest: {slowest:.3f} s, against a target of {TARGET_S} s.")
    return int(slowest > TARGET_S)


if __name__ == "__main__":
    sys.exit(main())
