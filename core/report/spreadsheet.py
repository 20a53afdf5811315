"""Users' text in a CSV file."""

from __future__ import annotations

import re


def cell_text(text: str) -> str:
    """So that a spreadsheet runs no part of it as a formula, even if it splits at semicolons or tabs."""
    return re.sub(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])", r"\1'", text)
