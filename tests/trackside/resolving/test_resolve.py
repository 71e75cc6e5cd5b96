from itertools import permutations
from random import Random

import pytest

from das.formats.profiles.loading import load_trip
from das.formats.profiles.network_file import load_network
from das.model.units import KWH
from das.planning.run import plan_leg
from das.trackside.resolving.driving_plans import driven
from das.trackside.resolving.instructions import instructions_of
from das.trackside.resolving.resolver import resolve
from das.trackside.search.searching import SearchLimits
from tests.trackside.railways import TEN, network, network_file, patterns, train, with_loop

# Set-up, sight, release and buffer, by default.
BETWEEN = 12 + 9 + 2 + 5


def one_section(folder, trains):
    return network(folder, {"S": (0, 6000)}, {"r": "S"}, trains)


def test_volcics_timetables_cost_more_as_they_tighten_and_drive_without_a_check():
    energies, shared = [], patterns()
    for timetable in ("5.8", "5.9", "5.10", "5.11"):
        railway = load_network("three-trains", timetable)
        plan = resolve(railway, shared)
        assert (plan.complete, plan.conflicts, plan.delay) == (True, [], 0)
        assert any(own.windows for own in instructions_of(plan.rulebook, plan.paths).values()) is (
            timetable != "5.8"
        )
        energies.append(sum(path.energy for path in plan.paths))
        if timetable in ("5.10", "5.11"):
            for outcome, path in zip(driven(plan.rulebook, plan.paths), plan.paths, strict=True):
                assert outcome.signal_checks == 0
                assert abs(outcome.delay_s) < 2
                assert outcome.energy_kwh == pytest.approx(path.energy / KWH, rel=0.03)
    assert energies == sorted(set(energies))


@pytest.mark.parametrize("seed", range(4))
def test_the_weighted_delay_is_the_least_of_all_orders(tmp_path, seed):
    random, trains = Random(seed), []
    for name in "ABCD":
        leaves, ends = random.randint(0, 400), random.sample([0, 6000], 2)
        trains.append(
            train(
                name,
                "r",
                (ends[0], leaves),
                (ends[1], leaves + 300),
                kind=random.choice(["slt", "virm-6"]),
                priority=random.choice([1, 2, 5]),
            )
        )
    railway, shared = one_section(tmp_path, trains), patterns()

    def delay_of(order):
        free, total = 0, 0
        for service in order:
            arrives = max(free, service.calls[0].depart) + shared.of(service).fastest[0].seconds
            free, total = (
                arrives + BETWEEN,
                total + service.priority * max(arrives - service.calls[1].arrive, 0),
            )
        return total

    plan = resolve(railway, shared)
    assert not plan.conflicts
    assert plan.delay == pytest.approx(
        min(map(delay_of, permutations(railway.services))), rel=0.005, abs=3
    )


def test_the_energy_is_the_least_of_all_handover_times(tmp_path):
    railway, shared = (
        one_section(
            tmp_path,
            [
                train("A", "r", (0, 0), (6000, 360), kind="virm-6"),
                train("B", "r", (6000, 250), (0, 620)),
            ],
        ),
        patterns(),
    )
    first, second = (shared.of(service).tables[0] for service in railway.services)
    both = 620 - BETWEEN
    best = min(
        plan_leg(first, seconds).energy + plan_leg(second, both - seconds).energy
        for seconds in range(int(first.fastest.seconds) + 1, int(both - second.fastest.seconds), 3)
    )
    plan = resolve(railway, shared)
    assert (plan.conflicts, plan.delay) == ([], 0)
    assert sum(path.energy for path in plan.paths) == pytest.approx(best, rel=0.01)
    assert instructions_of(plan.rulebook, plan.paths)["B"].holds[0].until > TEN + 250


def test_a_train_is_sent_through_the_loop_only_when_it_must_cross(tmp_path):
    for leaves, route in ((0, "up-loop"), (900, "up")):
        trains = [
            train("A", "down", (0, 0), (4000, 200, 260), (8000, 470)),
            train(
                "B",
                "up up-loop",
                (8000, leaves),
                (4000, leaves + 200, leaves + 260),
                (0, leaves + 470),
            ),
        ]
        plan = resolve(with_loop(tmp_path, trains), patterns())
        assert (plan.paths[1].pattern.route.name, plan.delay, plan.conflicts) == (route, 0, [])


def test_many_trains_get_a_plan_and_a_gap_however_short_the_time(tmp_path):
    trains = [
        train(name, route, (start, 0), (4000, 190, 220), (8000 - start, 410), count=5, every_s=420)
        for name, route, start in (("A", "down", 0), ("B", "up-loop", 8000))
    ]
    plan = resolve(with_loop(tmp_path, trains), patterns(), SearchLimits(seconds=0.01))
    assert (len(plan.paths), plan.conflicts, plan.complete) == (10, [], False)
    assert 0 <= plan.gap <= 1


def test_trains_that_cannot_pass_each_other_are_reported(tmp_path):
    trains = [
        train("A", "down", (0, 0), (8000, 400), standing=True),
        train("B", "up", (8000, 0), (0, 400), standing=True),
    ]
    assert resolve(with_loop(tmp_path, trains), patterns()).conflicts


