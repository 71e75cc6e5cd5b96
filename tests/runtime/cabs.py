"""A live cab that is fed and touched by hand."""

from contextlib import contextmanager
from queue import SimpleQueue

from das.feeds.decoding import Reading
from das.model.settings import Settings
from das.runtime.day_keeper import DayKeeper
from das.runtime.live import Live
from das.runtime.session import Session
from das.runtime.shift import Shift
from das.runtime.trip_picker import TripPicker
from das.runtime.trip_shelf import TripShelf
from das.store import Store
from tests.support import bundled_trip, good_run


class HandFed:
    fault = ""

    def __init__(self):
        self.queue = SimpleQueue()
        self.open = self.close = lambda: None
        self.next = self.queue.get


class Hands:
    """Works a display's controls by what they say. `send` gives an action and awaits the answer."""

    def __init__(self, send):
        self.send = send
        self.shown = None

    def touch(self, *labels):
        for label in labels:
            menu = self.shown.menu
            offered = {action.label: action.name for action in self.shown.actions}
            offered |= {name: action for action, name in self.shown.choices}
            if menu:
                offered = {each.label: f"menu:{each.name}" for each in menu.buttons + menu.footer}
            matches = [label] if label in offered else [each for each in offered if label in each]
            assert matches, f"{label!r} is not among {list(offered)}"
            self.shown = self.send(offered[matches[0]])
        return self.shown

    def set(self, *labels):
        """Through the menu, with each number typed on the keypad."""
        self.touch("Menu")
        for label in labels:
            self.touch(*([label] if isinstance(label, str) else [*f"{label:g}", "OK"]))
        asked = self.shown.menu
        self.touch("Confirm", "Close")
        return asked


class Cab(Hands):
    def __init__(self, run, feed, shift):
        super().__init__(lambda action: run.act(action) or self._bulletins.get(timeout=90))
        self.run, self.shift, self._feed, self._bulletins = run, shift, feed, SimpleQueue()
        run.subscribe(self._bulletins.put)
        self._bulletins.get()

    def hear(self, *fixes):
        for fix in fixes:
            self._feed.queue.put(Reading("", fix))
            self.shown = self._bulletins.get(timeout=90)
        return self.shown

    def advise(self, fix):
        return self.hear(fix).frame

    def step(self, second, name="intercity"):
        return self.hear(good_run(name)[1][second].fix)


@contextmanager
def cab_in(folder, *duty, logs=None, trips=None, settings=None, link=None, **options):
    """Its day and its logs are kept in the folder, so a second one there is a restart."""

    def open_session(trip):
        return Session(trip, Store(), settings or Settings(), logs or folder, False)

    duty = [bundled_trip(trip) if isinstance(trip, str) else trip for trip in duty]
    shift = Shift(open_session, duty, TripPicker(TripShelf(trips)), DayKeeper(folder / "day.json"))
    feed = HandFed()
    with Live(feed, shift, link=link and link(shift), **options) as run:
        try:
            yield Cab(run, feed, shift)
        finally:
            feed.queue.put(None)


def fixes_of(name, later=0.0):
    return [moment.fix._replace(time=moment.fix.time + later) for moment in good_run(name)[1]]


def standing(fix, seconds):
    return [fix._replace(time=fix.time + second) for second in range(1, round(seconds) + 1)]
