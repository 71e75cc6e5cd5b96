"""Energy used, from speed and the train model alone."""

from das.model.train import Train

# A swing in work that a change of speed by this many standard errors explains is noise.
_NOISE_SIGMAS = 4.0


class Meter:
    """Follows the work done at the wheel, and counts each swing up as traction, down as braking.

    Rectifying every step would count the receiver's noise as work, up to a third too much. A swing
    therefore ends only when the work has turned back by more than noise can explain.
    """

    def __init__(self, train: Train, used: float = 0.0) -> None:
        self._train = train
        self._closed = used
        self._pulling = True
        # Work and electric braking in J/kg: of this swing up to its extreme, and since then.
        self._swing = self._swing_electric = self._since = self._since_electric = 0.0

    @property
    def used(self) -> float:
        """Joules drawn less joules returned."""
        if self._pulling:
            return (
                self._closed + self._train.inertia * self._swing / self._train.traction_efficiency
            )
        return (
            self._closed
            - self._train.inertia
            * min(self._swing_electric, -self._swing)
            * self._train.regeneration_efficiency
        )

    def step(self, work: float, most_electric: float, speed: float, speed_error: float) -> None:
        """`work` and the most that the electric brake could have taken are in J/kg."""
        self._since += work
        self._since_electric += min(-work, most_electric + speed * speed_error / 2)
        if (self._since > 0) != self._pulling and abs(self._since) > _NOISE_SIGMAS * speed_error * (
            speed + 1
        ):
            self._closed, self._pulling = self.used, not self._pulling
            self._swing = self._swing_electric = 0.0
        if (self._since > 0) == self._pulling:
            self._swing += self._since
            self._swing_electric += self._since_electric
            self._since = self._since_electric = 0.0
