"""The running cab's link: to a journey that the trackside gives, or for a trip that is on board."""

import logging
import math
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from datetime import date, datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

from das.errors import InputError
from das.folders import data_folder, log_folder
from das.formats.profiles.loading import load_line, load_train
from das.formats.profiles.settings_file import SettingsFile
from das.formats.profiles.trip_file import known_zone
from das.formats.sfera.cab_messages import ARRIVED, CAB_INACTIVE, CabWriter
from das.formats.sfera.envelope import Identity, Letterhead
from das.formats.sfera.journey import Journey
from das.formats.sfera.reading import JourneyChoices
from das.link.broker_access import lasting_device_id
from das.link.cab_end import CabEnd, advising_alone
from das.link.cab_session import CabSession
from das.link.followed_journey import FollowedJourney
from das.link.held_journey import HeldJourney
from das.link.journey_store import JourneyStore
from das.link.message_log import MessageLog
from das.link.transport import Transport, broker_transport
from das.model.fix import Fix
from das.model.frame import Frame
from das.model.phrases import phrase
from das.model.update import Update
from das.runtime.journey_news import JourneyNews
from das.runtime.session import Session
from das.runtime.shift import Shift

logger = logging.getLogger(__name__)


class LinkSetup(NamedTuple):
    letterhead: Letterhead
    # Where journeys are kept, and where messages are logged.
    store: Path
    logs: Path
    choices: JourneyChoices = JourneyChoices()
    timezone: str = "UTC"
    language: str = "en"
    # The number under which a trip that is on board is reported, if not its name.
    number: str | None = None


class _InHand(NamedTuple):
    train: Identity
    session: CabSession
    followed: FollowedJourney
    news: JourneyNews


class TracksideLink:
    """The day's record says which journey is wanted, so that a restart takes it up again."""

    def __init__(
        self,
        transport: Transport,
        shift: Shift,
        setup: LinkSetup,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        # It is given each note on a journey once.
        self.tell: Callable[[str], None] = lambda note: logger.info("%s", note)
        self._transport = transport
        self._shift = shift
        self._setup = setup
        self._clock = clock
        self._cab_end = CabEnd(transport, setup.letterhead, setup.number)
        self._in_hand: _InHand | None = None
        self._fix_time: float | None = None

    @property
    def today(self) -> date:
        return datetime.fromtimestamp(self._now, ZoneInfo(self._setup.timezone)).date()

    @property
    def journey(self) -> Journey | None:
        return self._in_hand.followed.journey if self._in_hand and self._shift.on_journey else None

    @property
    def notes(self) -> Sequence[str]:
        return self.journey.notes if self.journey else ()

    @property
    def awaited(self) -> str:
        """What to say while there is no trip to advise on. Empty unless a journey is wanted."""
        if self._in_hand is None or not self._shift.on_journey:
            return ""
        train, session, followed, _ = self._in_hand
        said = followed.fault or phrase(
            "Asking the trackside for train {number}", number=train.number
        )
        if not session.fault:
            return said
        return phrase("{first}. {second}", first=said, second=session.fault)

    @property
    def status(self) -> str:
        if self._in_hand is None:
            return self._cab_end.fault if self._shift.session else self._transport.fault
        _, session, followed, news = self._in_hand
        is_alone = session.has_ended or not self._transport.is_up
        fault = advising_alone(session.fault) if is_alone else session.fault
        return followed.fault or news.at(self._now) or fault

    def ask_for(self, journey: str) -> None:
        """As NUMBER/DATE."""
        setup = self._setup
        train = Identity.named(setup.letterhead.sender, journey)
        self._sign_off(CAB_INACTIVE)
        self._shift.await_journey(train.journey)
        store = JourneyStore(setup.store, train)
        held = HeldJourney(store)
        store.tidy()
        writer = CabWriter(train, setup.letterhead)
        log = MessageLog(setup.logs, train)
        self._in_hand = _InHand(
            train,
            CabSession(self._transport, writer, held, log, self._clock, setup.language),
            FollowedJourney(held, setup.choices, setup.timezone, self._clock),
            JourneyNews(lambda note: self.tell(f"train {train.number}: {note}")),
        )

    def hear(self, fix: Fix) -> None:
        """After the shift has heard the fix, and before the session is given it."""
        shift = self._shift
        if fix.dated or (self._fix_time is not None and not math.isnan(fix.time)):
            self._fix_time = fix.time
        if self._in_hand and not shift.on_journey:
            self._sign_off(CAB_INACTIVE)
            self._in_hand = None
        elif fix.dated and shift.day.journey and not (self._in_hand or shift.session):
            with suppress(InputError):
                self.ask_for(shift.day.journey)
        if self._in_hand:
            self._follow(*self._in_hand[1:])

    def news(self, run: Session) -> Update | None:
        if self._in_hand is None:
            return self._cab_end.news(run.loop)
        _, session, followed, _ = self._in_hand
        if self._shift.arrived:
            return None
        # Until the date is known, it may be any day's journey, and there is no advice.
        plan = followed.plan(self._fix_time or 0.0, session.delay, session.may_advise)
        return None if plan == run.in_force.dispatch else Update(dispatch=plan)

    def report(self, run: Session, frame: Frame) -> None:
        if self._in_hand is None:
            self._cab_end.report(run.loop, frame)
        elif self._fix_time is not None:
            self._in_hand.session.report(self._now, self._in_hand.followed.report_of(frame))
            if frame.arrived:
                self._sign_off(ARRIVED)

    def close(self) -> None:
        self._sign_off(CAB_INACTIVE)
        self._transport.close()

    @property
    def _now(self) -> float:
        """The computer's clock stands in only until the receiver has given the time."""
        return time.time() if self._fix_time is None else self._fix_time

    def _follow(self, session: CabSession, followed: FollowedJourney, news: JourneyNews) -> None:
        session.step(self._now)
        # Without a link, what was kept is all that there is.
        is_fetched = session.fetching.is_done or not self._transport.is_up
        if not followed.refresh(is_fetched) or followed.fault:
            return
        assert followed.trip is not None
        assert followed.journey is not None
        try:
            self._shift.follow(followed.trip)
            news.hear(followed.journey, self._now)
        except InputError as error:
            followed.refuse(error)

    def _sign_off(self, reason: str) -> None:
        if self._in_hand and not self._in_hand.session.has_ended:
            self._in_hand.session.sign_off(reason)


def trackside_link(file: SettingsFile, shift: Shift, journey: str | None) -> TracksideLink:
    """As the settings describe it. Whatever is wrong with them is refused before it connects."""
    from tzlocal import get_localzone_name

    cab = file.cab
    link = file.link
    choices = JourneyChoices(
        load_line(cab.line) if cab.line else None,
        load_train(cab.train) if cab.train else None,
        cab.protection,
        cab.traction,
    )
    timezone = known_zone(cab.timezone) if cab.timezone else "UTC"
    if not cab.timezone:
        with suppress(KeyError, ValueError, OSError):
            timezone = known_zone(get_localzone_name() or "UTC")
    if journey:
        Identity.named(link.company, journey)
    store = data_folder() / "trackside"
    device = link.device or lasting_device_id(store / "device")
    setup = LinkSetup(
        Letterhead(link.company, link.trackside or link.company, device),
        store,
        cab.log_dir or log_folder(),
        choices,
        timezone,
        file.display.language,
        link.train,
    )
    made = TracksideLink(broker_transport(link, device), shift, setup)
    if journey:
        made.ask_for(journey)
    return made
