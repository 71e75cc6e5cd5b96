"""A cab's SFERA session: shake hands, ask for the journey and its profiles, report, and sign off."""

import logging
import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.cab_messages import ASKED_TO_END, CabWriter, StatusReport
from das.formats.sfera.constraints import OUR_MODE
from das.formats.sfera.envelope import Identity, Incoming, Outgoing, Topics
from das.formats.sfera.profiles import profiles_in
from das.formats.sfera.refusals import ErrorCode, Refusal, refusal_in
from das.formats.sfera.values import duration, duration_in
from das.formats.sfera.whole_line import is_for_whole_line
from das.link.fetching import Fetching
from das.link.held_journey import Heard, HeldJourney
from das.link.message_log import MessageLog
from das.link.requests import USUAL_TIMEOUT, Request, Requests, Wanted
from das.link.transport import Transport
from das.model.phrases import phrase

# Seconds. A train strays by less than this before the trackside hears of it.
REPORT_EVERY = 5.0
# The least and the most seconds that a trackside may set for reports and for time-outs.
_PERIODS = (1.0, 300.0)
# After so many tries, the cab goes on without a segment or a train.
_MOST_TRIES = 3
_ADVISING = OUR_MODE["DAS_drivingMode"]
# The others are those of automatic operation.
_MODES = (_ADVISING, "Read-Only", "Timetable", "Inactive")
_UNREADABLE = phrase("A message from the trackside cannot be read")

logger = logging.getLogger(__name__)


