"""`das resolve` on a problem of the benchmark DISPLIB."""

import math
from collections.abc import Sequence

from das.cli.output import answer, progress
from das.errors import InputError, at_place


def solved_as_displib(
    name: str, seconds: float | None, as_json: bool, network_flags: Sequence[object]
) -> bool:
    """False if the file holds no such problem."""
    from das.formats.displib import DisplibProblem, is_displib
    from das.formats.documents import read_document
    from das.formats.profiles.loading import find
    from das.trackside.search.first_plan import NoWayError
    from das.trackside.search.searching import SearchLimits, search, warm_up_search

    with at_place(path := find("network", name)):
        if not is_displib(document := read_document(path)):
            return False
        if any(network_flags):
            raise InputError("is a DISPLIB problem. Give it no flags but --seconds and --json.")
        problem = DisplibProblem(document)
        with progress() as update:
            warm_up_search(update)
            try:
                found = search(
                    problem.trains,
                    SearchLimits(math.inf, seconds) if seconds else SearchLimits(),
                    update,
                )
            except NoWayError as error:
                raise InputError(
                    f"no way was found for train {error.train}. Check its latest start times, and "
                    "that the trains which begin on the line can get past each other."
                ) from None
    solution = problem.solution(found.events)
    summary = (
        f"The solution for {len(problem.trains)} trains costs {solution.objective_value:,}. "
        f"If each were alone, they would cost {math.floor(found.least_cost):,}."
    )
    answer(solution, [summary, "Add --json for the solution in DISPLIB's format."], as_json)
    return True
