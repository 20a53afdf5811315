"""A change to an audited design, and the margins that it leads to."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace

from stackemc.core.audit.result import Audit
from stackemc.core.signals.model import Signal
from stackemc.core.stack.model import Pin, Post, Stack

GROUND = -1
"""In `Change.moves`, the origin of a new ground."""


@dataclass(frozen=True, eq=False)
class Change:
    """Differences from the audited design. Pins are indices into `Stack.pins`."""

    moves: Mapping[int, int] = field(default_factory=dict)
    """For a pin, the pin whose net it takes, or `GROUND`."""
    posts: tuple[Post, ...] = ()
    resistors_ohm: Mapping[str, float] = field(default_factory=dict)
    """By net: added in series at the driver."""
    rises_ns: Mapping[str, float] = field(default_factory=dict)
    """By net."""
    skews_ns: Mapping[str, float] = field(default_factory=dict)
    """By net: for a pair whose skew is assumed to be a share of its edge."""
    height_mm: float | None = None

    def __or__(self, other: Change) -> Change:
        """Both changes; where they differ, `other`."""
        return Change(
            {**self.moves, **other.moves},
            self.posts + other.posts,
            {**self.resistors_ohm, **other.resistors_ohm},
            {**self.rises_ns, **other.rises_ns},
            {**self.skews_ns, **other.skews_ns},
            other.height_mm or self.height_mm,
        )

    @property
    def nets(self) -> tuple[str, ...]:
        """The nets whose signal changes."""
        return tuple({**self.resistors_ohm, **self.rises_ns})

    def origin(self, pin: int) -> int:
        """The pin whose net is on `pin` afterwards, or `GROUND`."""
        return self.moves.get(pin, pin)

    def overlaps(self, other: Change) -> bool:
        """Whether both touch the same pin, post or property of a net."""
        return bool(
            self.moves.keys() & other.moves.keys()
            or set(self.posts) & set(other.posts)
            or self.resistors_ohm.keys() & other.resistors_ohm.keys()
            or self.rises_ns.keys() & other.rises_ns.keys()
        )

    def signal(self, net: str, before: Signal) -> Signal:
        """What `net` carries afterwards."""
        return replace(
            before,
            source_ohm=before.source_ohm + self.resistors_ohm.get(net, 0.0),
            rise_ns=self.rises_ns.get(net, before.rise_ns),
            skew_ns=self.skews_ns.get(net, before.skew_ns),
        )

    def signals(self, before: Mapping[str, Signal]) -> dict[str, Signal]:
        """All signals afterwards."""
        return {**before, **{net: self.signal(net, before[net]) for net in self.nets}}

    def pin(self, index: int, before: Stack) -> Pin:
        """A pin afterwards."""
        pin, origin = before.pins[index], self.origin(index)
        if origin == index:
            return pin
        if origin == GROUND:
            return replace(pin, net=ground_net(before), role="ground")
        return replace(pin, net=before.pins[origin].net, role=before.pins[origin].role)

    def stack(self, before: Stack) -> Stack:
        """The stack afterwards."""
        pins = (self.pin(index, before) for index in range(len(before.pins)))
        return replace(
            before,
            connectors=tuple(
                replace(connector, pins=tuple(next(pins) for _ in connector.pins))
                for connector in before.connectors
            ),
            posts=before.posts + self.posts,
            height_mm=self.height_mm or before.height_mm,
        )


def combined(changes: Iterable[Change]) -> Change:
    """All of `changes` as one."""
    total = Change()
    for change in changes:
        total |= change
    return total


def ground_net(stack: Stack) -> str:
    """The name that most of the stack's ground pins have."""
    names = [pin.net for pin in stack.pins if pin.role == "ground" and pin.net]
    return max(dict.fromkeys(names), key=names.count, default="GND")


@dataclass(frozen=True, eq=False)
class Outcome:
    """The margins of a design, as an audit of it gives them."""

    margins_db: Mapping[int, float]
    """Of each signal that emits, by the pin that it has in the audited design."""
    worst_mhz: Mapping[int, float]

    @classmethod
    def of(cls, audit: Audit) -> Outcome:
        """That of the audited design."""
        driven = {k: result for k, result in enumerate(audit.pins) if result.margin_db is not None}
        return cls(
            {k: result.margin_db or 0.0 for k, result in driven.items()},
            {k: result.worst_mhz or 0.0 for k, result in driven.items()},
        )

    @property
    def worst(self) -> int:
        """The key of the least margin."""
        return min(self.margins_db, key=self.margins_db.__getitem__)

    @property
    def margin_db(self) -> float:
        """The least margin."""
        return self.margins_db[self.worst]

    def below(self, margin_db: float) -> list[int]:
        """The keys with less than this margin, worst first."""
        return sorted(
            (k for k, m in self.margins_db.items() if m < margin_db), key=self.margins_db.__getitem__
        )
