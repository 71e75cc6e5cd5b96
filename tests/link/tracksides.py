"""A live cab on a link within this process, and a trackside that answers as a test tells it to."""

import uuid
from contextlib import contextmanager
from xml.etree.ElementTree import fromstring

from das.formats.profiles.loading import load_train
from das.formats.sfera.envelope import Identity, Letterhead, Topics
from das.formats.sfera.reading import JourneyChoices
from das.link.transport import LocalTransport
from das.model.fix import Fix
from das.model.units import KMH
from das.runtime.trackside_link import LinkSetup, TracksideLink
from tests.formats.sfera.journeys import DAY, TEN, at, payload, tag
from tests.runtime.cabs import cab_in

TOPICS = Topics(Identity("1070", "52", DAY), "tablet")
WELCOME = tag(
    "DAS_HandshakeAcknowledgement",
    tag(
        "DAS_OperatingModeSelected",
        DAS_architecture="BoardAdviceCalculation",
        DAS_connectivity="Connected",
    ),
)


def error(code, *inside):
    return payload(
        tag("G2B_MessageResponse", tag("G2B_Error", *inside, errorCode=code), result="ERROR")
    )


class Ground:
    """`answers` has, for a kind of request, what to say in place of the truth. None is silence."""

    def __init__(self, ends, profiles):
        self.transport = LocalTransport(ends)
        self.transport.listen("90940/4/B2G/#")
        self.profiles = [each for each in profiles if each]
        self.answers = {}
        self.heard = []
        self.seconds = 0

    def send(self, kind, body, topic=TOPICS.device_events, seconds=None, **more):
        stamp = at(self.seconds if seconds is None else seconds)
        header = tag("MessageHeader", message_ID=uuid.uuid4(), timestamp=stamp, **more)
        self.transport.send(topic, tag(f"SFERA_G2B_{kind}Message", header, body).encode())

    def tell(self, *inside, **more):
        self.send("Event", tag("G2B_EventPayload", *inside), **more)

    def step(self):
        for _, content in self.transport.received():
            header, body = message = fromstring(content)
            self.heard.append(message)
            if message.tag == "SFERA_B2G_RequestMessage":
                kind = body[0].tag if body.tag == "B2G_Request" else "handshake"
                answer = (
                    self.answers[kind].pop(0) if self.answers.get(kind) else self._truth(kind, body)
                )
                if answer:
                    self.send(
                        "Reply", answer, TOPICS.replies, correlation_ID=header.get("message_ID")
                    )

    def all(self, name):
        return [each for message in self.heard for each in message.iter(name)]

    def _truth(self, kind, body):
        if kind == "handshake":
            return WELCOME
        if kind == "JP_Request":
            return payload(self.profiles[0])
        key = f"{kind[:2]}_ID"
        asked = {each.get(key) for each in body}
        found = [each for each in self.profiles[1:] if fromstring(each).get(key) in asked]
        return payload(*found) if found else error(51)


class Linked:
    """Each second of the train is one of the wall clock too."""

    def __init__(self, ends, ground, seconds):
        self.transport, self.ground, self.seconds = LocalTransport(ends), ground, seconds
        self.metres = 0.0
        self.cab = self.link = None

    def run(self, seconds=1, kmh=0):
        for _ in range(seconds):
            self.seconds += 1
            self.metres += kmh * KMH
            self.ground.seconds = self.seconds
            self.cab.hear(Fix(TEN + self.seconds, speed=kmh * KMH, position=self.metres))
            self.ground.step()
        return self.cab.shown.frame

    def run_to(self, metres, kmh=72):
        """It gathers speed as a train does."""
        speed = self.cab.shown.frame.speed_kmh or 0
        while self.metres < metres:
            self.run(1, speed := min(speed + 2.5, kmh))
        return self.cab.shown.frame

    @property
    def status(self):
        return self.cab.shown.status


@contextmanager
def linked(folder, *profiles, ask=f"52/{DAY}", seconds=-60, ground=None, **choices):
    """A second one in the same folder is a restart. `ground` makes the other end from the wire."""
    ends = []
    made = Linked(ends, ground(ends) if ground else Ground(ends, profiles), seconds)
    choices = JourneyChoices(**{"train": load_train("slt")} | choices)
    setup = LinkSetup(Letterhead("1070", "0070", "tablet"), folder / "kept", folder, choices)

    def link(shift):
        made.link = TracksideLink(made.transport, shift, setup, lambda: made.seconds)
        if ask:
            made.link.ask_for(ask)
        return made.link

    with cab_in(folder, link=link) as made.cab:
        yield made
