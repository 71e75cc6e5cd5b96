"""Stations, branches and turnrounds, from the file to the commands."""

import json
from itertools import pairwise

import pytest

from das.errors import InputError
from das.formats.profiles.loading import load_trip
from das.formats.profiles.network_file import load_network
from das.model.line import Restriction
from das.model.network import Present
from das.model.track import restrictions_on
from das.model.units import KMH
from das.trackside.deadlocks.analysis import find_deadlocks
from das.trackside.resolving.resolver import resolve
from das.trackside.traffic.simulation import Traffic
from tests.support import written
from tests.trackside.railways import TEN, patterns
from tests.trackside.random_railways import junction_file, timed

THROUGH = ("West", "Junction", "Mill", "East")


def entry(name, stations, leaves=0, calling=True, **more):
    return {"name": name, "train": "slt", "calls": timed(stations, leaves, calling), **more}


def stations(**changes):
    names = ("West", "Junction", "Mill", "East", "Quarry")
    return [{"name": name, "tracks": 2} | changes.get(name, {}) for name in names]


def names_of(route):
    return [section.name for section in route.sections]


def test_a_train_finds_its_way_from_its_calls_and_keeps_to_its_side(tmp_path):
    trains = [entry("Up", THROUGH[:3], calling=False), entry("Down", THROUGH[2::-1])]
    double = [{"between": ["Mill", "Junction"], "tracks": 2, "blocks": 2}]
    up, down = load_network(junction_file(tmp_path, trains, open_line=double)).services
    assert names_of(up.routes[0]) == [
        "West 1", "West-Junction", "Junction 1",
        "Junction-Mill track 1 block 1", "Junction-Mill track 1 block 2", "Mill 1",
    ]  # fmt: skip
    assert names_of(down.routes[0])[:3] == [
        "Mill 2",
        "Junction-Mill track 2 block 2",
        "Junction-Mill track 2 block 1",
    ]


@pytest.mark.parametrize("way", [1, -1])
def test_lines_that_meet_keep_their_own_kilometres(tmp_path, way):
    railway = load_network(
        junction_file(tmp_path, [entry("A", ("Quarry", "Junction", "West")[::way])])
    )
    (service,) = railway.services
    route = service.routes[0]
    at = {call.name: call.position for call in service.calls}
    assert (abs(at["Junction"] - at["Quarry"]), abs(at["West"] - at["Junction"])) == (2500, 3000)
    on_branch, on_main = (at["Junction"] + way * metres for metres in (-1000, 1000))
    line = route.line
    assert (line.post_at(on_branch), line.post_at(on_main)) == pytest.approx((51_500, 2000))
    assert line.limits.at([on_branch, on_main]) == pytest.approx([80 * KMH, 100 * KMH])
    # The branch falls towards the junction.
    assert line.gradients.value_at(on_branch) == pytest.approx(-0.008 * way)
    ((start, end, _),) = restrictions_on(route, railway.line, [Restriction(1000, 5000, 10)])
    assert sorted(map(line.post_at, (start + 1, end - 1))) == pytest.approx([1001, 3299])


def test_listed_sections_lie_on_their_own_lines_and_meet_at_junctions(tmp_path):
    listed = {
        "stations": [],
        "sections": [
            {"name": "Branch", "line": "branch.json", "from_m": 50_000, "to_m": 52_500},
            {"name": "Main", "from_m": 0, "to_m": 3000},
        ],
        "routes": [{"name": "r", "sections": ["Branch", "Main"]}],
    }
    trains = [entry("A", ("Quarry", "West"), routes=["r"])]
    with pytest.raises(InputError, match="'Branch' does not lead into 'Main'"):
        load_network(junction_file(tmp_path, trains, **listed))
    listed["junctions"] = [{"main.json": 3000, "branch.json": 52_500}]
    (service,) = load_network(junction_file(tmp_path, trains, **listed)).services
    assert [call.position for call in service.calls] == [0, 5500]
    assert service.routes[0].line.post_at(4500) == pytest.approx(1000)


