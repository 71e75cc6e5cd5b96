"""The dispatcher's end of the link: reports in, plans out, and a board of what is going on."""

import logging
from collections import deque
from collections.abc import Callable
from datetime import date, timedelta
from time import monotonic

from das.errors import InputError
from das.formats.profiles.restrictions_file import WatchedRestrictions
from das.formats.sfera.cab_messages import Whereabouts, report_in
from das.formats.sfera.envelope import (
    FROM_ALL_CABS,
    Identity,
    Incoming,
    Letterhead,
    Topics,
    number_of,
)
from das.formats.sfera.journey_writing import JourneyWriter, ServedJourney, served_segments
from das.formats.sfera.whole_line import WHOLE_LINE, plan_message
from das.link.cab_end import identity_of
from das.link.ground_sessions import GroundSessions
from das.link.report_clock import ReportClock
from das.link.transport import Transport
from das.model.line import Restriction
from das.model.network import Network, Service
from das.model.schedule import Schedule
from das.model.track import restrictions_on
from das.model.units import DAY
from das.model.update import Dispatch, Status
from das.trackside.dispatching.dispatcher import Dispatcher
from das.trackside.resolving.plan_summary import SentPlan, sent_plan
from das.trackside.signalling.patterns import ServicePatterns

# Yesterday's last trains may still run when today's first do.
_DAYS_KEPT = 3

# Seconds since 1970 beyond which a date cannot be put in a calendar.
_LAST_TIME = 1e10

logger = logging.getLogger(__name__)


