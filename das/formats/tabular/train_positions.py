"""Where trains are now, as a table."""

from pathlib import Path

from das.errors import InputError, at_place
from das.formats.tabular.columns import AT, SPEED, TRAIN_NUMBER, Column
from das.formats.tabular.grids import read_grids
from das.formats.tabular.sheet import Sheet
from das.formats.values import clock, forward
from das.model.checks import TOP_SPEED
from das.model.network import Network, Present, Service
from das.model.route_choice import route_through
from das.model.track import Route, Section
from das.model.units import DAY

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
        for row, (name, time, reading, speed, section) in enumerate(rows):
            try:
                service = network.service(name)
                track = network.section(section.strip()) if section.strip() else None
                route, position = _place(service, reading, track)
                if not 0 <= speed <= TOP_SPEED:
                    raise InputError(f"the speed of '{name}' is impossible. Check its unit.")
            except InputError as error:
                raise sheet.error(row, str(error)) from None
            present = Present(forward(time, service.calls[0].depart - DAY / 2), position, speed)
            network = network.changed(name, present=present, routes=service.taking(route).routes)
    return _without_finished(network)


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
        and first <= service.direction * each.on_route(reading) < last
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


def _without_finished(network: Network) -> Network:
    """A train that is under way has been formed, so those before it have arrived."""
    forming = {each.forms.train: each for each in network.services if each.forms}
    finished = set()
    for service in (each for each in network.services if each.present):
        earlier = forming.get(service.name)
        while earlier:
            if earlier.present:
                raise InputError(f"'{earlier.name}' forms '{service.name}'. List only one of them.")
            finished.add(earlier.name)
            earlier = forming.get(earlier.name)
    return network.only([each.name for each in network.services if each.name not in finished])
