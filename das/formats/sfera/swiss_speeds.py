"""The speeds of lines, curves and stations that SBB sends in its national extension.

Each is a small XML table by train series and braked weight. A cell may be graduated by track or
direction, as "105/[60]". Which figure is meant cannot be told from the journey, so the lowest holds.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

import numpy as np

from das.formats.documents import xml_in
from das.formats.sfera.categories import TrainCategory
from das.formats.sfera.notes import Notes
from das.formats.sfera.segments import Segment
from das.formats.sfera.track import signals_along
from das.formats.sfera.values import number_in, texts_of
from das.formats.values import number
from das.model.checks import LOWEST_LIMIT
from das.model.line import Restriction
from das.model.steps import Steps
from das.model.units import KMH

# Metres for which a curve or a station holds its speed, where nothing marks its end. Assumed.
_UNMARKED = 500.0


class _Board(NamedTuple):
    position: float
    parameters: dict[str | None, str]


class SwissSpeeds:
    def __init__(self, segments: Sequence[Segment], category: TrainCategory, notes: Notes) -> None:
        self._segments = segments
        self._category = category
        self._notes = notes
        self._boards = sorted(self._read_boards(), key=lambda board: board.position)

    def line_limits(self) -> Steps:
        """NaN before the first, and where the table has no figure."""
        points = [(at, self._speed(table)) for at, table in self._tables("xmlNewLineSpeed")]
        if points:
            series = " ".join(filter(None, (self._category.national, self._braking_text)))
            self._notes.add(
                f"SBB's speeds were read for {f'series {series}' if series else 'the slowest series'}"
                ", and the lowest figure of a graduated one was taken."
            )
        return Steps.from_points([(-np.inf, np.nan), *points])

    def local_limits(self) -> Iterator[Restriction]:
        """One whose table has no figure has NaN."""
        marks = [
            (board.position, board.parameters["curvePointType"])
            for board in self._boards
            if "curvePointType" in board.parameters
        ]
        for start, table in self._tables("xmlCurveSpeed"):
            position, kind = next((each for each in marks if each[0] > start), (np.inf, ""))
            end = position if kind == "end" else min(position, start + _UNMARKED)
            yield Restriction(start, end, self._speed(table))
        signals = [
            (signal.position, function)
            for _, element, signal in signals_along(self._segments, self._notes)
            for function in texts_of(element, "SignalFunction")
            if function in ("entry", "exit")
        ]
        for middle, table in self._tables("xmlStationSpeed"):
            before = [each for each in signals if each[0] <= middle][-1:]
            after = [each for each in signals if each[0] >= middle][:1]
            start = next((at for at, function in before if function == "entry"), middle - _UNMARKED)
            end = next((at for at, function in after if function == "exit"), middle + _UNMARKED)
            yield Restriction(start, end, self._speed(table))

    @property
    def _braking_text(self) -> str:
        percent = self._category.brake_percent
        return "" if percent is None else f"{percent:g} %"

    def _tables(self, name: str) -> Iterator[tuple[float, str]]:
        return ((at, given[name]) for at, given in self._boards if name in given)

    def _read_boards(self) -> Iterator[_Board]:
        for segment in self._segments:
            for tag, attribute in (
                ("NetworkSpecificPoint", "location"),
                ("TAF_TAP_Location", "startLocation"),
            ):
                for element in segment.profile.iter(tag):
                    parameters = element.iter("NetworkSpecificParameter")
                    given = {each.get("name"): each.get("value", "") for each in parameters}
                    position = segment.stretch.start
                    with self._notes.leaving_out(f"a place in segment {segment.key.name}"):
                        position = segment.place(number_in(element, attribute, 0.0))
                    yield _Board(position, given)

    def _speed(self, table: str) -> float:
        with self._notes.leaving_out("a table of SBB's speeds"):
            cells = self._cells_for_us(list(xml_in(table, "it").iter("v")))
            written = " ".join(cell.get("speed", "") for cell in cells)
            speeds = [int(figure) * KMH for figure in re.findall(r"\b\d{1,3}\b", written)]
            return min((each for each in speeds if each >= LOWEST_LIMIT), default=np.nan)
        return np.nan

    def _cells_for_us(self, cells: list[Element]) -> list[Element]:
        """That of the highest braked weight that the train has, or else all that might be meant."""
        percent = self._category.brake_percent
        of_series = [cell for cell in cells if cell.get("trainSeries") == self._category.national]
        if not of_series or percent is None:
            return of_series or cells
        needs = [(number(cell.get("brakeSeries") or "0"), cell) for cell in of_series]
        best = max((needed for needed, _ in needs if needed <= percent), default=None)
        return [cell for needed, cell in needs if best in (needed, None)]
