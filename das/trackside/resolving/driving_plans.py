"""Trying a plan in closed loop."""

from collections.abc import Sequence
from dataclasses import replace

from das.model.update import Update
from das.progress import Progress, unreported
from das.trackside.resolving.instructions import instructions_of
from das.trackside.signalling.rulebook import Rulebook
from das.trackside.signalling.train_paths import TrainPath
from das.trackside.traffic.closed_loop import ClosedLoop, DrivenOutcome


def closed_loop_of(rulebook: Rulebook, paths: Sequence[TrainPath]) -> ClosedLoop:
    """Each cab is given only its own windows and holds."""
    as_planned = replace(rulebook.network, services=tuple(path.service for path in paths))
    ride = ClosedLoop(as_planned, [path.pattern for path in paths])
    instructions = instructions_of(rulebook, paths)
    for cab in ride.cabs:
        cab.loop.apply(Update(dispatch=instructions[cab.service.name].as_dispatch(cab.midnight)))
    return ride


def driven(
    rulebook: Rulebook, paths: Sequence[TrainPath], progress: Progress = unreported
) -> list[DrivenOutcome]:
    ride = closed_loop_of(rulebook, paths)
    for _ in ride:
        progress("Driving in closed loop", sum(cab.ended for cab in ride.cabs), len(ride.cabs))
    return [cab.outcome() for cab in ride.cabs]
