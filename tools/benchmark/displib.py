"""The search on DISPLIB, judged by DISPLIB's own verifier. Its files are read in their clone."""

import json
import re
import subprocess
import sys
from argparse import Namespace
from collections import defaultdict
from fnmatch import fnmatch
from io import BytesIO
from pathlib import Path
from statistics import mean
from types import ModuleType
from zipfile import ZipFile

from benchmark.common import Figures

SECONDS = 30
# The instances of which the manual gives the mean.
_SMALL = 60
_ROW = re.compile(
    r'problems/(\w+)\.json">\w+</a></strong></td>\s*<td>(\d+)</td>'
    r'.*?bestsolutioncell">\s*<a[^>]*>\s*(\d+)',
    re.DOTALL,
)


def _shown(clone: Path, path: str) -> bytes:
    """Empty if a partial clone lacks the file."""
    words = ["git", "-C", str(clone), "show", f"HEAD:{path}"]
    return subprocess.run(words, capture_output=True, check=False).stdout


def _verifier(clone: Path) -> ModuleType:
    archive = ZipFile(BytesIO(_shown(clone, "displib_verify_v0_3.zip")))
    module = sys.modules["displib_verify"] = ModuleType("displib_verify")
    source = next(name for name in archive.namelist() if name.endswith("displib_verify.py"))
    exec(archive.read(source), module.__dict__)
    return module


def _solved(problem: bytes, verifier: ModuleType) -> int:
    words = [sys.executable, "-m", "das", "resolve", "/dev/stdin", f"--seconds={SECONDS}", "--json"]
    solution = json.loads(
        subprocess.run(words, input=problem, capture_output=True, check=True).stdout
    )
    cost = verifier.verify_solution(
        verifier.parse_problem(json.loads(problem)), verifier.parse_solution(solution)
    )
    if cost != solution["objective_value"]:
        raise ValueError(f"The verifier makes it {cost}, and we {solution['objective_value']}.")
    return cost


def measure(folder: Path, arguments: Namespace) -> Figures:
    if (clone := arguments.displib) is None:
        yield "Not measured", "give --displib"
        return
    verifier = _verifier(clone)
    gaps = defaultdict(list)
    for name, trains, best in _ROW.findall(_shown(clone, "index.html").decode()):
        if not fnmatch(name, arguments.instances):
            continue
        if not (problem := _shown(clone, f"problems/{name}.json")):
            yield name, "not in this clone"
            continue
        cost = _solved(problem, verifier)
        gap = 100 * (cost - int(best)) / max(int(best), 1)
        yield f"{name}, {trains} trains", f"{cost:,} against {int(best):,}: {gap:+.2f} %"
        gaps[name.rpartition("_")[0]].append(gap)
        if int(trains) <= _SMALL and not name.startswith("wab"):
            gaps[f"nor, smi and swi up to {_SMALL} trains"].append(gap)
    for family, own in gaps.items():
        yield (
            f"{family}: {len(own)} instances",
            f"mean {mean(own):+.2f} %, from {min(own):+.2f} to {max(own):+.2f} %; "
            f"{sum(gap == 0 for gap in own)} equal the best known, {sum(gap < 0 for gap in own)} beat it",
        )
