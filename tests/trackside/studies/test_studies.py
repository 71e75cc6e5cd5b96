import re
from itertools import pairwise

import numpy as np
import pytest

from das.formats.profiles.loading import load_trip
from das.formats.profiles.network_file import load_network
from das.trackside.signalling.conflicts import overlaps_in
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import occupations_of
from das.trackside.studies.capacity import free_paths, scenario_of
from das.trackside.studies.compression import compressed
from das.trackside.studies.tradeoff import tradeoff_study
from tests.trackside.railways import network, network_file, patterns, train


def test_the_headway_of_like_trains_is_the_longest_blocking_time(tmp_path):
    edges = [0, 2000, 4000, 6000, 11_000, 13_000, 15_000]
    sections = {f"S{number}": span for number, span in enumerate(pairwise(edges))}
    railway = network(
        tmp_path,
        sections,
        {"r": " ".join(sections)},
        [train("A", "r", (0, 0), (15_000, 600), count=4, every_s=900)],
        blocking={"approach_m": 1500},
    )
    scenario = scenario_of("", railway, free_paths(railway, patterns(), advised=False))
    blocking = 12 + 9 + (1500 + 5000 + railway.services[0].train.length) / (120 / 3.6) + 2
    assert [(each.least_s, each.critical_section) for each in scenario.headways] == [
        (pytest.approx(blocking + 5, abs=0.1), "S3")
    ] * 4
    assert scenario.occupation_s == pytest.approx(4 * blocking, abs=0.5)
    assert scenario.trains_per_hour == 4
    assert scenario.heterogeneity == pytest.approx(0)
    assert scenario.stability == pytest.approx(1 - 4 * blocking / 3600, abs=0.001)


@pytest.mark.parametrize("name", ["arnhem-nijmegen", "loetschberg", "three-trains"])
def test_compressed_paths_touch_but_do_not_overlap(name):
    railway = load_network(name)
    free = free_paths(railway, patterns(), advised=True)
    period, paths, _ = compressed(Rulebook(railway), free, with_buffers=True)

    def conflicts(period):
        following = occupations_of([path.later(period) for path in paths])
        return list(overlaps_in([*occupations_of(paths), *following]))

    assert not conflicts(period)
    assert conflicts(period - 31)


def test_the_cycle_time_follows_scheepmakers_table():
    found = tradeoff_study(load_network("arnhem-nijmegen"), patterns(), np.arange(0, 16, 5.0))
    cycles = found.objectives[:, 1].reshape(4, 4)
    assert cycles[2, 2] == pytest.approx(734.5, rel=0.05)
    assert cycles[:, 2] - cycles[2, 2] == pytest.approx(
        np.array([772.6, 754.7, 734.5, 711.6]) - 734.5, abs=4
    )
    assert cycles[2, 1:] - cycles[2, 2] == pytest.approx(
        np.array([693.2, 734.5, 775.8]) - 734.5, abs=3
    )

    costs = found.objectives * [1, 1, -1, 1]
    assert found.pareto.tolist() == [
        not any((other <= own).all() and (other < own).any() for other in costs) for own in costs
    ]
    assert found.supplements[found.by_weighted_sum([1, 0, 0, 0])].tolist() == [0, 0]
    assert found.supplements[found.by_distance([0, 0, 0, 1])].tolist() == [15, 15]


def test_the_proposed_timetable_keeps_its_ends_and_dwells_and_saves_what_it_says(das, tmp_path):
    found = das("timetable", "sprinter", "--unit", 6, "--out", tmp_path / "new.toml", "--json").json
    old, new = load_trip("sprinter").calls, load_trip(tmp_path / "new.toml").calls
    assert (new[0], new[-1]) == (old[0], old[-1])
    assert [call.depart - call.arrive for call in new] == [
        call.depart - call.arrive for call in old
    ]
    assert all(call.depart % 6 == 0 for call in new[:-1])
    assert (
        np.ptp([leg["proposed"]["kwh_per_s"] for leg in found["legs"]])
        < np.ptp([leg["present"]["kwh_per_s"] for leg in found["legs"]]) / 3
    )
    before, after = (
        das("demo", trip, "--json").json["energy_kwh"]
        for trip in ("sprinter", tmp_path / "new.toml")
    )
    assert before - after == pytest.approx(found["present_kwh"] - found["proposed_kwh"], abs=2)
    assert after < before


def test_scheepmakers_compromise_comes_out_when_energy_is_counted_as_he_does(das):
    """He counts no regeneration, and a catenary of 80 % efficiency."""
    flags = "--traction-only", "--weights", "1,1,1,1.25", "--json"
    found = das("tradeoff", "arnhem-nijmegen", *flags).json
    energies = {
        tuple(each["supplements_percent"]): each["energy_kwh"] for each in found["combinations"]
    }
    his = {(0.5, 4): 735.8, (8, 7.5): 545.2, (12, 9.5): 498.4}
    assert [1.19 * energies[each] for each in his] == pytest.approx(list(his.values()), rel=0.015)
    best = found["by_weighted_sum"]
    intercity, sprinter = best["supplements_percent"]
    # The range of the ten best in his table 6.3, which differ by 2 %.
    assert (7 <= intercity <= 14.5, 7 <= sprinter <= 11) == (True, True)
    assert (best["cycles_an_hour"], best["cycle_time_s"] < 723) == (4, True)


def opposing(folder, leaves):
    trains = [
        train("A", "down", (0, 0), (8000, 400)),
        train("B", "up", (8000, leaves), (0, leaves + 400)),
    ]
    return network_file(
        folder, {"W": (0, 4000), "E": (4000, 8000)}, {"down": "W E", "up": "E W"}, trains
    )


def test_paths_that_cross_in_conflict_are_not_passed_off_as_compressed(das, tmp_path):
    path = opposing(tmp_path, 0)
    (scenario,) = das("capacity", path, "--driving", "advised", "--json").json["scenarios"]
    assert (scenario["conflicts"] > 0, scenario["compressed"]) == (True, False)
    text = das("capacity", path, "--driving", "advised").out
    assert "conflict" in text
    assert re.search(r"^Occupation s +–", text, re.MULTILINE)


def test_occupation_is_given_by_direction_and_by_line_section(das, tmp_path):
    (scenario,) = das("capacity", opposing(tmp_path, 900), "--driving", "flat-out", "--json").json[
        "scenarios"
    ]
    assert (scenario["conflicts"], scenario["compressed"]) == (0, True)
    down = [each["seconds"] for each in scenario["blocking_times"] if each["train"] == "A"]
    assert [each["occupation_s"] for each in scenario["directions"]] == pytest.approx(
        [max(down)] * 2, abs=0.2
    )
    # Each train has the line from 21 s before it leaves until 2 s after it arrives.
    (whole,) = scenario["line_sections"]
    assert (whole["name"], whole["occupation_s"]) == (
        "W to E",
        pytest.approx(2 * max(down), abs=0.2),
    )


def test_the_tradeoff_refuses_opposing_trains_and_a_cycle_that_does_not_fit(das, tmp_path):
    assert "run against each other" in das("tradeoff", opposing(tmp_path, 900), "--step", 15).err
    trains = [train("A", "r", (0, 0), (58_000, 2000), count=2)]
    path = network_file(tmp_path, {"S": (0, 58_000)}, {"r": "S"}, trains)
    assert "does not fit into an hour" in das("tradeoff", path, "--step", 15).err
