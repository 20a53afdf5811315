"""What detection tells the user."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, field


@dataclass
class Notes:
    """Collects the assumptions and warnings of one stack."""

    assumptions: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def assume(self, text: str, setting: str) -> None:
        """Records a guess with the setting that overrides it."""
        self.assumptions.append(f"{text}. Override: {setting}.")

    def warn(self, text: str) -> None:
        """Records something that the user should look at."""
        self.warnings.append(text)


def in_order(name: str) -> tuple[str, ...]:
    """A key that sorts J2 before J10."""
    return tuple(piece.zfill(9) if piece.isdigit() else piece for piece in re.split(r"(\d+)", name))


def listed(names: Sequence[str], most: int = 6) -> str:
    """As in "J1, J2 and 3 more"."""
    names = [*names[:most], f"{len(names) - most} more"] if len(names) > most + 1 else list(names)
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
