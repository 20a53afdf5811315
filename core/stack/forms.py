"""Recognises a form factor from the places and roles of a board's pins."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from shapely.geometry import Polygon, box

from stackemc.core.stack.align import Move, Pattern, tolerance_mm
from stackemc.core.stack.candidates import Part
from stackemc.core.stack.contacts import Contact
from stackemc.core.stack.roles import NetRoles, is_named
from stackemc.core.stack.tables import Form, forms, found
from stackemc.core.units import ComplexArray

_ANCHORS = 8
"""So many of the largest connectors are tried as a form's first piece."""
_WHOLE = 0.85
_HOLE_TOLERANCE_MM = 0.6
_AGREEMENT = {
    ("G", "ground"): 1.0,
    ("P", "power"): 1.0,
    ("G", "signal"): -1.0,
    ("G", "power"): -1.0,
    ("P", "ground"): -1.0,
    (".", "ground"): -0.5,
    (".", "power"): -0.3,
    ("P", "signal"): -0.3,
}
"""What a pin's role on the board says for or against its mark in the form."""


@dataclass(frozen=True, eq=False)
class Fit:
    """A form factor as it lies on a board."""

    form: Form
    parts: tuple[Part, ...]
    marks: dict[Contact, str]
    to_board: Move
    score: float
    is_whole: bool

    @property
    def other_outline(self) -> Polygon | None:
        """The other board, where the form fixes its size."""
        return self.to_board.polygon(box(0, 0, *self.form.size_mm)) if self.form.size_mm else None


def fit_forms(parts: Sequence[Part], roles: NetRoles, holes: ComplexArray) -> list[Fit]:
    """The forms that the connectors make up, best first. No connector is in two of them."""
    fits = [fit for form in forms() for fit in _Search(form, parts, roles, holes).fits()]
    chosen: list[Fit] = []
    for fit in sorted(fits, key=lambda fit: -round(fit.score, 3)):
        if not any(part in other.parts for other in chosen for part in fit.parts):
            chosen.append(fit)
    return chosen


class _Search:
    """Tries one form in every place."""

    def __init__(self, form: Form, parts: Sequence[Part], roles: NetRoles, holes: ComplexArray) -> None:
        self.form = form
        self.roles = roles
        self.holes = holes
        self.parts = [part for part in parts if abs(part.layout.pitch_mm - form.pitch_mm) < 0.03]
        self.pattern = Pattern(form.points, tolerance_mm(form.pitch_mm))

    def fits(self) -> Iterator[Fit]:
        sizes = [len(part.layout.points) for part in self.parts]
        if sum(sizes) < self.form.least * self.form.required:
            return
        points = np.concatenate([part.layout.mating_points for part in self.parts])
        starts = np.cumsum([0, *sizes[:-1]])
        least = np.array([_share(part) for part in self.parts]) * sizes
        for anchor in self._anchors():
            layout = anchor.layout
            moves = list(self.pattern.moves(layout.mating_points, layout.axis, 1, _share(anchor)))
            if not moves:
                continue
            landed = self.pattern.landing(np.array([move(points) for move in moves]))
            counts = np.add.reduceat((landed >= 0).astype(int), starts, axis=1)
            inside = counts >= least
            for k in np.flatnonzero((counts * inside).sum(axis=1) >= self.form.least * self.form.required):
                places = np.split(landed[k], starts[1:])
                fit = self._judge(
                    {self.parts[n]: places[n].tolist() for n in np.flatnonzero(inside[k])}, moves[k]
                )
                if fit:
                    yield fit

    def _anchors(self) -> list[Part]:
        fitting = (
            part for part in self.parts if 6 <= len(part.contacts) <= len(self.form.marks) / _share(part)
        )
        by_promise = sorted(fitting, key=lambda part: (not self._is_named(part), -len(part.contacts)))
        return by_promise[:_ANCHORS]

    def _is_named(self, part: Part) -> bool:
        functions = " ".join(contact.pad.function for contact in part.contacts).lower()
        return found(self.form.pattern, f"{part.text} {functions}")

    def _judge(self, members: dict[Part, list[int]], move: Move) -> Fit | None:
        form = self.form
        places = {
            contact: place
            for part, landed in members.items()
            for contact, place in zip(part.layout.contacts, landed)
            if place >= 0
        }
        covered = len({place for place in places.values() if place < form.required})
        marks = {contact: form.marks[place] for contact, place in places.items()}
        votes = [_AGREEMENT.get((mark, self._role(contact)), 0.0) for contact, mark in marks.items()]
        agreed, opposed = sum(vote for vote in votes if vote > 0), -sum(vote for vote in votes if vote < 0)
        is_named = any(map(self._is_named, members))
        holes = self._holes_in_place(move)
        is_whole = covered >= _WHOLE * form.required
        is_spread = len(members) > 1 or next(iter(members)).kind == "module"
        evidence = agreed + 3 * is_named + holes + (is_spread and covered >= 16)
        if form.edgewise and not is_named:
            evidence += all(part.is_angled for part in members) * (1 if is_whole else 0) - 1
        if covered < form.least * form.required or 3 * opposed > agreed + is_named * is_whole:
            return None
        if evidence < (3 if is_whole else 4) or not (is_whole or agreed >= 2):
            return None
        if not (is_whole or is_spread or is_named) and opposed:
            return None
        strays = sum(len(part.contacts) for part in members) - len(places)
        score = len(places) - (form.required - covered) / 4 - strays + 2 * evidence - 4 * opposed
        return Fit(form, tuple(members), marks, move.inverse, score, is_whole)

    def _role(self, contact: Contact) -> str:
        """A name counts even where its net goes nowhere; a net with no name may be anything."""
        role = self.roles.role(contact.net)
        if role == "open":
            names = (contact.net, contact.pad.function)
            return next(
                (kind for kind in ("ground", "power") if any(is_named(kind, name) for name in names)), role
            )
        return "open" if role == "signal" and is_named("unnamed", contact.net) else role

    def _holes_in_place(self, move: Move) -> int:
        moved = move(self.holes)
        return sum(
            bool((abs(moved - complex(*hole)) < _HOLE_TOLERANCE_MM).any()) for hole in self.form.holes_mm
        )


def _share(part: Part) -> float:
    """How much of a footprint must lie on a form: a module may have pins that the form leaves out."""
    return 0.7 if part.kind == "module" else 0.95
