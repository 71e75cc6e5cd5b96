"""The diagram of how data flows. It has its own background, so it suits light and dark pages."""

from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

_COLUMN_PITCH = 184
_ROW_PITCH = 104
_BOX_WIDTH = 150
_BOX_HEIGHT = 60
_MARGIN = 24
_WIDTH = 2 * _MARGIN + 4 * _COLUMN_PITCH + _BOX_WIDTH
_HEIGHT = 2 * _MARGIN + 2 * _ROW_PITCH + _BOX_HEIGHT + 40

_STYLE = """
text { font: 12px system-ui, sans-serif; fill: #475467; text-anchor: middle; }
.name { font-size: 14px; font-weight: 600; fill: #101828; }
.key { text-anchor: start; }
.paper { fill: #fff; stroke: #dde2ea; }
.data rect { fill: #f1f4f8; stroke: #8a94a3; }
.part rect { fill: #1a56b0; }
.part text { fill: #fff; }
line { stroke: #475467; stroke-width: 1.6; marker-end: url(#head); }
"""
_ARROWHEAD = (
    '<marker id="head" viewBox="0 0 10 10" refX="9" refY="5" markerWidth="6" markerHeight="6" '
    'orient="auto"><path d="M0 0 10 5 0 10z" fill="#475467"/></marker>'
)


class _Box(NamedTuple):
    column: int
    row: int
    # "data", or a "part" of das that works on data.
    kind: str
    detail: str

    @property
    def x(self) -> float:
        return _MARGIN + self.column * _COLUMN_PITCH + _BOX_WIDTH / 2

    @property
    def y(self) -> float:
        return _MARGIN + self.row * _ROW_PITCH + _BOX_HEIGHT / 2


_BOXES = {
    "Profiles": _Box(0, 0, "data", "train, line and trip"),
    "Planner": _Box(1, 0, "part", "least energy"),
    "Tables": _Box(2, 0, "data", "switching points"),
    "Display": _Box(3, 0, "part", "for the driver"),
    "Fixes": _Box(0, 1, "data", "from the receiver"),
    "Locator": _Box(1, 1, "part", "position and speed"),
    "Adviser": _Box(2, 1, "part", "cruise or coast"),
    "Frames": _Box(3, 1, "data", "one for each fix"),
    "Trackside": _Box(1, 2, "part", "resolves conflicts"),
    "Timing windows": _Box(2, 2, "data", "when to pass where"),
    "Log": _Box(3, 2, "data", "fixes and frames"),
    "Debrief": _Box(4, 2, "part", "where energy went"),
}
_FLOWS = (
    ("Profiles", "Planner", "Tables", "Adviser"),
    ("Fixes", "Locator", "Adviser", "Frames", "Display"),
    ("Trackside", "Timing windows", "Adviser"),
    ("Frames", "Log", "Debrief"),
)


def write(path: Path) -> None:
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH}" height="{_HEIGHT}" '
        f'viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img">',
        "<title>How data flows through das</title>",
        f"<style>{_STYLE}</style>",
        _ARROWHEAD,
        f'<rect class="paper" x="0.5" y="0.5" width="{_WIDTH - 1}" height="{_HEIGHT - 1}" rx="8"/>',
        *(_arrow(_BOXES[start], _BOXES[end]) for flow in _FLOWS for start, end in pairwise(flow)),
        *(_drawn(name, box) for name, box in _BOXES.items()),
        _key("data", "data", _MARGIN),
        _key("part", "a part of das", _MARGIN + 90),
        "</svg>",
    ]
    path.write_text("\n".join(lines) + "\n", encoding="utf-8")


def _drawn(name: str, box: _Box) -> str:
    return (
        f'<g class="{box.kind}" transform="translate({box.x:g} {box.y:g})">'
        f'<rect x="{-_BOX_WIDTH / 2:g}" y="{-_BOX_HEIGHT / 2:g}" '
        f'width="{_BOX_WIDTH}" height="{_BOX_HEIGHT}"/>'
        f'<text class="name" y="-3">{name}</text><text y="16">{box.detail}</text></g>'
    )


def _arrow(start: _Box, end: _Box) -> str:
    """From edge to edge of two boxes that are neighbours in a row or a column."""
    across = (end.column - start.column) * _BOX_WIDTH / 2
    down = (end.row - start.row) * _BOX_HEIGHT / 2
    return (
        f'<line x1="{start.x + across:g}" y1="{start.y + down:g}" '
        f'x2="{end.x - across:g}" y2="{end.y - down:g}"/>'
    )


def _key(kind: str, meaning: str, x: int) -> str:
    y = _HEIGHT - _MARGIN - 14
    return (
        f'<g class="{kind}"><rect x="{x}" y="{y}" width="26" height="16"/></g>'
        f'<text class="key" x="{x + 33}" y="{y + 12}">{meaning}</text>'
    )
