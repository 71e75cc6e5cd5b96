"""The command `das`: its commands by who uses them, and the one place where errors are printed."""

import io
import os
import sys
import warnings
from collections.abc import Callable
from typing import Annotated

import typer

from das.cli import cab, installing, learning, planning, practice, profiles, studies, trackside
from das.cli.output import say, show
from das.errors import InputError, InputWarning

GROUPS: dict[str, dict[str, Callable[..., None]]] = {
    "For drivers": {
        "demo": cab.demo,
        "drive": cab.drive,
        "replay": cab.replay,
        "card": planning.card,
    },
    "For instructors": {
        "practice": practice.practice,
        "debrief": learning.debrief,
        "simulate": learning.simulate,
    },
    "For installers": {
        "doctor": installing.doctor,
        "fixes": installing.fixes,
        "precompute": planning.precompute,
        "service": cab.service,
        "display": cab.display,
        "serve": cab.serve,
    },
    "For engineers": {
        "list": profiles.list_profiles,
        "new": profiles.new,
        "import": profiles.import_files,
        "check": profiles.check,
        "plan": planning.plan,
        "compare": planning.compare,
        "calibrate": learning.calibrate,
    },
    "For dispatchers": {
        "deadlocks": trackside.deadlocks,
        "resolve": trackside.resolve,
        "crossing": trackside.crossing,
        "dispatch": trackside.dispatch,
    },
    "For timetable planners": {
        "traffic": studies.traffic,
        "timetable": studies.timetable,
        "capacity": studies.capacity,
        "tradeoff": studies.tradeoff,
    },
}

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group, commands in GROUPS.items():
    for name, command in commands.items():
        app.command(name, rich_help_panel=group)(command)


def _version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        show(f"das {version('das')}")
        raise typer.Exit


@app.callback()
def _das(
    _: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Driving advice for trains: arrive on time on the least energy. Try `das demo`."""


def main(arguments: list[str] | None = None) -> None:
    # The matrices here are tiny, and a pool of threads only burns a cab's processor.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    with warnings.catch_warnings():
        warnings.simplefilter("default", InputWarning)
        warnings.showwarning = lambda message, *_: say(f"note: {message}")
        try:
            app(arguments, prog_name="das")
        except InputError as error:
            say(f"das: {error}")
            sys.exit(2)
