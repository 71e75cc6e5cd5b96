import io
import math

import pytest
from rich.console import Console

from das.formats.profiles.network_file import load_network
from das.formats.sfera import whole_line
from das.formats.sfera.cab_messages import CabWriter, report_in
from das.formats.sfera.envelope import MOST_BYTES, Identity, Incoming, Letterhead, Topics
from das.formats.sfera.whole_line import plan_in
from das.link.cab_end import CabEnd
from das.link.demonstration import Demonstration
from das.link.dispatcher_end import DispatcherEnd
from das.link.report_clock import ReportClock
from das.link.transport import LocalTransport
from das.model.line import Restriction
from das.model.trip import Window
from das.model.units import KMH
from das.model.update import Dispatch, Status
from das.reports.dispatcher_view import board
from das.trackside.dispatching.dispatcher import Dispatcher
from tests.support import bundled_trip, good_run, loop_for
from tests.trackside.railways import TEN, network, patterns, train
from tests.trackside.random_railways import junction_file, timed

OURS = Identity("0000", "3621", "2026-03-10")
MIDNIGHT = 1_773_100_800
NOW = good_run("intercity")[1][200].fix.time
PLAN = Dispatch(
    2,
    (Window(9000, NOW + 260, NOW + 290),),
    ((0.0, NOW - 100),),
    (Restriction(12_000, 13_000, 80 * KMH),),
    (Restriction(5000, 8000, 70 * KMH),),
    "train ahead",
)


LETTERHEAD = Letterhead("0000", "0000", "cab")


def plan_message(train, plan, time):
    return whole_line.plan_message(train, LETTERHEAD, plan, time)


def status_message(train, status):
    return whole_line.status_message(CabWriter(train, LETTERHEAD), status)


def status_in(content):
    message = Incoming.read(content)
    place, version, _ = report_in(message)
    position, speed = (place.location, place.speed) if place else (None, 0)
    return Identity.within(message.root), Status(message.time, position, speed, version)


class SimulatedCab:
    """The Intercity under way, and the other end of its wire."""

    def __init__(self):
        ends = []
        self.ground, self.cab_end = (
            LocalTransport(ends),
            CabEnd(LocalTransport(ends), LETTERHEAD, "3621"),
        )
        self.ground.listen("90940/4/B2G/#")
        self.loop, self._moments = (
            loop_for(bundled_trip("intercity")),
            iter(good_run("intercity")[1][195:]),
        )
        for _ in range(5):
            self.step()

    def step(self, *messages):
        for message in messages:
            self.ground.send(Topics(OURS, "cab").train_events, message)
        if update := self.cab_end.news(self.loop):
            self.loop.apply(update)
        frame = self.loop.step(next(self._moments).fix)
        self.cab_end.report(self.loop, frame)
        return frame


def test_messages_read_back_as_they_were_sent():
    assert plan_in(plan_message(OURS, PLAN, NOW)) == (OURS, NOW, PLAN)
    for status in (Status(NOW, 1234.5, 90 * KMH, 3), Status(NOW, None, 0, 0)):
        assert status_in(status_message(OURS, status)) == (OURS, status)
    open_ended = Dispatch(1, (Window(1, NOW + 0.4, math.inf), Window(2, -math.inf, NOW + 0.6)))
    first, second = plan_in(plan_message(OURS, open_ended, NOW))[2].windows
    assert (first.earliest, second.latest) == (NOW + 1, NOW)


def test_the_cab_takes_a_plan_at_the_next_fix_says_why_and_reports_it():
    cab = SimulatedCab()
    frame = cab.step(plan_message(OURS, PLAN, NOW))
    assert (frame.plan_version, frame.reason) == (2, "train ahead")
    assert min(cab.step().target_kmh or math.inf for _ in range(25)) == 70
    assert status_in(cab.ground.received()[-1].content)[1].version == 2


NEWER = plan_message(OURS, PLAN._replace(version=3), NOW)


@pytest.mark.parametrize(
    "message",
    [
        plan_message(OURS, Dispatch(2), NOW),
        plan_message(OURS, Dispatch(1), NOW),
        plan_message(OURS, Dispatch(3), NOW - 3600),
        plan_message(OURS._replace(number="3623"), Dispatch(3), NOW),
        plan_message(OURS._replace(day="2026-03-09"), Dispatch(3), NOW),
        NEWER[:-20],
        NEWER + b" " * MOST_BYTES,
        NEWER.replace(b'ASR_Speed="80.0"', b'ASR_Speed="NaN"'),
        NEWER.replace(b'ASR_Speed="80.0"', b'ASR_Speed="0"'),
        NEWER.replace(b'TP_ID="9000.0"', b'TP_ID="Elst"'),
        NEWER.replace(b"Overwrite", b"Invalid"),
        b'<!DOCTYPE a [<!ENTITY b "c">]>' + NEWER,
        b"\xff\x00",
        b"",
    ],
    ids=lambda _: "",
)
def test_the_cab_ignores_what_is_old_wrong_or_not_its_own(message):
    cab = SimulatedCab()
    cab.step(plan_message(OURS, PLAN, NOW))
    cab.step(message)
    assert cab.loop.dispatch == PLAN
    assert cab.step(NEWER).plan_version == 3


