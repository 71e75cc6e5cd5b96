from dataclasses import replace
from datetime import datetime

import pytest

from das.formats.values import clock, forward
from das.model.schedule import Schedule
from tests.support import bundled_trip


def timed(depart, arrive):
    trip = bundled_trip("intercity")
    first, last = clock(depart), forward(clock(arrive), clock(depart))
    return replace(
        trip,
        calls=(
            trip.calls[0]._replace(arrive=first, depart=first),
            trip.calls[1]._replace(arrive=last, depart=last),
        ),
    )


@pytest.mark.parametrize(
    ("depart", "arrive", "leaves", "minutes_in"),
    [
        ("23:56", "00:08", "2026-03-10T22:56Z", 0),
        ("23:56", "00:08", "2026-03-10T22:56Z", 9),
        ("00:02", "00:14", "2026-03-10T23:02Z", -5),
        ("10:05", "10:17", "2026-07-01T08:05Z", 3),
        # Into summer time, in a timetable that allows for it and in one that does not.
        ("01:56", "03:08", "2026-03-29T00:56Z", 6),
        ("01:56", "02:08", "2026-03-29T00:56Z", 6),
        # And out of it, where the hour from two to three comes twice.
        ("02:56", "03:08", "2026-10-25T00:56Z", 6),
        ("02:20", "02:32", "2026-10-25T01:20Z", 6),
        # A receiver whose week number has rolled over, so that it shows winter in summer.
        ("10:05", "10:17", "2006-11-15T08:05Z", 3),
    ],
)
def test_the_run_nearest_in_time_is_taken_and_keeps_its_twelve_minutes(
    depart, arrive, leaves, minutes_in
):
    leaves = datetime.fromisoformat(leaves).timestamp()
    schedule = Schedule.nearest(timed(depart, arrive), leaves + 60 * minutes_in)
    assert (schedule.departures[0], schedule.arrivals[1]) == (leaves, leaves + 720)
