"""Loading a line, train or trip by its bundled name or its path, in any format that holds one."""

import os
from contextlib import suppress
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from xml.etree.ElementTree import Element

from das.errors import InputError, at_place, suggestion
from das.folders import bundled_folder
from das.formats import osrd, railtoolkit, ttobench
from das.formats.documents import Document, read_document
from das.formats.profiles import line_file, train_file, trip_file
from das.formats.unread import refuse_unread_document
from das.model.checks import checked_line, checked_train, checked_trip
from das.model.line import Line
from das.model.train import Train
from das.model.trip import Trip

KINDS = ("trip", "line", "train", "exercise", "network", "duty")
# A key that only one kind of profile has, in any of its formats.
_TELLING_KEYS = {
    "network": ("sections", "stations"),
    "exercise": ("trip",),
    "duty": ("trips",),
    "trip": ("calls", "line"),
    "train": ("mass_t", "traction", "mass", "vehicles"),
    "line": ("stops", "limits", "paths"),
}


def plural(kind: str) -> str:
    return "duties" if kind == "duty" else f"{kind}s"


def bundled(kind: str) -> dict[str, Path]:
    return {path.stem: path for path in sorted((bundled_folder() / plural(kind)).glob("*.toml"))}


def find(kind: str, name: str | Path, folder: Path = Path()) -> Path:
    """A file beside the one that names it wins over a bundled profile of the same name."""
    path = folder / Path(name).expanduser()
    known = bundled(kind)
    with suppress(OSError, ValueError):
        if path.is_file():
            return path
    if str(name).casefold() in known:
        return known[str(name).casefold()]
    if path.suffix or len(Path(name).parts) > 1:
        return path
    raise InputError(
        f"there is no {kind} '{name}', as a file or bundled. {suggestion(str(name), known)}"
    )


def reference(kind: str, name: str, folder: Path) -> str:
    """How a file in a folder must name a profile that is known here by this name."""
    path = find(kind, name)
    return path.stem if path in bundled(kind).values() else os.path.relpath(path, folder)


def kind_of(document: Document) -> str | None:
    if isinstance(document, Element):
        return None
    return next(
        (kind for kind, keys in _TELLING_KEYS.items() if any(key in document for key in keys)), None
    )


def read_as(kind: str, path: Path) -> Document:
    document = read_document(path)
    refuse_unread_document(document)
    if (found := kind_of(document)) not in (kind, None):
        raise InputError(
            f"{path}: holds a {found}, not a {kind}. Name a {kind} here; "
            "`das list` shows the bundled ones."
        )
    return document


def load_train(name: str | Path, folder: Path = Path()) -> Train:
    """A train from its profile, or from TTOBench, railtoolkit, OSRD or SFERA."""
    path = find("train", name, folder)
    with at_place(path):
        document = read_as("train", path)
        if isinstance(document, Element):
            from das.formats.sfera import train as sfera_train

            return checked_train(sfera_train.train_from(document))
        if "vehicles" in document:
            return checked_train(railtoolkit.train_from(document))
        if "effort_curves" in document:
            return checked_train(osrd.train_from(document))
        if isinstance(document.get("mass"), dict):
            return checked_train(ttobench.train_from(document))
        return checked_train(train_file.train_from(document, path.parent))


def load_line(name: str | Path, folder: Path = Path()) -> Line:
    """A line from its profile, or from TTOBench, railtoolkit or SFERA."""
    path = find("line", name, folder)
    with at_place(path):
        document = read_as("line", path)
        if isinstance(document, Element):
            from das.formats.sfera import files as sfera_files

            return checked_line(sfera_files.line_in(document))
        if "paths" in document:
            return checked_line(railtoolkit.line_from(document))
        if isinstance(document.get("stops"), dict):
            return checked_line(ttobench.line_from(document))
        return checked_line(line_file.line_from(document, path.parent))


def load_trip(name: str | Path, folder: Path = Path()) -> Trip:
    """A trip from its profile, or from a SFERA journey that brings its train along."""
    return TripLoader().load(name, folder)


class TripLoader:
    """Loads many trips, reading each line and train that they share only once."""

    def __init__(self) -> None:
        self._line = lru_cache(64)(load_line)
        self._train = lru_cache(64)(load_train)
        self._with_geometry = lru_cache(64)(trip_file.with_geometry_from)

    def load(self, name: str | Path, folder: Path = Path()) -> Trip:
        path = find("trip", name, folder)
        with at_place(path):
            return self.trip_in(read_as("trip", path), path)

    def trip_in(self, document: Document, path: Path) -> Trip:
        with at_place(path):
            if isinstance(document, Element):
                from das.formats.sfera import files as sfera_files

                trip = sfera_files.trip_in(document)
                checked_line(trip.line)
            else:
                trip = trip_file.trip_from(
                    document, path.parent, self._line, self._train, self._with_geometry
                )
            return checked_trip(replace(trip, source=str(path)))
