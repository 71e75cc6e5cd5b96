"""No limit and no withdrawal is lost, in whatever order the trackside's messages come."""

import pytest

from das.formats.sfera.cab_messages import CabWriter
from das.formats.sfera.envelope import Letterhead
from das.link.cab_session import CabSession
from das.link.held_journey import HeldJourney
from das.link.journey_store import JourneyStore
from das.link.message_log import MessageLog
from das.link.transport import LocalTransport
from tests.formats.sfera.journeys import DAY, TEN, journey, over, payload, restriction, segment, tag
from tests.link.tracksides import TOPICS, Ground


def whole(*in_b, **more):
    return journey(over("a"), over("b", *in_b), over("c"), **more)


def update(name, *inside, **more):
    return journey(over(name, *inside), status="Update", **more)


class Talk:
    """A session without a cab around it. A second one in the same folder is a restart."""

    def __init__(self, folder):
        ends = []
        self.ground = Ground(ends, [whole(version=4), *(segment(name, 900) for name in "abc")])
        self.transport = LocalTransport(ends)
        self.held = HeldJourney(JourneyStore(folder, TOPICS.train))
        writer = CabWriter(TOPICS.train, Letterhead("1070", "0070", "tablet"))
        log = MessageLog(folder, TOPICS.train)
        self.session = CabSession(
            self.transport, writer, self.held, log, lambda: self.ground.seconds
        )

    def run(self, seconds=1):
        for _ in range(seconds):
            self.ground.seconds += 1
            self.session.step(TEN + self.ground.seconds)
            self.ground.step()

    def tell(self, *profiles, **more):
        for profile in profiles:
            self.ground.tell(profile, **more)
        self.run()

    @property
    def restrictions(self):
        sent = self.held.kept.profile.iter("AdditionalSpeedRestriction")
        return [int(each.get("ASR_Speed")) for each in sent]


@pytest.fixture
def talk(tmp_path):
    made = Talk(tmp_path)
    made.run(5)
    return made


def test_an_update_does_not_make_up_for_an_outage_and_is_not_undone_by_a_late_reply(talk):
    talk.ground.answers["JP_Request"] = [None, None]
    talk.transport.connections += 1
    talk.run(2)
    first_request = talk.ground.heard[-1][0].get("message_ID")
    talk.tell(update("c", restriction(70), version=6))
    late = payload(whole(restriction(30), version=5))
    talk.ground.send("Reply", late, TOPICS.replies, correlation_ID=first_request)
    talk.run()
    assert talk.restrictions == [70]
    both = over("a"), over("b", restriction(30)), over("c", restriction(70))
    talk.ground.profiles[0] = journey(*both, version=6)
    talk.run(20)
    assert (talk.restrictions, talk.session.fault) == ([30, 70], "")


@pytest.mark.parametrize(
    ("sent", "words"),
    [(journey(status="Invalid", version=5), "not valid"), (update("x", version=5), "does not fit")],
    ids=["invalid", "misfit"],
)
def test_only_a_whole_journey_ends_a_withdrawal(talk, sent, words):
    talk.ground.answers["JP_Request"] = [None, None]
    talk.tell(sent)
    talk.tell(update("c", version=6))
    talk.tell(whole(version=5), seconds=0)
    assert (talk.held.is_valid, words in talk.session.fault) == (False, True)
    talk.run(20)
    assert (talk.held.is_valid, talk.session.fault) == (True, "")


@pytest.mark.parametrize("version", [None, 0])
def test_a_withdrawal_in_the_second_of_the_journey_counts(talk, version):
    talk.tell(whole(version=5), journey(status="Invalid", version=version))
    assert not talk.held.is_valid


@pytest.mark.parametrize("version", [None, 5])
def test_a_timestamp_from_the_future_blocks_nothing(talk, version):
    talk.tell(whole(version=5), seconds=7200)
    talk.tell(whole(restriction(30), version=version))
    assert talk.restrictions == [30]


def test_where_the_order_of_two_messages_is_not_sure_the_journey_is_asked_for(talk):
    talk.tell(whole(version=None), seconds=40)
    talk.ground.profiles[0] = whole(restriction(30), version=None)
    talk.tell(talk.ground.profiles[0])
    talk.run()
    assert talk.restrictions == [30]


@pytest.mark.parametrize("zone", ["Z", "-05:00"])
def test_a_date_may_name_its_time_zone(talk, zone):
    talk.tell(update("b", restriction(30), version=5, day=DAY + zone))
    assert talk.restrictions == [30]


def test_a_cab_that_has_a_journey_never_says_that_there_is_none(talk):
    talk.tell(journey(status="Unavailable", version=None))
    assert talk.session.fault == ""
    talk.ground.answers["JP_Request"] = [payload(journey(status="Unavailable"))]
    talk.transport.connections += 1
    talk.run(3)
    assert talk.session.fault.endswith("The last one holds")
    talk.run(3)
    assert talk.session.fault == ""


def test_a_forced_mode_outlasts_a_restart(talk, tmp_path):
    for mode, advises in (("Read-Only", False), ("DAS not connected to ATP", True)):
        order = tag("G2B_Request", tag("ForceDrivingModeChange", DAS_drivingMode=mode))
        talk.ground.send("Request", order, TOPICS.replies)
        talk.run()
        assert Talk(tmp_path).session.may_advise == advises
