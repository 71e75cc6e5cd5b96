import math
from functools import reduce

import numpy as np
import pytest
from scipy.sparse import coo_array, eye_array, kron
from scipy.sparse.csgraph import breadth_first_order

from das.errors import InputError
from das.formats.profiles.network_file import load_network
from das.trackside.deadlocks.analysis import find_deadlocks, systems_of
from tests.trackside.railways import network, train, with_loop

DOWN, UP = ((0, 0), (8000, 400)), ((8000, 0), (0, 400))


def explicit_counts(routes, occupied=()):
    """Volcic's matrix written out. Each route is like "p3 v1 v3"; `occupied` sections begin taken."""
    routes = [route.split() for route in routes]
    sections = sorted({operation[1:] for route in routes for operation in route})
    sizes = [len(route) + 1 for route in routes] + [2] * len(sections)

    def edge(size, source, target):
        return coo_array(([1], ([source], [target])), shape=(size, size))

    matrix = 0
    for number, route in enumerate(routes):
        for step, operation in enumerate(route):
            factors = [eye_array(size) for size in sizes]
            factors[number] = edge(sizes[number], step, step + 1)
            factors[len(routes) + sections.index(operation[1:])] = edge(
                2, *((0, 1) if operation[0] == "p" else (1, 0))
            )
            matrix = matrix + reduce(lambda left, right: kron(left, right, "csr"), factors)
    start = np.ravel_multi_index(
        [0] * len(routes) + [int(name in occupied) for name in sections], sizes
    )
    end = np.ravel_multi_index([len(route) for route in routes] + [0] * len(sections), sizes)
    reachable = set(breadth_first_order(matrix, start, return_predecessors=False))
    return (
        math.prod(sizes),
        len(reachable),
        len(reachable & set(breadth_first_order(matrix.T, end, return_predecessors=False))),
    )


def test_three_trains_has_the_published_counts_and_those_of_the_explicit_matrix(das):
    found = das("deadlocks", "three-trains", "--json").json
    routes = ["p1 p2 v1 p5 v2 p6 v5 p7 v6 v7", "p1 p2 v1 p3 v2 p7 v3 v7", "p7 p4 v7 p2 v4 p1 v2 v1"]
    assert explicit_counts(routes) == (114_048, 499, 475)
    assert (found["reachable"], found["deadlock_free"]) == (499, 475)
    assert "T1 stands in 1 and needs section 2, held by T3" in found["groups"][0]["deadlocks"][0]


def test_trains_that_begin_in_place_agree_with_the_explicit_matrix(tmp_path):
    west, east = (0, 3000), (5000, 8000)
    found = find_deadlocks(
        network(
            tmp_path,
            {"1": west, "2": west, "3": (3000, 5000), "4": east, "5": east},
            {"a": "1 3 4", "b": "2 3 5", "c": "5 3 1"},
            [
                train(name, name, *calls, standing=True)
                for name, calls in (("a", DOWN), ("b", DOWN), ("c", UP))
            ],
        )
    )
    _, *counts = explicit_counts(["p3 v1 p4 v3 v4", "p3 v2 p5 v3 v5", "p3 v5 p1 v3 v1"], "125")
    assert [found.reachable, found.deadlock_free] == counts
    assert found.reachable == 44


@pytest.mark.parametrize(
    ("routes", "loop", "possible"),
    [("up", 800, False), ("up up-loop", 800, True), ("up up-loop", 50, False)],
)
def test_two_trains_can_cross_only_in_a_loop_that_holds_one(tmp_path, routes, loop, possible):
    trains = [train("A", "down", *DOWN, standing=True), train("B", routes, *UP, standing=True)]
    found = find_deadlocks(with_loop(tmp_path, trains, loop))
    assert (found.deadlock_free > 0) is possible
    assert ("No order" in " ".join(found.groups[0].deadlocks)) is not possible


@pytest.mark.parametrize(("units", "together"), [(3, False), (4, True)])
def test_a_substation_feeds_only_so_many_trains(tmp_path, units, together):
    (system,) = systems_of(
        network(
            tmp_path,
            {"North": (0, 8000), "South": (0, 8000)},
            {"n": "North", "s": "South"},
            [train(name, name, *DOWN, draws={"Power": 2}) for name in "ns"],
            resources=[{"name": "Power", "units": units, "sections": ["North", "South"]}],
        )
    )
    drawn = [
        sum(
            units
            for each, own in zip(system.trains, state, strict=True)
            for what, units in each.held[own].items()
            if what.name == "Power"
        )
        for state in system.states
    ]
    assert max(drawn) == (4 if together else 2)


def test_trains_that_share_nothing_are_analysed_apart(tmp_path):
    names = [f"T{number}" for number in range(30)]
    found = find_deadlocks(
        network(
            tmp_path,
            dict.fromkeys(names, (0, 8000)),
            {name: name for name in names},
            [train(name, name, *DOWN) for name in names],
        )
    )
    assert (len(found.groups), found.reachable) == (30, 3**30)


def test_too_many_states_are_refused(tmp_path):
    with pytest.raises(InputError, match="--only"):
        find_deadlocks(with_loop(tmp_path, [train("A", "down", *DOWN, count=22, every_s=60)]))


def test_the_reduced_graph_leads_from_the_start_to_the_end_through_synchronising_states():
    (system,) = systems_of(load_network("three-trains"))
    assert set(system.reduced) == {0} | system.synchronising | system.final
    assert {state for state, onward in system.reduced.items() if not onward} == system.final
    assert set().union(*system.reduced.values()) == set(system.reduced) - {0}
    assert not any(
        edge.state not in system.safe for state in system.safe for edge in system.edges[state]
    )


def test_volcics_count_of_synchronising_states_leaves_out_trains_that_have_ended():
    (group,) = find_deadlocks(load_network("three-trains")).groups
    assert (group.synchronising, group.synchronising_under_way) == (76, 40)
