"""Over random railways, the plan, the traffic simulation and the closed loop keep the same rules."""

from itertools import combinations

import pytest

from das.trackside.resolving.driving_plans import closed_loop_of
from das.trackside.resolving.resolver import resolve
from das.trackside.signalling.route_setting import unplanned_routes
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import occupations_of
from das.trackside.traffic.closed_loop import ClosedLoop
from das.trackside.traffic.simulation import Traffic
from tests.trackside.railways import patterns
from tests.trackside.random_railways import random_railway


def check_sections(railway, occupations):
    """By the rules as the manual words them, with none of the product's code."""
    services = {service.name: service for service in railway.services}
    forming = {(each.name, each.forms.train) for each in railway.services if each.forms}

    def heading(occupation):
        service = services[occupation.train]
        return service.direction * service.routes[0].sections[occupation.section].sense

    for one, other in combinations(occupations, 2):
        overlap = min(one.end, other.end) - max(one.begin, other.begin)
        if one.train != other.train and overlap > 1e-6 and (one.train, other.train) not in forming:
            assert one.section is not other.section
            if one.section.single_track and one.section.single_track == other.section.single_track:
                assert heading(one) == heading(other)
    for name, units, sections in railway.resources:
        inside = [each for each in occupations if each.section in sections]
        for time in (each.begin for each in inside):
            drawing = {each.train for each in inside if each.begin <= time < each.end}
            assert sum(services[train].draws.get(name, 0) for train in drawing) <= units
    begins = {(each.section, each.train): each.begin for each in occupations}
    for section, first, then in railway.orders:
        assert begins[section, first] < begins[section, then]
    for section, start, end in railway.closures:
        assert not any(start <= begin < end for (at, _), begin in begins.items() if at is section)


def check_stops(railway, arrivals, departures):
    """Each is by train and stop."""
    for service in railway.services:
        for call in service.calls[:-1]:
            assert departures[service.name, call.name] > call.depart - 1
        if service.forms:
            arrived = arrivals[service.name, service.calls[-1].name]
            assert departures[service.forms.train, service.calls[-1].name] > arrived + 179
    for stop, feeder, train, least, most in railway.connections:
        due = next(call.depart for call in railway.service(train).calls if call.name == stop)
        assert departures[train, stop] > min(arrivals[feeder, stop] + least, due + most) - 1
    for train, stop, earliest, _ in railway.departures:
        assert departures[train, stop] > earliest - 1


def run_and_check(railway, loop):
    departures = {}
    for now in loop:
        for cab in loop.cabs:
            train = cab.ride.train
            if train.speed > 0 and not train.finished:
                departures.setdefault(
                    (cab.service.name, cab.service.calls[train.leg].name), now - cab.midnight
                )
    arrivals = {
        (cab.service.name, call.name): time - cab.midnight
        for cab in loop.cabs
        for call, time in zip(cab.service.calls[1:], cab.ride.train.arrivals, strict=False)
    }
    if all(cab.ride.train.finished for cab in loop.cabs):
        check_sections(railway, [each for cab in loop.cabs for each in cab.claims.occupations])
        check_stops(railway, arrivals, departures)
    return [cab.outcome() for cab in loop.cabs]


@pytest.mark.parametrize("seed", range(8))
def test_a_plan_keeps_every_rule(tmp_path, seed):
    railway = random_railway(tmp_path, seed, trains=7)
    plan = resolve(railway, patterns())
    assert plan.conflicts == []
    check_sections(railway, occupations_of(plan.paths))
    arrivals, departures = {}, {}
    for path in plan.paths:
        places = [(path.service.name, call.name) for call in path.service.calls]
        arrivals |= zip(places[1:], path.arrivals, strict=True)
        departures |= zip(places, path.begins, strict=False)
    check_stops(railway, arrivals, departures)


@pytest.mark.parametrize("seed", range(3))
def test_a_plan_that_is_driven_breaks_no_rule_and_meets_no_red_signal(tmp_path, seed):
    railway = random_railway(tmp_path, seed)
    plan = resolve(railway, patterns())
    outcomes = run_and_check(railway, closed_loop_of(plan.rulebook, plan.paths))
    for outcome, path in zip(outcomes, plan.paths, strict=True):
        assert outcome.signal_checks == 0
        assert max(outcome.delay_s, 0) == pytest.approx(max(path.delays[-1], 0), abs=15)


@pytest.mark.parametrize("seed", range(3))
def test_the_traffic_simulation_and_the_closed_loop_agree(tmp_path, seed):
    railway, shared = random_railway(tmp_path, seed), patterns()
    traffic = Traffic(railway, shared, advised=True).run()
    routes = unplanned_routes(Rulebook(railway), shared)
    loop = ClosedLoop(railway, [shared.of(each, routes[each.name]) for each in railway.services])
    for outcome, train in zip(run_and_check(railway, loop), traffic.trains.values(), strict=True):
        assert (outcome.delay_s is not None) is train.finished
        if train.finished:
            delay = train.arrivals[train.leg] - train.service.calls[-1].arrive
            assert outcome.delay_s == pytest.approx(delay, abs=30)
    if not traffic.stuck:
        check_sections(
            railway, [each for train in traffic.trains.values() for each in train.occupations]
        )
