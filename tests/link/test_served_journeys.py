"""Our dispatcher's side of a session."""

from dataclasses import replace
from xml.etree.ElementTree import fromstring

import numpy as np
import pytest

from das.formats.profiles.network_file import load_network
from das.formats.sfera.cab_messages import CabWriter
from das.formats.sfera.envelope import Identity, Letterhead
from das.formats.sfera.journey_writing import JourneyWriter
from das.formats.sfera.profiles import ProfileKey, keys_needed, matched
from das.formats.sfera.reading import JourneyChoices, journey_of
from das.formats.sfera.whole_line import status_message
from das.link.dispatcher_end import DispatcherEnd
from das.link.transport import LocalTransport
from das.model.line import Restriction
from das.model.trip import Window
from das.model.units import KMH
from das.model.update import DepartureHold, Dispatch, Status
from tests.formats.sfera.journeys import DAY, TEN
from tests.link.tracksides import TOPICS, linked
from tests.trackside.railways import network, patterns, train

GROUND = Letterhead("0070", "1070", "dispatcher")


@pytest.mark.parametrize("number", [0, 1])
def test_a_served_journey_reads_back_as_the_networks_line_train_and_plan(number):
    service = load_network("loetschberg", "crossing").services[number]
    route = service.routes[0]
    direction = service.direction
    midnight = TEN - 36_000
    leaves = midnight + service.calls[0].depart
    plan = Dispatch(
        3,
        (Window(20_000, leaves + 700, leaves + 730),),
        (DepartureHold(service.calls[0].position, leaves + 45),),
        (Restriction(9000, 31_000, 60 * KMH),),
        (Restriction(12_000, 14_000, 50 * KMH),),
        "crossing",
    )
    profile, needed = JourneyWriter(TOPICS.train, "0070", service, route, midnight).written(
        plan, "Valid"
    )
    profiles = matched(keys_needed(profile), needed)
    found = journey_of(profile, profiles, JourneyChoices(as_planned=True))

    shift = found.calling.calls[0].position - direction * service.calls[0].position
    ours = route.line.facing(direction)
    places = np.linspace(
        *(direction * call.position for call in service.calls[:: len(service.calls) - 1]), 997
    )[1:-1]
    for quantity in ("limits", "gradients"):
        theirs = getattr(found.line, quantity).at(places + shift)
        assert theirs == pytest.approx(getattr(ours, quantity).at(places), abs=1e-5)
    speeds = np.arange(0, service.train.top_speed)
    assert found.train.traction.at(speeds) == pytest.approx(
        service.train.tractive_effort(speeds), 0.02
    )
    assert found.train.mass == pytest.approx(service.train.mass, abs=500)

    sent = plan.facing(direction)
    got = found.times_wanted().and_also(found.in_force(leaves))
    assert got.windows[0][:3] == pytest.approx(
        (sent.windows[0].position + shift, leaves + 700, leaves + 730), abs=0.1
    )
    assert [until for _, until in got.holds] == [leaves + 45]
    for (start, end, speed), read in zip(
        (*sent.restrictions, *sent.advised), (*got.restrictions, *got.advised), strict=True
    ):
        assert read == pytest.approx((start + shift, end + shift, speed), abs=0.6)
    assert ({remark.text for remark in got.remarks}, got.keep_up) == ({"crossing"}, ())


@pytest.mark.parametrize("confirmed", [True, False])
def test_a_cab_learns_whether_the_limits_that_it_is_served_are_confirmed(confirmed):
    service = load_network("loetschberg", "crossing").services[0]
    route = service.routes[0]
    route = replace(route, base=replace(route.base, limits_confirmed=confirmed))
    writer = JourneyWriter(TOPICS.train, "0070", service, route, TEN - 36_000)
    profile, needed = writer.written(Dispatch(), "Valid")
    found = journey_of(profile, matched(keys_needed(profile), needed), JourneyChoices())
    assert found.complete_line().limits_confirmed == confirmed


