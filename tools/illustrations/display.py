"""Still pictures of the display. Each shows one second of a simulated run."""

from collections.abc import Callable
from itertools import groupby
from pathlib import Path

from das.model.bulletin import Bulletin
from das.model.frame import Advice, AheadKind, Frame
from illustrations.live_cab import (
    Second,
    menu_before_departure,
    run_with_failing_receiver,
    shown_leg,
    usual_run,
)
from illustrations.saving import save_png
from illustrations.terminal import screenshots

# Seconds before a change of advice, in which the bar that announces the change is partly filled.
_COUNTDOWN = 15


def cruise(path: Path) -> None:
    _save(_first(shown_leg(), _is_about_to_coast), path)


def day_theme(path: Path) -> None:
    _save(_first(shown_leg(), _is_about_to_coast), path, theme="day")


def coast(path: Path) -> None:
    _save(_middle_of_longest(shown_leg(), _is_coasting_freely), path)


def regen(path: Path) -> None:
    _save(_first(shown_leg(), lambda frame: frame.advice is Advice.REGEN), path)


def wait(path: Path) -> None:
    _save(_middle_of_longest(shown_leg(), lambda frame: frame.advice is Advice.WAIT), path)


def limit_ahead(path: Path) -> None:
    _save(_middle_of_longest(usual_run(), _has_a_limit_ahead), path)


def no_advice(path: Path) -> None:
    moving = [second for second in run_with_failing_receiver() if second.frame.energy_kwh > 0]
    _save(_first(moving, lambda frame: frame.advice is Advice.NONE), path)


def menu(path: Path) -> None:
    _save(menu_before_departure(), path)


def _is_coasting_freely(frame: Frame) -> bool:
    return frame.advice is Advice.COAST and frame.ahead is None


def _is_about_to_coast(frame: Frame) -> bool:
    if frame.advice is not Advice.CRUISE or frame.next is None:
        return False
    return frame.next.advice is Advice.COAST and frame.next.in_s < _COUNTDOWN


def _has_a_limit_ahead(frame: Frame) -> bool:
    if frame.advice is Advice.CRUISE or frame.ahead is None:
        return False
    return frame.ahead.kind is AheadKind.LIMIT


def _first(run: list[Second], wanted: Callable[[Frame], bool]) -> Bulletin:
    return next(second.bulletin for second in run if wanted(second.frame))


def _middle_of_longest(run: list[Second], wanted: Callable[[Frame], bool]) -> Bulletin:
    phases = groupby(run, key=lambda second: wanted(second.frame))
    longest = max((list(seconds) for is_wanted, seconds in phases if is_wanted), key=len)
    return longest[len(longest) // 2].bulletin


def _save(bulletin: Bulletin, path: Path, theme: str = "night") -> None:
    (image,) = screenshots([bulletin], theme)
    save_png(image, path)