def test_no_message_raises_a_limit():
    cab, fast = SimulatedCab(), (Restriction(-1e6, 1e6, 300 * KMH),)
    frame = cab.step(
        plan_message(OURS, Dispatch(1, (Window(9000, NOW, NOW + 1),), (), fast, fast), NOW)
    )
    assert (frame.plan_version, frame.limit_kmh) == (
        1,
        good_run("intercity")[1][200].frame.limit_kmh,
    )
    assert frame.target_kmh <= 140


class CabControls:
    """Two trains, one behind the other, whose reports the test makes up."""

    def __init__(self, folder):
        sections = {f"S{at}": (at, at + 3000) for at in range(0, 12_000, 3000)}
        trains = [
            train("A", "r", (0, 0), (7500, 330, 360), (12_000, 600)),
            train("B", "r", (0, 400), (12_000, 900)),
        ]
        ends = []
        self.cabs = LocalTransport(ends)
        self.cabs.listen("90940/4/event/#")
        self.dispatcher_end = DispatcherEnd(
            network(
                folder, sections, {"r": " ".join(sections)}, trains, blocking={"approach_m": 0}
            ),
            patterns(),
            LocalTransport(ends),
            LETTERHEAD,
            600,
        )

    def hear(self, name, seconds, position, kmh=0, version=0):
        who = OURS._replace(number=name)
        self.cabs.send(
            Topics(who, "cab").to_ground,
            status_message(who, Status(MIDNIGHT + TEN + seconds, position, kmh * KMH, version)),
        )
        self.dispatcher_end.step()
        return {
            train.number: plan
            for train, _, plan in (plan_in(each.content) for each in self.cabs.received())
        }


def test_punctual_trains_are_left_alone_and_a_late_one_brings_windows_until_they_are_in_use(
    tmp_path,
):
    controls = CabControls(tmp_path)
    assert (
        controls.hear("A", 340, 7500)
        == controls.hear("B", 370, 0)
        == controls.hear("Z", 370, 0)
        == {}
    )
    assert controls.dispatcher_end.ignored == 1
    controls.hear("B", 470, 1200, 100)
    plan = controls.hear("A", 480, 7500)["B"]
    assert (plan.reason, plan.windows[0].position < 6000) == ("train ahead", True)
    assert controls.hear("B", 485, 1620, 100, plan.version - 1)["B"] == plan
    assert "B" not in controls.hear("B", 489, 1730, 100, plan.version)


def test_a_train_too_close_for_a_window_is_advised_a_speed(tmp_path):
    controls = CabControls(tmp_path)
    controls.hear("A", 600, 7500)
    ((_, end, speed),) = controls.hear("B", 610, 5500, 40)["B"].advised
    assert (end < 6000, speed) == (True, pytest.approx(20 * KMH))


def test_a_restarted_dispatcher_goes_on_from_the_version_in_use(tmp_path):
    assert CabControls(tmp_path).hear("B", 370, 0, version=7)["B"] == Dispatch(8)


def test_reports_that_were_held_up_do_not_set_the_dispatchers_clock_back(tmp_path):
    controls = CabControls(tmp_path)
    controls.hear("B", 100, 0)
    controls.hear("A", 480, 7500)
    for seconds in (300, 305, 310):
        assert controls.hear("A", seconds, 7000, 40) == controls.hear("B", seconds, 0) == {}
    ground = controls.dispatcher_end
    assert ground.now == ground.today.contacts["A"].status.time == MIDNIGHT + TEN + 480


def test_a_cab_whose_reports_go_on_being_old_is_believed():
    wall = [0.0]
    clock = ReportClock(lambda: wall[0])
    assert clock.takes(OURS, 9000)
    taken = []
    for wall[0] in (0, 100, 110, 120, 130, 135):
        taken.append(clock.takes(OURS, 1000 + wall[0]))
    assert (taken, clock.now) == ([False] * 4 + [True] * 2, 1135)


def test_a_cab_with_a_fast_clock_shuts_out_no_other():
    wall = [0.0]
    clock = ReportClock(lambda: wall[0])
    fast, newcomer = OURS._replace(number="1"), OURS._replace(number="2")
    assert clock.takes(OURS, 1000)
    taken = []
    for wall[0] in range(5, 100, 5):
        assert clock.takes(fast, 1900 + wall[0])
        assert clock.takes(OURS, 1000 + wall[0])
        taken.append(clock.takes(newcomer, 1000 + wall[0]))
    assert taken == [False] * 6 + [True] * 13
    # The fast cab has gone, and a report of ours has been held up.
    wall[0] = 200
    assert not clock.takes(OURS, 1100)
    assert (clock.takes(OURS, 1200), clock.now) == (True, 1200)


def test_a_simulation_that_begins_anew_takes_all_its_cabs_back_in_time():
    wall = [0.0]
    clock = ReportClock(lambda: wall[0])
    cabs = OURS, OURS._replace(number="1")
    assert all(clock.takes(cab, 9000) for cab in cabs)
    for wall[0] in range(10, 55, 5):
        taken = [clock.takes(cab, 1000 + wall[0]) for cab in cabs]
    assert (taken, clock.now) == ([True, True], 1050)


