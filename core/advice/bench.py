"""What the searches share: the rules, one solved geometry, its screen, and the exact prices so far."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np

from stackemc.core.advice.band import Band
from stackemc.core.advice.change import Change, Outcome
from stackemc.core.advice.effort import TINY_PINS, Effort
from stackemc.core.advice.freedom import Freedom
from stackemc.core.advice.glance import DIRECTIONS
from stackemc.core.advice.places import free_places
from stackemc.core.advice.pricing import Rig, price
from stackemc.core.advice.screen import Screen
from stackemc.core.audit.result import Audit
from stackemc.core.errors import TooLargeError
from stackemc.core.stack.model import Post
from stackemc.core.units import Progress

_FURTHER_DB = 6.0
_OFFENDERS = 8
_OPEN_PINS = 48
_DENSE = 400


class Bench:
    """For an audit in which some pin has a margin."""

    def __init__(self, audit: Audit, effort: Effort, progress: Progress) -> None:
        self.audit, self.effort, self.progress = audit, effort, progress
        self.freedom = Freedom(audit)
        self.before = Outcome.of(audit)
        wanted = audit.settings.wanted_margin_db
        self.goal_db = wanted if self.before.margin_db < wanted else self.before.margin_db + _FURTHER_DB
        """The wanted margin, or something more where the design has that already."""
        self.offenders = self.before.below(self.goal_db)[:_OFFENDERS]
        self.notes: list[str] = []
        self.untried: list[str] = []
        """The kinds of fix that the effort did not reach to."""
        self._rough = len(audit.stack.pins) > TINY_PINS
        self._audited = Rig.of(audit, audit.stack)
        self._lower: list[Rig] = []
        self._prices: dict[str, Outcome | None] = {}

    @cached_property
    def _nearby(self) -> list[int]:
        distance = self.freedom.distances[self.offenders].min(axis=0)
        return [int(k) for k in np.argsort(distance, kind="stable")[: self.effort.pins]]

    @cached_property
    def rig(self) -> Rig:
        """The stack with every post and open pin that a fix might bring into use."""
        audit, stack = self.audit, self.audit.stack
        movable = self.freedom.spare.union(*self.freedom.groups)
        opened = [k for k in self._nearby if k in movable and stack.pins[k].role == "open"][:_OPEN_PINS]
        posts = list(stack.free_holes)
        if all(map(self.freedom.owns, stack.connectors)):  # A standard host has no hole to meet a new one.
            posts += free_places(audit, stack.pins[self.before.worst], self.effort.places)
        if not posts and set(opened) <= set(audit.network.pins):
            return self._audited
        if self.effort.new_geometry:
            self.progress("Solving the stack with posts and spare pins", 0.0)
            try:
                return Rig.of(audit, replace(stack, posts=(*stack.posts, *posts)), opened, rough=self._rough)
            except TooLargeError:
                self.notes.append("Posts and open pins were not tried: they exceed the field solver's limit.")
        else:
            self.untried.append("posts" if posts else "open pins")
        return self._audited

    @cached_property
    def pins(self) -> frozenset[int]:
        """The pins that the screen can change."""
        free = self.freedom.spare.union(*self.freedom.groups)
        return frozenset(k for k in self._nearby if k in free and k in self.rig.wires)

    @cached_property
    def groups(self) -> list[list[int]]:
        """`Freedom.groups`, within `pins`."""
        groups = ([k for k in group if k in self.pins] for group in self.freedom.groups)
        return [group for group in groups if len(group) > 1]

    @cached_property
    def posts(self) -> list[Post]:
        """The posts that could be fitted."""
        return [
            item for item in self.rig.wires if isinstance(item, Post) and item not in self.audit.stack.posts
        ]

    @cached_property
    def screen(self) -> Screen:
        """Of the audited design."""
        return self._screen_on(self.rig)

    def screen_at(self, height_mm: float) -> Screen:
        """Of the audited design at another height."""
        stack = replace(self.audit.stack, height_mm=height_mm, posts=(*self.audit.stack.posts, *self.posts))
        pins = [k for k in self.rig.wires if isinstance(k, int)]
        self._lower.append(Rig.of(self.audit, stack, pins, rough=self._rough))
        return self._screen_on(self._lower[-1])

    def dense_screen(self) -> Screen:
        """Of the audited design, at nearly every frequency of the audit; only nets can move on it."""
        rig = self._audited if self.pins <= self._audited.wires.keys() else self.rig
        return Screen.of(self.audit, rig, Band.of(self.audit, _DENSE), self.pins, DIRECTIONS)

    def _screen_on(self, rig: Rig) -> Screen:
        self.progress("Screening changes", 0.0)
        band = Band.of(self.audit, self.effort.frequencies)
        return Screen.of(self.audit, rig, band, self.pins, self.effort.directions)

    def price(self, change: Change) -> Outcome | None:
        """The exact outcome of a change; None if it takes the stack past the field solver's limit."""
        key = repr(change)
        if key not in self._prices:
            rigs = (self._audited, self.rig, *self._lower)
            try:
                self._prices[key] = price(self.audit, change, rigs, rough=self._rough)
            except TooLargeError:
                self._prices[key] = None
        return self._prices[key]
