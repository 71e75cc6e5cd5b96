"""Resolving twenty trains on a single track, and crossing advice in the tunnel."""

from argparse import Namespace
from pathlib import Path

from benchmark.common import Figures, command
from benchmark.networks import single_track


def _cost(run: dict[str, float]) -> str:
    return f"{run['weighted_delay_s']:,.0f} s and {run['energy_kwh']:,.0f} kWh"


def measure(folder: Path, arguments: Namespace) -> Figures:
    command("resolve", "five-loops")
    for seed, calling in ((1, True), (2, True), (3, True), (1, False)):
        plan, took, _ = command("resolve", single_track(folder, 20, seed, calling))
        yield (
            f"20 trains, timetable {seed}{'' if calling else ' non-stop'}: "
            f"{plan['conflicts_before']} conflicts",
            f"{took:.1f} s; {len(plan['conflicts'])} left; {_cost(plan)}, "
            f"first come {_cost(plan['first_come_first_served'])}",
        )
    plan = command("resolve", single_track(folder, 20, 1), "--drive").result
    yield (
        "Timetable 1 in closed loop: signal checks; stops",
        "; ".join(
            str(sum(each[key] for each in plan["driven"]))
            for key in ("signal_checks", "signal_stops")
        ),
    )
    for seed in (1, 2, 3):
        study = command("crossing", "loetschberg", "--seed", seed).result
        yield (
            f"200 crossings, seed {seed}: "
            f"stops {study['stops_unadvised']} to {study['stops_advised']}",
            f"{study['sooner_by_15_s']} sooner and {study['later_by_15_s']} later by 15 s, "
            f"median gain {study['median_gain_s']:.0f} s, "
            f"traction saved {study['traction_saved_percent']} % ({study['traction_saved_kwh']:.0f} kWh)",
        )
