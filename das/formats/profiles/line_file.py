"""A line as a TOML profile."""

from pathlib import Path
from typing import Annotated

from pydantic import Field

from das.errors import InputError
from das.formats.maps.geometry_files import read_geometry
from das.formats.schema import Name, Number, Rows, TomlTable, Versioned, validated
from das.formats.tabular.line_tables import READERS, sheet_of
from das.formats.tabular.positions import as_written
from das.model.checks import FARTHEST
from das.model.line import Assumed, Assumption, Line, Post
from das.model.stretches import NoAdvice, Silence, Stretch
from das.model.units import KM, PERMILLE


class _PostEntry(TomlTable):
    at_m: Annotated[Number, Field(ge=-FARTHEST, le=FARTHEST)]
    post_km: Annotated[Number, Field(ge=-FARTHEST / KM, le=FARTHEST / KM)]
    falling: bool = False


class _AssumedEntry(TomlTable):
    from_m: Number
    to_m: Number
    what: Assumed


class _NoAdviceEntry(TomlTable):
    from_m: Number
    to_m: Number
    why: Silence = Silence.FORBIDDEN


class LineFile(Versioned):
    name: Name
    stops: Rows
    limits: Rows
    gradients: Rows = []
    curves: Rows = []
    tunnels: Rows = []
    power_limits: Rows = []
    signals: Rows = []
    posts: list[_PostEntry] = []
    assumed: list[_AssumedEntry] = []
    no_advice: list[_NoAdviceEntry] = []
    credit: Name = ""
    from_m: Number | None = None
    to_m: Number | None = None
    geometry: str | None = None
    geometry_from_m: Number = 0
    limits_confirmed: bool = True
    gradient_error_permille: Annotated[Number, Field(ge=0, le=100)] = 0


def line_from(document: object, folder: Path) -> Line:
    file = validated(LineFile, document)
    fields = {
        field: read(sheet_of(kind, rows, folder), as_written)
        for kind, (field, read) in READERS.items()
        if (rows := getattr(file, kind))
    }
    if len(stops := fields.get("stops", ())) < 2 or "limits" not in fields:
        raise InputError("a line needs two stops and a limit. Add rows to 'stops' and 'limits'.")
    return Line(
        name=file.name,
        start=min(stops[0].position, stops[0].position if file.from_m is None else file.from_m),
        end=max(stops[-1].position, stops[-1].position if file.to_m is None else file.to_m),
        geometry=read_geometry(folder / file.geometry, file.geometry_from_m)
        if file.geometry
        else None,
        limits_confirmed=file.limits_confirmed,
        gradient_error=file.gradient_error_permille * PERMILLE,
        posts=tuple(
            sorted(Post(each.at_m, each.post_km * KM, each.falling) for each in file.posts)
        ),
        assumed=tuple(Assumption(each.from_m, each.to_m, each.what) for each in file.assumed),
        credit=file.credit,
        no_advice=tuple(
            NoAdvice(Stretch(each.from_m, each.to_m).facing(1), each.why) for each in file.no_advice
        ),
        **fields,
    )
