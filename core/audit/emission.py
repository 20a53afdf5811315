"""From the field per volt to the field of the signals, each alone and all together."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from stackemc.core.models.sweep import Sweep, field_power
from stackemc.core.signals.model import Signal
from stackemc.core.signals.spectrum import pair_correlation, source_volts
from stackemc.core.units import ComplexArray, FloatArray, IntArray

_FREQUENCIES_AT_ONCE = 32


@dataclass(frozen=True, eq=False)
class Sources:
    """The signals on some ports, as a factor of their correlation matrix.

    A port's voltage is `volts` times its group's waveform. The halves of a pair share the group with
    opposite signs, and the common mode of their skew is a second, unrelated waveform on both.
    """

    volts: FloatArray
    """[frequencies, ports], RMS and signed."""
    common: FloatArray
    """[frequencies, ports]: the share that skew turns into common mode."""
    partners: IntArray
    """[ports]: the other half of each pair, or the port itself."""
    groups: IntArray
    """[ports]: ports of one group add as fields, and groups add as powers."""

    @classmethod
    def of(cls, nets: Sequence[str], signals: Mapping[str, Signal], frequencies: FloatArray) -> Sources:
        """For ports that carry `nets`, all of which are in `signals`."""
        volts = np.zeros((len(frequencies), len(nets)))
        common = np.zeros_like(volts)
        partners = np.arange(len(nets))
        waiting: dict[str, list[int]] = {}
        labels = []
        for port, net in enumerate(nets):
            signal = signals[net]
            volts[:, port] = source_volts(signal, frequencies)
            labels.append(f"clock {signal.clock}" if signal.clock else f"net {net}")
            if waiting.get(signal.pair):
                other = waiting[signal.pair].pop(0)
                partners[[port, other]] = other, port
                labels[port] = labels[other]
                opposed = np.sqrt((1 - pair_correlation(signal, frequencies)) / 2)[:, None]
                common[:, [other, port]] = volts[:, [other, port]] * np.sqrt(1 - opposed**2)
                volts[:, [other, port]] *= opposed * [1, -1]
            elif signal.pair:
                waiting.setdefault(net, []).append(port)
        return cls(volts, common, partners, np.unique(labels, return_inverse=True)[1])

    def sounding(self, rows: slice) -> tuple[IntArray, Sources]:
        """The ports that emit at any of these frequencies, and the sources for just those."""
        emits = self.volts[rows].any(axis=0) | self.common[rows].any(axis=0)
        ports = np.flatnonzero(emits | emits[self.partners])
        partners = np.searchsorted(ports, self.partners[ports])
        groups = np.unique(self.groups[ports], return_inverse=True)[1]
        return ports, Sources(self.volts[rows, ports], self.common[rows, ports], partners, groups)

    def emit(self, blocks: Iterable[ComplexArray]) -> tuple[FloatArray, FloatArray]:
        """V/m of each port [frequencies, ports], with any partner, and of all [frequencies].

        `blocks` are fields per volt, [frequencies, directions, 2, ports], for the frequencies in order.
        """
        paired = np.flatnonzero(self.partners != np.arange(len(self.partners)))
        members = (self.groups[:, None] == np.arange(self.groups.max() + 1)).astype(float)
        each, total, start = [], [], 0
        for block in blocks:
            rows = slice(start, start + len(block))
            start += len(block)
            alone = np.zeros((*block.shape[:2], block.shape[3]))
            together = np.zeros(block.shape[:2])
            for volts in (self.volts, self.common) if len(paired) else (self.volts,):
                fields = block * volts[rows, None, None]
                grouped = (fields.reshape(-1, len(members)) @ members).reshape(*block.shape[:3], -1)
                together += field_power(grouped).sum(axis=2)
                fields[..., paired] += fields[..., self.partners[paired]]
                alone += field_power(fields)
            each.append(alone.max(axis=1))
            total.append(together.max(axis=1))
        return np.sqrt(np.concatenate(each)), np.sqrt(np.concatenate(total))


def emissions(
    sweep: Sweep, nets: Sequence[str], signals: Mapping[str, Signal], frequencies: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """V/m of each driven pin, whose nets are `nets`, and of all together; zero where nothing emits.

    A clock is silent between its harmonics, so each stretch of the band takes only the pins heard in it.
    """
    each = np.zeros((len(frequencies), len(nets)))
    total = np.zeros(len(frequencies))
    active = np.flatnonzero([net in signals and signals[net].kind != "static" for net in nets])
    sources = Sources.of([nets[k] for k in active], signals, frequencies)
    for start in range(0, len(frequencies), _FREQUENCIES_AT_ONCE):
        rows = slice(start, start + _FREQUENCIES_AT_ONCE)
        ports, heard = sources.sounding(rows)
        if len(ports):
            columns = active[ports].tolist()
            each[rows, columns], total[rows] = heard.emit(sweep.fields(frequencies[rows], columns))
    return each, total
