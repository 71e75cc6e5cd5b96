"""Recognising each of an operator's files by its content, and reading it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from xml.etree.ElementTree import Element

from das.errors import InputError, at_place, warn
from das.formats.documents import Document, document_in, looks_like_document
from das.formats.gtfs.feed import Feed, read_feed
from das.formats.gtfs.tables import is_feed
from das.formats.logs import reading as logs
from das.formats.logs.csv_log import is_log
from das.formats.logs.gpx_log import is_recording
from das.formats.logs.log_columns import LOG_COLUMNS
from das.formats.maps.geometry_files import geometry_from, is_geometry
from das.formats.maps.height_files import HeightSource, height_sources
from das.formats.maps.osm_files import osm_format, read_osm
from das.formats.maps.overpass import is_map, read_export
from das.formats.maps.rail_map import RailMap
from das.formats.profiles.loading import kind_of, load_line, load_train
from das.formats.sfera.profiles import is_sfera
from das.formats.tabular import columns
from das.formats.tabular.grids import Grid, grids_in
from das.formats.tabular.heading_help import not_understood
from das.formats.tabular.headings import (
    Renaming,
    all_renamed,
    chosen_rows,
    refuse_unused,
    refuse_unused_conditions,
)
from das.formats.tabular.recognising import tables_in
from das.formats.tabular.sheet import HEADER_WITHIN, Sheet
from das.formats.text import LOG_BYTES, first_bytes, read_bytes
from das.formats.unread import refuse_unread_content, refuse_unread_document
from das.importing.choices import Choices
from das.model.fix import Fix
from das.model.geometry import Geometry
from das.model.line import Line
from das.model.train import Train
from das.model.units import counted
from das.progress import Progress

# All that --column may name.
COLUMNS = [
    *(each for each in vars(columns).values() if isinstance(each, columns.Column)),
    *LOG_COLUMNS,
]


@dataclass
class Gathered:
    choices: Choices
    # A sentence for each thing recognised.
    found: list[str] = field(default_factory=list)
    tables: dict[str, Sheet] = field(default_factory=dict)
    lines: list[Line] = field(default_factory=list)
    trains: list[Train] = field(default_factory=list)
    geometry: Geometry | None = None
    logs: dict[str, list[Fix]] = field(default_factory=dict)
    sfera: dict[Path, Element] = field(default_factory=dict)
    feeds: list[Feed] = field(default_factory=list)
    rail_map: RailMap | None = None
    heights: list[HeightSource] = field(default_factory=list)
    # The tables as they were read, and what --column has found in them.
    grids: list[Grid] = field(default_factory=list)
    renamed: set[Renaming] = field(default_factory=set)

    def read(self, path: Path, progress: Progress) -> None:
        if is_feed(path):
            feed = read_feed(path, self.choices.date, self.choices.routes, progress)
            self.feeds.append(feed)
            self.found.append(f"{path}: a GTFS feed with {counted(len(feed.trips), 'rail trip')}")
            return
        with at_place(path):
            head = first_bytes(path)
            if form := osm_format(path, head):
                self._map(path, lambda rail_map: read_osm(path, form, rail_map, progress))
            elif sources := height_sources(path, head):
                self.heights += sources
                self.found.append(f"{path}: heights of the ground")
            else:
                self._whole(path, read_bytes(path, LOG_BYTES))

    def _map(self, path: Path, read: Callable[[RailMap], None]) -> None:
        """Several files make one map."""
        self.rail_map = self.rail_map or RailMap()
        before = len(self.rail_map.ways)
        read(self.rail_map)
        tracks = counted(len(self.rail_map.ways) - before, "piece")
        self.found.append(f"{path}: a map with {tracks} of track")

    def _whole(self, path: Path, content: bytes) -> None:
        refuse_unread_content(content)
        if logs.is_receiver_log(content):
            self._log(path)
        elif looks_like_document(content):
            self._document(path, document_in(content, str(path)))
        else:
            self._tables(path, content)

    def _log(self, path: Path, renamings: tuple[Renaming, ...] = ()) -> None:
        fixes = logs.read_fixes(path, hints=logs.LogHints(renamings, self.choices.timezone))
        self.logs[str(path)] = fixes
        self.found.append(f"{path}: a logged run of {counted(len(fixes), 'fix', 'fixes')}")

    def _document(self, path: Path, document: Document) -> None:
        refuse_unread_document(document)
        if isinstance(document, Element) and is_recording(document):
            self._log(path)
        elif isinstance(document, dict) and is_map(document):
            self._map(path, partial(read_export, document))
        elif is_geometry(document):
            if self.geometry:
                raise InputError("is a second geometry. Join the pieces in one file.")
            self.geometry = geometry_from(document)
            self.found.append(f"{path}: a geometry of {self.geometry.length:,.0f} m")
        elif isinstance(document, Element) and is_sfera(document):
            self.sfera[path] = document
            self.found.append(f"{path}: SFERA profiles")
        elif kind_of(document) == "train":
            self.trains.append(load_train(path.resolve()))
            self.found.append(f"{path}: the train '{self.trains[-1].name}'")
        elif kind_of(document) == "line":
            self.lines.append(load_line(path.resolve()))
            self.found.append(f"{path}: the line '{self.lines[-1].name}'")
        else:
            raise InputError(
                "holds nothing that das imports. `das import --help` lists what it does."
            )

    def _tables(self, path: Path, content: bytes) -> None:
        as_written = grids_in(content, str(path))
        chosen = [chosen_rows(grid, self.choices.conditions) for grid in as_written]
        grids, used = all_renamed(chosen, self.choices.renamings)
        self.grids += [grid._replace(rows=grid.rows[:HEADER_WITHIN]) for grid in as_written]
        self.renamed.update(used)
        if any(is_log(grid) for grid in grids):
            self._log(path, used)
            return
        recognised = [(grid, tables_in(grid)) for grid in grids]
        for grid, tables in recognised:
            if not tables:
                if not any(others for _, others in recognised):
                    raise InputError(not_understood(chosen[0]))
                warn(f"{grid.name}: holds no table that das knows, and was not read.")
            for kind, sheet in tables.items():
                if kind in self.tables and kind != "stops":
                    raise InputError(
                        f"{grid.name}: holds {kind}, and so does {self.tables[kind].grid.name}. "
                        "Import one line at a time."
                    )
                if len(sheet) > len(self.tables.get(kind, ())):
                    self.tables[kind] = sheet
                self.found.append(
                    f"{grid.name}: {'tractive effort' if kind == 'effort' else kind}, "
                    f"{counted(len(sheet), 'row')}"
                )


def gather(paths: Sequence[Path], choices: Choices, progress: Progress) -> Gathered:
    files = [file for path in paths for file in _files_at(path)]
    gathered = Gathered(choices)
    for done, file in enumerate(files):
        progress("Reading files", done, len(files))
        gathered.read(file, progress)
    refuse_unused(set(choices.renamings) - gathered.renamed, gathered.grids)
    refuse_unused_conditions(choices.conditions, gathered.grids)
    if choices.date and not gathered.feeds:
        raise InputError(
            "--date chooses among the trips of a GTFS feed. Give one, or leave it out."
        )
    if (choices.protection or choices.traction) and not gathered.sfera:
        raise InputError(
            "--protection and --traction choose from SFERA profiles. Give some, or leave them out."
        )
    if choices.places and gathered.rail_map is None:
        raise InputError("--from and --to choose a way through a map. Give one, or leave them out.")
    if choices.routes and gathered.rail_map is None and not gathered.feeds:
        raise InputError("--route chooses from a GTFS feed or a map. Give one, or leave it out.")
    return gathered


def _files_at(path: Path) -> list[Path]:
    """A folder stands for its files, but for hidden ones and an office's locks, unless it is a feed."""
    if not path.is_dir() or is_feed(path):
        return [path]
    inside = (each for each in path.iterdir() if not each.name.startswith((".", "~")))
    return sorted(each for each in inside if each.is_file())
