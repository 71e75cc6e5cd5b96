"""Checking the keys and values of the project's own TOML files, with messages that say the cure."""

from collections.abc import Mapping, Sequence
from datetime import time
from typing import Annotated, Any, ClassVar, TypeVar, get_args

from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    ValidationError,
    field_validator,
)

from das.errors import InputError, suggestion
from das.formats.values import clock
from das.model.checks import clean_name

FORMAT = 1


def _clock(value: object) -> float:
    return clock(value.isoformat() if isinstance(value, time) else str(value))


def _not_a_truth(value: object) -> object:
    if isinstance(value, bool):
        raise InputError("is true or false. Give a number.")
    return value


Name = Annotated[
    str,
    BeforeValidator(lambda value: str(value) if type(value) is int else value),
    AfterValidator(clean_name),
]
Clock = Annotated[float, BeforeValidator(_clock)]
Number = Annotated[float, BeforeValidator(_not_a_truth)]
Positive = Annotated[Number, Field(gt=0, lt=1e12)]
NotNegative = Annotated[Number, Field(ge=0, lt=1e12)]
# A table is the path of a CSV file or workbook, or its rows.
Rows = str | list[dict[str, Any]]


class TomlTable(BaseModel):
    model_config = ConfigDict(extra="forbid", allow_inf_nan=False, frozen=True, defer_build=True)


class Versioned(TomlTable):
    newest_format: ClassVar[int] = FORMAT

    format: int = FORMAT

    @field_validator("format")
    @classmethod
    def _known(cls, version: int) -> int:
        if not 1 <= version <= cls.newest_format:
            raise InputError(
                f"is {version}, but this version of das reads format {cls.newest_format}. "
                "Update das."
            )
        return version


Schema = TypeVar("Schema", bound=TomlTable)


def validated(schema: type[Schema], document: object) -> Schema:
    if not isinstance(document, dict):
        raise InputError("is not a TOML profile. `das new` starts one.")
    try:
        return schema.model_validate(document)
    except ValidationError as failure:
        # A misspelt key also shows as a missing one; the misspelling is the better news.
        errors = sorted(
            failure.errors(),
            key=lambda error: (error["loc"] != ("format",), error["type"] != "extra_forbidden"),
        )
        raise InputError(_explained(schema, errors[0])) from None


def _explained(schema: type[TomlTable], error: Mapping[str, Any]) -> str:
    path = [
        part
        for part in error["loc"]
        if isinstance(part, int) or (part != "str" and "[" not in part)
    ]
    place = "".join(
        f" no. {part + 1}" if isinstance(part, int) else f".{part}" for part in path
    ).lstrip(".")
    if error["type"] == "extra_forbidden":
        return (
            f"{place}: is not a known key. {suggestion(str(path[-1]), _keys_at(schema, path[:-1]))}"
        )
    if error["type"] == "missing":
        return f"{place}: is missing. Add it."
    if isinstance(cause := error.get("ctx", {}).get("error"), InputError):
        return f"{place}: {cause}" if place else str(cause)
    wanted = str(error["msg"]).replace("Input should", "It should")
    return f"{place}: is {str(error['input'])[:40]!r}. {wanted}."


def _keys_at(schema: type[TomlTable], path: Sequence[int | str]) -> list[str]:
    for part in path:
        if isinstance(part, str) and part in schema.model_fields:
            schema = _section_in(schema.model_fields[part].annotation) or schema
    return [field.alias or key for key, field in schema.model_fields.items()]


def _section_in(annotation: Any) -> type[TomlTable] | None:
    if (
        isinstance(annotation, type)
        and not get_args(annotation)
        and issubclass(annotation, TomlTable)
    ):
        return annotation
    return next(filter(None, map(_section_in, get_args(annotation))), None)
