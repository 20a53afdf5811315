"""The parts that other features add to an audit's report, for the command and the plugin alike.

Each is imported only when it is wanted, since some need matplotlib.
"""

from __future__ import annotations

from collections.abc import Callable

from markupsafe import Markup

from stackemc.core.audit.result import Audit
from stackemc.core.errors import StackemcError
from stackemc.core.report.page import Section
from stackemc.core.units import Progress, no_progress


def report_sections(
    audit: Audit, *, overlay: bool = False, progress: Progress = no_progress
) -> tuple[Section, ...]:
    """The sections that apply to this audit, in the order of the page.

    `overlay` solves the stack with every model, to lay them over each other.
    """
    sections = []
    if audit.settings.nearfield is not None:
        sections.append(_attempt("nearfield", "Near field", lambda: _nearfield(audit, progress)))
    return tuple(sections)


def _attempt(name: str, title: str, build: Callable[[], Section]) -> Section:
    """A part that cannot be made says why in its place, and costs the report nothing else."""
    try:
        return build()
    except StackemcError as error:
        return Section(name, title, Markup('<p class="warning">Left out: {}</p>').format(str(error)))


def _nearfield(audit: Audit, progress: Progress) -> Section:
    from stackemc.core.nearfield.run import map_nearfield
    from stackemc.core.report.nearfield_html import nearfield_section

    return nearfield_section(map_nearfield(audit.board, audit.settings, stack=audit.stack, progress=progress))
