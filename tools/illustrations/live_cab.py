"""The real cab on a simulated train, and the bulletins that it sends to its display."""

import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from queue import SimpleQueue
from typing import NamedTuple, cast

from das.feeds.decoding import Reading
from das.feeds.reading import Piped
from das.formats.profiles.loading import load_trip
from das.model.bulletin import Bulletin
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.settings import Settings
from das.model.trip import Trip
from das.runtime.day_keeper import DayKeeper
from das.runtime.live import Live
from das.runtime.session import Session
from das.runtime.shift import Shift
from das.runtime.trip_picker import TripPicker
from das.runtime.trip_shelf import TripShelf
from das.simulation.drivers import Obedient
from das.simulation.receiver import Receiver
from das.simulation.ride import Ride
from das.store import Store

_TRIP = "sprinter"
# The leg to this stop has every kind of advice.
_SHOWN_STOP = "Elst"
_SECONDS_AT_THE_STOP = 4
# Seconds. The first answer may have to wait until the planner is compiled.
_PATIENCE = 300


class Second(NamedTuple):
    """One second of a run."""

    bulletin: Bulletin
    frame: Frame


class _Feed:
    """Hands the cab one reading at a time."""

    fault = ""

    def __init__(self) -> None:
        self.readings: SimpleQueue[Reading | None] = SimpleQueue()

    def open(self) -> None:
        """There is nothing to open."""

    def close(self) -> None:
        """There is nothing to close."""

    def next(self) -> Reading | None:
        return self.readings.get()


class _Cab:
    """Gives the cab a fix or a touch, and waits for its answer."""

    def __init__(self, live: Live, feed: _Feed) -> None:
        self.seconds: list[Second] = []
        self._live = live
        self._feed = feed
        self._answers: SimpleQueue[Bulletin] = SimpleQueue()
        live.subscribe(self._answers.put)
        # A new listener is sent the empty bulletin with which the cab starts.
        self._answers.get()

    def advise(self, fix: Fix) -> Frame:
        self._feed.readings.put(Reading("", fix))
        bulletin = self._answers.get(timeout=_PATIENCE)
        assert bulletin.frame is not None
        self.seconds.append(Second(bulletin, bulletin.frame))
        return bulletin.frame

    def touch(self, action: str) -> Bulletin:
        self._live.act(action)
        return self._answers.get(timeout=_PATIENCE)


class _FailingReceiver(Receiver):
    """Has no position from some way along the line."""

    FAILS_AT_M = 1500

    def fix(self, time: float, position: float, speed: float) -> Fix:
        if position > self.FAILS_AT_M:
            return Fix(time)
        return super().fix(time, position, speed)


@contextmanager
def _started_cab(trip: Trip) -> Iterator[_Cab]:
    folder = Path(tempfile.mkdtemp(dir="."))

    def open_session(trip: Trip) -> Session:
        return Session(trip, Store(), Settings(), folder, with_outlook=True)

    shift = Shift(open_session, [trip], TripPicker(TripShelf(None)), DayKeeper(folder / "day.json"))
    feed = _Feed()
    with Live(cast(Piped, feed), shift) as live:
        try:
            yield _Cab(live, feed)
        finally:
            feed.readings.put(None)


def _run_with(receiver: Receiver) -> list[Second]:
    with _started_cab(receiver.trip) as cab:
        Ride(receiver.trip, Obedient(), cab.advise, receiver).run()
    return cab.seconds


@cache
def usual_run() -> list[Second]:
    return _run_with(Receiver(load_trip(_TRIP)))


def shown_leg() -> list[Second]:
    """From the wait at one platform until the train stands at the next."""
    run = usual_run()
    places = [place for place, second in enumerate(run) if second.frame.next_stop == _SHOWN_STOP]
    return run[places[0] : places[-1] + 1 + _SECONDS_AT_THE_STOP]


def run_with_failing_receiver() -> list[Second]:
    return _run_with(_FailingReceiver(load_trip(_TRIP)))


def menu_before_departure() -> Bulletin:
    trip = load_trip(_TRIP)
    with _started_cab(trip) as cab:
        for _, frame in Ride(trip, Obedient(), cab.advise):
            if frame and frame.position_m is not None:
                break
        return cab.touch("menu")
