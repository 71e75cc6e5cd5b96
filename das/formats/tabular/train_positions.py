"""Where trains are now, as a table."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from itertools import takewhile
from pathlib import Path

from das.errors import InputError, at_place, warn
from das.formats.tabular.columns import AT, SPEED, TRAIN_NUMBER, Column
from das.formats.tabular.grids import read_grids
from das.formats.tabular.sheet import Sheet
from das.formats.values import clock, forward
from das.model.checks import TOP_SPEED, clean_name
from das.model.network import Network, Present, Service
from das.model.route_choice import route_through, workings
from das.model.track import Route, Section
from das.model.units import DAY

# Seconds after its departure time from which a train is missed.
_OVERDUE = 60.0
_TIME = Column("time")
_SECTION = Column("section, track")
_SPEED = Column("speed, ", SPEED)


def with_positions(network: Network, path: Path) -> Network:
    with at_place(path):
        sheet = Sheet.of(read_grids(path), [TRAIN_NUMBER, _TIME, _SPEED, AT], [_SECTION])
        sections = sheet.cells(_SECTION) if _SECTION in sheet else [""] * len(sheet)
        rows = zip(
            sheet.names(TRAIN_NUMBER),
            sheet.parsed(_TIME, clock),
            sheet.numbers(AT).tolist(),
            sheet.numbers(_SPEED).tolist(),
            sections,
            strict=True,
        )
        # By train, when it was seen.
        seen: dict[str, float] = {}
        arrived = set()
        for row, (name, time, reading, speed, section) in enumerate(rows):
            try:
                service = network.service(name)
                track = network.section(clean_name(section)) if section.strip() else None
                route, position = _place(service, reading, track)
                if not 0 <= speed <= TOP_SPEED:
                    raise InputError(f"the speed of '{name}' is impossible. Check its unit.")
                if name in seen:
                    raise InputError(f"'{name}' is listed twice. Keep the newer row.")
            except InputError as error:
                raise sheet.error(row, str(error)) from None
            seen[name] = forward(time, service.calls[0].depart - DAY / 2)
            present = Present(seen[name], position, speed)
            network = network.changed(name, present=present, routes=service.taking(route).routes)
            if service.direction * position >= service.marks[-1]:
                arrived.add(name)
        return _still_running(network, arrived, now=min(seen.values()))


def _place(service: Service, reading: float, track: Section | None) -> tuple[Route, float]:
    """The reading is in metres of the line that the train is on. Returns those of its route."""
    route = route_through(service, track) if track else service.routes[0]
    if route is None:
        raise InputError(f"no route of '{service.name}' runs over that section. Name another.")
    first, *_, last = service.marks
    places = {
        round(each.on_route(reading), 1)
        for each in ([route.sections[track]] if track else route.placements)
        if each.section.start <= reading <= each.section.end
        and first <= service.direction * each.on_route(reading) <= last
    }
    if not places:
        where = f"in '{track.name}' and " if track else ""
        raise InputError(
            f"'{service.name}' is not {where}between its first and last call. Check the unit of "
            "its position."
        )
    if len(places) > 1:
        raise InputError(
            f"'{service.name}' passes that position on two lines. Add a column 'section'."
        )
    return route, places.pop()


def _still_running(network: Network, arrived: Collection[str], now: float) -> Network:
    """Without the trains that have ended. One that was formed by such a train stands at its platform."""
    running = []
    for working in workings(replace(each, present=None) for each in network.services):
        own = [network.service(each.name) for each in working]
        ended = _ended(own, arrived, now)
        left = own[ended:]
        if ended and left and not left[0].present:
            left[0] = _at_platform(left[0], own[ended - 1])
        running += left
    if not running:
        raise InputError("all trains have arrived by then. Check its times.")
    for service in running:
        if not service.present and service.calls[0].depart + service.late < now - _OVERDUE:
            warn(
                f"'{service.name}' should be under way, but is not listed. It starts from its first "
                "call, and may be held by trains that in truth are behind it. Add its position."
            )
    kept = {service.name: service for service in running}
    return replace(
        network, services=tuple(kept[each.name] for each in network.services if each.name in kept)
    )


def _ended(working: Sequence[Service], arrived: Collection[str], now: float) -> int:
    """How many of its trains have. With no position, the timetable says."""
    listed = [number for number, each in enumerate(working) if each.present]
    if len(listed) > 1:
        first, second, *_ = (working[number].name for number in listed)
        raise InputError(f"'{first}' becomes '{second}'. List only one of them.")
    if listed:
        return listed[0] + 1 if working[listed[0]].name in arrived else listed[0]
    return len(list(takewhile(lambda each: each.calls[-1].arrive + each.late < now, working)))


def _at_platform(service: Service, before: Service) -> Service:
    platform = before.spans(before.routes[0])[-1].section
    late = service.late
    if before.present and before.forms:
        late = max(late, before.present.time + before.forms.seconds - service.calls[0].depart)
    route = route_through(service, platform) or service.routes[0]
    return replace(service.taking(route), standing=True, late=late)
