"""Measures whole processes, as a user meets them."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
EXAMPLES = ROOT / "examples"
SHARED = Path(os.environ.get("STACKEMC_SHARED", ROOT.parent / "shared"))
STACKEMC = (sys.executable, "-m", "stackemc.cli")
# An installed package has its bytecode cached.
os.environ.pop("PYTHONDONTWRITEBYTECODE", None)


@dataclass(frozen=True)
class Timing:
    """Median times and peak memory of a command, with its last status and output."""

    wall_s: float
    cpu_s: float
    memory_mb: float
    status: int
    output: str

    def __str__(self) -> str:
        return f"{self.wall_s:.2f} s ({self.cpu_s:.2f} s of CPU), {self.memory_mb:.0f} MB"


def measure(*command: object, repeats: int = 3) -> Timing:
    """Run `command` in a fresh process `repeats` times."""
    walls, cpus = [], []
    for _ in range(repeats):
        with tempfile.TemporaryFile("w+") as output:
            start = time.perf_counter()
            process = subprocess.Popen(
                [str(part) for part in command], stdout=output, stderr=subprocess.DEVNULL
            )
            _, status, usage = os.wait4(process.pid, 0)
            walls.append(time.perf_counter() - start)
            cpus.append(usage.ru_utime + usage.ru_stime)
            process.returncode = os.waitstatus_to_exitcode(status)
            output.seek(0)
            text = output.read()
    megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
    return Timing(statistics.median(walls), statistics.median(cpus), megabytes, process.returncode, text)
