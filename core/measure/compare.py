"""The whole way from measurements to their comparison with a prediction."""

from __future__ import annotations

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from stackemc.core.audit.result import Audit
from stackemc.core.audit.run import audit_board
from stackemc.core.errors import StackemcError
from stackemc.core.files import PathLike
from stackemc.core.measure import peak
from stackemc.core.measure.doubts import find_doubts
from stackemc.core.measure.emissions import predicted_emissions
from stackemc.core.measure.explain import explain
from stackemc.core.measure.field import corrected, field_per_volt
from stackemc.core.measure.measurement import Measurement, Mode, read_measurement
from stackemc.core.measure.remarks import assumptions, warnings
from stackemc.core.measure.result import Compared, Comparison
from stackemc.core.measure.setup import SYSTEM_OHM, Setup, load_setup
from stackemc.core.measure.subject import Drive, Port, Subject, board_subject, stack_subject
from stackemc.core.names import DEFAULT_LIMIT, DEFAULT_MODEL
from stackemc.core.settings import Settings, settings_for
from stackemc.core.signals.limits import Limit, get_limit
from stackemc.core.units import MHZ, Progress, db, no_progress

HIGHEST = 6000 * MHZ
_SOLVED_ANYWAY = 3000 * MHZ


def compare(
    subject: Audit | PathLike,
    measurements: Sequence[Measurement | PathLike],
    setup: Setup | PathLike | None = None,
    *,
    pin: str | None = None,
    mode: Mode | None = None,
    settings: Settings | None = None,
    host: PathLike | None = None,
    explain_peaks: bool = True,
    progress: Progress = no_progress,
) -> Comparison:
    """Hold measurements against the prediction for a stack file, a board or its audit.

    Without `setup`, each capture is corrected with the one that it was made with. `pin` and `mode` default
    to what a capture says. Of `settings`, a stack file takes the model and the limit.
    """
    read = [item if isinstance(item, Measurement) else read_measurement(item) for item in measurements]
    if not read:
        raise StackemcError("there is no measurement to compare", "Name at least one.")
    given = setup if setup is None or isinstance(setup, Setup) else load_setup(setup)
    setups = [_setup_of(measurement, given) for measurement in read]
    top = max(_highest_corrected(measurement, own) for measurement, own in zip(read, setups))
    solved, limit = _solve(subject, settings, host, top, progress)
    bench = _Bench(solved, limit, pin, mode, explain_peaks, progress)
    results = tuple(map(bench.compare, _names(read), read, setups))
    notes = [note for own in setups for note in own.notes]
    return Comparison(
        path=solved.path,
        model=solved.response.model,
        limit=limit,
        measurements=results,
        assumptions=tuple(dict.fromkeys(assumptions(solved, results))),
        warnings=tuple(dict.fromkeys([*notes, *(solved.audit or solved.response).warnings])),
    )


def is_board(path: PathLike) -> bool:
    """Whether a name is a KiCad board's rather than a stack file's."""
    return Path(path).suffix.lower() == ".kicad_pcb"


def _setup_of(measurement: Measurement, given: Setup | None) -> Setup:
    setup = given or measurement.setup
    if setup is None:
        raise StackemcError("it carries no set-up", "Describe the bench with --setup.", path=measurement.path)
    return setup


def _highest_corrected(measurement: Measurement, setup: Setup) -> float:
    """In Hz. A table that shares no frequency with the sweep is refused, since a unit must be wrong."""
    frequencies = measurement.frequencies_hz
    factor = setup.antenna_factor
    covered = frequencies if factor is None else frequencies[np.isfinite(factor.at(frequencies))]
    if not len(covered):
        raise StackemcError(
            f"its sweep, {frequencies[0] / MHZ:.5g} to {frequencies[-1] / MHZ:.5g} MHz, lies outside the"
            f" antenna_factor ({factor}), which is not extrapolated",
            "Use a table that covers it, and check both files' units of frequency.",
            path=measurement.path,
        )
    return min(float(covered[-1]), HIGHEST)


def _solve(
    subject: Audit | PathLike,
    settings: Settings | None,
    host: PathLike | None,
    top: float,
    progress: Progress,
) -> tuple[Subject, Limit]:
    if isinstance(subject, Audit):
        return board_subject(subject), subject.limit
    if not is_board(subject):
        model, limit = (settings.model, settings.limit) if settings else (DEFAULT_MODEL, DEFAULT_LIMIT)
        return stack_subject(subject, model, top, progress), get_limit(limit)
    settings = settings or settings_for(subject)
    if top > _SOLVED_ANYWAY and settings.max_frequency_mhz is None:
        settings = settings.overridden(max_frequency_mhz=top / MHZ)
    audit = audit_board(subject, settings, host=host, progress=progress)
    return board_subject(audit), audit.limit


