import shlex
from pathlib import PurePosixPath, PureWindowsPath

import pytest

from stackemc.plugin.command import audit_command


def test_a_shell_reads_back_the_same_words():
    board, ref = "/a b/it's $(x) `y`.kicad_pcb", "J;1"
    command = audit_command(
        PurePosixPath(board), {"connectors": [ref], "height_mm": 8.5, "limit": None}, "linux"
    )
    assert shlex.split(command) == ["stackemc", "audit", board, "--connector", ref, "--height", "8.5"]


@pytest.mark.parametrize(
    ("board", "quoted"),
    [
        (r"C:\pcb\a.kicad_pcb", r"C:\pcb\a.kicad_pcb"),
        (r"C:\R&D b\a.kicad_pcb", r'"C:\R&D b\a.kicad_pcb"'),
        (r"C:\Jo's $x\a.kicad_pcb", r"'C:\Jo''s $x\a.kicad_pcb'"),
    ],
)
def test_windows(board, quoted):
    assert audit_command(PureWindowsPath(board), {}, "win32") == f"stackemc audit {quoted}"
