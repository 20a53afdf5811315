"""The headless command that gives the page's numbers."""

from __future__ import annotations

import re
import shlex
import sys
from collections.abc import Mapping
from pathlib import PurePath
from typing import Any


def audit_command(board: PurePath, unsaved: Mapping[str, Any], platform: str = sys.platform) -> str:
    """`stackemc audit`, with a flag for each of the unsaved settings that has one."""
    words = ["stackemc", "audit", str(board)]
    for ref in unsaved.get("connectors") or ():
        words += ["--connector", ref]
    for key, flag in (("height_mm", "--height"), ("limit", "--limit")):
        if unsaved.get(key) is not None:
            words += [flag, str(unsaved[key])]
    return " ".join(map(_windows_word if platform == "win32" else shlex.quote, words))


def _windows_word(word: str) -> str:
    """Both cmd and PowerShell read double quotes, but each expands some text in them.

    A word with such text is quoted for PowerShell, which alone can keep all of it literal.
    """
    if re.fullmatch(r"[\w.:\\/-]+", word):
        return word
    if not re.search(r'["$`%!“”„]|\\$', word):
        return f'"{word}"'
    return "'" + re.sub("(['‘’‚‛])", r"\1\1", word) + "'"