def test_the_written_trips_carry_their_windows_and_are_not_overwritten(das, tmp_path):
    arguments = (
        "resolve",
        "three-trains",
        "--timetable",
        "5.10",
        "--only",
        "T1",
        "--only",
        "T2",
        "--out",
        tmp_path / "trips",
        "--json",
    )
    windows = das(*arguments).json["trains"][1]["windows"]
    assert [
        each.position for each in load_trip(tmp_path / "trips/t2.toml").windows
    ] == pytest.approx([each["at_m"] for each in windows], abs=0.1)
    assert windows[0]["reason"] == "train ahead"
    assert "--force" in das(*arguments).err


@pytest.mark.parametrize("blocking", [{}, {"approach_m": 0}])
def test_two_trains_that_call_nowhere_cross_by_an_added_stop(tmp_path, blocking):
    trains = [
        train("A", "down", (0, 0), (8000, 480), priority=2),
        train("B", "up-loop", (8000, 0), (0, 520)),
    ]
    railway = with_loop(tmp_path, trains, blocking=blocking)
    plan = resolve(railway, patterns())
    assert (plan.conflicts, plan.delay) == ([], 0)
    assert all(
        each.signal_checks == 0 and abs(each.delay_s) < 3
        for each in driven(plan.rulebook, plan.paths)
    )
    if not blocking:
        assert sum(len(path.service.halts) for path in plan.paths) == 1


def test_a_held_train_still_uses_all_its_time(tmp_path):
    railway = one_section(
        tmp_path, [train("A", "r", (0, 0), (6000, 300)), train("B", "r", (6000, 200), (0, 1000))]
    )
    assert resolve(railway, patterns()).paths[1].delays == [pytest.approx(0, abs=2)]


def test_trains_meet_across_midnight_in_a_whole_days_timetable(tmp_path):
    hour = 3600
    trains = [
        train(name, "r", (0, leaves), (6000, leaves + 300))
        for name, leaves in (
            ("Late", 14 * hour - 60),
            ("Early", 14 * hour + 30),
            ("Noon", 2 * hour),
        )
    ]
    assert resolve(one_section(tmp_path, trains), patterns()).paths[1].delays[0] > 30


def test_opposing_trains_in_two_sections_of_one_single_track_conflict(tmp_path):
    locked = {"single_track": "T"}
    sections = {
        "W": (0, 3000, locked),
        "M": (3000, 5000, locked),
        "L": (3000, 5000, locked),
        "E": (5000, 8000, locked),
    }
    trains = [
        train("A", "down", (0, 0), (4000, 200, 300), (8000, 500)),
        train("B", "up", (8000, 0), (4000, 200, 300), (0, 500)),
    ]
    plan = resolve(
        network(tmp_path, sections, {"down": "W M E", "up": "E L W"}, trains), patterns()
    )
    assert [each.rule for each in plan.conflicts_before] == ["single track"]
    first, second = sorted(plan.paths, key=lambda path: path.begins[0])
    assert second.begins[0] == pytest.approx(first.arrivals[-1] + BETWEEN, abs=1.5)


def test_trains_draw_no_more_than_there_is_and_no_less_than_they_may(tmp_path):
    trains = [
        train(name, name, (0, 0), (6000, 250), draws={"Power": units})
        for name, units in zip("ABCD", (3, 2, 2, 3), strict=True)
    ]
    sections = dict.fromkeys("ABCD", (0, 6000))
    power = [{"name": "Power", "units": 5, "sections": list(sections)}]
    plan = resolve(
        network(tmp_path, sections, {name: name for name in sections}, trains, resources=power),
        patterns(),
    )
    assert plan.conflicts == []
    assert sorted(
        path.service.draws["Power"] for path in plan.paths if path.begins[0] < TEN + 60
    ) == [2, 3]
    assert max(path.begins[0] for path in plan.paths) < TEN + 300


def test_orders_that_contradict_each_other_are_refused(das, tmp_path):
    trains = [train(name, "r", (0, 0), (6000, 300)) for name in "AB"]
    orders = [{"section": "S", "first": first, "then": then} for first, then in ("AB", "BA")]
    path = network_file(tmp_path, {"S": (0, 6000)}, {"r": "S"}, trains, orders=orders)
    assert "wait for each other" in das("resolve", path).err


def test_a_plan_stands_beside_first_come_first_served_and_claims_no_more_than_it_knows(
    das, tmp_path
):
    trains = [
        train("Goods", "r", (0, 0), (6000, 300)),
        train("Express", "r", (6000, 10), (0, 310), priority=9),
    ]
    path = network_file(tmp_path, {"S": (0, 6000)}, {"r": "S"}, trains)
    plan = das("resolve", path, "--json").json
    unplanned = das("traffic", path, "--json").json
    assert plan["first_come_first_served"]["weighted_delay_s"] == unplanned["weighted_delay_s"]
    assert unplanned["weighted_delay_s"] == pytest.approx(
        9 * unplanned["trains"][1]["delay_s"], abs=1
    )
    assert plan["weighted_delay_s"] < unplanned["weighted_delay_s"] / 5
    assert (plan["complete"], plan["least_delay_s"]) == (False, 0)
    assert "%" not in das("resolve", path).out
    assert "No plan has less delay" in das("resolve", path, "--late", "Goods=900").out
