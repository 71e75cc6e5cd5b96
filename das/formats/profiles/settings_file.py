"""The one file of settings. docs/settings.md explains each key."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import platformdirs
from pydantic import Field

from das.errors import InputError, at_place
from das.formats.documents import read_document
from das.formats.schema import Name, Number, TomlTable, Versioned, validated
from das.formats.text import read_bytes
from das.model.checks import checked_settings
from das.model.settings import Settings, Strategy
from das.model.units import KMH, MPH, UnitSystem

_CompanyCode = Annotated[str, Field(pattern="^[0-9A-Z]{4}$")]


class AdviceSection(TomlTable):
    speed_step_kmh: Number = Settings.speed_step_kmh
    least_speed_kmh: Number = Settings.least_speed_kmh
    speed_step_mph: Annotated[Number, Field(ge=1, le=10)] = 5
    least_speed_mph: Annotated[Number, Field(ge=5, le=60)] = 15
    units: UnitSystem = Settings.units
    least_cruise_s: Number = Settings.least_cruise_s
    least_power_s: Number = Settings.least_power_s
    least_hold_s: Number = Settings.least_hold_s
    least_coast_s: Number = Settings.least_coast_s
    least_regen_s: Number = Settings.least_regen_s
    reaction_s: Number = Settings.reaction_s
    strategy: Strategy = Settings.strategy
    share_delay: bool = Settings.share_delay
    learn: bool = Settings.learn

    def settings(self) -> Settings:
        in_mph = {"speed_step_mph", "least_speed_mph"}
        in_kmh = {"speed_step_kmh", "least_speed_kmh"}
        unused = in_kmh if self.units is UnitSystem.MPH else in_mph
        if given := sorted(unused & self.model_fields_set):
            raise InputError(
                f"advice.{given[0]}: does not go with units = '{self.units}'. Change one of them."
            )
        settings = Settings(**self.model_dump(exclude=in_mph))
        if self.units is UnitSystem.MPH:
            settings = replace(
                settings,
                speed_step_kmh=self.speed_step_mph * MPH / KMH,
                least_speed_kmh=self.least_speed_mph * MPH / KMH,
            )
        return checked_settings(settings)


class HabitsSection(TomlTable):
    braking_percent: Number | None = None
    under_limit_kmh: Number | None = None
    early_m: Number | None = None
    power_percent: Number | None = None
    departure_s: Number | None = None

    def added_to(self, settings: Settings) -> Settings:
        """Only where a real driver is advised: simulated ones have habits of their own."""
        return checked_settings(replace(settings, **self.model_dump()))


class CabSection(TomlTable):
    driver: Name | None = None
    trip: str | None = None
    trips: Path | None = None
    feed: str = "auto"
    odometer: str | None = None
    log_dir: Path | None = None
    restrictions: Path | None = None
    socket: Path | None = None
    # For journeys from the trackside.
    line: str | None = None
    train: str | None = None
    protection: Name | None = None
    traction: Name | None = None
    timezone: str | None = None


class DisplaySection(TomlTable):
    theme: Literal["night", "day"] = "night"
    language: Literal["en", "de", "nl", "fr"] = "en"
    sound: bool = True
    plain: bool | None = None


class ServeSection(TomlTable):
    host: str = "127.0.0.1"
    port: Annotated[int, Field(ge=1, le=65535)] = 8000
    token: str | None = None
    public_url: Annotated[str, Field(pattern="^https?://[^/]+")] | None = None


class LinkSection(TomlTable):
    broker: str | None = None
    company: _CompanyCode = "0000"
    trackside: _CompanyCode | None = None
    device: Annotated[str, Field(pattern="^[0-9A-Za-z._-]{1,128}$")] | None = None
    topic_prefix: Annotated[str, Field(pattern="^[^#+\\x00-\\x1f]{0,200}$")] = ""
    train: str | None = None
    username: str | None = None
    password: str | None = None
    token_file: Path | None = None
    ca_file: Path | None = None
    cert_file: Path | None = None
    key_file: Path | None = None

    def through(self, broker: str | None) -> "LinkSection":
        """A broker that a flag names overrides ours."""
        return self.model_copy(update={"broker": broker or self.broker})


class SettingsFile(Versioned):
    tables: Path | None = None
    advice: AdviceSection = Field(default_factory=AdviceSection)
    habits: HabitsSection = Field(default_factory=HabitsSection)
    cab: CabSection = Field(default_factory=CabSection)
    display: DisplaySection = Field(default_factory=DisplaySection)
    link: LinkSection = Field(default_factory=LinkSection)
    serve: ServeSection = Field(default_factory=ServeSection)


def settings_path(given: Path | None) -> Path | None:
    if named := given or os.environ.get("DAS_SETTINGS"):
        return Path(named)
    usual = (platformdirs.user_config_path("das") / "settings.toml", Path("/etc/das/settings.toml"))
    return next((path for path in usual if os.access(path, os.R_OK)), None)


def load_settings(given: Path | None = None) -> SettingsFile:
    """Paths in the file are relative to it."""
    if (path := settings_path(given)) is None or not read_bytes(path).strip():
        return SettingsFile()
    with at_place(path):
        file = validated(SettingsFile, read_document(path))
        file.habits.added_to(file.advice.settings())
    folder = path.parent
    cab = file.cab

    def paths_in(section: TomlTable) -> dict[str, object]:
        return {
            key: folder / value.expanduser() for key, value in section if isinstance(value, Path)
        }

    moved = paths_in(cab)
    for key, name in (("trip", cab.trip), ("line", cab.line), ("train", cab.train)):
        if name and (folder / name).is_file():
            moved[key] = str(folder / name)
    return file.model_copy(
        update={
            "cab": cab.model_copy(update=moved),
            "link": file.link.model_copy(update=paths_in(file.link)),
            "tables": file.tables and folder / file.tables.expanduser(),
        }
    )
