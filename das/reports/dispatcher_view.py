"""The dispatcher's live view, for a terminal."""

from collections.abc import Iterator, Mapping
from typing import NamedTuple

from rich import box
from rich.console import Group, RenderableType
from rich.table import Table
from rich.text import Text

from das.link.dispatcher_end import DispatcherEnd
from das.model.frame import Advice, Frame
from das.model.network import Network, Service
from das.model.units import KM, KMH, clock_text, counted, duration_text
from das.model.update import Status
from das.reports.branches import branches_of
from das.trackside.dispatching.dispatcher import Dispatcher
from das.trackside.resolving.plan_summary import SentPlan, WindowSummary

_MOST_TRAINS = 12
_MOST_CONFLICTS = 4
# Seconds off time that a dispatcher would not mention.
_ON_TIME = 10.0
_COLOURS = ("cyan", "magenta", "green", "bright_blue")


def plan_line(plan: SentPlan) -> str:
    """With the first thing that it asks."""
    asked = [f"via {', '.join(plan.other_tracks)}"] if plan.other_tracks else []
    asked += [f"wait at km {hold.at_m / KM:.1f} until {hold.depart}" for hold in plan.holds]
    asked += [f"run at {each.limit_kmh:g} km/h" for each in plan.advised]
    asked += [f"km {each.at_m / KM:.1f} {_window_words(each)}" for each in plan.windows]
    if plan.restrictions:
        asked.append(counted(len(plan.restrictions), "restriction"))
    words = asked[0] if asked else "run to the timetable"
    if len(asked) > 1:
        words += f" and {len(asked) - 1} more"
    if plan.reason:
        words += f" ({plan.reason})"
    return f"{plan.clock}  {plan.train}, plan {plan.version}: {words}"


def _window_words(window: WindowSummary) -> str:
    if window.earliest and window.latest:
        return f"from {window.earliest} to {window.latest}"
    return f"not before {window.earliest}" if window.earliest else f"by {window.latest}"


def board(
    dispatcher_end: DispatcherEnd, width: int, frames: Mapping[str, Frame | None] | None = None
) -> RenderableType:
    """With `frames`, what each cab's display says is shown as well."""
    today = dispatcher_end.today
    heading = Table.grid(expand=True)
    heading.add_column()
    heading.add_column(justify="right")
    heading.add_row(
        Text(dispatcher_end.network.title, "bold"),
        Text(clock_text(dispatcher_end.now - today.midnight) if today else "", "bold"),
    )
    notices = []
    if dispatcher_end.fault:
        notices.append(Text(f" {dispatcher_end.fault} ", "bold reverse"))
    if dispatcher_end.ignored:
        notices.append(Text(f"{counted(dispatcher_end.ignored, 'message')} ignored", "dim"))
    if today is None:
        return Group(heading, Text("\nWaiting for a cab to report"), *notices)
    shown = [path.service for path in today.resolution.paths[:_MOST_TRAINS]]
    return Group(
        heading,
        Text(),
        *_track(dispatcher_end.network, today, shown, width),
        _trains(today, dispatcher_end.now, shown, frames),
        Text("Conflicts", "bold"),
        *_conflicts(today, dispatcher_end.now - today.midnight),
        Text("\nSent", "bold"),
        *(
            [_line(f"  {plan_line(plan)}") for plan in dispatcher_end.plans]
            or [Text("  Nothing yet", "dim")]
        ),
        *notices,
    )


def _style(train: int) -> str:
    return f"bold {_COLOURS[train % len(_COLOURS)]}"


def _line(words: str, style: str = "") -> Text:
    return Text(words, style, no_wrap=True, overflow="ellipsis")


class _Label(NamedTuple):
    left: int
    words: str
    style: str


