"""The display: it listens to a channel, and hands each bulletin to its panels."""

import time
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

from rich.text import Text
from textual import events
from textual.app import App, ComposeResult
from textual.containers import Horizontal
from textual.message import Message
from textual.widget import Widget
from textual.widgets import OptionList
from textual.widgets.option_list import Option

from das.cab.ahead import takes_the_panel
from das.cab.drawing import Panel, in_ascii
from das.cab.figures import Figures, Heading
from das.cab.instruction import Coming, Instruction
from das.cab.key_bar import MORE_CHOICES, KeyBar, Notice
from das.cab.lever import LeverPanel
from das.cab.menu import MenuPanel
from das.cab.palette import palettes
from das.cab.planning_area import PlanningArea
from das.model.bulletin import Action, Bulletin, Channel
from das.model.frame import Frame
from das.model.phrases import ENGLISH, Locale, phrase

# A live loop speaks at least every second and a half.
STALE_AFTER = 4.0
# Seconds. Drawing more often only costs the processor, as when a replay runs fast.
_FASTEST_REDRAW = 1 / 15
# The fewest columns in which the instruction and the figures fit beside each other.
_SIDE_BY_SIDE = 72
# Rows that a finger needs, and the fewest of a display that can spare them for its keys.
_FINGER = 3
_ROOMY = 26
_SAME_KEYS = {"equals_sign": "plus", "ctrl+c": "q"}

_LIGHT = Action("light", "n", phrase("Day/night"))
_QUIT = Action("quit", "q", phrase("Quit"))


class Look(NamedTuple):
    theme: str = "night"
    sound: bool = True
    plain: bool = False
    can_quit: bool = True
    locale: Locale = ENGLISH


