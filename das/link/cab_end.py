"""The link of a cab that has its trip on board: it reports, and takes the plans that are meant for it."""

import logging
import math
from datetime import datetime
from zoneinfo import ZoneInfo

from das.errors import InputError
from das.formats.sfera.cab_messages import CabWriter
from das.formats.sfera.envelope import Identity, Letterhead, Topics, number_of
from das.formats.sfera.whole_line import plan_in, status_message
from das.link.cab_session import REPORT_EVERY
from das.link.transport import Transport
from das.model.frame import Frame
from das.model.phrases import phrase
from das.model.units import KMH
from das.model.update import Status, Update
from das.onboard.loop import Loop

# A plan sent longer ago than this describes traffic that has moved on.
_STALE = 300.0

logger = logging.getLogger(__name__)


def identity_of(company: str, name: str, departure: float, timezone: str) -> Identity:
    return Identity(
        company,
        number_of(name),
        f"{datetime.fromtimestamp(departure, ZoneInfo(timezone)):%Y-%m-%d}",
    )


def advising_alone(fault: str) -> str:
    return fault and phrase("Advising alone. {fault}", fault=fault)


class CabEnd:
    def __init__(
        self, transport: Transport, letterhead: Letterhead, train: str | None = None
    ) -> None:
        """The train is known by its trip's name unless another is given."""
        self.transport = transport
        self._letterhead = letterhead
        self._train = train
        self._reported = Status(-math.inf, None, 0.0, 0)

    @property
    def fault(self) -> str:
        fault = self.transport.fault
        return fault if self.transport.is_up else advising_alone(fault)

    def news(self, loop: Loop) -> Update | None:
        """The newest plan that has come, if it is sound, ours, and newer than the one in use."""
        if (ours := self._identity(loop)) is None:
            return None
        newest = loop.dispatch
        for _, message in self.transport.received():
            try:
                train, sent, plan = plan_in(message)
            except InputError as error:
                logger.info("Ignored a message from the trackside: %s", error)
                continue
            if train == ours and abs(sent - loop.now) <= _STALE and plan.version > newest.version:
                logger.info("Took plan %d from the trackside", plan.version)
                newest = plan
        return None if newest is loop.dispatch else Update(dispatch=newest)

    def report(self, loop: Loop, frame: Frame) -> None:
        if (ours := self._identity(loop)) is None:
            return
        topics = Topics(ours, self._letterhead.device)
        self.transport.listen(topics.train_events, topics.device_events)
        version = loop.dispatch.version
        last = self._reported
        if abs(loop.now - last.time) >= REPORT_EVERY or version != last.version:
            position = None if frame.speed_kmh is None else frame.position_m
            self._reported = Status(loop.now, position, (frame.speed_kmh or 0) * KMH, version)
            message = status_message(CabWriter(ours, self._letterhead), self._reported)
            self.transport.send(topics.to_ground, message)

    def _identity(self, loop: Loop) -> Identity | None:
        """Only a timed fix tells which day's train this is."""
        if loop.schedule is None:
            return None
        return identity_of(
            self._letterhead.sender,
            self._train or loop.trip.name,
            loop.schedule.departures[0],
            loop.trip.timezone,
        )