def _track(network: Network, today: Dispatcher, shown: list[Service], width: int) -> Iterator[Text]:
    """The longest line, single or double, with the trains of each direction on their own side."""
    branch, *_ = branches_of(list(dict.fromkeys(each.routes[0] for each in network.services)))
    start, end = branch.extent

    def column(position: float) -> int:
        return round(min(max((position - start) / (end - start), 0), 1) * (width - 1))

    def labels(entries: list[_Label]) -> Text:
        row = Text()
        for left, words, style in sorted(entries):
            if (left := min(max(left, 0), width - len(words))) >= len(row):
                row.append(" " * (left - len(row))).append(words, style)
        return row

    single = {
        place
        for route in branch.routes
        for each in route.placements
        if each.section.single_track
        for place in range(column(each.start), column(each.end))
    }
    rails = [Text("─" if place in single else "═") for place in range(width)]
    names: dict[int, list[_Label]] = {1: [], -1: []}
    for number, service in enumerate(shown):
        status = today.contacts[service.name].status
        if status is None or status.position is None:
            continue
        position = branch.position(service.routes[0], status.position)
        if position is not None and (heading := branch.heading(service, service.routes[0])):
            place = column(position)
            name = service.name[:20]
            rails[place] = Text("▶" if heading > 0 else "◀", _style(number))
            names[heading].append(_Label(place - len(name) // 2, name, _style(number)))
    yield labels(names[1])
    yield Text().join(rails)
    yield labels(names[-1])
    yield labels(
        [
            _Label(column(stop.position) - len(stop.name[:20]) // 2, f"{stop.name[:20]} ", "dim")
            for stop in branch.stops
        ]
    )


def _trains(
    today: Dispatcher, now: float, shown: list[Service], frames: Mapping[str, Frame | None] | None
) -> Table:
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, collapse_padding=True)
    for heading in ("Train", "km", "km/h", "Now", "At the end", "Plan"):
        figures = heading in ("km", "km/h")
        table.add_column(heading, justify="right" if figures else "left", no_wrap=True)
    if frames:
        table.add_column("The cab says", no_wrap=True)
    for number, service in enumerate(shown):
        name = service.name
        cells: list[str | Text] = [
            Text(name, _style(number)),
            *_place_and_speed(today.contacts[name].status),
            _delay(today.lateness(name)),
            _delay(today.paths[name].delays[-1]),
            _plan_state(today, name, now),
        ]
        if frames:
            cells.append(Text(_advice(frames[name])))
        table.add_row(*cells)
    return table


def _place_and_speed(status: Status | None) -> tuple[str, str]:
    if status is None or status.position is None:
        return "–", "–"
    return f"{status.position / KM:.1f}", f"{status.speed / KMH:.0f}"


def _plan_state(today: Dispatcher, name: str, now: float) -> Text:
    contact = today.contacts[name]
    if contact.status is None or contact.is_silent(now):
        words = "not heard"
    elif contact.sent is None:
        words = "timetable"
    elif (version := contact.sent.dispatch.version) == contact.status.version:
        words = f"{version} in use"
    else:
        words = f"{version} sent" if contact.is_in_reach(now) else f"{version} not taken"
    tracks = contact.unusual(contact.in_use)
    return Text(f"{words}, via {', '.join(tracks[:2])}" if tracks else words)


def _delay(seconds: float | None) -> Text:
    if seconds is None:
        return Text("–")
    if abs(seconds) < _ON_TIME:
        return Text("on time")
    return (
        Text(f"+{duration_text(seconds)}", "bold") if seconds > 0 else Text(duration_text(seconds))
    )


def _advice(frame: Frame | None) -> str:
    if frame is None or frame.advice is Advice.NONE:
        return (frame and frame.reason) or ""
    words = f"{frame.advice} {frame.target_kmh:g}" if frame.target_kmh else str(frame.advice)
    return f"{words} · {frame.reason}" if frame.reason else words


def _conflicts(today: Dispatcher, now: float) -> list[Text]:
    lines = []
    for conflict, resolved in today.foreseen(now)[:_MOST_CONFLICTS]:
        section, trains, begin, _ = conflict.overlap
        words = f"  {trains} in {section.name} at {clock_text(max(begin, now))}"
        if resolved:
            lines.append(_line(f"{words}: resolved"))
        else:
            lines.append(_line(f"{words}: NOT RESOLVED", "bold reverse"))
    return lines or [Text("  None foreseen", "dim")]
