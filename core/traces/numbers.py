"""Numbers as every locale writes them."""

from __future__ import annotations

import re
from collections.abc import Iterable

from stackemc.core.traces.words import bare_unit

_NUMBER = re.compile(
    r"""
    ( [+-]? (?: \d{1,3} (?P<group>[.,'\ ]) \d{3} (?:(?P=group)\d{3})* (?:(?!(?P=group))[.,]\d+)?  # 1,000.5
              | \d+ (?:[.,]\d*)? | [.,]\d+ )
      (?:[eE][+-]?\d+)? )
    \ * ([^\d\s.,].{0,8})?  # a unit
    """,
    re.VERBOSE,
)
_PLAIN = re.compile(r"-?\d+(?:[.,]\d+)?")
_EITHER = re.compile(r"\+?[1-9]\d{0,2}[.,]\d{3}")
_ACCOUNTING = re.compile(r"\((\d+(?:[.,]\d+)?)\)|(\d+(?:[.,]\d+)?)-")
"""A negative number as a spreadsheet may show it: (61.5) or 61.5-."""
_TINYSA_TEN = re.compile(r"-:\.0+e\+01")
"""Some firmware prints the digit after 9, a colon, for 10."""


def split_number(cell: str) -> tuple[str, str | None] | None:
    """The digits of a cell and the unit after them; None if it is no number."""
    found = _NUMBER.fullmatch(cell)
    if found and (found[3] is None or bare_unit(found[3])):
        return found[1], found[3] and bare_unit(found[3])
    negative = _ACCOUNTING.fullmatch(cell)
    if negative:
        return f"-{negative[1] or negative[2]}", None
    return ("-100", None) if _TINYSA_TEN.fullmatch(cell) else None


def is_number(cell: str) -> bool:
    """With or without a unit after it."""
    return bool(_PLAIN.fullmatch(cell) or split_number(cell))


def is_ambiguous(digits: str) -> bool:
    """Whether its mark may be a decimal one or group thousands, as in 1,250."""
    return _EITHER.fullmatch(digits) is not None


def _own_mark(digits: str) -> str | None:
    last = digits[max(digits.rfind("."), digits.rfind(","))]
    if last not in ".," or is_ambiguous(digits):
        return None
    return last if digits.count(last) == 1 else ".,".replace(last, "")


def decimal_mark(numbers: Iterable[str]) -> str | None:
    """The point or the comma, from the first number that settles it."""
    return next(filter(None, map(_own_mark, numbers)), None)


def to_float(digits: str, mark: str | None = None) -> float:
    """`mark` decides a number that is ambiguous by itself; without one, its mark is a decimal one."""
    mark = _own_mark(digits) or mark or ("," if "," in digits else ".")
    return float(re.sub(r"[.,' ]", lambda found: "." if found[0] == mark else "", digits))
