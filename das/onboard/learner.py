"""Learning the real train's power and resistance, from spells of full power and of coasting."""

import numpy as np

from das.onboard.locator import Estimate

# Rows: traction, resistance. Beyond these something else is wrong, and learning it would harm.
_BOUNDS = np.array([[0.7, 1.15], [0.6, 1.7]])
_PRIOR = np.array([0.06, 0.15])
_SPELL = 12.0
# How well the gradient is known, as an acceleration.
_MODEL_ERROR = 0.002
_GATE_SIGMAS = 3.5
# Wind and wet rails come and go, so what is known fades by this much in each spell.
_FADING = 0.004


class Learner:
    """A Kalman filter over two factors: Δv = traction × pull − resistance × drag − slope."""

    def __init__(self, traction: float = 1.0, resistance: float = 1.0) -> None:
        self._factors = np.array([traction, resistance])
        # Factors that were learned before a restart are not doubted anew.
        self._covariance = np.diag(np.where(self._factors == 1, _PRIOR, _PRIOR / 8) ** 2)
        self._began: tuple[float, float] | None = None
        self._sums = np.zeros(3)

    @property
    def factors(self) -> tuple[float, float]:
        """Most profiles are right, so a departure counts only as far as it exceeds its error."""
        departures = self._factors - 1
        trust = 1 - np.diag(self._covariance) / np.maximum(departures**2, 1e-12)
        traction, resistance = 1 + departures * np.maximum(trust, 0)
        return float(traction), float(resistance)

    def interrupt(self) -> None:
        self._began = None

    def step(self, now: float, estimate: Estimate, pull: float, drag: float, slope: float) -> None:
        """The last three are what the profile's train would gain or lose over this step, in m/s."""
        speed = estimate.speed if estimate.measured_speed is None else estimate.measured_speed
        self._sums += pull, -drag, -slope
        if self._began and now - self._began[0] >= _SPELL:
            error = 1.4 * estimate.speed_error + _MODEL_ERROR * _SPELL
            self._weigh(speed - self._began[1] - self._sums[2], error)
        elif self._began:
            return
        self._began, self._sums = (now, speed), np.zeros(3)

    def _weigh(self, gained: float, error: float) -> None:
        effects = self._sums[:2]
        self._covariance += np.eye(2) * _FADING**2
        spread = effects @ self._covariance @ effects + error**2
        surprise = gained - effects @ self._factors
        if surprise**2 <= _GATE_SIGMAS**2 * spread:
            gain = self._covariance @ effects / spread
            self._factors = np.clip(self._factors + gain * surprise, *_BOUNDS.T)
            self._covariance -= np.outer(gain, effects @ self._covariance)
