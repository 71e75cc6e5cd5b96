"""A cab that has only a train number, and a trackside that is not always helpful."""

import json

import pytest

from das.runtime.journey_news import JourneyNews
from tests.formats.sfera.journeys import (
    DAY,
    advice,
    characteristics,
    journey,
    over,
    passing,
    payload,
    point,
    read,
    restriction,
    segment,
    speeds,
    tag,
    with_train,
)
from tests.link.tracksides import TOPICS, WELCOME, error, linked

SEGMENTS = (
    segment("west", 3000, {"Fen": 0, "Gorse": 2000}),
    segment("middle", 3000, {"Holt": 1500}),
    segment("east", 2000, {"Heath": 2000}),
    segment("loop", 4000, track=speeds(60)),
)
TRAIN = characteristics(trainMaxSpeed=110)


def usual(*in_middle, middle="middle", arrive=480, **more):
    return journey(
        over("west", point("Fen", depart=0), with_train()),
        over(middle, *in_middle),
        over("east", point("Heath", arrive)),
        **more,
    )


PROFILES = usual(), *SEGMENTS, TRAIN


def asked(ground):
    return [message[1][0].tag for message in ground.heard if "Request" in message.tag]


def test_the_cab_shakes_hands_fetches_advises_reports_and_signs_off(tmp_path):
    with linked(tmp_path, *PROFILES) as run:
        assert run.run().reason == "Asking the trackside for train 52"
        frame = run.run(6)
        assert asked(run.ground)[1:] == ["JP_Request", "SP_Request", "TC_Request"]
        assert (frame.advice, frame.next_stop, frame.limit_kmh) == ("wait", "Heath", 110)
        assert run.status == "From the profiles on board: train"
        notes = run.cab.touch("Journey", "Technical notes").menu.rows
        assert "physics" in " ".join(row[0] for row in notes)
        assert run.cab.touch("Back", "Back").menu is None
        run.run(53)
        run.run_to(3300)
        place = run.ground.all("PositionSpeed")[-1]
        assert (place.get("SP_ID"), float(place.get("speed"))) == (
            "middle",
            pytest.approx(72, 0.01),
        )
        assert 190 < float(place.get("location")) < 330
        assert {each.text for each in run.ground.all("Recipient")} == {"0070"}
        run.run_to(7600)
        for kmh in range(71, 0, -2):
            run.run(1, kmh)
        run.metres = 8000
        assert run.run(80).arrived
        (ending,) = run.ground.all("SessionTermination")
        assert ending.get("sessionTerminationReason") == "End of Journey reached"


def test_the_journey_page_speaks_to_the_driver_and_keeps_the_notes_apart(tmp_path):
    with linked(tmp_path, usual(restriction("slow", 200, 700)), *PROFILES[1:]) as run:
        run.run(6)
        rows = run.cab.touch("Journey").menu.rows
        assert rows[0] == ("Train 52: Fen - Heath", "")
        assert ("Top speed", "110 km/h") in rows
        assert rows[-1] == ("No advice, as data is missing: km 3.2 to 3.7", "")
        assert "ASR_Speed" not in str(rows)


def test_every_change_of_a_journey_is_announced():
    news = JourneyNews(lambda note: None)
    news.hear(read(usual(point("Holt", 280, 310)), *PROFILES[1:]), 0)
    shorter = over("west", point("Fen", depart=0), point("Gorse", 150, 170), with_train())
    news.hear(read(journey(shorter, over("east", point("Heath", 400))), *PROFILES[1:]), 1)
    assert news.at(2) == (
        "The trackside has added a stop: Gorse. The trackside has dropped a stop: Holt. "
        "The trackside has changed the route"
    )


def test_a_train_number_is_entered_on_screen_and_outlasts_a_restart_without_the_link(tmp_path):
    with linked(tmp_path, usual(restriction(40)), *PROFILES[1:], ask=None) as run:
        run.run()
        run.cab.touch("Train number", "5", "2", "OK", "Today")
        run.run(60)
        before = run.run_to(2500)
    with linked(tmp_path, ask=None, seconds=run.seconds) as again:
        again.transport.is_up = False
        again.metres = run.metres
        frame = again.run(30, 72)
        assert (frame.trip, frame.limit_kmh) == ("Train 52", 40)
        assert frame.energy_kwh >= before.energy_kwh > 0
    assert len(list(tmp_path.glob("*.jsonl"))) == 1


def test_only_what_is_not_cached_is_asked_for(tmp_path):
    with linked(tmp_path, *PROFILES) as run:
        run.run(6)
    newer = journey(
        over("west", point("Fen", depart=0)), over("east", point("Heath", 400), version=2)
    )
    with linked(tmp_path, newer, segment("east", 2500, {"Heath": 2500}, version=2)) as run:
        assert run.run(6).next_stop_m == pytest.approx(5500, abs=2)
        assert [each.get("SP_ID") for each in run.ground.all("SP_Request")] == ["east"]


REJECTED = tag(
    "DAS_HandshakeReject", tag("HandshakeRejectReason", "Another DAS-TS/ATO-TS in charge")
)


