"""What a display is given to show, and the one way in which it talks back."""

import json
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, NamedTuple, Protocol

from das.model.frame import Frame
from das.model.phrases import Phrase, phrase_as_json, phrase_from_json

# (label, value) lines that sum up a run that has ended.
Summary = tuple[tuple[str, str], ...]


class Action(NamedTuple):
    """Something the driver may do, by a key or by touching its label."""

    name: str
    key: str
    label: str
    # In a menu: what is set now.
    value: str = ""


# It leaves a gap among the buttons of a menu.
NO_ACTION = Action("", "", "")


class Menu(NamedTuple):
    """One page that takes the place of the advice, while the train is at rest."""

    title: str
    # A table. All columns but the first are set to the right. Beside one empty cell, the first
    # is running text, which the display wraps to its own width.
    rows: tuple[tuple[str, ...], ...] = ()
    buttons: tuple[Action, ...] = ()
    columns: int = 2
    # Back, confirm, and onward. Each has its own place, so that a double touch confirms nothing.
    footer: tuple[Action, ...] = ()
    # What has been typed so far, on a page with a keypad.
    entry: str | None = None

    @classmethod
    def from_json(cls, plain: list[Any]) -> "Menu":
        menu = cls(*plain)
        return menu._replace(
            rows=tuple(map(tuple, menu.rows)),
            buttons=tuple(Action(*action) for action in menu.buttons),
            footer=tuple(Action(*action) for action in menu.footer),
        )


class CabControls(NamedTuple):
    """A trainee's controls, and what the line ahead asks of them."""

    notches: tuple[str, ...]
    lever: str
    set_kmh: int | None
    cue: str
    cued_notch: str | None
    signal_m: int | None
    ghost_m: int


@dataclass(frozen=True)
class Bulletin:
    frame: Frame | None = None
    # How the run is being fed, or what is wrong with that.
    status: str = ""
    actions: tuple[Action, ...] = ()
    # (action, label) for each trip to pick from, where none is given.
    choices: tuple[tuple[str, str], ...] = ()
    summary: Summary = ()
    # A live run goes stale when no further bulletin comes; a paused replay does not.
    live: bool = False
    controls: CabControls | None = None
    menu: Menu | None = None
    # What the driver has set that differs from the profiles.
    today: tuple[str, ...] = ()

    def as_line(self) -> bytes:
        plain = {each.name: getattr(self, each.name) for each in fields(self)}
        plain = _packed(plain | {"frame": self.frame and self.frame.as_json()})
        if self.frame:
            plain["frame"]["outlook"] = self.frame.outlook
        return json.dumps(plain).encode() + b"\n"

    @classmethod
    def from_line(cls, line: bytes) -> "Bulletin":
        plain = json.loads(line, object_hook=_unpacked)
        return cls(
            frame=plain["frame"] and Frame.from_json(plain["frame"]),
            status=plain["status"],
            actions=tuple(Action(*action) for action in plain["actions"]),
            choices=tuple((name, label) for name, label in plain["choices"]),
            summary=tuple((label, value) for label, value in plain["summary"]),
            live=plain["live"],
            menu=plain["menu"] and Menu.from_json(plain["menu"]),
            today=tuple(plain["today"]),
        )


def _packed(value: Any) -> Any:
    """Phrases travel in their parts, since each display has its own language."""
    if isinstance(value, Phrase):
        value = phrase_as_json(value)
    if isinstance(value, dict):
        return {key: _packed(each) for key, each in value.items()}
    return [_packed(each) for each in value] if isinstance(value, tuple | list) else value


def _unpacked(plain: dict[str, Any]) -> Any:
    return phrase_from_json(plain) if "phrase" in plain else plain


Listener = Callable[[Bulletin], None]


class Channel(Protocol):
    """A run, as a display sees it. Listeners are called from another thread."""

    def subscribe(self, listener: Listener) -> None: ...

    def unsubscribe(self, listener: Listener) -> None: ...

    def act(self, action: str) -> None: ...