class Office:
    """Train 52 follows train 50, whose cab has its trip on board."""

    def __init__(self, ends, folder):
        sections = {f"S{at}": (at, at + 3000) for at in range(0, 12_000, 3000)}
        trains = [
            train("50", "r", (0, -400), (7500, -70, -40), (12_000, 200)),
            train("52", "r", (0, 0), (12_000, 500)),
        ]
        self._network = network(
            folder, sections, {"r": " ".join(sections)}, trains, blocking={"approach_m": 0}
        )
        self._ends = ends
        self.other = LocalTransport(ends)
        self.seconds = 0
        self.restart()

    def restart(self):
        self._ends[:] = [end for end in self._ends if not hasattr(end, "of_office")]
        transport = LocalTransport(self._ends)
        transport.of_office = True
        self.end = DispatcherEnd(self._network, patterns(), transport, GROUND, 600)

    def step(self):
        self.end.step()

    def report_the_train_ahead_standing(self):
        topics = TOPICS._replace(train=TOPICS.train._replace(number="50"))
        writer = CabWriter(topics.train, Letterhead("1070", "0070", "old cab"))
        self.other.send(
            topics.to_ground, status_message(writer, Status(TEN + self.seconds, 7500, 0, 0))
        )


def test_a_cab_in_session_gets_windows_and_finds_its_way_back_to_a_restarted_dispatcher(tmp_path):
    with linked(
        tmp_path, ground=lambda ends: Office(ends, tmp_path), seconds=-10, train=None
    ) as run:
        office = run.ground
        assert run.run(10).plan_version is None
        run.run_to(1400, 100)
        loop = run.cab.shift.session.loop
        assert office.end.today.contacts["52"].status.position == pytest.approx(run.metres, abs=150)
        office.report_the_train_ahead_standing()
        frame = run.run(4, 100)
        assert (frame.reason, frame.plan_version) == ("train ahead", 1)
        wanted = office.end.today.contacts["52"].sent.dispatch.windows[0]
        assert loop.dispatch.windows[0][:2] == pytest.approx(wanted[:2], abs=1)
        assert office.end.today.contacts["52"].status.version == 1

        office.restart()
        run.run(14, 100)
        assert office.end.today.contacts["52"].status.position == pytest.approx(run.metres, abs=150)


def test_the_dispatcher_refuses_what_it_should(tmp_path):
    office = Office([], tmp_path)
    office.other.listen("90940/4/G2B/#")
    cab = CabWriter(TOPICS.train, Letterhead("1070", "0070", "tablet"))
    stranger = cab._replace(train=Identity("1070", "99", DAY))

    def answer_to(content, topics=TOPICS):
        office.other.send(topics.to_ground, bytes(content))
        office.step()
        (reply,) = office.other.received()
        body = fromstring(reply.content)[1]
        codes = [each.get("errorCode") for each in body.iter("G2B_Error")]
        return "".join(codes) or body.findtext("HandshakeRejectReason") or body[0].tag

    assert answer_to(cab.journey_request(TEN)) == "50"
    assert answer_to(bytes(cab.handshake(TEN)).replace(b">0070<", b">0071<")) == "7"
    assert (
        answer_to(bytes(cab.handshake(TEN)).replace(b"Board", b"Ground"))
        == "Architecture not supported"
    )
    assert answer_to(cab.handshake(TEN)) == "DAS_OperatingModeSelected"
    assert answer_to(cab.journey_request(TEN)) == "JourneyProfile"
    assert answer_to(cab.profile_request(TEN, [ProfileKey("SP", "0070", "x", "1", "")])) == "51"
    answer_to(stranger.handshake(TEN), TOPICS._replace(train=stranger.train))
    assert answer_to(stranger.journey_request(TEN), TOPICS._replace(train=stranger.train)) == "51"
    assert answer_to(cab.termination(TEN, "Cab inactive")) == "G2B_MessageResponse"
    assert answer_to(cab.journey_request(TEN)) == "50"
