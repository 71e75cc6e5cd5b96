import argparse
import importlib
import os
import platform
import tempfile
from pathlib import Path

PARTS = (
    "speed",
    "fixes",
    "energy",
    "fleet",
    "cab",
    "drivers",
    "safety",
    "logs",
    "debrief",
    "importing",
    "terrain",
    "trackside",
    "studies",
    "displib",
)


def main() -> None:
    parser = argparse.ArgumentParser(prog="tools/bench")
    parser.add_argument(
        "parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}; all unless given"
    )
    parser.add_argument(
        "--tracks", type=Path, help="a folder of TTOBench tracks, for the part 'energy'"
    )
    parser.add_argument(
        "--displib", type=Path, help="a clone of displib.github.io, for the part 'displib'"
    )
    parser.add_argument("--instances", default="*", help="a pattern for DISPLIB's names")
    parser.add_argument("--rides", type=int, default=10_000, help="how many, for the part 'safety'")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {unknown.pop()}")
    print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")
    for part in arguments.parts or PARTS:
        print(f"\n{part}", flush=True)
        with tempfile.TemporaryDirectory() as folder:
            for label, figure in importlib.import_module(f"benchmark.{part}").measure(
                Path(folder), arguments
            ):
                print(f"  {label:58} {figure}", flush=True)


if __name__ == "__main__":
    main()
