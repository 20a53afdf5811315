import json
import re
import shlex
import shutil
import subprocess
import sys

import numpy as np

from support import EXAMPLES, ROOT
from support.analyzers import simulated


def test_the_commands_of_the_bench_page(stackemc, tmp_path):
    """As written, but for the port: another program may have 5025."""
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    blocks = re.findall(
        r"```sh\n(.*?)```", (ROOT / "docs" / "bench.md").read_text(encoding="utf-8"), re.DOTALL
    )
    first, *others = [shlex.split(line)[1:] for line in "".join(blocks).replace("\\\n", "").splitlines()]
    command = [sys.executable, "-m", "stackemc.cli", *first, "--port", "0"]
    with subprocess.Popen(command, cwd=tmp_path, stdout=subprocess.PIPE, text=True) as simulator:
        try:
            resource = simulator.stdout.readline().strip()
            assert re.fullmatch(r"TCPIP0::127\.0\.0\.1::\d+::SOCKET", resource)
            for words in others:
                run = stackemc(
                    *(resource if word == "TCPIP0::127.0.0.1::5025::SOCKET" else word for word in words)
                )
                assert "SIMULATED" in run.stdout
        finally:
            simulator.terminate()
    assert simulator.returncode == 0 or sys.platform == "win32"
    assert (tmp_path / "before.png").read_bytes().startswith(b"\x89PNG")
    (compared,) = json.loads((tmp_path / "result.json").read_text())["measurements"]
    trusted = np.array(compared["trusted"])
    measured, predicted = (
        np.array(compared[f"{key}_dbuv_m"], float)[trusted] for key in ("measured", "predicted")
    )
    assert trusted.sum() > 1000 and abs(np.median(measured - predicted)) < 0.5


def test_a_port_that_is_taken(stackemc):
    with simulated() as simulation:
        port = simulation.resource.split("::")[2]
        run = stackemc("simulate", "--port", port, "--model", "lumped", status=2)
    assert f"port {port} cannot be opened" in run.stderr