@pytest.mark.parametrize(
    ("request_", "answer", "words"),
    [
        ("handshake", REJECTED, "Another trackside is in charge"),
        ("handshake", WELCOME.replace("Board", "Ground"), "does not serve this kind of cab"),
        ("handshake", error(7), "code in the settings is wrong (error 7)"),
        ("JP_Request", None, "does not answer"),
        ("JP_Request", error(50), "could not process"),
        (
            "JP_Request",
            error(99, tag("AdditionalInfo", language="en", text="Call us")),
            "99). Call us",
        ),
        ("JP_Request", payload(journey(status="Unavailable")), "no journey for this train yet"),
        ("JP_Request", payload(usual(status="Invalid")), "journey is not valid"),
        ("JP_Request", payload(usual(number="53")), "does not know this train"),
        ("SP_Request", error(48), "does not have the data yet"),
        ("SP_Request", "<cut", "cannot be read"),
    ],
    ids=lambda _: "",
)
def test_a_refusal_is_put_in_words_and_the_cab_asks_again(tmp_path, request_, answer, words):
    with linked(tmp_path, *PROFILES) as run:
        run.ground.answers[request_] = [answer]
        said = [run.run().reason or "" for _ in range(26)]
        assert any(words in each for each in said)
        assert run.run().advice == "wait"


def test_a_trackside_that_goes_on_refusing_is_asked_ever_less_often(tmp_path):
    with linked(tmp_path, *PROFILES, seconds=-400) as run:
        run.ground.answers["JP_Request"] = [error(48)] * 50
        run.run(130)
        assert len(run.ground.all("JP_Request")) == 7


def test_a_reply_to_another_request_is_not_taken(tmp_path):
    with linked(tmp_path, *PROFILES) as run:
        run.ground.answers["JP_Request"] = [None]
        run.run(3)
        run.ground.send("Reply", payload(*PROFILES), TOPICS.replies, correlation_ID="other")
        assert run.run(3).trip == ""
        run.ground.send("Reply", payload(*PROFILES), TOPICS.replies)
        assert run.run(3).trip == "Train 52"


def test_the_cab_goes_on_without_a_segment_or_train_that_is_not_to_be_had(tmp_path):
    with linked(tmp_path, usual(), SEGMENTS[0], SEGMENTS[2]) as run:
        assert run.run(12).reason == "The data of the line ahead is missing or invalid"
        run.ground.profiles += [SEGMENTS[1], TRAIN]
        assert run.run(65).advice == "cruise"


@pytest.fixture
def under_way(tmp_path):
    with linked(tmp_path, *PROFILES, seconds=-8) as run:
        run.run(8)
        run.run_to(3200)
        yield run


@pytest.mark.parametrize(
    ("status", "topic"), [("Valid", TOPICS.train_events), ("Overwrite", TOPICS.device_events)]
)
def test_a_restriction_comes_lapses_and_is_not_undone_by_an_older_message(under_way, status, topic):
    run = under_way
    run.ground.tell(
        usual(restriction(80, until=run.seconds + 10), status=status, version=2), topic=topic
    )
    frame = run.run(1, 72)
    assert (frame.limit_kmh, frame.plan_version) == (80, 2)
    assert frame.warning.startswith("New restriction")
    assert run.ground.all("JP_InUse")[-1].get("JP_Version") == "2"
    run.ground.tell(usual(), seconds=0)
    run.ground.tell(usual(version=3, number="53"), usual(version=3, day="2026-03-11"))
    assert run.run(8, 72).limit_kmh == 80
    assert run.run(1, 72).limit_kmh == 110


def test_an_update_of_one_segment_leaves_the_others_and_new_times_keep_the_trip(under_way):
    run = under_way
    loop = run.cab.shift.session.loop
    run.ground.tell(journey(over("middle", advice(optimalSpeed=60)), status="Update", version=2))
    assert run.run(12, 60).target_kmh == 60
    run.ground.tell(usual(arrive=540, version=3))
    frame = run.run(25, 60)
    assert (frame.due, frame.delay_s) == ("10:08:00", pytest.approx(60, abs=5))
    assert run.cab.shift.session.loop is loop


def test_a_new_stop_is_taken_from_a_journey_that_begins_where_the_train_is(
    under_way, das, tmp_path
):
    run = under_way
    before = run.run(1, 72)
    ahead = over("middle", point("Holt", 280, 310)), over("east", point("Heath", 540))
    run.ground.tell(journey(*ahead, status="Overwrite", version=2))
    frames = [run.run(1, 72) for _ in range(6)]
    assert (frames[-1].next_stop, frames[-1].advice != "none") == ("Holt", True)
    assert frames[-1].position_m == pytest.approx(run.metres, abs=5)
    assert frames[-1].energy_kwh >= before.energy_kwh
    assert run.status == "The trackside has added a stop: Holt"

    (log,) = tmp_path.glob("*.jsonl")
    replayed = das("replay", log, "--json").out.splitlines()[-6:]
    assert list(map(json.loads, replayed)) == [frame.as_json() for frame in frames]
    assert das("debrief", log, "--json").json["distance_m"] == pytest.approx(run.metres, abs=50)
    messages = (tmp_path / "messages" / f"{DAY}-52.jsonl").read_text().splitlines()
    assert "Overwrite" in json.loads(messages[-1])["message"]


