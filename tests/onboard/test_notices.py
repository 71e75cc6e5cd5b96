"""The driver is told only of restrictions that still matter."""

from dataclasses import replace

import pytest

from das.model.line import Restriction
from das.model.units import KMH
from das.onboard.notices import Notices
from tests.support import bundled_trip

NEAR, FAR = Restriction(1000, 2000, 50 * KMH), Restriction(9000, 9500, 70 * KMH)


def told(notices):
    return notices.warning(0, 0, 0)


@pytest.mark.parametrize(
    ("position", "news"),
    [(2020, "50 km/h, km 1.0 to 2.0, and 1 more"), (3000, "70 km/h, km 9.0 to 9.5"), (11_000, "")],
)
def test_a_restriction_that_the_tail_has_cleared_is_no_news(position, news):
    trip = bundled_trip("intercity")
    under_way, resumed, found_later = Notices(trip), Notices(trip, position), Notices(trip)
    under_way.restrict([NEAR, FAR], position)
    resumed.restrict([NEAR, FAR], None)
    found_later.restrict([NEAR, FAR], None)
    found_later.locate(position)
    expected = f"New restriction: {news}" if news else None
    assert told(under_way) == told(resumed) == told(found_later) == expected


def test_against_the_line_the_lower_kilometres_lie_ahead():
    trip = bundled_trip("intercity")
    calls = (
        call._replace(position=other.position)
        for call, other in zip(trip.calls, reversed(trip.calls), strict=True)
    )
    notices = Notices(replace(trip, calls=tuple(calls)))
    notices.restrict([NEAR, FAR], 8000)
    assert told(notices) == "New restriction: 50 km/h, km 1.0 to 2.0"
