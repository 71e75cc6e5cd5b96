"""Printing for people and for programs. Users' text is never read as markup or as control codes."""

import json
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager


def _inert(text: object) -> str:
    return "".join(
        letter if letter.isprintable() or letter == "\n" else " " for letter in str(text)
    )


def say(message: object) -> None:
    """On standard error, which keeps JSON clean."""
    print(_inert(message), file=sys.stderr, flush=True)


def show(message: object = "") -> None:
    print(_inert(message))


def print_json(value: object) -> None:
    print(json.dumps(value), flush=True)


def print_table(title: str, headings: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A heading that begins with > marks a column of figures."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    console = Console(width=None if sys.stdout.isatty() else 160)
    table = Table(
        box=box.SIMPLE_HEAD,
        show_edge=False,
        pad_edge=False,
        show_header=any(headings),
        collapse_padding=len(headings) > 6,
    )
    for heading in headings:
        figures = heading.startswith(">")
        table.add_column(
            Text(_inert(heading.removeprefix(">"))),
            justify="right" if figures else "left",
            overflow="fold",
        )
    for row in rows:
        table.add_row(*(Text(_inert(cell)) for cell in row))
    if title:
        console.print(Text(_inert(title), "bold"))
    console.print(table)
    console.print()


def figure(value: float | None, form: str = ",.1f") -> str:
    """Without a sign on a zero, and a dash for what is unknown."""
    if value is None:
        return "–"
    text = format(value, form)
    return (
        format(0, form.replace("+", ""))
        if not any(digit in text for digit in "123456789")
        else text
    )


@contextmanager
def progress() -> Iterator[Callable[[str, int, int], None]]:
    """A bar on a terminal; elsewhere, a line every few seconds."""
    from time import monotonic

    from rich.console import Console
    from rich.progress import MofNCompleteColumn, Progress

    with Progress(
        *Progress.get_default_columns(),
        MofNCompleteColumn(),
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    ) as bars:
        task, said_at = bars.add_task("Starting", total=None), monotonic()

        def update(stage: str, done: int, total: int) -> None:
            nonlocal said_at
            bars.update(task, description=stage, completed=done, total=total)
            if bars.disable and monotonic() - said_at > 5:
                said_at = monotonic()
                say(f"{stage}: {done} of {total}")

        yield update
