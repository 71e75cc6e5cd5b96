"""The display in motion, over one leg of a simulated run."""

from pathlib import Path

from das.model.frame import Advice
from illustrations.live_cab import Second, shown_leg
from illustrations.saving import save_gif
from illustrations.terminal import screenshots

_SECONDS_OF_WAITING = 14
_SECONDS_AN_IMAGE = 2
_MILLISECONDS_AN_IMAGE = 180
_MILLISECONDS_AT_THE_END = 1200


def one_leg(path: Path) -> None:
    seconds = _from_just_before_departure()[::_SECONDS_AN_IMAGE]
    images = screenshots([second.bulletin for second in seconds])
    milliseconds = [_MILLISECONDS_AN_IMAGE] * (len(images) - 1) + [_MILLISECONDS_AT_THE_END]
    save_gif(images, milliseconds, path)


def _from_just_before_departure() -> list[Second]:
    leg = shown_leg()
    departure = next(n for n, second in enumerate(leg) if second.frame.advice is Advice.CRUISE)
    return leg[departure - _SECONDS_OF_WAITING :]
