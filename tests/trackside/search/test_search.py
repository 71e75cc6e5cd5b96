import json
import math
from itertools import permutations
from random import Random

import pytest

from das.model.operations import Cost, NextStep, Operation, Use, Wait
from das.trackside.search.first_plan import NoWayError
from das.trackside.search.searching import SearchLimits, search
from tests.support import written


def run_over(places, ready=0, due=0, weight=1, in_place=False, release=0):
    """Each place is (its tracks, the seconds that it takes)."""
    layers = [[(track, seconds) for track in tracks.split()] for tracks, seconds in places]
    layers = [*[[(None, 0)]] * (not in_place), *layers, [(None, 0)]]
    operations = []
    for number, layer in enumerate(layers):
        following = len(operations) + len(layer)
        width = len(layers[number + 1]) if number + 1 < len(layers) else 0
        operations += [
            Operation(
                [NextStep(following + each, seconds) for each in range(width)],
                [Use(track, release)] if track else [],
                earliest=ready if number else 0,
                costs=[] if width else [Cost(due, weight)],
            )
            for track, seconds in layer
        ]
    return operations


def check(problem, events):
    """Replays the events in their order, by the rules alone, and returns their cost."""
    at, holders, free, cost = {}, {}, {}, 0
    assert [each.time for each in events] == sorted(each.time for each in events)
    for time, train, number in events:
        operation = problem[train][number]
        assert operation.earliest <= time <= operation.latest
        if train in at:
            before, since = at[train]
            assert time >= since + dict(before.steps)[number]
            for resource, release in before.uses:
                del holders[resource]
                free[resource] = time + release
        for resource, _ in operation.uses:
            assert holders.setdefault(resource, train) == train
            assert time >= free.get(resource, 0)
        at[train] = operation, time
        cost += sum(each.at(time) for each in operation.costs)
    assert [at[train][0].steps for train in range(len(problem))] == [[]] * len(problem)
    return cost


@pytest.mark.parametrize("seed", range(5))
def test_on_one_track_it_finds_the_best_of_all_orders(seed):
    random = Random(seed)
    jobs = [[random.randint(1, most) for most in (300, 200, 600, 5)] for _ in range(6)]

    def cost_of(order):
        free = total = 0
        for ready, seconds, due, weight in order:
            free = max(free, ready) + seconds + 7
            total += weight * max(free - 7 - due, 0)
        return total

    problem = [
        run_over([("S", seconds)], ready, *rest, release=7) for ready, seconds, *rest in jobs
    ]
    found = search(problem, SearchLimits())
    least = min(map(cost_of, permutations(jobs)))
    assert (check(problem, found.events), found.cost) == pytest.approx((least, least), abs=0.1)
    assert found.least_cost == pytest.approx(sum(cost_of([job]) for job in jobs), abs=0.1)


def single_track(seed, trains):
    random = Random(seed)
    line = [place for at in range(4) for place in ((f"{at}a {at}b", 0), (f"{at}-", 300))][:-1]
    starts = [random.randint(0, 2000) for _ in range(trains)]
    return [run_over(line[:: random.choice([1, -1])], start, start + 900) for start in starts]


@pytest.mark.parametrize("seed", range(5))
def test_trains_never_swap_places_and_the_result_repeats(seed):
    problem = single_track(seed, 10)
    found = search(problem, SearchLimits(work=0.2))
    assert check(problem, found.events) == pytest.approx(found.cost, abs=0.1)
    assert search(problem, SearchLimits(work=0.2)) == found
    assert found.cost < search(problem, SearchLimits(work=1e-9, seconds=1e-9)).cost


def test_trains_that_face_each_other_on_the_line_cross_in_the_loop():
    line = [("W", 10), ("Main Loop", 10), ("E", 500)]
    problem = [run_over(line, in_place=True), run_over(line[::-1], in_place=True)]
    # The first waits in the loop until the second is in, at 500 s.
    assert check(problem, search(problem, SearchLimits()).events) == pytest.approx(
        1000 + 520, abs=0.1
    )


@pytest.mark.parametrize("other", [[("E", 10), ("W", 10)], [("W", 10)]])
def test_trains_that_cannot_pass_have_no_way(other):
    problem = [run_over([("W", 10), ("E", 10)], in_place=True), run_over(other, in_place=True)]
    with pytest.raises(NoWayError):
        search(problem, SearchLimits())


@pytest.mark.parametrize(("until", "leaves"), [(math.inf, 560), (200, 200)])
def test_a_train_waits_for_a_milestone_but_not_beyond_its_limit(until, leaves):
    feeder = run_over([("A", 500)], ready=1)
    feeder[-1] = feeder[-1]._replace(milestones=["in"])
    waiting = run_over([("B", 10)])
    waiting[1] = waiting[1]._replace(waits=[Wait("in", 59, until)])
    events = search([waiting, feeder], SearchLimits()).events
    assert [time for time, *what in events if what == [0, 1]] == [pytest.approx(leaves, abs=0.01)]


def test_a_wait_that_has_a_limit_is_no_deadlock():
    waiting = run_over([("Platform", 10), ("On", 10)], in_place=True)
    waiting[1] = waiting[1]._replace(waits=[Wait("in", 60, until=300)])
    feeder = run_over([("Platform", 10)])
    feeder[-1] = feeder[-1]._replace(milestones=["in"])
    assert search([waiting, feeder], SearchLimits()).cost == pytest.approx(310 + 310, abs=0.01)


def displib(tmp_path, **changes):
    def train(ready, own, shared):
        first = {"start_lb": ready, "min_duration": 100, "resources": [{"resource": own}]}
        second = {"min_duration": 50, "resources": [{"resource": shared, "release_time": 9}]}
        return [first | {"successors": [1]}, second | {"successors": [2]}, {"successors": []}]

    delays = [
        {"type": "op_delay", "train": 0, "operation": 2, "threshold": 150, "coeff": 1},
        {"type": "op_delay", "train": 1, "operation": 2, "threshold": 161, "increment": 400},
    ]
    problem = {"trains": [train(0, "a", "c"), train(10, "b", "c")], "objective": delays} | changes
    return written(tmp_path / "problem.json", json.dumps(problem))


def test_a_displib_problem_gets_a_displib_solution(das, tmp_path):
    solution = das("resolve", displib(tmp_path), "--seconds", 0.5, "--json").json
    assert solution["objective_value"] == 69
    assert [(each["time"], each["train"], each["operation"]) for each in solution["events"]] == [
        (0, 0, 0), (10, 1, 0), (110, 1, 1), (160, 1, 2), (169, 0, 1), (219, 0, 2),
    ]  # fmt: skip


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"trains": [[{"successors": [0]}]], "objective": []}, "train 0: operation 0 has a succ"),
        ({"trains": [[{"successors": []}]]}, "objective no. 1: there is no operation 2"),
        ({"trains": [[{"successor": []}]]}, "successors"),
    ],
)
def test_a_faulty_displib_problem_is_refused_with_its_place(das, tmp_path, changes, words):
    assert words in das("resolve", displib(tmp_path, **changes)).err
