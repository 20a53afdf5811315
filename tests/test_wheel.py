import json
import os
import shutil
import subprocess
import sys
import zipfile

from support import EXAMPLES, ROOT

PARTS = ("cli", "core", "instruments", "plugin")


def test_the_wheel_holds_every_file_and_audits_outside_the_checkout(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    for part in PARTS:
        shutil.copytree(ROOT / part, source / part, ignore=shutil.ignore_patterns("__pycache__"))
    wanted = {
        f"stackemc/{path.relative_to(source).as_posix()}" for path in source.rglob("*") if path.is_file()
    }
    for name in ("pyproject.toml", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = [sys.executable, "-m", "build", "--wheel", "--no-isolation", "--outdir", tmp_path, source]
    subprocess.run(build, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        assert {name for name in wheel.namelist() if ".dist-info/" not in name} == wanted
        wheel.extractall(site)

    def run(*arguments):
        environment = {**os.environ, "PYTHONPATH": str(site)}
        return subprocess.check_output([sys.executable, *arguments], cwd=tmp_path, env=environment, text=True)

    assert run("-c", "import stackemc.core as core; print(core.__file__)").startswith(str(site))
    options = ["--model", "plates", "--fail-on", "never", "--html", "report.html", "--json", "-"]
    result = json.loads(run("-m", "stackemc.cli", "audit", EXAMPLES / "hat.kicad_pcb", *options))
    assert len(result["connectors"][0]["pins"]) == 40
    assert "SPI_SCLK" in (tmp_path / "report.html").read_text(encoding="utf-8")
