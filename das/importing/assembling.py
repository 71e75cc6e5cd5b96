"""Putting what was gathered together as trains, lines and trips."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from zoneinfo import ZoneInfo

from das.errors import InputError, at_place, warn
from das.formats.gtfs.feed import Feed, Pattern
from das.formats.profiles.loading import load_line, load_train, reference
from das.formats.sfera.files import journey_in
from das.formats.sfera.reading import JourneyChoices
from das.formats.sfera.train import has_train, train_from
from das.formats.sfera.values import holds_any
from das.formats.tabular.line_tables import effort_in
from das.formats.tabular.sheet import Sheet
from das.formats.tabular.timetables import timetables_in
from das.importing.gathering import Gathered
from das.importing.gtfs.corridors import corridors_of
from das.importing.gtfs.own_line import (
    geometry_for,
    name_unmatched_stops,
    positions_on,
    with_feed_stops,
)
from das.importing.gtfs.placing import Course, courses_of
from das.importing.gtfs.trips import OnLine, trips_of
from das.importing.lines import LineBuilder
from das.importing.output import Output, has_only_ends
from das.model.checks import checked_train, checked_trip
from das.model.line import Line
from das.model.train import Effort, Train
from das.model.trip import Trip
from das.model.units import counted
from das.progress import Progress, unreported

ASSUMED_TRAIN = "talent"


class NothingLeftError(InputError):
    """The warnings so far say why."""


class Assembly:
    def __init__(self, gathered: Gathered, progress: Progress = unreported) -> None:
        self._gathered = gathered
        self._choices = gathered.choices
        self._progress = progress
        self._lines = LineBuilder(gathered, progress)
        self._output = Output(self._choices.limit_kmh)
        self._has_journey = any(
            holds_any(root, "JourneyProfile", "SegmentProfile") for root in gathered.sfera.values()
        )
        # How trips name a train that a journey has brought or changed.
        self._train_paths: dict[Train, str] = {}

    def profiles(self) -> Output:
        output = self._output
        train, train_path = self._train()
        trips = [*self._of_journey(train, train_path), *self._trips(train)]
        is_assumed = any(trip.train.name == train.name for trip in trips)
        if is_assumed and train_path == ASSUMED_TRAIN and not self._choices.train:
            warn(
                f"no train was given, so the trips use the bundled '{ASSUMED_TRAIN}'. "
                "Name yours with --train."
            )
        for done, trip in enumerate(trips):
            self._progress("Checking trips", done, len(trips))
            output.add_trip(trip, self._train_paths.get(trip.train, train_path))
        if not output.trips and (trips or self._gathered.feeds):
            raise NothingLeftError("no trip could be imported.")
        if not output.files and self._gathered.heights:
            raise InputError("heights alone give no line. Import a map or a geometry with them.")
        if not output.files:
            raise NothingLeftError(
                "the files hold nothing to make a profile of. "
                "`das import --help` lists what is read."
            )
        return output

    def _train(self) -> tuple[Train, str]:
        """The train for the trips, and how they name it."""
        name = self._choices.train or ASSUMED_TRAIN
        trains = list(self._gathered.trains)
        for path, root in self._gathered.sfera.items():
            if has_train(root) and not self._has_journey:
                with at_place(path):
                    trains.append(train_from(root, self._choices.traction))
        if sheet := self._gathered.tables.get("effort"):
            base = trains.pop() if trains else load_train(name)
            warn(
                "a table of effort is not a whole train: "
                f"its mass, resistance and brakes are those of '{base.name}'. Edit them."
            )
            with at_place(sheet.grid.name):
                traction = Effort(curve=effort_in(sheet))
                own = replace(base, name=self._choices.name or "Imported train", traction=traction)
                trains.append(checked_train(own))
        paths = [self._output.add_train(train) for train in trains]
        if trains and (sheet or not self._choices.train):
            return trains[-1], paths[-1]
        return load_train(name), reference("train", name, self._choices.out / "trips")

    def _of_journey(self, train: Train, train_path: str) -> Iterator[Trip]:
        if not self._has_journey:
            return
        choices = self._choices
        files = self._gathered.sfera
        is_own = choices.train or train_path != ASSUMED_TRAIN
        for_journey = JourneyChoices(
            load_line(choices.line) if choices.line else None,
            train if is_own else None,
            choices.protection,
            choices.traction,
            own_physics=True,
            spare_train=train,
        )
        with at_place(next(iter(files)) if len(files) == 1 else "the SFERA files"):
            journey = journey_in(list(files.values()), for_journey)
            line = self._output.add_line(self._lines.completed(journey.line))
            if journey.train and journey.train != train:
                self._train_paths[journey.train] = self._output.add_train(journey.train)
            if journey.calling.calls:
                yield journey.stored_trip(line, choices.timezone or "UTC")

    def _trips(self, train: Train) -> Iterator[Trip]:
        gathered = self._gathered
        own = self._lines.own_lines() if gathered.tables or not self._has_journey else []
        observed: list[Trip] = []
        if gathered.logs and not own:
            line, observed = self._surveyed(train)
            own = [line]
        courses = [courses_of(feed) for feed in gathered.feeds]
        if own and not self._choices.line:
            own[0] = self._with_feed_details(own[0], [each for part in courses for each in part])
        own = [self._output.add_line(line) for line in own]
        by_direction = cache(self._facing)
        for trip in self._on_lines(own, courses, observed, train):
            is_own = trip.line in own[:1]
            yield replace(trip, line=by_direction(trip.line, trip.direction)) if is_own else trip

    def _facing(self, line: Line, direction: int) -> Line:
        twin = self._lines.facing(line, direction)
        return line if twin is line else self._output.add_line(twin)

    def _on_lines(
        self, own: list[Line], courses: list[list[Course]], observed: list[Trip], train: Train
    ) -> Iterator[Trip]:
        gathered = self._gathered
        for feed, of_feed in zip(gathered.feeds, courses, strict=True):
            yield from trips_of(feed, self._placed(feed, of_feed, own), train)
        if timetable := gathered.tables.get("timetable"):
            yield from self._timetabled(timetable, own, train)
        elif observed and not gathered.feeds:
            zone = self._choices.timezone or "UTC; --timezone gives another zone"
            warn(f"the trip has the usual times of the logs, written in {zone}.")
            yield from (replace(trip, line=own[0]) for trip in observed)

    def _with_feed_details(self, line: Line, courses: list[Course]) -> Line:
        """A feed has the stops and the geometry that an operator's tables may lack."""
        if not courses or not (placed := positions_on(line, courses)):
            return line
        if has_only_ends(line):
            line = with_feed_stops(line, placed)
        if line.geometry is None:
            return self._lines.with_heights(replace(line, geometry=geometry_for(courses, placed)))
        return line

    def _placed(self, feed: Feed, courses: list[Course], own: list[Line]) -> dict[Pattern, OnLine]:
        if not own and not self._choices.line:
            return self._on_corridors(courses)
        line = self._named_line(self._choices.line, courses) if self._choices.line else own[0]
        placed = positions_on(line, courses)
        if courses and not placed:
            by_place = "" if line.geometry else ", or give the line a geometry"
            raise InputError(
                f"no trip of the feed calls at two stops of the line '{line.name}', as far apart as "
                "they are there. Give the line's stops the feed's names, such as "
                f"'{courses[0].pattern.stops[0].name}'{by_place}."
            )
        if off := sum(trip.pattern not in placed for trip in feed.trips):
            warn(f"left out, as they do not run on the line: {counted(off, 'trip')}.")
        name_unmatched_stops(line, courses, placed)
        return {pattern: OnLine(line, positions) for pattern, positions in placed.items()}

    def _on_corridors(self, courses: list[Course]) -> dict[Pattern, OnLine]:
        placed: dict[Pattern, OnLine] = {}
        corridors = corridors_of(courses, self._lines.has_map, self._progress)
        for done, corridor in enumerate(corridors):
            self._progress("Making lines", done, len(corridors))
            try:
                line, patterns = self._lines.of_corridor(corridor)
                line = self._output.add_line(line)
            except InputError as error:
                stops = corridor.courses[0].pattern.stops
                warn(f"trips from {stops[0].name} to {stops[-1].name} were left out: {error}")
                continue
            placed |= {pattern: OnLine(line, positions) for pattern, positions in patterns.items()}
        return placed

    def _named_line(self, name: str, courses: list[Course]) -> Line:
        line = load_line(name)
        if lacks_geometry := line.geometry is None:
            line = replace(line, geometry=geometry_for(courses, positions_on(line, courses)))
        path = reference("line", name, self._choices.out / "trips")
        self._output.refer_to(line, path, with_geometry=lacks_geometry)
        return line

    def _timetabled(self, timetable: Sheet, own: list[Line], train: Train) -> Iterator[Trip]:
        if not own and not self._choices.line:
            raise InputError(
                f"{timetable.grid.name}: is a timetable without a line. "
                "Import the stops with it, or give --line."
            )
        line = self._named_line(self._choices.line, []) if self._choices.line else own[0]
        if not self._choices.timezone:
            warn("the timetable was taken to be in UTC. Give --timezone, such as Europe/Berlin.")
        zone = self._choices.timezone or "UTC"
        for number, calls, windows in timetables_in(timetable, line):
            name = number or f"{calls[0].name} – {calls[-1].name}"
            with at_place(timetable.grid.name):
                yield checked_trip(Trip(name, line, train, calls, zone, windows))

    def _surveyed(self, train: Train) -> tuple[Line, list[Trip]]:
        zone = self._choices.timezone or "UTC"
        line, timetables = self._lines.surveyed(train.length, ZoneInfo(zone))
        trips = [
            Trip(f"{calls[0].name} – {calls[-1].name}", line, train, calls, zone)
            for calls in timetables
        ]
        return line, trips
