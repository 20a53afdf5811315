"""A simulated tinySA: a console that echoes each line and ends its output with a prompt."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from stackemc.instruments.analyzer import SIMULATED_MARK
from stackemc.instruments.simulator.bench import CABLINGS, Bench
from stackemc.instruments.simulator.front_end import Device, Fault, Reception

_NOISE_DBM_HZ = -147.0


@dataclass(frozen=True)
class Firmware:
    """What differs between the basic unit and the Ultra."""

    version: str
    points: int
    rbw_khz: tuple[float, float]
    switches: dict[str, tuple[str, ...]]


_SWITCHES = {
    "mode": ("low input", "high input", "low output", "high output"),
    "trace": ("dBm", "dBuV"),
    "calc": ("off", "maxh", "aver4", "quasi"),
    "output": ("on", "off"),
    "cabling": CABLINGS,
}
FIRMWARES = {
    "tinysa": Firmware(f"tinySA_v1.4-{SIMULATED_MARK}", 290, (2, 600), _SWITCHES),
    "tinysa-ultra": Firmware(
        f"tinySA4_v1.4-{SIMULATED_MARK}\r\nHW Version:V0.4.5.1",
        450,
        (0.2, 850),
        {**_SWITCHES, "ultra": ("on", "off"), "lna": ("on", "off")},
    ),
}


class ConsoleDevice(Device):
    """It knows the commands that a measurement needs. Each `_do_…` returns its lines."""

    def __init__(
        self, firmware: Firmware, bench: Bench, faults: Iterable[Fault] = (), real_time: bool = False
    ) -> None:
        super().__init__(bench, faults, real_time)
        self.firmware = firmware
        # As a careless last user left it.
        self.state = {"mode": "low output", "trace": "dBuV", "calc": "off", "ultra": "off", "lna": "off"}
        self.paused, self.rbw_khz, self.attenuation_db = False, firmware.rbw_khz[1], 0.0

    def _respond(self, line: str) -> bytes:
        word, *arguments = line.split() or [""]
        try:
            output = self._execute(word, arguments)
        except (TypeError, ValueError, OverflowError):
            output = f"usage: {word} ...\r\n".encode()
        return line.encode("latin-1") + b"\r\n" + output + b"ch> "

    def _execute(self, word: str, arguments: list[str]) -> bytes:
        if word in self.firmware.switches:
            choices = self.firmware.switches[word]
            self.state[word] = choices[choices.index(" ".join(arguments))]
            self.bench.cabling = self.state.pop("cabling", self.bench.cabling)
            return b""
        if word and not hasattr(self, f"_do_{word}"):
            self.unanswered.append(word)
            return f"{word}?\r\n".encode("latin-1")
        return (getattr(self, f"_do_{word}")(*arguments) or b"") if word else b""

    def _do_version(self) -> bytes:
        return f"{self.firmware.version}\r\n".encode()

    def _do_pause(self) -> None:
        self.paused = True

    def _do_resume(self) -> None:
        self.paused = False

    def _do_rbw(self, kilohertz: str) -> None:
        low, high = self.firmware.rbw_khz
        self.rbw_khz = high if kilohertz == "auto" else min(max(float(kilohertz), low), high)

    def _do_attenuate(self, decibels: str) -> None:
        self.attenuation_db = 0 if decibels == "auto" else min(max(int(decibels), 0), 31)

    def _band(self) -> tuple[float, float]:
        if "ultra" in self.firmware.switches:
            return 0.1e6, 5300e6 if self.state["ultra"] == "on" else 800e6
        return (240e6, 960e6) if self.state["mode"].startswith("high") else (0.1e6, 350e6)

    def _do_scan(self, start: str, stop: str, points: str, columns: str = "0") -> bytes:
        if not 2 <= int(points) <= self.firmware.points or "output" in self.state["mode"]:
            raise ValueError(points)
        low, high = np.clip([int(start), int(stop)], *self._band())
        frequencies = np.linspace(low, high, int(points)).round()
        self.paused = True
        self._wait(int(points) * 0.1 / self.rbw_khz)
        reception = Reception(
            self.rbw_khz * 1e3, _NOISE_DBM_HZ, self.attenuation_db, self.state["lna"] == "on", False
        )
        levels = np.round(self._measure(frequencies, reception) * 32) / 32 + 106.99 * (
            self.state["trace"] == "dBuV"
        )
        rows = "".join(f"{hz:.0f} {level:.6e} 0.000000 \r\n" for hz, level in zip(frequencies, levels))
        return (
            self._deliver(rows.replace("-1.000000e+02", "-:.000000e+01").encode()) if columns == "3" else b""
        )
