"""What the driver is doing, as far as the last few seconds of speed show it."""

from collections import deque
from typing import NamedTuple

from das.onboard.locator import Estimate

_WINDOW = 3.0
# m/s² beyond what the receiver's noise explains.
_AGREES, _BRAKES, _PULLS = 0.1, 0.18, 0.08


class _Sample(NamedTuple):
    """The speed, and the running totals of what obeying and coasting would each have added."""

    time: float
    speed: float
    advised: float
    coasting: float


class Observer:
    def __init__(self) -> None:
        self.following = False
        # Braking, and harder than the advice had it.
        self.braking = False
        self.pulling = False
        self._samples: deque[_Sample] = deque()

    def step(
        self,
        now: float,
        estimate: Estimate,
        advised_gain: float,
        coasting_gain: float,
        most_traction: float,
    ) -> None:
        last = self._samples[-1] if self._samples else _Sample(now, 0, 0, 0)
        newest = _Sample(
            now, estimate.speed, last.advised + advised_gain, last.coasting + coasting_gain
        )
        self._samples.append(newest)
        while len(self._samples) > 2 and now - self._samples[1].time >= _WINDOW:
            self._samples.popleft()
        seconds, gain, advised, coasting = (
            new - old for new, old in zip(newest, self._samples[0], strict=True)
        )
        if seconds < _WINDOW:
            return
        noise = min(estimate.speed_error, 3.0)
        self.following = abs(gain - advised) < _AGREES * seconds + 0.15 * abs(advised) + noise
        self.braking = gain < min(coasting, advised) - _BRAKES * seconds - noise
        self.pulling = (
            estimate.speed > 0.5
            and gain > coasting + min(_PULLS, most_traction / 2) * seconds + noise / 2
        )

    def forget(self) -> None:
        self._samples.clear()
        self.following = self.braking = self.pulling = False
