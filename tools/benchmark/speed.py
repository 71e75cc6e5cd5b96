"""The table and the advice, timed beside one call of a general-purpose solver."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from random import Random
from statistics import median

import numpy as np

from benchmark.common import Figures, command, main_line, peak_bytes, point_train, seconds
from benchmark.solver import solve
from das.formats.table_file import table_bytes
from das.model.settings import Settings, Strategy
from das.planning.driving import Start
from das.planning.landing import Goal
from das.planning.leg_model import LegModel
from das.planning.legs import Leg
from das.planning.physics import COASTING, LINE_SPEED
from das.planning.run import plan_leg
from das.planning.table import Table
from das.planning.warming import warm_up


def measure(folder: Path, arguments: Namespace) -> Figures:
    warm_up()
    train = point_train("virm-6")

    def build(repeats: int = 1) -> Table:
        line = main_line(repeats)
        return Table.build(LegModel.build(line, train, 0.0, line.end, Settings()))

    table = build()
    due = 1.1 * table.fastest.seconds

    def build_and_polish() -> None:
        plan_leg(build(), due)

    # In turns, so that a busy machine slows all alike.
    turns = [
        (
            solve(main_line(), train, 0.0, 48_500.0, due, 160).solve_seconds,
            seconds(build),
            seconds(build_and_polish),
        )
        for _ in range(15)
    ]
    solver, built, planned = map(median, zip(*turns, strict=True))
    yield "Solver, one plan", f"{solver * 1e3:.0f} ms"
    yield "Whole table", f"{built * 1e3:.1f} ms, {built / solver:.2f} of the solver"
    yield "Table and polished plan", f"{planned * 1e3:.1f} ms, {planned / solver:.2f} of the solver"

    random = Random(1)
    times = []
    solves = []
    for number in range(500):
        if number % 50 == 0:
            solves.append(solve(main_line(), train, 0.0, 48_500.0, due, 160).solve_seconds)
        position = random.uniform(0, 48_000)
        start = Start(position, random.uniform(0.2, 1) * table.leg_model.ceiling_at(position))
        goal = Goal(
            48_500.0,
            (due - 1.1 * table.fastest.time_at(position)) * random.uniform(0.95, 1.2),
            tolerance=0.6,
            miss_cost=20.0,
        )
        leg = Leg(table, table.leg_model, start, random.choice([LINE_SPEED, COASTING]), goal)
        times.append(seconds(partial(leg.plan, Strategy.OPTIMAL, thorough=False), 5))
    for label, share in (("median", 50), ("95th percentile", 95), ("slowest", 100)):
        taken = np.percentile(times, share)
        yield (
            f"New advice from 500 random states, {label}",
            f"{taken * 1e3:.2f} ms, 1/{median(solves) / taken:.0f} of the solver",
        )
    yield "Stored table", f"{len(table_bytes(table)) / 1e3:.0f} kB"
    longer = median(seconds(partial(build, 10)) / seconds(build, 3) for _ in range(5))
    yield (
        "Ten times the length: time, memory",
        f"×{longer:.1f}, ×{peak_bytes(partial(build, 10)) / peak_bytes(build):.1f}",
    )
    yield from _commands()


def _commands() -> Figures:
    """From start to exit, with the kernels compiled and the tables stored."""
    for words in (
        "plan --line vienna-s45 --train talent --supplement 12",
        "plan --line arnhem-nijmegen --train virm-6 --supplement 10",
        "card intercity",
    ):
        command(*words.split())
        yield f"das {words}", f"{median(command(*words.split()).seconds for _ in range(5)):.2f} s"