def test_a_long_train_draws_forward_until_it_is_clear_of_the_single_track(tmp_path):
    trains = [entry("A", THROUGH, train="freight")]
    (service,) = load_network(junction_file(tmp_path, trains)).services
    assert 2700 + service.train.length < service.calls[1].position <= 3300


def test_tracks_are_chosen_station_by_station(tmp_path):
    """Each other train stands in the way at one station, the first on track 1 and the second on 2."""
    waiting = [
        entry("B", ("Junction", "West"), 900, standing=True),
        entry("C", ("Mill", "Junction"), 1200, standing=True),
    ]
    waiting[0]["calls"][0]["track"] = "1"
    trains = [entry("A", THROUGH, calling=False), *waiting]
    plan = resolve(load_network(junction_file(tmp_path, trains)), patterns())
    assert (plan.conflicts, plan.delay) == ([], 0)
    assert names_of(plan.paths[0].pattern.route)[::2] == [
        "West 1",
        "Junction 2",
        "Mill 1",
        "East 1",
    ]


def test_a_slow_train_waits_in_as_many_loops_as_it_must(tmp_path):
    trains = [entry("Slow", THROUGH, calling=False, priority=0.1)]
    for leaves in (0, 380):
        # They have no time to spare.
        calls = [*timed(["East"], leaves), *timed(["West"], leaves + 320)]
        trains.append({"name": f"Fast {leaves}", "train": "slt", "priority": 50, "calls": calls})
    plan = resolve(load_network(junction_file(tmp_path, trains)), patterns())
    slow, *fast = plan.paths
    assert [path.delays for path in fast] == [
        pytest.approx(path.delays, abs=1) for path in plan.unresolved[1:]
    ]
    stops = [slow.service.calls[each].name for each in sorted(slow.service.halts)]
    assert (plan.conflicts, stops) == ([], ["Junction 1", "Mill 1"])


@pytest.mark.parametrize("reversing", [False, True])
def test_a_train_keeps_its_platform_and_passes_on_its_delay(tmp_path, reversing):
    out, back = timed(("Junction", "Quarry"), 0), timed(("Quarry", "Junction"), 600)
    trains = [
        entry("In", ("Junction", "Quarry"), forms="Out"),
        entry("Out", ("Quarry", "Junction"), 600),
    ]
    if reversing:
        calls = [out[0], out[1] | {"depart": back[0]["depart"]}, back[1]]
        trains = [{"name": "In", "train": "slt", "calls": calls}]
    trains[0]["turnround_s"] = 240
    trains.append(entry("Other", ("Junction", "Quarry"), 700, priority=0.01))
    railway = load_network(junction_file(tmp_path, trains, stations=stations(Quarry={"tracks": 1})))
    assert railway.services[1].name == ("In from Quarry" if reversing else "Out")
    arriving, leaving, other = resolve(railway.changed("In", late=400), patterns()).paths
    assert leaving.begins[0] == pytest.approx(arriving.arrivals[0] + 240, abs=1)
    assert leaving.begins[0] > TEN + 700
    assert other.begins[0] > leaving.begins[0]
    alone = railway.only([each.name for each in railway.services[:2]]).changed("In", late=400)
    first, second = Traffic(alone, patterns(), advised=False).run().trains.values()
    assert first.occupations[-1].end == second.occupations[0].begin
    assert second.graph.times[0] == pytest.approx(first.arrivals[1] + 240)


