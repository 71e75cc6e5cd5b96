"""A day's traffic on a large network, and the trade-off study."""

from argparse import Namespace
from pathlib import Path

from benchmark.common import Figures, command
from benchmark.networks import main_lines


def measure(folder: Path, arguments: Namespace) -> Figures:
    command("resolve", "three-trains")
    for trains, kilometres, driving in (
        (2000, 500, "flat-out"),
        (2000, 500, "advised"),
        (1000, 500, "advised"),
        (2000, 250, "advised"),
    ):
        path = main_lines(folder, trains, trains * 15 // 100, kilometres)
        day, took, memory = command("traffic", path, "--driving", driving)
        checked = sum(train["signal_checks"] > 0 for train in day["trains"])
        yield (
            f"{day['arrived']:,} trains of {kilometres} km, {driving}, {checked} checked",
            f"{took:.1f} s, {memory / 1e6:,.0f} MB, {1e6 * took / trains / kilometres:.0f} µs a "
            "train-km",
        )
    study, took, _ = command("tradeoff", "arnhem-nijmegen")
    yield f"The trade-off over {len(study['combinations'])} combinations", f"{took:.1f} s"
