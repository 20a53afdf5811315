import json
import os
import subprocess
import sys

import pytest

from support import program


class Run(subprocess.CompletedProcess):
    @property
    def json(self):
        return json.loads(self.stdout)


@pytest.fixture
def stackemc(tmp_path):
    """Runs the real command in a scratch folder, and checks its exit status."""

    def run(*arguments, status=0, stdin=None):
        command = [sys.executable, "-m", "stackemc.cli", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, input=stdin or "", capture_output=True, encoding="utf-8")
        assert "Traceback" not in done.stderr, done.stderr
        assert done.returncode == status, done.stderr
        return Run(command, done.returncode, done.stdout, done.stderr)

    return run


@pytest.fixture(scope="session")
def browser():
    executable = program("chromium", "chromium-browser", "google-chrome")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        browser = playwright.chromium.launch(executable_path=executable, chromium_sandbox=not is_root)
        yield browser
        browser.close()


@pytest.fixture
def page(browser):
    """A Chromium tab. A script error on it fails the test."""
    page = browser.new_page(viewport={"width": 1300, "height": 900})
    errors = []
    page.on("pageerror", lambda error: errors.append(error))
    yield page
    page.close()
    assert not errors