class DispatcherEnd:
    def __init__(
        self,
        network: Network,
        patterns: ServicePatterns,
        transport: Transport,
        letterhead: Letterhead,
        seconds: float,
        restrictions: WatchedRestrictions | None = None,
    ) -> None:
        self.network = network
        self._patterns = patterns
        self._transport = transport
        self._letterhead = letterhead
        self._sessions = GroundSessions(transport, letterhead, self._journey_of)
        # The numbers of the trains whose cabs have their trips on board.
        self._without_session: set[str] = set()
        self._clock = ReportClock(monotonic)
        self._seconds = seconds
        self._watched = restrictions
        # Each is told of every new plan.
        self.listeners: list[Callable[[SentPlan], None]] = []
        self._services: dict[str, Service] = {}
        for service in network.services:
            if (
                other := self._services.setdefault(number_of(service.name), service)
            ) is not service:
                raise InputError(
                    f"'{other.name}' and '{service.name}' would both be train "
                    f"{number_of(other.name)} on the link. Rename one."
                )
        self._days: dict[float, Dispatcher] = {}
        self.restrictions: tuple[Restriction, ...] = ()
        # The day of the latest report.
        self.today: Dispatcher | None = None
        self.plans: deque[SentPlan] = deque(maxlen=5)
        self.ignored = 0
        self._trouble = ""
        transport.listen(FROM_ALL_CABS)

    @property
    def fault(self) -> str:
        return (
            self._transport.fault or (self._watched.fault if self._watched else "") or self._trouble
        )

    @property
    def now(self) -> float:
        return self._clock.now

    def restrictions_for(self, service: Service) -> tuple[Restriction, ...]:
        return restrictions_on(service.routes[0], self.network.line, self.restrictions)

    def step(self, wait: float = 0.0) -> None:
        if self._watched and (news := self._watched.news(self.network.line)):
            self.restrictions = news.restrictions or ()
            for dispatcher in self._days.values():
                dispatcher.restrict(self.restrictions)
        # Reports that piled up during a replan are outdated by the newest.
        newest: dict[Identity, Status] = {}
        for topic, content in self._transport.received(wait):
            try:
                cab = Topics.of(topic)
                if status := self._status_in(cab, Incoming.read(content)):
                    newest[cab.train] = max(status, newest.get(cab.train, status), key=_time_of)
            except InputError as error:
                logger.info("Ignored a message: %s", error)
                self.ignored += 1
        for train, status in sorted(newest.items(), key=lambda each: each[1].time):
            try:
                self._hear(train, status)
            except InputError as error:
                self._trouble = str(error)

    def _status_in(self, cab: Topics, message: Incoming) -> Status | None:
        """Whatever is not a report is answered here."""
        if (time := message.time) is None or not 0 < time < _LAST_TIME:
            raise InputError("has no timestamp that can be right.")
        if message.first("B2G_StatusReport") is None:
            if message.root.tag != "SFERA_B2G_ReplyMessage":
                self._sessions.answer(cab, message, time)
            return None
        place, version, _ = report_in(message)
        status = Status(time, None, 0.0, version or 0)
        if self._sessions.is_open(cab):
            return self._placed(status, cab.train, place) if place else status
        if place and place.segment.name != WHOLE_LINE:
            # Its session is from before our restart. The error makes it shake hands again.
            self._sessions.answer(cab, message, time)
            return None
        if cab.train.number in self._services:
            self._without_session.add(cab.train.number)
        return status._replace(position=place.location, speed=place.speed) if place else status

    def _placed(self, status: Status, train: Identity, place: Whereabouts) -> Status:
        if service := self._services.get(train.number):
            for name, stretch in served_segments(service, service.routes[0]):
                if name == place.segment.name:
                    position = service.direction * (stretch.start + place.location)
                    return status._replace(position=position, speed=place.speed)
        return status

    def _hear(self, train: Identity, status: Status) -> None:
        service = self._services.get(train.number)
        midnight = self._midnight(service, status.time) if service else None
        if service is None or midnight is None or train != self._identity(service, midnight):
            logger.info("Ignored a report of %s, which is not in this timetable", train)
            self.ignored += 1
            return
        if not self._clock.takes(train, status.time):
            logger.info("Ignored a report of %s, which has been held up", train)
            return
        today = self.today = self._dispatcher_for(midnight)
        self._trouble = ""
        known = {name: each.sent and each.sent.dispatch for name, each in today.contacts.items()}
        for name, plan in today.hear(service.name, status).items():
            contact = today.contacts[name]
            self._send(self.network.service(name), midnight, plan, (contact.status or status).time)
            if plan != known[name]:
                tracks = contact.unusual(contact.sent)
                self.plans.append(sent_plan(name, plan, tracks, status.time, midnight))
                for listener in self.listeners:
                    listener(self.plans[-1])

    def _send(self, service: Service, midnight: float, plan: Dispatch, time: float) -> None:
        train = self._identity(service, midnight)
        if train.number in self._without_session:
            message = plan_message(train, self._letterhead, plan, time)
            self._transport.send(Topics(train, "").train_events, message)
        for cab in self._sessions.devices_on(train):
            self._sessions.send(
                cab, self._writer(service, midnight).written(plan, "Overwrite"), time
            )

    def _journey_of(self, train: Identity) -> ServedJourney | None:
        if (service := self._services.get(train.number)) is None:
            return None
        try:
            day = date.fromisoformat(train.day)
            trip = service.trip(service.routes[0], self.network.timezone)
            # A train whose times go beyond 24:00 leaves on the day after that of its timetable.
            begun = day - timedelta(service.calls[0].depart // DAY)
            midnight = Schedule.on(trip, begun).departures[0] - service.calls[0].depart
        except (ValueError, OverflowError):
            return None
        sent = self._days[midnight].contacts[service.name].sent if midnight in self._days else None
        plan = sent.dispatch if sent else Dispatch(restrictions=self.restrictions_for(service))
        return self._writer(service, midnight).written(plan, "Valid")

    def _writer(self, service: Service, midnight: float) -> JourneyWriter:
        train = self._identity(service, midnight)
        return JourneyWriter(train, self._letterhead.sender, service, service.routes[0], midnight)

    def _midnight(self, service: Service, time: float) -> float:
        """Of the day on which the service runs nearest to a time."""
        trip = service.trip(service.routes[0], self.network.timezone)
        return Schedule.nearest(trip, time).departures[0] - service.calls[0].depart

    def _identity(self, service: Service, midnight: float) -> Identity:
        departure = midnight + service.calls[0].depart
        return identity_of(
            self._letterhead.recipient, service.name, departure, self.network.timezone
        )

    def _dispatcher_for(self, midnight: float) -> Dispatcher:
        if midnight not in self._days:
            self._days = dict(list(self._days.items())[1 - _DAYS_KEPT :])
            self._days[midnight] = Dispatcher(self.network, self._patterns, midnight, self._seconds)
            self._days[midnight].restrict(self.restrictions)
        return self._days[midnight]


def _time_of(status: Status) -> float:
    return status.time
