"""A real run: feeds and touches in, bulletins out."""

import math
import os
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace

from das.errors import InputError
from das.feeds.decoding import Reading
from das.feeds.reading import Feeds, Piped
from das.feeds.sources import source_named
from das.folders import data_folder, log_folder
from das.formats.logs.nmea import lacks_checksums
from das.formats.profiles.duty_file import load_duty
from das.formats.profiles.restrictions_file import WatchedRestrictions
from das.formats.profiles.settings_file import SettingsFile
from das.model.bulletin import Action, Bulletin, Summary
from das.model.frame import Frame
from das.model.phrases import energy_text, phrase
from das.model.settings import Settings, Strategy
from das.model.trip import Trip
from das.model.units import instant_text
from das.runtime.day_keeper import DayKeeper
from das.runtime.menus.journey import ask_train_number, show_journey
from das.runtime.menus.main_menu import OpenDialog, find_trip, main_menu
from das.runtime.read_ahead import ReadAhead
from das.runtime.runner import Runner
from das.runtime.session import Session
from das.runtime.shift import Shift
from das.runtime.summaries import arrival_summary, set_for_today
from das.runtime.trackside_link import TracksideLink, trackside_link
from das.runtime.trip_picker import TripPicker
from das.runtime.trip_shelf import TripShelf
from das.store import Store

# Seconds after a first touch within which a second drops the trip. A quicker one is a bounce.
_SECOND_TOUCH = (0.4, 6.0)
_STRATEGY_WORDS = {
    Strategy.OPTIMAL: phrase("Optimal"),
    Strategy.COASTING: phrase("Coasting"),
    Strategy.CRUISING: phrase("Cruising"),
    Strategy.FASTEST: phrase("Fastest"),
}
_MENU = Action("menu", "m", phrase("Menu"))


