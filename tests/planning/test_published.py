"""Against the figures of Scheepmaker 2022 and Volcic 2014."""

from dataclasses import replace

import pytest

import das
from das.model.formulas import Davis, sauthoff, strahl
from das.model.line import Stop
from das.model.steps import Steps
from das.model.train import Effort, Train
from das.model.units import KMH
from tests.support import line

VIRM_4 = Train(
    "VIRM-IV",
    262e3,
    160 * KMH,
    Effort(142.6e3, 1438e3),
    Davis(3933.1, 55.08, 10.368),
    0.66,
    traction_efficiency=0.875,
)


def test_scheepmaker_shares_out_the_supplement_from_utrecht_to_arnhem():
    corridor = replace(
        line(60_000, [(0, 140)]),
        stops=tuple(Stop(str(km), km * 1000.0) for km in (0, 10, 33, 40, 60)),
    )
    plan = das.plan(corridor, VIRM_4, running_time_s=2220)
    assert plan.minimum_time_s == pytest.approx(1928.7, rel=0.005)
    assert [leg["running_time_s"] - leg["minimum_time_s"] for leg in plan.legs] == pytest.approx(
        [64.4, 89.9, 50.7, 84.6], abs=6
    )
    assert 100 * (1 - plan.energy_kwh / plan.fastest_kwh) == pytest.approx(39.4, abs=1)


def test_scheepmakers_fastest_runs_from_arnhem_to_nijmegen():
    stopping = das.load_line("arnhem-nijmegen")
    through = replace(stopping, stops=(stopping.stops[0], stopping.stops[-1]))
    assert das.plan(through, "virm-12", supplement_percent=0).minimum_time_s == pytest.approx(
        643.1, rel=0.02
    )
    assert das.plan(stopping, "flirt", supplement_percent=0).minimum_time_s == pytest.approx(
        826.7, rel=0.02
    )


@pytest.mark.parametrize(
    ("unit_t", "coaches_t", "rotating", "wind", "recovery", "seconds", "kwh"),
    [
        (51, 79, 0.09, 4.17, 0.85, 149.3, 3.279),
        (51, 79, 0.06, 0, 0.85, 148.3, 2.984),
        (46, 74, 0.06, 0, 0.85, 149.0, 2.762),
        (46, 74, 0.06, 0, 0, 148.9, 3.525),
    ],
    ids=["3.8", "3.9", "3.10", "3.12"],
)
def test_volcics_examples(unit_t, coaches_t, rotating, wind, recovery, seconds, kwh):
    # He counts energy at the wheel, and brakes with the electric brake alone.
    train = replace(
        das.load_train("talent"),
        mass=(unit_t + coaches_t) * 1e3,
        rotating_share=rotating,
        resistance=strahl(unit_t * 1e3, 3.3, 0.03, wind).plus(
            sauthoff(coaches_t * 1e3, 2, 0.0025, 0.00696, wind)
        ),
        traction_efficiency=1.0,
        regeneration_efficiency=recovery,
        friction_brake=0.0,
        deceleration=2.0,
    )
    # These examples climb table 3.6 as it is printed.
    s45 = das.load_line("vienna-s45")
    as_printed = replace(s45, gradients=Steps(s45.gradients.changes, -s45.gradients.values))
    assert das.plan(
        as_printed, train, from_m=2500, to_m=3850, running_time_s=seconds
    ).energy_kwh == pytest.approx(kwh, rel=0.04)