def _names(measurements: Sequence[Measurement]) -> Iterator[str]:
    """File names, or whole paths where two are alike."""
    names = [measurement.name for measurement in measurements]
    return (m.name if names.count(m.name) == 1 else os.path.normpath(m.path) for m in measurements)


@dataclass
class _Bench:
    """Compares measurements with one subject, and solves each driven pin once."""

    subject: Subject
    limit: Limit
    pin: str | None
    mode: Mode | None
    explain_peaks: bool
    progress: Progress
    _drives: dict[tuple[Port, float], Drive] = field(default_factory=dict)

    def compare(self, name: str, measurement: Measurement, setup: Setup) -> Compared:
        mode, frequencies = self._mode(measurement, setup), measurement.frequencies_hz
        measured = corrected(measurement, setup, driven=mode == "tracking")
        per_volt = field_per_volt(
            frequencies, self.subject.capacitance, self.subject.response.geometry.height
        )
        unknown = np.full(len(frequencies), np.nan)
        compared = Compared(
            name=name,
            measurement=measurement,
            setup=setup,
            limit=self.limit,
            mode=mode,
            pin=None,
            source_dbuv=measured.source_dbuv,
            received_dbuv=measured.received_dbuv,
            measured_dbuv_m=measured.field_dbuv_m,
            predicted_dbuv_m=unknown,
            measured_vant_dbuv=measured.field_dbuv_m - np.where(frequencies > 0, db(per_volt), np.nan),
            predicted_vant_dbuv=unknown,
            doubts=find_doubts(measurement, setup),
            harmonics=np.zeros(len(frequencies), dtype=bool),
        )
        # An infinite host already doubles the field, as a test site's floor does.
        site_db = setup.site_correction_db * self.subject.response.free_space
        predict = self._driven if mode == "tracking" else self._running
        compared, resonances = predict(compared, site_db)
        remarks = warnings(self.subject, compared, resonances)
        return replace(compared, warnings=(*measurement.notes, *measured.notes, *remarks))

    def _mode(self, measurement: Measurement, setup: Setup) -> Mode:
        if measurement.mode == "tracking" and self.mode == "emissions":
            raise StackemcError("it was swept with a generator", "Leave out --mode.", path=measurement.path)
        running = self.subject.audit is not None and self.pin is None and setup.level_dbm is None
        return self.mode or measurement.mode or ("emissions" if running else "tracking")

    def _driven(self, compared: Compared, site_db: float) -> tuple[Compared, list[float]]:
        frequencies = compared.measurement.frequencies_hz
        port = self.subject.port(
            self.pin or (compared.measurement.pin if len(self.subject.ports) > 1 else None)
        )
        ohm = SYSTEM_OHM + compared.setup.termination_ohm
        drive = self._drives.setdefault((port, ohm), Drive.of(self.subject, port, ohm))
        self.progress("Sweeping the driven pin", 0.0)
        transfer, voltage = drive.transfer(frequencies)
        gain = compared.source_dbuv - 120 + site_db
        resonances = [f for f in drive.resonances if frequencies[0] <= f <= frequencies[-1]]
        at = np.array(resonances)
        levels = drive.transfer(at)[0] + np.interp(at, frequencies, gain)
        predicted = peak.strongest(at, levels, np.interp(at, frequencies, compared.trusted) > 0)
        measured = peak.resonance(frequencies, compared.measured_dbuv_m, compared.trusted)
        wanted = self.explain_peaks and measured is not None and measured.is_resonance
        return replace(
            compared,
            pin=port.label,
            predicted_dbuv_m=transfer + gain,
            predicted_vant_dbuv=voltage + compared.source_dbuv,
            measured_peak=measured,
            predicted_peak=predicted or peak.highest(frequencies, transfer + gain, compared.trusted),
            explanation=explain(drive, measured.frequency, self.progress) if measured and wanted else None,
        ), resonances

    def _running(self, compared: Compared, site_db: float) -> tuple[Compared, list[float]]:
        frequencies, audit = compared.measurement.frequencies_hz, self.subject.audit
        measured = peak.highest(frequencies, compared.measured_dbuv_m, compared.trusted)
        if audit is None:
            return replace(compared, measured_peak=measured), []
        predicted, lines = predicted_emissions(audit, frequencies, compared.measured_dbuv_m)
        predicted += site_db
        per_volt = field_per_volt(
            frequencies, self.subject.capacitance, self.subject.response.geometry.height
        )
        resonances = [f * MHZ for f in audit.resonances_mhz]
        return replace(
            compared,
            predicted_dbuv_m=predicted,
            predicted_vant_dbuv=predicted - db(per_volt),
            harmonics=lines,
            measured_peak=measured,
            predicted_peak=peak.highest(frequencies, predicted, compared.trusted),
        ), [f for f in resonances if frequencies[0] <= f <= frequencies[-1]]
