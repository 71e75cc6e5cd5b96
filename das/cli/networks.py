"""The flags that choose a network and what happens on it, for every command that takes one."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from das.errors import InputError, at_place

if TYPE_CHECKING:
    from das.model.network import Network

NetworkName = Annotated[
    str,
    typer.Argument(
        metavar="NETWORK", help="A bundled network, or the path of one.", show_default=False
    ),
]
Timetable = Annotated[
    str | None,
    typer.Option("--timetable", metavar="NAME", help="The network's first unless given."),
]
Only = Annotated[
    list[str] | None,
    typer.Option("--only", metavar="TRAIN", help="Leave out the trains that are not named."),
]
Late = Annotated[
    list[str] | None,
    typer.Option(
        "--late", metavar="TRAIN=S", help="A train is ready to leave this many seconds late."
    ),
]
Seconds = Annotated[
    float,
    typer.Option("--seconds", metavar="S", min=0.5, max=3600, help="The time allowed for a plan."),
]

Blocked = Annotated[
    list[str] | None,
    typer.Option(
        "--blocked",
        metavar="SECTION[=FROM-TO]",
        help="Close a section, for good or as in North=10:00-10:15.",
    ),
]
Positions = Annotated[
    Path | None,
    typer.Option("--positions", metavar="FILE", help="A table of where trains are now."),
]

_LATEST = 6 * 3600


def network_named(
    name: str, timetable: str | None, only: list[str] | None = None, late: list[str] | None = None
) -> "Network":
    from das.formats.profiles.network_file import load_network
    from das.formats.values import number

    network = load_network(name, timetable)
    with at_place("--only"):
        network = network.only(only) if only else network
    for text in late or ():
        with at_place(f"--late {text}"):
            train, _, seconds = text.rpartition("=")
            if not train or not 0 <= number(seconds) <= _LATEST:
                raise InputError(
                    f"is not understood. Give it as TRAIN=S, with up to {_LATEST:,} s."
                )
            network = network.changed(train.strip(), late=number(seconds))
    return network


def disturbed(network: "Network", blocked: list[str] | None, positions: Path | None) -> "Network":
    from dataclasses import replace

    from das.formats.closures import closure_in
    from das.formats.tabular.train_positions import with_positions

    network = with_positions(network, positions) if positions else network
    return replace(network, closures=tuple(closure_in(network, text) for text in blocked or ()))


def networks_named(
    names: list[str], timetables: list[str], only: list[str] | None
) -> list[tuple[str, "Network"]]:
    """Each with each timetable, and the words that tell it from the others."""
    found = []
    for name in names:
        for timetable in timetables or [""]:
            words = [Path(name).stem] if len(names) > 1 else []
            words += [timetable] if len(timetables) > 1 else []
            found.append((", ".join(words), network_named(name, timetable or None, only)))
    return found