def test_the_demonstration_spares_the_other_train_its_stop():
    railway = load_network("loetschberg", "crossing")
    demonstration = Demonstration(railway.changed("IC 811", late=300), patterns(), 600)
    screen = Console(file=io.StringIO(), width=80)
    for second, _ in enumerate(demonstration):
        if second == 600:
            screen.print(
                board(
                    demonstration.dispatcher_end,
                    80,
                    {cab.service.name: cab.frame for cab in demonstration.ride.cabs},
                )
            )
    result = demonstration.result()
    guided, alone = result.with_dispatcher[1], result.without_dispatcher[1]
    assert (guided.signal_checks, alone.signal_stops) == (0, 1)
    assert guided.energy_kwh < alone.energy_kwh
    assert not any(plan.holds for plan in result.plans)
    assert all(
        words in screen.file.getvalue()
        for words in ("▶", "in use", "· crossing", "in Single C", "resolved")
    )


def crossing_at_the_junction(folder, **more):
    """Both trains usually take track 1 there, and track 2 is slower."""
    trains = [
        {"name": "A", "train": "slt", "calls": timed(("West", "Junction", "Mill"), 0)},
        {"name": "B", "train": "slt", "calls": timed(("Mill", "Junction", "West"), 0)},
    ]
    trains[1]["calls"][1]["track"] = "1"
    stations = [
        {"name": name, "tracks": 2, "loop_kmh": 60} for name in ("West", "Junction", "Mill")
    ]
    return load_network(junction_file(folder, trains, stations=stations, **more))


def report(dispatcher, name, seconds, position, kmh=0, version=0):
    return dispatcher.hear(name, Status(MIDNIGHT + TEN + seconds, position, kmh * KMH, version))


def test_a_track_is_changed_only_once_the_cab_has_its_limit(tmp_path):
    dispatcher = Dispatcher(crossing_at_the_junction(tmp_path), patterns(), MIDNIGHT, 600)
    plan = report(dispatcher, "B", -60, 5500)["B"]
    contact = dispatcher.contacts["B"]
    assert plan.restrictions == (Restriction(2700, 3300, 60 * KMH),)
    assert ("Junction 2" in contact.unusual(contact.sent), contact.tracks) == (
        True,
        contact.usual_tracks,
    )
    report(dispatcher, "B", -58, 5500, version=plan.version)
    assert "Junction 2" in [section.name for section in contact.tracks]
    # The other cab has not been heard, so it could not be told.
    assert dispatcher.paths["A"].pattern.route.name == "West to Mill"


def test_the_demonstration_sets_the_tracks_that_it_plans(tmp_path):
    demonstration = Demonstration(crossing_at_the_junction(tmp_path), patterns(), 600)
    for _ in demonstration:
        pass
    result = demonstration.result()
    assert [(each.signal_checks, each.delay_s < 30) for each in result.with_dispatcher] == [
        (0, True)
    ] * 2
    assert [each.delay_s for each in result.without_dispatcher] == [None, None]
    assert any("Junction 2" in plan.other_tracks for plan in result.plans)


@pytest.mark.parametrize("answers", [True, False])
def test_a_cab_that_never_takes_its_plan_is_not_expected_to_obey_it(tmp_path, answers):
    trains = [
        train("A", "r", (0, 0), (6000, 400)),
        train("B", "r", (6000, 100), (0, 700), priority=0.5),
    ]
    railway = network(tmp_path, {"S": (0, 6000)}, {"r": "S"}, trains).changed("A", late=150)
    dispatcher = Dispatcher(railway, patterns(), MIDNIGHT, 600)
    versions = {"A": 0, "B": 0}
    for seconds in range(20, 90, 5):
        for name, position in (("A", 0), ("B", 6000)):
            for other, plan in report(
                dispatcher, name, seconds, position, version=versions[name]
            ).items():
                if answers or other == "A":
                    versions[other] = plan.version
    first, second = (dispatcher.paths[name] for name in ("AB" if answers else "BA"))
    assert dispatcher.resolution.conflicts == []
    assert second.begins[0] > first.arrivals[0]
    if not answers:
        assert (first.begins[0], first.delays) == (TEN + 100, [pytest.approx(0, abs=1)])


def test_a_connection_is_still_kept_when_its_feeder_has_arrived(tmp_path):
    trains = [train("F", "f", (0, 0), (4000, 200)), train("A", "a", (4000, 260), (8000, 600))]
    connections = [{"stop": "At 4000", "feeder": "F", "train": "A", "least_wait_s": 120}]
    sections = {"F": (0, 4000), "A": (4000, 8000)}
    railway = network(tmp_path, sections, {"f": "F", "a": "A"}, trains, connections=connections)
    dispatcher = Dispatcher(railway, patterns(), MIDNIGHT, 600)
    report(dispatcher, "F", 240, 4000)
    ((_, until),) = report(dispatcher, "A", 241, 4000)["A"].holds
    assert until == pytest.approx(MIDNIGHT + TEN + 360, abs=1)