class CabSession:
    """It never waits. Times given to it are the train's, in seconds since 1970."""

    def __init__(
        self,
        transport: Transport,
        writer: CabWriter,
        held: HeldJourney,
        log: MessageLog,
        clock: Callable[[], float],
        language: str = "en",
    ) -> None:
        self.fetching = Fetching(held, clock)
        self.has_ended = False
        # How late the trackside has the train, in seconds.
        self.delay = 0.0
        self._transport = transport
        self._writer = writer
        self._held = held
        self._log = log
        self._language = language
        self._requests = Requests(clock)
        self._topics = Topics(writer.train, writer.letterhead.device)
        self._trouble = ""
        self._connection = 0
        self._is_open = False
        forced = held.store.forced_mode()
        self._mode = forced if forced in _MODES else _ADVISING
        self._now = 0.0
        self._report = StatusReport(None, None)
        self._report_every = REPORT_EVERY
        self._reported_at = -math.inf
        self._last_report = ""
        transport.listen(
            self._topics.replies, self._topics.train_events, self._topics.device_events
        )

    @property
    def fault(self) -> str:
        if self.has_ended:
            return self._trouble
        return self._transport.fault or self._trouble or self._held.store.fault

    @property
    def may_advise(self) -> bool:
        return self._mode == _ADVISING

    def step(self, now: float) -> None:
        self._now = now
        if self.has_ended:
            return
        if self._connection != self._transport.connections:
            # Whatever was sent while the link was down is lost, so all is asked for again.
            self._connection = self._transport.connections
            self._begin_anew()
        for delivery in self._transport.received():
            self._log.write(now, delivery)
            try:
                self._hear(Incoming.read(delivery.content))
            except InputError as error:
                logger.info("%s: %s", _UNREADABLE, error)
                self._trouble = _UNREADABLE
                self._held.doubt()
        if self._transport.is_up and not self.has_ended:
            self._ask()

    def report(self, now: float, report: StatusReport) -> None:
        """It goes out when it is due, and at once when a new journey profile is in use."""
        is_due = abs(now - self._reported_at) >= self._report_every
        is_news = report.version != self._report.version
        self._report = report
        if self._is_open and self.may_advise and (is_due or is_news):
            self._reported_at = now
            self._last_report = self._send(self._writer.status(now, report))

    def sign_off(self, reason: str, answering: str | None = None) -> None:
        if self._is_open or answering:
            self._send(self._writer.termination(self._now, reason, answering))
        self._is_open = False
        self._trouble = ""
        self.has_ended = True

    def _send(self, message: Outgoing) -> str:
        self._transport.send(self._topics.to_ground, bytes(message))
        return message.identity

    def _begin_anew(self) -> None:
        self._is_open = False
        self._held.doubt()
        self._requests.close()

    def _ask(self) -> None:
        requests = self._requests
        if requests.current and requests.current.awaited and requests.is_due():
            self._refused(requests.current, Refusal(phrase("The trackside does not answer")))
        if requests.current is None:
            requests.begin(self._next_request())
        if (request := requests.current) and requests.is_due():
            requests.sent(self._send(self._message_for(request)))

    def _next_request(self) -> Request | None:
        if not self._is_open:
            return Request(Wanted.HANDSHAKE)
        if self._held.is_in_doubt:
            return Request(Wanted.JOURNEY)
        keys = self.fetching.next_keys()
        return Request(Wanted.PROFILES, keys) if keys else None

    def _message_for(self, request: Request) -> Outgoing:
        if request.wanted is Wanted.HANDSHAKE:
            return self._writer.handshake(self._now)
        if request.wanted is Wanted.JOURNEY:
            return self._writer.journey_request(self._now)
        return self._writer.profile_request(self._now, request.keys)

    def _hear(self, message: Incoming) -> None:
        if (asked := message.first("G2B_Request")) is not None:
            self._answer(message.identity, asked)
        elif message.root.tag != "SFERA_G2B_ReplyMessage":
            self._hear_event(message)
        elif request := self._requests.answered_by(message.answering):
            self._hear_reply(request, message)
        elif refusal := refusal_in(message, self._language):
            if message.answering in ("", self._last_report):
                self._trouble = refusal.words
                if refusal.code == ErrorCode.NOT_PROCESSED:
                    self._begin_anew()
        else:
            logger.info("Ignored a reply to no request that is open")

    def _hear_reply(self, request: Request, message: Incoming) -> None:
        if refusal := refusal_in(message, self._language):
            self._refused(request, refusal)
            return
        self._trouble = ""
        if request.wanted is Wanted.HANDSHAKE:
            self._open(message.first("DAS_HandshakeAcknowledgement"))
        elif request.wanted is Wanted.JOURNEY:
            self._hear_journey_reply(request, message)
        else:
            came = self._held.take_profiles(profiles_in(message.root)) & set(request.keys)
            # The rest of a partial reply is asked for again, but an invalid segment only later.
            self.fetching.do_without(came or request.keys)
            self._requests.close()

    def _open(self, welcome: Element | None) -> None:
        def period(attribute: str, usual: float) -> float:
            assert welcome is not None
            with suppress(InputError):
                return min(max(duration_in(welcome, attribute) or usual, _PERIODS[0]), _PERIODS[1])
            return usual

        if welcome is not None:
            logger.info("The trackside has accepted the session")
            self._is_open = True
            self._requests.close()
            self._requests.timeout = period("timeout_ATOTS_Response", USUAL_TIMEOUT)
            self._report_every = period("reportingTime", REPORT_EVERY)

    def _refused(self, request: Request, refusal: Refusal) -> None:
        logger.info("%s: %s", request.wanted.name.capitalize(), refusal.words)
        self._trouble = refusal.words
        self._requests.refused((refusal.available_at or self._now) - self._now)
        is_passing = refusal.code in ("", ErrorCode.TRY_LATER, ErrorCode.DUPLICATE)
        if request.wanted is Wanted.PROFILES and not is_passing:
            self.fetching.refused(request.keys)
            self._requests.close()
        elif request.wanted is Wanted.PROFILES and request.failures >= _MOST_TRIES:
            self.fetching.do_without(self._held.lacking())
            self._requests.close()
        elif request.wanted is Wanted.JOURNEY and refusal.code == ErrorCode.NOT_PROCESSED:
            # That is what a trackside says to a cab that it has forgotten. The pause still holds.
            self._is_open = False
            request.wanted = Wanted.HANDSHAKE

    def _hear_journey_reply(self, request: Request, message: Incoming) -> None:
        trouble: str = phrase("The trackside does not know this train or its data")
        try:
            for profile in self._ours_in(message, "JourneyProfile", is_reply=True):
                trouble = self._trouble_of(self._held.hear_reply(profile, self._sent_at(message)))
            self._take_the_rest(message, is_reply=True)
        except InputError as error:
            logger.info("%s: %s", _UNREADABLE, error)
            trouble = _UNREADABLE
            self._held.doubt()
        if self._held.is_in_doubt:
            self._refused(request, Refusal(trouble))
        else:
            self._requests.close()

    def _hear_event(self, message: Incoming) -> None:
        held = self._held
        for profile in self._ours_in(message, "JourneyProfile", is_reply=False):
            heard = held.hear_event(profile, self._sent_at(message), self._now)
            if heard is Heard.OUTDATED or (heard is Heard.UNAVAILABLE and held.is_valid):
                continue
            # While the whole journey is still wanted, so is the reason why it has not come.
            self._trouble = self._trouble_of(heard) or (self._trouble if held.is_in_doubt else "")
            if self._is_open and heard is not Heard.UNAVAILABLE:
                # A reply that is on its way may be older than this. What is lacking is asked anew.
                self._requests.close()
        self._take_the_rest(message, is_reply=False)

    def _trouble_of(self, heard: Heard) -> str:
        if heard is Heard.UNAVAILABLE and self._held.is_valid:
            return phrase("The trackside cannot send the journey now. The last one holds")
        troubles = {
            Heard.UNAVAILABLE: phrase("The trackside has no journey for this train yet"),
            Heard.INVALID: phrase("The trackside's journey is not valid"),
            Heard.MISFIT: phrase("A change from the trackside does not fit the journey"),
        }
        return troubles.get(heard, "")

    def _sent_at(self, message: Incoming) -> float:
        return self._now if message.time is None else message.time

    def _take_the_rest(self, message: Incoming, is_reply: bool) -> None:
        self._held.take_profiles(profiles_in(message.root))
        for advice in self._ours_in(message, "C_DAS_C_Advice", is_reply):
            self._held.take_advice(advice)
        for delay in message.root.iterfind(".//OwnTrain//Delay[@Delay]"):
            with suppress(InputError):
                self.delay = duration(delay.attrib["Delay"])

    def _ours_in(self, message: Incoming, tag: str, is_reply: bool) -> Iterator[Element]:
        """A reply is trusted for its day, since the request has named that."""
        ours = self._writer.train
        kept = self._held.kept
        days = ("", ours.day, Identity.within(kept.profile).day if kept else "")
        for element in message.root.iter(tag):
            named = Identity.within(element)
            is_our_number = named.number.lstrip("0") in ("", ours.number.lstrip("0"))
            if not is_our_number or not (is_reply or named.day in days):
                logger.info("Ignored a message for train %s", named.journey)
            elif not is_for_whole_line(element):
                yield element

    def _answer(self, identity: str, asked: Element) -> None:
        writer = self._writer
        forced = asked.find("ForceDrivingModeChange")
        if asked.find("StatusReportRequest") is not None:
            self._send(writer.status(self._now, self._report, identity))
        elif asked.find("SessionTerminationRequest") is not None:
            self.sign_off(ASKED_TO_END, identity)
            self._trouble = phrase("The trackside has ended the session")
        elif forced is not None and forced.get("DAS_drivingMode") in _MODES:
            self._mode = forced.attrib["DAS_drivingMode"]
            self._held.store.keep_forced_mode(self._mode)
            self._send(writer.driving_mode(self._now, self._mode, identity))
        elif asked.find("DAS_DrivingModeRequest") is not None:
            self._send(writer.driving_mode(self._now, self._mode, identity))
        else:
            self._send(writer.refusal(self._now, ErrorCode.NOT_PROCESSED, identity))
