import math
import tempfile
from dataclasses import replace
from pathlib import Path
from random import Random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from das.model.network import Closure, Present
from das.simulation.ride import Ride
from das.simulation.trials import DRIVERS
from das.trackside.signalling.conflicts import overlaps_in
from das.trackside.signalling.train_paths import free_path
from das.trackside.traffic.simulation import Traffic
from tests.support import written
from tests.trackside.railways import TEN, network, network_file, patterns, train, with_loop


def run(railway, advised=False, closures=()):
    return Traffic(replace(railway, closures=tuple(closures)), patterns(), advised).run()


def junction(folder, starts, **more):
    """Bavafa-Toosi's example 7.2: two branches of 13.5 km join for 16.5 km."""
    sections = {
        f"{track}{at}": (at, at + 1500)
        for track, ends in (("A", (0, 13_500)), ("B", (0, 13_500)), ("X", (13_500, 30_000)))
        for at in range(*ends, 1500)
    }
    routes = {
        track: " ".join(name for name in sections if name[0] in (track, "X")) for track in "AB"
    }
    return network(
        folder,
        sections,
        routes,
        [
            train(name, track, (0, start), (30_000, start + 1100))
            for name, track, start in zip("12", "AB", starts, strict=True)
        ],
        **more,
    )


@pytest.mark.parametrize(
    ("starts", "ordered", "first", "stops"),
    [
        ((0, 90), False, "1", 0),
        ((90, 0), False, "2", 0),
        ((0, 90), True, "1", 0),
        ((90, 0), True, "1", 1),
    ],
)
def test_the_four_scenarios_at_a_junction(tmp_path, starts, ordered, first, stops):
    trains = run(
        junction(
            tmp_path, starts, orders=[{"section": "X13500", "first": "1", "then": "2"}] * ordered
        )
    ).trains
    leader, follower = sorted(trains.values(), key=lambda each: each.arrivals[1])
    assert (leader.service.name, leader.checks, follower.stops) == (first, 0, stops)
    assert leader.arrivals[1] == pytest.approx(
        leader.service.calls[0].depart + leader.pattern.fastest[0].seconds
    )
    assert follower.arrivals[1] - leader.arrivals[1] > 1500 / (120 / 3.6)


@given(
    st.lists(
        st.tuples(
            st.sampled_from(["down", "up", "up-loop"]),
            st.integers(0, 600),
            st.sampled_from(["slt", "virm-12"]),
            st.booleans(),
        ),
        min_size=2,
        max_size=6,
    ),
    st.booleans(),
    st.sampled_from([None, 0, 1000]),
)
def test_no_block_ever_holds_two_trains(entries, advised, approach):
    trains = []
    for number, (route, leaves, kind, calling) in enumerate(entries):
        start = 0 if route == "down" else 8000
        trains.append(
            train(
                f"T{number}",
                route,
                (start, leaves),
                *[(4000, leaves + 220, leaves + 260)] * calling,
                (8000 - start, leaves + 480),
                kind=kind,
            )
        )
    with tempfile.TemporaryDirectory() as folder:
        railway = with_loop(
            Path(folder), trains, blocking={} if approach is None else {"approach_m": approach}
        )
    traffic = run(railway, advised)
    assert not list(
        overlaps_in(each for movement in traffic.trains.values() for each in movement.occupations)
    )
    assert traffic.finished + len(traffic.stuck) == len(trains)
    # And by the trains' own motion: none is anywhere that it does not hold.
    for movement in traffic.trains.values():
        for place, time in zip(*movement.graph, strict=True):
            assert any(
                section.start - 0.5 <= place <= section.end + 0.5 and begin <= time <= end
                for section, _, begin, end in movement.occupations
            )


def test_an_undisturbed_train_runs_its_own_plan(tmp_path):
    railway = with_loop(tmp_path, [train("A", "down", (0, 0), (4000, 220, 260), (8000, 480))])
    (movement,) = run(railway, advised=True).trains.values()
    alone = free_path(movement.service, movement.pattern, thorough=False)
    assert (list(movement.arrivals.values()), movement.energy) == (
        pytest.approx(alone.arrivals),
        pytest.approx(alone.energy),
    )
    assert [each[2:] for each in movement.occupations] == [
        pytest.approx(each[2:]) for each in alone.occupations
    ]