@pytest.mark.parametrize("leaves", [30, 300])
def test_no_train_is_sent_into_the_way_out_of_one_that_turns(tmp_path, leaves):
    trains = [
        entry("In", ("West", "Junction", "Quarry"), forms="Out"),
        entry("Out", ("Quarry", "Junction", "West"), 900),
        entry("Other", ("Mill", "Junction", "Quarry"), leaves),
    ]
    trains[2]["calls"][1]["track"] = "3"
    layout = {
        "stations": stations(Quarry={"tracks": 1}, Junction={"tracks": 3}),
        "open_line": [{"between": ["Junction", "Quarry"], "blocks": 3}],
    }
    traffic = Traffic(
        load_network(junction_file(tmp_path, trains, **layout)), patterns(), True
    ).run()
    assert traffic.stuck == []
    assert traffic.trains["Other"].arrivals[2] > traffic.trains["Out"].arrivals[1]


def test_resolve_plans_round_a_closure_and_from_where_trains_are(das, tmp_path):
    path = junction_file(
        tmp_path, [entry("A", ("Quarry", "Junction", "Mill")), entry("B", THROUGH[::-1])]
    )
    now = written(
        tmp_path / "now.csv",
        "train,time,km,speed km/h,section\nA,10:05,51.0,60,\nB,10:05,5.5,0,Mill 1\n",
    )
    flags = "--positions", now, "--blocked", "Junction-Mill=10:00-10:12", "--blocked", "Junction 1"
    plan = das("resolve", path, *flags, "--json").json
    blocking = {(each["train"], each["section"]): each for each in plan["blocking_times"]}
    assert plan["conflicts"] == []
    assert blocking["A", "Quarry-Junction"]["from"] is blocking["B", "Mill 1"]["from"] is None
    assert min(blocking[train, "Junction-Mill"]["from"] for train in "AB") >= "10:12:00"
    assert not any(section == "Junction 1" for _, section in blocking)
    assert "'A' has no open route" in das("resolve", path, "--blocked", "Junction-Mill").err


def test_the_written_trip_of_a_train_over_two_lines_can_be_driven(das, tmp_path):
    path = junction_file(tmp_path, [entry("A", ("Quarry", "Junction", "West"))])
    das("resolve", path, "--out", tmp_path / "trips")
    trip = load_trip(tmp_path / "trips/a.toml")
    assert [trip.line.post_at(call.position) for call in trip.calls] == pytest.approx(
        [50_000, 3000, 0]
    )


def test_a_page_has_a_diagram_for_each_branch_and_each_direction_of_double_track(das, tmp_path):
    trains = [
        entry("A", THROUGH),
        entry("B", THROUGH[::-1]),
        entry("C", ("Quarry", "Junction"), 900),
    ]
    double = [{"between": pair, "tracks": 2} for pair in pairwise(THROUGH)]
    das("resolve", junction_file(tmp_path, trains, open_line=double), "--html", tmp_path / "a.html")
    page = (tmp_path / "a.html").read_text()
    for title in ("From West to East", "From East to West", "From Quarry to Junction"):
        assert f"<h3>{title}</h3>" in page
    assert "C in Quarry 1, " in page.partition("<h2>Platform occupation")[2]


@pytest.mark.parametrize(
    ("trains", "more", "words"),
    [
        ([entry("A", ("West", "Mil"))], {}, "call 'Mil': is no station.*Mill"),
        ([entry("A", ("West", "West"))], {}, "twice in a row"),
        (
            [entry("A", THROUGH)],
            {"stations": [{"name": "Wets", "tracks": 1}]},
            "station 'Wets'.*West",
        ),
        ([entry("A", THROUGH)], {"stations": stations(Mill={"length_m": 5000})}, "no room"),
        (
            [entry("A", THROUGH)],
            {"stations": stations(Mill={"tracks": 99})},
            "stations no. 3.tracks",
        ),
        ([entry("A", THROUGH)], {"stations": stations(Mill={"tracks": [1, 1]})}, "two tracks"),
        ([entry("A", THROUGH)], {"open_line": [{"between": ["West", "Mill"]}]}, "not neighbours"),
        ([entry("A", ("Quarry", "Mill"))], {"stations": stations()[2:]}, "no track leads"),
        ([entry("A", THROUGH, forms="B")], {}, "forms: there is no train 'B'"),
        ([entry("A", THROUGH, forms="A")], {}, "after 'A' has left"),
        (
            [entry("A", THROUGH, forms="B"), entry("B", THROUGH, 2000)],
            {},
            "where 'B' does not begin",
        ),
        ([entry("A", THROUGH, forms="B", count=2), entry("B", THROUGH[::-1], 2000)], {}, "count"),
    ],
)
def test_a_faulty_layout_names_the_place_and_the_cure(tmp_path, trains, more, words):
    with pytest.raises(InputError, match=f"network.json.*{words}"):
        load_network(junction_file(tmp_path, json.loads(json.dumps(trains)), **more))


