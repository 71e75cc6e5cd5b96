import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from das.model.steps import Steps

steps = st.dictionaries(st.integers(0, 1000), st.integers(-20, 20), min_size=1, max_size=8).map(
    lambda points: Steps.from_points(sorted(points.items()))
)


@given(steps, st.integers(1, 300), st.integers(0, 1300))
def test_the_lowest_value_under_a_train(profile, length, head):
    under = profile.at(head + 0.5 - np.arange(length + 1))
    assert profile.lowest_over(length).value_at(head + 0.5) == under.min()


@given(steps, st.integers(0, 300))
def test_the_mean_under_a_moving_train(profile, length):
    heads = np.arange(400.25, 450, 0.5)
    coaches = np.arange(0.125, length, 0.25)[:, None] if length else 0
    assert profile.cell_means(np.array([400.0, 450.0]), length)[0] == pytest.approx(
        profile.at(heads - coaches).mean(), abs=0.02
    )


@given(steps, st.integers(0, 1000))
def test_uphill_one_way_is_downhill_the_other(profile, place):
    assert profile.mirrored(sign=-1).value_at(-place - 0.5) == -profile.value_at(place + 0.5)


def test_a_cap_never_raises_a_value():
    capped = Steps.from_points([(0, 30), (100, 10), (200, 30)]).capped(50, 250, 20)
    assert capped.points(0, 300) == [(0, 30), (50, 20), (100, 10), (200, 20), (250, 30)]