def test_a_new_route_is_fetched_and_positions_keep_their_meaning(tmp_path):
    with linked(tmp_path, *PROFILES, segment("yard", 700)) as run:
        run.run(60)
        run.run_to(1000)
        references = over("yard"), over("west", point("Fen", depart=0)), over("loop")
        run.ground.tell(journey(*references, over("east", point("Heath", 600)), version=2))
        frame = run.run(6, 72)
        assert frame.position_m + frame.next_stop_m == pytest.approx(9000, abs=1)
        assert run.status == "The trackside has changed the route"
        assert run.run_to(3100, 55).limit_kmh == 60


def test_an_unavailable_journey_changes_nothing_and_an_invalid_one_ends_the_advice(under_way):
    run = under_way
    run.ground.answers["JP_Request"] = [error(48)] * 2
    run.ground.tell(journey(status="Unavailable"))
    assert run.run(2, 72).advice != "none"
    run.ground.tell(journey(status="Invalid"))
    assert run.run(2, 72).reason == "The trackside's journey is not valid"
    assert run.run(12, 72).advice != "none"


def test_advice_that_is_sent_apart_is_followed_and_deleted(under_way):
    run = under_way
    place = tag("SegmentProfileInfo", SP_ID="middle", startEndQualifier="WholeSP")
    sent = {"identifier": "7", "adviceType": "ConstantspeedAdvice", "reasonCode": "followTrain"}
    run.ground.tell(tag("C_DAS_C_Advice", place, optimalSpeed=70, **sent))
    frame = run.run(12, 70)
    assert (frame.target_kmh, frame.reason) == (70, "train ahead")
    run.ground.tell(tag("C_DAS_C_Advice", identifier="7", adviceType="DeleteAdvice"))
    assert run.run(2, 70).reason is None


def test_the_cab_answers_the_grounds_requests(under_way):
    run = under_way

    def answer_to(name, **attributes):
        run.ground.heard.clear()
        run.ground.send("Request", tag("G2B_Request", tag(name, **attributes)), TOPICS.replies)
        run.run(1, 72)
        ((header, body),) = (each for each in run.ground.heard if "Reply" in each.tag)
        assert header.get("correlation_ID")
        return body[0]

    assert answer_to("StatusReportRequest").find("PositionSpeed").get("SP_ID") == "middle"
    assert answer_to("DAS_DrivingModeRequest").get("DAS_drivingMode") == "DAS not connected to ATP"
    assert answer_to("ForceDrivingModeChange", DAS_drivingMode="GoA2").get("result") == "ERROR"
    assert (
        answer_to("ForceDrivingModeChange", DAS_drivingMode="Inactive").get("DAS_drivingMode")
        == "Inactive"
    )
    assert run.run(1, 72).reason == "The trackside has switched the advice off"
    answer_to("ForceDrivingModeChange", DAS_drivingMode="DAS not connected to ATP")
    assert answer_to("SessionTerminationRequest").tag == "SessionTermination"
    run.ground.heard.clear()
    assert run.run(10, 72).advice != "none"
    assert (run.status, run.ground.heard) == (
        "Advising alone. The trackside has ended the session",
        [],
    )


def test_what_was_missed_in_an_outage_is_asked_for(under_way):
    run = under_way
    run.transport.is_up = False
    run.ground.profiles[0] = usual(restriction(90), version=2)
    assert run.run(5, 72).limit_kmh == 110
    run.transport.is_up = True
    run.transport.connections += 1
    assert run.run(4, 72).limit_kmh == 90


@pytest.mark.parametrize(
    ("profiles", "options", "words"),
    [
        (PROFILES, {"seconds": -86_400}, "for another day"),
        (PROFILES, {"train": None}, "Name the train's profile with --train"),
        (
            (journey(over("west", point("Fen"), point("Gorse"))), *SEGMENTS),
            {},
            "no two points with times",
        ),
        (
            (
                journey(over("west", point("Fen", depart=0, hold="true"), point("Gorse", 200))),
                *SEGMENTS,
            ),
            {},
            "Held",
        ),
    ],
    ids=lambda _: "",
)
def test_there_is_no_advice_on_a_journey_that_cannot_be_driven(tmp_path, profiles, options, words):
    with linked(tmp_path, *profiles, **options) as run:
        frame = run.run(8)
        assert (frame.advice, words in frame.reason) == ("none", True)


def test_no_stop_is_named_where_the_journey_merely_ends(tmp_path):
    ends_at_speed = journey(
        over("west", point("Fen", depart=0)), over("middle", passing("Holt", 300))
    )
    with linked(tmp_path, ends_at_speed, *SEGMENTS, seconds=-6) as run:
        run.run(6)
        assert run.run_to(200).advice != "none"
        frame = run.run_to(4200)
        assert (frame.advice, frame.ahead) == ("none", None)
