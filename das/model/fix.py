"""What a receiver or an odometer reports."""

from typing import NamedTuple


class Fix(NamedTuple):
    """One report. With nothing but a time it is a tick: time passes, and no position is known."""

    # Seconds since 1970 in UTC; since midnight where there is no date; NaN where there is no time.
    time: float
    latitude: float | None = None
    longitude: float | None = None
    speed: float | None = None
    # Metres counted by a wheel, from any origin.
    odometer: float | None = None
    # Metres of the line, as an on-board recorder gives them.
    position: float | None = None
    altitude: float | None = None
    # The tick was made up because the feed said nothing.
    silent: bool = False

    @property
    def located(self) -> bool:
        return self.latitude is not None or self.position is not None