def test_a_deadlock_is_reported(tmp_path):
    traffic = run(
        with_loop(
            tmp_path,
            [train("A", "down", (0, 0), (8000, 400)), train("B", "up", (8000, 10), (0, 410))],
        )
    )
    assert traffic.finished == 0
    assert traffic.stuck[0] == "A stands in Main and waits for section E, held by B"


@pytest.mark.parametrize(
    ("late", "wait", "departure", "leaves"),
    [
        (0, {}, {}, 260),
        (200, {}, {}, None),
        (200, {"most_wait_s": 45}, {}, 305),
        (200, {}, {"latest": "10:04:40"}, 280),
        (0, {}, {"earliest": "10:06"}, 360),
    ],
)
def test_connections_wait_within_their_bounds(tmp_path, late, wait, departure, leaves):
    trains = [
        train("A", "a", (0, 0), (4000, 200, 260), (8000, 470)),
        train("F", "f", (0, 0), (4000, 200)),
    ]
    railway = network(
        tmp_path,
        {"A": (0, 8000), "F": (0, 8000)},
        {"a": "A", "f": "F"},
        trains,
        connections=[{"stop": "At 4000", "feeder": "F", "train": "A", "least_wait_s": 60, **wait}],
        departures=[{"train": "A", "stop": "At 4000", **departure}],
    )
    main, feeder = run(railway.changed("F", late=late)).trains.values()
    assert main.arrivals[2] - main.pattern.fastest[1].seconds == pytest.approx(
        TEN + leaves if leaves else feeder.arrivals[1] + 60
    )


def test_a_closed_section_stops_a_train_or_diverts_it(tmp_path):
    railway = with_loop(
        tmp_path,
        [
            train("A", "down", (0, 0), (8000, 400)),
            train("B", "up up-loop", (8000, 2000), (0, 2400)),
        ],
        blocking={"approach_m": 1000},
    )
    main = railway.section("Main")
    first, _ = run(railway, closures=[Closure(main, TEN - 60, TEN + 600)]).trains.values()
    assert (first.stops, first.arrivals[1] > TEN + 600) == (1, True)
    traffic = run(railway.only(["B"]), closures=[Closure(main, -math.inf, math.inf)])
    assert (traffic.finished, traffic.trains["B"].pattern.route.name) == (1, "up-loop")


def test_traffic_runs_on_from_present_positions(das, tmp_path):
    path = network_file(
        tmp_path,
        {"W": (0, 4000), "E": (4000, 8000)},
        {"r": "W E"},
        [train("A", "r", (0, 0), (8000, 400))],
    )
    table = written(tmp_path / "now.csv", "Train;Time;km;Speed km/h\nA;10:10:00;5,0;120\n")
    (found,) = das("traffic", path, "--positions", table, "--json").json["trains"]
    assert 200 + 90 < found["delay_s"] < 200 + 130
    assert (
        "line 2"
        in das(
            "traffic",
            path,
            "--positions",
            written(table, "train,time,km,speed km/h\nA,10:10,50,120\n"),
        ).err
    )


def test_an_order_is_met_by_a_train_that_is_past_the_section_already(tmp_path):
    railway = junction(tmp_path, (0, 90), orders=[{"section": "X13500", "first": "1", "then": "2"}])
    assert run(railway.changed("1", present=Present(TEN + 100.0, 20_000.0, 30.0))).finished == 2


def test_a_connection_that_can_never_come_is_a_deadlock(tmp_path):
    trains = [
        train("A", "down", (0, 0), (4000, 200, 260), (8000, 470)),
        train("F", "down", (0, 300), (4000, 500)),
    ]
    railway = with_loop(
        tmp_path, trains, connections=[{"stop": "At 4000", "feeder": "F", "train": "A"}]
    )
    assert run(railway).stuck[0] == "A stands in Main and waits for a connection"


@pytest.mark.parametrize("dwell", [24, 90])
def test_a_late_train_ends_as_it_does_in_the_cabs_simulator(tmp_path, dwell):
    calls = (0, 0), (2500, 150, 150 + dwell), (5500, 400, 400 + dwell), (8000, 650)
    railway = network(tmp_path, {"All": (0, 8000)}, {"r": "All"}, [train("A", "r", *calls)])
    (movement,) = run(railway.changed("A", late=300)).trains.values()
    trip = movement.service.trip(movement.service.routes[0])
    ride = Ride(trip, DRIVERS["flat-out"](Random(0)), late=300, interval=0.2).run()
    delays = [time - trip.calls[call].arrive for call, time in movement.arrivals.items()]
    assert delays == pytest.approx(ride.delays, abs=1)