def turning_at_mill(name, leaves):
    out, back = timed(THROUGH[:3], leaves), timed(THROUGH[2::-1], leaves + 700)
    calls = [*out[:-1], out[-1] | {"depart": back[0]["depart"]}, *back[1:]]
    return {"name": name, "train": "slt", "calls": calls}


def test_a_rule_at_the_station_where_a_train_turns_binds_its_way_back(tmp_path):
    rules = {
        "departures": [{"train": "A", "stop": "Mill", "earliest": "10:20"}],
        "connections": [{"stop": "Junction", "feeder": "A", "train": "A", "least_wait_s": 90}],
    }
    railway = load_network(junction_file(tmp_path, [turning_at_mill("A", 0)], **rules))
    out, back = resolve(railway, patterns()).paths
    assert out.begins[1] - out.arrivals[0] > 89
    assert back.begins[0] == pytest.approx(TEN + 1200, abs=1)


def test_a_train_that_turns_back_after_midnight_meets_the_first_of_the_next_day(tmp_path):
    midnight = 14 * 3600
    trains = [turning_at_mill("Last", midnight - 600), entry("First", THROUGH[1:], midnight + 60)]
    assert resolve(load_network(junction_file(tmp_path, trains)), patterns()).conflicts_before


def test_trains_that_have_arrived_are_not_held_by_where_others_are_now(das, tmp_path):
    path = junction_file(tmp_path, [turning_at_mill("A", 0) | {"count": 3, "every_s": 1800}])
    now = written(tmp_path / "now.csv", "train,time,km,speed km/h\nA-2,10:45,5.5,0\n")
    trains = das("resolve", path, "--positions", now, "--json").json["trains"]
    assert {each["train"]: each["depart"] for each in trains} == {
        "A from Mill-2": "10:48:00", "A-3": "11:00:00", "A from Mill-3": "11:11:40",
    }  # fmt: skip
    written(now, "train,time,km,speed km/h\nA-2,10:31,1,50\nA-2,10:32,2,50\n")
    assert "line 3: 'A-2' is listed twice" in das("traffic", path, "--positions", now).err


def test_a_train_that_turns_back_cannot_deadlock_with_itself_but_can_with_another(tmp_path):
    one_track = stations(West={"tracks": 1}, Junction={"tracks": 1}, Mill={"tracks": 1})
    trains = [turning_at_mill("A", 0), entry("B", THROUGH[:3], 3000)]
    railway = load_network(junction_file(tmp_path, trains, stations=one_track))
    (alone,) = find_deadlocks(railway.only(["A", "A from Mill"])).groups
    (both,) = find_deadlocks(railway).groups
    assert (alone.trains, alone.deadlocked, both.deadlocked > 0) == (["A"], 0, True)


def test_a_plan_changes_no_track_that_a_train_has_left_behind(tmp_path):
    trains = [entry("A", THROUGH), entry("B", THROUGH[::-1], 200)]
    railway = load_network(junction_file(tmp_path, trains))
    for position in (1500.0, 4000.0, 4500.0):
        path, _ = resolve(
            railway.changed("A", present=Present(TEN + 400, position, 20.0)), patterns()
        ).paths
        assert names_of(path.pattern.route)[0] == "West 1"
