"""Which connectors make up the stack. Each rule proposes a group, and the highest rank is taken."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import combinations

from shapely.geometry import Point, Polygon

from stackemc.core.stack.candidates import Part
from stackemc.core.stack.forms import Fit, fit_forms
from stackemc.core.stack.headers import facing_groups, is_plain, lone_headers, repeats
from stackemc.core.stack.mating import Mating, Side, matings
from stackemc.core.stack.site import Site
from stackemc.core.stack.tables import says

BOTH_HALVES = 100
LARGE_MEZZANINE = 80
MEZZANINE = 58
FACING_HEADERS = 45
MODULE = 40
CARD = 30
LONE_HEADER = 20
"""The ranks of the rules. Those of form factors are in `forms.toml`."""

_LARGE_PINS = 80
_MOST_OUTLINES = 6


@dataclass(frozen=True, eq=False)
class Choice:
    """Connectors that act together, and why they are thought to."""

    parts: tuple[Part, ...]
    rank: float
    reason: str
    fit: Fit | None = None
    mating: Mating | None = None

    @property
    def names(self) -> tuple[str, ...]:
        """The references of its connectors."""
        return tuple(part.name for part in self.parts)

    @property
    def pins(self) -> int:
        """How many contacts it has."""
        return sum(len(part.contacts) for part in self.parts)

    def is_like(self, other: Choice) -> bool:
        """Whether the two are ports of one kind."""
        return (self.reason, self.pins) == (other.reason, other.pins)


def propose(site: Site) -> list[Choice]:
    """Every stack that the board may have, likeliest first. No connector is in two of them."""
    choices = list(both_halves(site))
    for outline in site.outlines or (None,):
        choices += _on_outline(site, outline)
    choices.sort(key=lambda choice: (-choice.rank, -_signals(site, choice), -choice.pins))
    distinct: list[Choice] = []
    for choice in choices:
        taken = {part for other in distinct for part in _claimed(other)}
        if taken.isdisjoint(choice.parts):
            distinct.append(choice)
    return distinct


def _claimed(choice: Choice) -> tuple[Part, ...]:
    return (*choice.parts, *(choice.mating.pairs.values() if choice.mating else ()))


def _signals(site: Site, choice: Choice) -> int:
    return sum(site.roles.role(net) == "signal" for part in choice.parts for net in part.nets)


def _on_outline(site: Site, outline: Polygon | None) -> Iterator[Choice]:
    parts = site.parts_on(outline)
    pluggable = [part for part in parts if part.kind in ("header", "module", "mezzanine")]
    for fit in fit_forms(pluggable, site.roles, site.hole_points):
        rank = fit.form.rank - (0 if fit.is_whole or len(fit.parts) > 1 else 25)
        if not fit.form.edgewise and any(part.is_angled for part in fit.parts):
            rank = LONE_HEADER
        reason = f"the pins follow the {fit.form.name} layout"
        yield _with_companions(site, Choice(fit.parts, max(rank, 1), reason, fit), parts, outline)
    for group in _mezzanine_groups(parts):
        is_large = sum(len(part.contacts) for part in group) >= _LARGE_PINS or group[0].family.standard
        reason = f"a board-to-board connector, {group[0].family.name}"
        choice = Choice(group, LARGE_MEZZANINE if is_large else MEZZANINE, reason)
        yield _with_companions(site, choice, parts, outline)
    for group in facing_groups(site, parts, outline):
        choice = Choice(group, FACING_HEADERS, "parallel headers that a board would span")
        yield _with_companions(site, choice, parts, outline)
    for part in parts:
        if part.kind == "module":
            yield Choice((part,), MODULE, "the footprint of a plug-in board")
        elif part.kind == "card":
            yield Choice((part,), CARD, f"a card connector, {part.family.name}")
    for part in lone_headers(site, parts, outline):
        choice = Choice((part,), LONE_HEADER, "a header that is placed or named like one for stacking")
        yield _with_companions(site, choice, parts, outline)


def _mezzanine_groups(parts: Sequence[Part]) -> list[tuple[Part, ...]]:
    """Those of one side and pitch act together, unless each is a whole standard interface."""
    groups: dict[object, list[Part]] = {}
    for part in parts:
        if part.kind == "mezzanine":
            key = (part.footprint.layer, part.family.height_mm)
            groups.setdefault(part if part.family.standard else key, []).append(part)
    return [tuple(group) for group in groups.values()]


def _with_companions(site: Site, choice: Choice, parts: Sequence[Part], outline: Polygon | None) -> Choice:
    """Adds the upright headers on the underside: between two boards, they can take no cable."""
    other = choice.fit.other_outline if choice.fit else None
    is_carrier = other is not None and outline is not None and outline.area > 2 * other.area
    first = choice.parts[0]
    if is_carrier or first.is_angled or (first.layout.is_smd and not site.is_underneath(first)):
        return choice
    group = list(choice.parts)
    for part in parts:
        is_between = other is None or other.contains(Point(part.centre.real, part.centre.imag))
        is_alike = says("socket", part.text) or abs(part.layout.pitch_mm - first.layout.pitch_mm) < 0.03
        is_possible = part not in group and is_plain(part) and site.is_underneath(part)
        if is_possible and is_between and is_alike and part.nets and not repeats(site, part, group):
            if first.kind != "mezzanine" or first.family.height_mm >= 5:
                group.append(part)
    return replace(choice, parts=tuple(group))


def both_halves(site: Site) -> Iterator[Choice]:
    """Where one file holds two boards whose connectors and nets meet. The smaller one is the upper."""
    outlines = site.outlines[:_MOST_OUTLINES]
    for larger, smaller in combinations(outlines, 2):
        board, host = (
            Side([part for part in site.parts_on(outline) if can_mate(part)], site.roles, outline)
            for outline in (smaller, larger)
        )
        anchors = sorted(board.parts, key=lambda part: -len(part.contacts))[:4]
        found = (mating for anchor in anchors for mating in matings(board, host, anchor) if _is_pair(mating))
        best = max(found, key=lambda mating: mating.score, default=None)
        if best:
            yield Choice(tuple(best.pairs), BOTH_HALVES, "the other board is in the same file", mating=best)


def can_mate(part: Part) -> bool:
    """Whether a connector could plug straight into another board."""
    return part.kind != "cable" and len(part.layout.points) > 1


def _is_pair(mating: Mating) -> bool:
    """Copies of one board in a panel have the same footprints on the same side; a plug and its socket do not."""
    pairs = mating.pairs.items()
    if len(mating.partners) < 4 or mating.is_shorted or 4 * mating.opposed > mating.agreed:
        return False
    is_copy = not mating.to_board.mirrored and all(
        (own.package, own.footprint.layer) == (other.package, other.footprint.layer) for own, other in pairs
    )
    is_gendered = all(says("socket", own.text) != says("socket", other.text) for own, other in pairs)
    is_alike = all(len(own.contacts) == len(other.contacts) for own, other in pairs)
    return not is_copy and (3 * mating.same_names >= len(mating.partners) or (is_gendered and is_alike))
