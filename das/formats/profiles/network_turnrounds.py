"""Trains that become others: at the end of their run, or where they turn back."""

import math
from collections.abc import Sequence
from dataclasses import replace

from das.errors import InputError, at_place
from das.formats.profiles.network_schema import LEAST_TURNROUND
from das.model.network import Service, Turnround
from das.model.route_choice import route_through, workings
from das.model.units import clock_text

# Seconds, assumed. A timetable that allows less is believed.
_USUAL_TURNROUND = 180.0


def turning_back(runs: Sequence[Service], turnround: float) -> list[Service]:
    """Each run after the first is a train of its own, named after where it begins."""
    services = [runs[0]]
    for run in runs[1:]:
        name = f"{run.name} from {run.calls[0].name}"
        if any(each.name == name for each in services):
            name += f" {clock_text(run.calls[0].depart)}"
        services[-1] = replace(services[-1], forms=Turnround(name, turnround))
        services.append(replace(run, name=name, standing=False))
    return services


def with_turnrounds(services: Sequence[Service]) -> tuple[Service, ...]:
    """A formed train usually leaves from where the other arrives. A time of NaN becomes the usual one."""
    named = {service.name: service for service in services}
    forming: dict[str, str] = {}
    for service in services:
        if service.forms and service.forms.train not in named:
            # It does not run in this timetable.
            named[service.name] = replace(service, forms=None)
        elif service.forms:
            with at_place(f"train '{service.name}'"):
                _check(service, named[service.forms.train], forming)
    for first, *formed in workings(named.values()):
        for service in formed:
            with at_place(f"train '{first.name}'"):
                named[first.name] = _timed(first, service)
                first = named[service.name] = _from_platform_of(first, service)
    return tuple(named.values())


def _check(first: Service, then: Service, forming: dict[str, str]) -> None:
    if (other := forming.setdefault(then.name, first.name)) != first.name:
        raise InputError(f"'{other}' forms '{then.name}' already. Only one train can.")
    if then.calls[0].depart < first.calls[-1].arrive:
        raise InputError(
            f"it arrives at {clock_text(first.calls[-1].arrive)}, after '{then.name}' has left. "
            "Let it form a later train."
        )
    if then.standing:
        raise InputError(
            f"it forms '{then.name}', which is 'standing' already. Remove one of those."
        )


def _timed(first: Service, then: Service) -> Service:
    if first.forms is None or not math.isnan(first.forms.seconds):
        return first
    allowed = then.calls[0].depart - first.calls[-1].arrive
    seconds = max(min(allowed, _USUAL_TURNROUND), LEAST_TURNROUND)
    return replace(first, forms=Turnround(then.name, seconds))


def _from_platform_of(first: Service, then: Service) -> Service:
    platform = first.spans(first.routes[0])[-1].section
    route = route_through(then, platform)
    if route is None or then.spans(route)[0].section is not platform:
        raise InputError(
            f"it ends in section '{platform.name}', where '{then.name}' does not begin. "
            "A train can form only one that leaves from its platform."
        )
    return then.taking(route)
