"""The parts that other features add to an audit's report, for the command and the plugin alike."""

from __future__ import annotations

from stackemc.core.audit.result import Audit
from stackemc.core.report.page import Section
from stackemc.core.units import Progress, no_progress


def report_sections(
    audit: Audit, *, overlay: bool = False, progress: Progress = no_progress
) -> tuple[Section, ...]:
    """The sections that apply to this audit, in the order of the page."""
    return ()
