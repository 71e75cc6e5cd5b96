"""A made-up line, as the tables that an operator might have of it."""

from pathlib import Path

NAME = "Valley line"

_TABLES = {
    "speeds.csv": """\
From km,To km,Speed km/h
12.0,12.6,50
12.6,17.4,100
17.4,19.9,80
19.9,24.8,120
24.8,25.6,70
25.6,28.3,100
28.3,29.0,40
""",
    "gradients.csv": """\
km,gradient
12.0,level
13.0,1 in 120
15.8,1 in 400
16.6,1 in 80
19.1,level
20.2,1 in 150 F
23.6,1 in 500 F
24.6,1 in 200
27.4,level
""",
    "stations.csv": """\
Station,km
Lowton,12.0
Mill Halt,16.2
Highbridge,19.5
Oak Road,24.1
Upper Dale,29.0
""",
    "tunnels.csv": """\
From km,To km,Tunnel
21.3,22.4,Ridge
""",
}


def write_tables(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    for name, text in _TABLES.items():
        (folder / name).write_text(text, encoding="utf-8")