class Live(Runner):
    def __init__(
        self,
        feed: Feeds | Piped,
        shift: Shift,
        restrictions: WatchedRestrictions | None = None,
        link: TracksideLink | None = None,
    ) -> None:
        super().__init__()
        self._feed = feed
        self._shift = shift
        self._restrictions = restrictions
        self.link = link
        self._dialog: OpenDialog | None = None
        # The latest frame, and the session that it is of.
        self._frame: Frame | None = None
        self._stepped: Session | None = None
        self._time = math.nan
        self._drop_asked_at = -math.inf

    def run(self) -> None:
        try:
            self._feed.open()
            for reading in self._readings():
                self._hear(reading)
                self.publish(self._bulletin())
            summary: Summary = ()
            if last := self._frame:
                used = energy_text(last.energy_kwh, last.energy_error_kwh)
                summary = ((phrase("Energy used"), used),)
            self.publish(Bulletin(status=phrase("The input has ended"), summary=summary))
        finally:
            self._feed.close()
            if self.link:
                self.link.close()
            self._shift.close()

    def _readings(self) -> Iterator[Reading]:
        """Touches are handled while it waits."""
        reader = ReadAhead(self._feed.next, lambda: self.act(""))
        while True:
            coming = reader.ask()
            while not self.stopping.is_set():
                if action := self.next_action(1.0):
                    self._handle(action)
                    self.publish(self._bulletin())
                elif coming.done():
                    break
            if self.stopping.is_set() or (reading := coming.result()) is None:
                return
            yield reading

    def _hear(self, reading: Reading) -> None:
        shift = self._shift
        shift.hear(reading.fix)
        if self.link:
            self.link.hear(reading.fix)
        self._time = reading.fix.time
        if self._restrictions and shift.session is not self._stepped:
            self._restrictions.forget()
        self._frame = self._step(shift.session, reading) if shift.session else None
        self._stepped = shift.session
        shift.note(reading.fix, self._frame)
        if shift.moving:
            self._dialog = None
        elif self._dialog:
            self._dialog.answer()

    def _step(self, session: Session, reading: Reading) -> Frame:
        if self._restrictions and (update := self._restrictions.news(session.trip.line)):
            session.apply(update)
        if self.link and (update := self.link.news(session)):
            session.apply(update)
        frame = session.step(*reading)
        if self.link:
            self.link.report(session, frame)
        fault = self._restrictions and self._restrictions.fault
        if math.isnan(reading.fix.time) and frame.time is None and lacks_checksums(reading.raw):
            fault = phrase("The sentences have no checksums, and are not used")
        return replace(frame, warning=fault) if fault else frame

    def _handle(self, action: str) -> None:
        shift = self._shift
        if action.startswith("menu:") and self._dialog:
            self._dialog.answer(action.removeprefix("menu:"))
        elif action.startswith("pick:"):
            shift.pick(action)
        elif action in (offered.name for offered in self._actions_on_offer()):
            self._do(action)
        if shift.session is None:
            shift.picker.hear(None)

    def _do(self, action: str) -> None:
        shift = self._shift
        if action in ("menu", "find"):
            self._dialog = OpenDialog(main_menu(shift) if action == "menu" else find_trip(shift))
        elif action == "number" and self.link:
            self._dialog = OpenDialog(ask_train_number(self.link))
        elif action == "journey" and self.link:
            self._dialog = OpenDialog(show_journey(self.link, shift))
        elif action == "cancel":
            shift.drop()
        elif action == "all":
            shift.picker.find("")
        elif action == "next":
            shift.go_on()
        elif action == "trips":
            self._ask_to_drop()
        elif shift.session:
            strategy, share_delay = self._chosen(shift.session)
            if action == "share":
                shift.keeper.change(lambda day: replace(day, share_delay=not share_delay))
            else:
                following = list(Strategy)[(list(Strategy).index(strategy) + 1) % len(Strategy)]
                shift.keeper.change(lambda day: replace(day, strategy=following))

    def _ask_to_drop(self) -> None:
        """A touch by accident must not end the trip."""
        soonest, latest = _SECOND_TOUCH
        since = time.monotonic() - self._drop_asked_at
        if since > latest:
            self._drop_asked_at = time.monotonic()
        elif since >= soonest:
            self._drop_asked_at = -math.inf
            self._shift.drop()

    def _chosen(self, session: Session) -> tuple[Strategy, bool]:
        """The loop only learns of a choice with the next fix."""
        day = self._shift.day
        settings = session.loop.settings
        share_delay = settings.share_delay if day.share_delay is None else day.share_delay
        return day.strategy or settings.strategy, share_delay

    def _actions_on_offer(self) -> Iterator[Action]:
        """Those that need a stand come last, so that the others stay in place when the train moves."""
        shift = self._shift
        if shift.arrived:
            yield Action("next", "c", phrase("Next trip"))
        elif shift.session:
            yield from self._actions_under_way(shift.session)
        elif self.awaited:
            yield Action("cancel", "c", phrase("Change trip"))
        elif shift.picker.sought:
            yield Action("all", "f", phrase("All trips"))
        elif not shift.moving:
            yield Action("find", "f", phrase("Find"))
        if not shift.moving:
            yield from self._actions_at_a_stand()

    def _actions_at_a_stand(self) -> Iterator[Action]:
        if self.link and self.link.journey:
            yield Action("journey", "j", phrase("Journey"))
        elif self.link and not (self._shift.session or self.awaited):
            yield Action("number", "j", phrase("Train number"))
        yield _MENU

    @property
    def awaited(self) -> str:
        """What to say while the trackside is being asked for a journey."""
        return self.link.awaited if self.link and self._shift.session is None else ""

    def _actions_under_way(self, session: Session) -> Iterator[Action]:
        strategy, share_delay = self._chosen(session)
        yield Action("strategy", "s", _STRATEGY_WORDS[strategy])
        if len(session.loop.trip.calls) > 2:
            words = phrase("Delay shared") if share_delay else phrase("Delay made up")
            yield Action("share", "d", words)
        asked = time.monotonic() - self._drop_asked_at < _SECOND_TOUCH[1]
        yield Action("trips", "c", phrase("Touch again") if asked else phrase("Change trip"))

    def _status(self) -> str:
        shift = self._shift
        lost = phrase("What was set has been lost. Set the train and any restrictions again")
        faults = (
            shift.fault,
            "" if shift.session or self.awaited else shift.picker.status,
            self._feed.fault,
            lost if shift.keeper.lost else shift.keeper.fault,
            self.link.status if self.link and not self.awaited else "",
        )
        return next(filter(None, faults), "")

    def _bulletin(self) -> Bulletin:
        shift = self._shift
        session = shift.session
        menu = self._dialog.page if self._dialog else None
        actions = () if menu else tuple(self._actions_on_offer())
        bulletin = Bulletin(status=self._status(), actions=actions, live=True, menu=menu)
        if awaited := self.awaited:
            time_text = None if math.isnan(self._time) else instant_text(self._time)
            return replace(bulletin, frame=Frame(time_text, reason=awaited))
        if session is None:
            return replace(bulletin, choices=shift.picker.choices)
        waiting = Frame(None, reason=phrase("Getting ready"), trip=session.trip.name)
        return replace(
            bulletin,
            frame=self._frame if session is self._stepped else waiting,
            summary=arrival_summary(shift.day, shift.following) if shift.arrived else (),
            today=tuple(set_for_today(session.today)),
        )


def live_run(
    names: Sequence[str],
    file: SettingsFile,
    journey: str | None,
    settings: Settings,
    store: Store,
    with_outlook: bool,
) -> Live:
    """A run as the settings of a cab describe it. `names` are trips or duties, to be run in turn."""
    cab = file.cab

    def open_session(trip: Trip) -> Session:
        return Session(trip, store, settings, cab.log_dir or log_folder(), with_outlook)

    duty = load_duty(names)
    # A trip that cannot be run is refused now, and not at some terminus.
    for trip in duty:
        store.tables_of(trip, settings)
    if cab.feed == "-" and cab.odometer:
        raise InputError(
            "--odometer cannot be timed against standard input. "
            "Send its lines there too, each with its time."
        )
    sources = (
        [] if cab.feed == "-" else [source_named(name) for name in (cab.feed, cab.odometer) if name]
    )
    # The display needs standard input for its keys, so the feed gets a copy.
    feed = Feeds(sources) if sources else Piped(os.dup(0))
    overridden = f"{cab.driver or ''}, {settings.strategy}, {settings.share_delay}"
    keeper = DayKeeper(data_folder() / "day.json", overridden)
    shift = Shift(open_session, duty, TripPicker(TripShelf(cab.trips)), keeper, cab.driver)
    restrictions = WatchedRestrictions(cab.restrictions) if cab.restrictions else None
    link = trackside_link(file, shift, journey) if file.link.broker else None
    return Live(feed, shift, restrictions, link)
