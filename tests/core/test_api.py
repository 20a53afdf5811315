import re
import subprocess
import sys

import pytest

from stackemc import core
from support import ROOT


def test_every_public_name_is_there_and_in_the_manual():
    manual = (ROOT / "docs" / "python.md").read_text(encoding="utf-8")
    for name in set(core.__all__) - {"__version__"}:
        assert getattr(core, name).__doc__
        assert f"`{name}`" in manual
    with pytest.raises(AttributeError):
        _ = core.audit_everything


def test_importing_the_package_and_asking_for_help_load_nothing_heavy():
    code = "import sys, stackemc.core, stackemc.cli.main as m; m.cli(['--help'], standalone_mode=False)"
    printed = subprocess.check_output([sys.executable, "-c", code + "; print(*sys.modules)"], text=True)
    assert "predict" in printed
    assert not {"numpy", "scipy", "matplotlib", "pyvisa", "pydantic"} & set(printed.split())


def test_the_manuals_example_runs(monkeypatch, capsys):
    monkeypatch.chdir(ROOT)
    exec(re.search(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text("utf-8"), re.DOTALL)[1])
    assert capsys.readouterr().out.startswith("J1 pin 23 -")
