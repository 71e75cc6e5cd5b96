"""What the user says of an import, beyond its files."""

import datetime
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from das.errors import InputError
from das.formats.tabular.headings import Renaming


class Choices(NamedTuple):
    out: Path
    name: str | None = None
    train: str | None = None
    line: str | None = None
    timezone: str | None = None
    limit_kmh: float | None = None
    renamings: tuple[Renaming, ...] = ()
    conditions: Mapping[str, str] = {}
    date: datetime.date | None = None
    routes: Sequence[str] = ()
    # From, by way of and to, in a map.
    places: Sequence[str] = ()
    steepest_permille: float | None = None
    protection: str | None = None
    traction: str | None = None


def places_from(origin: str | None, via: Sequence[str], destination: str | None) -> list[str]:
    if origin and destination:
        return [origin, *via, destination]
    if origin or via or destination:
        raise InputError("a way through a map needs both ends. Give --from and --to.")
    return []
