"""A Kalman filter for position, speed and acceleration along the track."""

import math

import numpy as np

POSITION, SPEED, ACCELERATION = range(3)


class TrackFilter:
    def __init__(
        self, position: float, position_error: float, speed: float, speed_error: float
    ) -> None:
        self.state = np.array([position, speed, 0.0])
        self.covariance = np.diag([position_error**2, speed_error**2, 0.3**2])

    @property
    def position(self) -> float:
        return float(self.state[POSITION])

    @property
    def speed(self) -> float:
        return max(float(self.state[SPEED]), 0.0)

    def error(self, quantity: int) -> float:
        return math.sqrt(max(self.covariance[quantity, quantity], 0.0))

    def predict(self, seconds: float, jerk: float) -> None:
        """At constant acceleration, which wanders by `jerk` m/s² in a second."""
        t = seconds
        motion = np.array([[1, t, t * t / 2], [0, 1, t], [0, 0, 1]])
        noise = np.array(
            [
                [t**5 / 20, t**4 / 8, t**3 / 6],
                [t**4 / 8, t**3 / 3, t**2 / 2],
                [t**3 / 6, t**2 / 2, t],
            ]
        )
        self.state = motion @ self.state
        self.covariance = motion @ self.covariance @ motion.T + jerk**2 * noise

    def reckon(self, seconds: float, run: float, speed: float, drift: float) -> None:
        """By a motion known from elsewhere, whose speed wanders by `drift` m/s in a second."""
        t = seconds
        motion = np.array([[1, t, 0], [0, 1, 0], [0, 0, 0]])
        noise = drift**2 * np.array([[t**3 / 3, t**2 / 2, 0], [t**2 / 2, t, 0], [0, 0, 0]])
        self.state = np.array([self.position + run, speed, 0.0])
        self.covariance = motion @ self.covariance @ motion.T + noise + np.diag([0, 0, 0.3**2])

    def measure(self, quantity: int, value: float, error: float) -> None:
        gain = self.covariance[quantity] / (self.covariance[quantity, quantity] + error**2)
        self.state = self.state + gain * (value - self.state[quantity])
        self.covariance = self.covariance - np.outer(gain, self.covariance[quantity])
        # A train does not brake on into reverse.
        if self.state[SPEED] < 0:
            self.state[SPEED], self.state[ACCELERATION] = 0.0, max(self.state[ACCELERATION], 0.0)

    def place(self, position: float, error: float) -> None:
        self.state[POSITION] = position
        self.covariance[POSITION, :] = self.covariance[:, POSITION] = 0
        self.covariance[POSITION, POSITION] = error**2
