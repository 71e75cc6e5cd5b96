"""What kind of train a journey's speeds are to be read for. Whatever is not known gets the lowest."""

from collections.abc import Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from das.errors import InputError
from das.formats.sfera.values import number_in, texts_of
from das.model.checks import clean_name

_AXLE_LOADS = ("A", "HS17", "B1", "B2", "C2", "C3", "C4", "D2", "D3", "D4", "D4XL", "E4", "E5")


class TrainCategory(NamedTuple):
    # The train protection systems that it can run under.
    protection: tuple[str, ...] = ()
    # Freight in brake position P or G, or passenger.
    international: str = ""
    # The operator's own, such as R or N in Switzerland.
    national: str = ""
    cant_deficiency: str = ""
    axle_load: str = ""
    brake_percent: float | None = None

    @classmethod
    def of(cls, features: Element, protection: str | None) -> "TrainCategory":
        """`protection` is the user's choice, which overrules the train's own list."""
        try:
            brake_percent = number_in(features, "brakedWeightPercentage")
        except InputError:
            brake_percent = None
        international, national, cant_deficiency, axle_load = (
            clean_name(features.get(name, ""))
            for name in ("NC_Train", "trainCategoryCode", "NC_CDTrain", "axleLoadCategory")
        )
        fitted = texts_of(features, "Train_ATP_Systems/ATP_System_Identifier")
        systems = (protection,) if protection else tuple(fitted)
        return cls(systems, international, national, cant_deficiency, axle_load, brake_percent)

    def runs_under(self, systems: Sequence[str]) -> bool:
        ours = {each.casefold() for each in self.protection}
        return not (ours and systems) or any(each.casefold() in ours for each in systems)

    def is_one_of(self, international: str | None, national: str | None) -> bool | None:
        """None if that cannot be told."""
        pairs = ((international, self.international), (national, self.national))
        compared = [theirs == ours for theirs, ours in pairs if theirs and ours]
        return any(compared) if compared else None

    def is_as_heavy_as(self, axle_load: str) -> bool:
        if self.axle_load not in _AXLE_LOADS or axle_load not in _AXLE_LOADS:
            return True
        return _AXLE_LOADS.index(self.axle_load) >= _AXLE_LOADS.index(axle_load)


def millimetres(cant_deficiency: str) -> int | None:
    figure = cant_deficiency.removesuffix("mm")
    return int(figure) if figure.isdecimal() and len(figure) < 4 else None
