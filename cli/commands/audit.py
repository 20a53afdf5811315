"""`stackemc audit`."""

from __future__ import annotations

from typing import Any

import click

from stackemc.cli import output
from stackemc.cli.options import board_options, board_settings, json_option


@click.command("audit")
@click.argument("board")
@board_options
@json_option
@click.option("--fail-on", type=click.Choice(["over", "at-risk", "never"]), default="over", show_default=True)
def command(board: str, host: str | None, json_path: str | None, fail_on: str, **options: Any) -> None:
    """Say which connector pins will radiate, and by how much."""
    from stackemc.core.audit.run import audit_board
    from stackemc.core.report.audit_json import audit_document

    output.check_outputs([json_path], [board, host, options["config"]])
    with output.progress() as progress:
        audit = audit_board(board, board_settings(board, **options), host=host, progress=progress)
    output.write_json(json_path, audit_document(audit))
    console = output.console(json_path)
    for result in audit.ranked[:10]:
        console.print(
            output.printable(f"{result.pin.label} {result.pin.net} {result.verdict} {result.margin_db}")
        )
    failing = {"over": ("over",), "at-risk": ("over", "at-risk"), "never": ()}[fail_on]
    if any(result.verdict in failing for result in audit.pins):
        raise SystemExit(1)
