"""The folder of precomputed tables. Each leg's is named by its fingerprint, and so made once."""

from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

from das.errors import InputError, at_place
from das.folders import cache_folder
from das.formats.table_file import UnusableTableError, fingerprint, table_bytes, table_from
from das.formats.text import write_whole
from das.model.settings import Settings
from das.model.trip import Trip
from das.planning.course import Course
from das.planning.run import check_timetable, courses_of
from das.planning.table import Table


class Store:
    def __init__(self, folder: Path | None = None) -> None:
        self.folder = folder or cache_folder() / "tables"

    def path(self, course: Course) -> Path:
        return self.folder / f"{fingerprint(course)}.table"

    def read(self, course: Course) -> Table | None:
        """None if the table is missing, stale or damaged."""
        try:
            return table_from(self.path(course).read_bytes(), course)
        except (OSError, UnusableTableError):
            return None

    def table(self, course: Course) -> Table:
        """The stored table, or else a new one. A disk that cannot keep it does not stop advice."""
        if (table := self.read(course)) is None:
            table = Table.build(course)
            with suppress(InputError):
                write_whole(self.path(course), table_bytes(table))
        return table

    def tables(self, courses: Sequence[Course]) -> list[Table]:
        return [self.table(course) for course in courses]

    def tables_of(self, trip: Trip, settings: Settings) -> list[Table]:
        return self.tables(checked_courses(trip, settings))


def checked_courses(trip: Trip, settings: Settings) -> list[Course]:
    with at_place(trip.source or trip.name):
        courses = courses_of(trip, settings)
        check_timetable(trip, courses)
    return courses
