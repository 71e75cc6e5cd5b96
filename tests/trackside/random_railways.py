"""Small railways with a junction, whose layout, trains and rules are drawn by lot."""

import json
from dataclasses import replace
from random import Random

from das.formats.profiles.network_file import load_network
from das.model.network import Closure
from das.model.units import clock_text
from tests.support import written
from tests.trackside.railways import TEN

# The branch counts its kilometres towards the junction, from 50.
LINES = {
    "main.json": {"West": 0, "Junction": 3000, "Mill": 5500, "East": 8000},
    "branch.json": {"Quarry": 50_000, "Junction": 52_500},
}
RUNS = [
    ("West", "Junction", "Mill", "East"),
    ("Quarry", "Junction", "Mill"),
    ("West", "Junction", "Mill"),
]
# Seconds from one station to the next, with some to spare.
RUNNING = 190


def write_lines(folder):
    for file, stops in LINES.items():
        start = min(stops.values())
        line = {
            "name": file.removesuffix(".json"),
            "stops": [{"at_m": at, "name": name} for name, at in stops.items()],
            "limits": [{"at_m": start, "limit_kmh": 100 if start == 0 else 80}],
            "gradients": [{"at_m": start, "gradient_permille": 0 if start == 0 else -8}],
        }
        written(folder / file, json.dumps(line))


def timed(stations, leaves, calling=True):
    calls = []
    for number, name in enumerate(stations):
        if calling or number in (0, len(stations) - 1):
            arrives = TEN + leaves + number * (RUNNING + 40 * calling) - 40 * calling * bool(number)
            departs = arrives + 40 * (0 < number < len(stations) - 1)
            calls.append(
                {"name": name, "arrive": clock_text(arrives), "depart": clock_text(departs)}
            )
    return calls


def junction_file(folder, trains, **more):
    write_lines(folder)
    stations = [
        {"name": name, "tracks": 2} for name in ("West", "Junction", "Mill", "East", "Quarry")
    ]
    plain = {
        "format": 2,
        "name": "Junction",
        "line": "main.json",
        "branches": ["branch.json"],
        "stations": stations,
        "trains": trains,
    }
    return written(folder / "network.json", json.dumps(plain | more))


def random_railway(folder, seed, trains=3):
    random = Random(seed)

    def sometimes(chance=0.4):
        return random.random() < chance

    runs = [random.choice(RUNS)[:: random.choice([1, -1])] for _ in range(trains)]
    entries = [
        {
            "name": f"T{number}",
            "train": random.choice(["slt", "talent", "virm-6"]),
            "priority": random.choice([1, 1, 3]),
            "calls": timed(run, random.randint(0, 100 * trains), calling=number < 2 or sometimes()),
            "draws": {"Power": random.choice([1, 2])},
        }
        for number, run in enumerate(runs)
    ]
    entries[-1]["standing"] = sometimes()
    if sometimes():
        back = timed(runs[0][::-1][:2], 100 * trains + 750)
        entries.append({"name": "Back", "train": entries[0]["train"], "calls": back})
        entries[0] |= {"forms": "Back", "turnround_s": 180}
    blocks = random.choice([1, 2])
    middle = (
        ["Junction-Mill"] if blocks == 1 else ["Junction-Mill block 1", "Junction-Mill block 2"]
    )
    rules = {
        "stations": [
            {
                "name": name,
                "tracks": random.choice([2, 2, 3]),
                "loop_kmh": random.choice([40, 60, 100]),
            }
            for name in ("West", "Junction", "Mill", "East", "Quarry")
        ],
        "open_line": [
            {"between": ["Junction", "Mill"], "blocks": blocks},
            {"between": ["West", "Junction"], "tracks": random.choice([1, 2])},
        ],
        "blocking": random.choice([{}, {"approach_m": 0}, {"approach_m": 700, "clearing_m": 50}]),
        "resources": [
            {
                "name": "Power",
                "units": 2 if sometimes() else 100,
                "sections": [*middle, "Mill-East"],
            }
        ],
        "orders": [{"section": middle[0], "first": "T1", "then": "T0"}] * sometimes(),
        "connections": [
            {
                "stop": "Junction",
                "feeder": "T1",
                "train": "T0",
                "least_wait_s": 60,
                "most_wait_s": 400,
            }
        ]
        * sometimes(),
        "departures": [{"train": "T1", "stop": "Junction", "earliest": "10:08"}] * sometimes(),
    }
    railway = load_network(junction_file(folder, entries, **rules))
    closed = railway.section(random.choice([*middle, "Junction 1", "Mill-East"]))
    begins = TEN + random.randint(0, 400)
    return replace(railway, closures=(Closure(closed, begins, begins + 300),) * sometimes())
