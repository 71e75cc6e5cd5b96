import numpy as np
import pytest

from das.model import formulas
from das.model.train import Effort
from das.model.units import KMH


def test_the_worked_numbers_in_the_docstrings():
    assert formulas.strahl(51e3, 3.3, 0.03, 0).at(100 * KMH) == pytest.approx(4594, abs=1)
    assert formulas.sauthoff(79e3, 2, 0.0025, 0.00696, 0).at(100 * KMH) == pytest.approx(
        4875, abs=1
    )
    assert formulas.gradient_resistance(0.01) == pytest.approx(0.0981)
    assert formulas.catenary_loss(np.array([1.5e6]), 1500, 0.1) == pytest.approx(1e5)
    assert formulas.pass_by_noise(np.array([10.0]), np.array([20.0]), False) == pytest.approx(
        -4.85, abs=0.01
    )


def test_roeckl_changes_formula_at_300_m_whichever_way_the_curve_bends():
    resistances = formulas.curve_resistance(np.array([0, 1 / 685, -1 / 300, 1 / 230]))
    assert resistances == pytest.approx([0, 0.01, 6.3 / 245, 4.91 / 200])


def test_head_wind_adds_to_the_air_speed():
    assert formulas.strahl(51e3, 3.3, 0.03, 5).at(20.0) == pytest.approx(
        formulas.strahl(51e3, 3.3, 0.03, 0).at(25.0)
    )


def test_effort_is_the_least_of_force_power_and_curve():
    effort = Effort(100e3, 1.5e6, ((0, 120e3), (10, 80e3), (20, 80e3)))
    assert effort.at(np.array([0, 7.5, 20])) == pytest.approx([100e3, 90e3, 75e3])
    assert Effort(curve=((0, 80e3), (20, 80e3))).at(np.array([40.0])) == pytest.approx(40e3)
