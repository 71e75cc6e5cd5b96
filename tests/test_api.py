from datetime import UTC, datetime, timedelta

import pytest

import das


def test_the_public_names_are_these():
    assert das.__all__ == [
        "Advice",
        "Adviser",
        "Frame",
        "InputError",
        "Plan",
        "Precomputed",
        "Settings",
        "Strategy",
        "load_line",
        "load_train",
        "load_trip",
        "plan",
        "precompute",
    ]
    assert all(getattr(das, name).__name__ == name for name in das.__all__)


def test_an_adviser_takes_fixes_and_restrictions():
    adviser, now = das.Adviser("intercity"), datetime(2026, 3, 10, 9, 9, tzinfo=UTC)
    assert adviser.advise(now, position_m=5000, speed_kmh=100).limit_kmh == 140
    adviser.restrict([(4000, 8000, 100)])
    assert (
        adviser.advise(now + timedelta(seconds=1), position_m=5028, speed_kmh=100).limit_kmh == 100
    )
    with pytest.raises(das.InputError, match="time zone"):
        adviser.advise(datetime(2026, 3, 10))


def test_settings_are_checked():
    with pytest.raises(das.InputError, match="speed_step_kmh is 0"):
        das.plan(
            "vienna-s45", "talent", supplement_percent=5, settings=das.Settings(speed_step_kmh=0)
        )