class Display(App[bool]):
    """Its result is True only if the driver ended it."""

    CSS_PATH = "display.tcss"
    ENABLE_COMMAND_PALETTE = False
    ALLOW_SELECT = False
    VERTICAL_BREAKPOINTS = [(0, "-low"), (23, "-short"), (30, "-tall")]

    class News(Message):
        """A bulletin is waiting."""

    def __init__(
        self, channel: Channel, look: Look, heartbeat: Callable[[], None] = lambda: None
    ) -> None:
        super().__init__()
        self._channel = channel
        self._look = look
        self._heartbeat = heartbeat
        self._palettes = palettes(look.plain)
        self._latest = self.shown = Bulletin()
        self._heard_at = self._drawn_at = 0.0
        self._announced = False
        # Looking them up at every fix would be slow.
        self._panels: list[Panel] = []
        self._running_parts: list[Widget] = []

    def compose(self) -> ComposeResult:
        yield Heading()
        yield OptionList()
        yield MenuPanel()
        with Horizontal(id="main"):
            yield Instruction()
            yield Figures()
        yield Coming()
        yield PlanningArea()
        yield LeverPanel()
        yield Notice()
        yield KeyBar((_LIGHT, _QUIT) if self._look.can_quit else (_LIGHT,))

    def on_mount(self) -> None:
        for palette in self._palettes.values():
            self.register_theme(palette.theme)
        self.theme = self._look.theme
        self._panels = list(self.query(Panel))
        self._running_parts = list(self.query("#main, PlanningArea"))
        for panel in self._panels:
            panel.locale = self._look.locale
        self._draw(self.shown)
        self._channel.subscribe(self._hear)
        self.set_interval(0.5, self._watch)

    def on_resize(self, event: events.Resize) -> None:
        width, height = event.size
        # A cell is about twice as tall as it is wide.
        self.screen.set_class(width < _SIDE_BY_SIDE or 2 * height > 1.15 * width, "-stacked")

    def on_unmount(self) -> None:
        self._channel.unsubscribe(self._hear)

    def _hear(self, bulletin: Bulletin) -> None:
        """Called from the run's thread. However fast bulletins come, one message is under way."""
        self._latest = bulletin
        self._heard_at = time.monotonic()
        if not self._announced:
            self._announced = True
            self.post_message(self.News())

    def on_display_news(self) -> None:
        if (wait := self._drawn_at + _FASTEST_REDRAW - time.monotonic()) > 0.005:
            self.set_timer(wait, self.on_display_news)
            return
        self._announced = False
        self._drawn_at = time.monotonic()
        self._draw(self._latest)

    def _watch(self) -> None:
        self._heartbeat()
        if self.is_web:
            # The page takes silence for a lost link.
            self.query_one(Heading).refresh()
        frame = self._latest.frame
        if self._latest.live and frame and time.monotonic() - self._heard_at > STALE_AFTER:
            stale = Frame(None, reason=phrase("No fresh data"), trip=frame.trip)
            self._draw(replace(self._latest, frame=stale))

    def _draw(self, bulletin: Bulletin) -> None:
        if not (self._panels and self._panels[-1].is_attached):
            return
        if self._look.sound and _is_news(self.shown.frame, bulletin.frame):
            self.bell()
        picker = self.query_one(OptionList)
        if bulletin.choices != self.shown.choices:
            said = ((name, self._look.locale.text(label)) for name, label in bulletin.choices)
            labels = (
                (name, in_ascii(label) if self._look.plain else label) for name, label in said
            )
            # The blank lines make each choice large enough for a finger.
            picker.set_options([Option(Text(f"\n {label}\n"), name) for name, label in labels])
            picker.highlighted = 0 if bulletin.choices else None
        self.shown = bulletin
        in_menu = bulletin.menu is not None
        picking = bool(bulletin.choices) and not in_menu
        for panel in self._panels:
            panel.show(bulletin, self._palettes[self.theme])
        for part in self._running_parts:
            part.display = not (picking or in_menu)
        self.query_one(Coming).display = not bulletin.choices
        self.query_one(MenuPanel).display = in_menu
        self._fit_keys()
        picker.display = picking
        self.query_one(LeverPanel).display = bulletin.controls is not None
        self.set_focus(picker if picking else None)
        notice = self.query_one(Notice)
        notice.display = bool(notice.text)
        notice.styles.height = len(notice.wrapped(self.size.width))

    def _fit_keys(self) -> None:
        keys = self.query_one(KeyBar)
        keys.display = self.shown.menu is None
        rows = keys.rows_needed(self.size.width - keys.gutter.width)
        roomy = self.shown.live and self.size.height >= _ROOMY
        keys.styles.height = max(rows, _FINGER) if roomy else rows

    def on_key(self, event: events.Key) -> None:
        if self.shown.menu and event.key != "ctrl+c":
            if touched := self.query_one(MenuPanel).action_for_key(event.key):
                self._do(touched)
            return
        for action in self.query_one(KeyBar).actions:
            if action.key == _SAME_KEYS.get(event.key, event.key):
                self._do(action.name)

    def on_key_bar_touched(self, message: KeyBar.Touched) -> None:
        self._do(message.action)

    def on_option_list_option_selected(self, message: OptionList.OptionSelected) -> None:
        self._do(message.option_id or "")

    async def action_quit(self) -> None:
        if self._look.can_quit:
            self.exit(True)

    def action_help_quit(self) -> None:
        """Ctrl+C is handled as the quit key."""

    def _do(self, action: str) -> None:
        if action == "quit":
            self.exit(True)
        elif action == "light":
            self.theme = "day" if self.theme == "night" else "night"
            self._draw(self.shown)
        elif action == MORE_CHOICES.name:
            picker = self.query_one(OptionList)
            onward = picker.scroll_y + picker.size.height // _FINGER * _FINGER
            picker.scroll_to(
                y=onward if picker.scroll_y < picker.max_scroll_y else 0, animate=False
            )
        else:
            self._channel.act(action)


def _is_news(before: Frame | None, frame: Frame | None) -> bool:
    """The large panel changes, or a warning appears."""
    if before is None or frame is None:
        return before is not None
    changed = (before.advice, before.target_kmh) != (frame.advice, frame.target_kmh)
    named = takes_the_panel(frame) and not takes_the_panel(before)
    unpowered = frame.power_limit is not None and before.power_limit is None
    return changed or named or unpowered or frame.warning not in (None, before.warning)
