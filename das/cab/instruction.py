"""The one large instruction, and under it what comes next."""

import textwrap

from rich.style import Style
from rich.text import Text

from das.cab.drawing import Panel, advice_text, centred, countdown_text, distance_text
from das.cab.lettering import HEIGHT, large, medium
from das.cab.palette import Palette
from das.model.bulletin import Bulletin
from das.model.frame import Advice
from das.model.units import duration_text

# km/h within which the train counts as being at the advised speed.
_AT_SPEED = 3.0
_COUNTDOWN = 30.0


class Instruction(Panel):
    """Each advice has its own word, shape and colour, so that none relies on colour alone."""

    def show(self, bulletin: Bulletin, palette: Palette) -> None:
        super().show(bulletin, palette)
        advising = self.frame.advice is not Advice.NONE
        self.styles.background = (
            palette.for_advice(self.frame.advice) if advising else palette.panel
        )
        self.styles.color = palette.on_advice if advising else palette.text

    def lines(self, width: int, height: int) -> list[Text]:
        frame, plain = self.frame, self.palette.plain or height < HEIGHT + 5
        if frame.advice is Advice.NONE:
            return centred(self._explanation(width, plain), width, height)
        small, word, big = self._wording()
        caption = [Text(word, "bold"), Text()] if plain else [*medium(small), Text()]
        figure = large(big, Style(bgcolor=self.palette.on_advice), width - 4, height - len(caption))
        return centred([*caption, *figure], width, height)

    def _wording(self) -> tuple[str, str, str]:
        """The caption, the same for a plain console, and the large figure."""
        frame = self.frame
        if frame.advice is Advice.CRUISE and frame.target_kmh:
            short = frame.target_kmh - (frame.speed_kmh or 0)
            symbol = "^" if short > _AT_SPEED else "v" if short < -_AT_SPEED else "="
            return "CRUISE", "C R U I S E", f"{symbol}{frame.target_kmh:.0f}"
        if frame.advice is Advice.WAIT:
            seconds = frame.next.in_s if frame.next else 0
            return "WAIT", "W A I T", duration_text(seconds) if seconds < 6000 else "--:--"
        return (
            (">", "- - - - - >", "COAST")
            if frame.advice is Advice.COAST
            else ("!", "ELECTRIC BRAKE ONLY", "REGEN")
        )

    def _explanation(self, width: int, plain: bool) -> list[Text]:
        frame = self.frame
        word = "ARRIVED" if frame.arrived else "NO ADVICE"
        if self.bulletin.summary and not frame.arrived:
            word = "READY" if self.bulletin.desk else "ENDED"
        reason = frame.reason if self.bulletin.frame else self.bulletin.status
        heading = [Text(" ".join(word), "bold")] if plain or width < 46 else medium(word)
        return [
            *heading,
            Text(),
            *(Text(line, "bold") for line in textwrap.wrap(reason or "", max(width - 4, 10))[:4]),
        ]


class Coming(Panel):
    """The next change, with a bar that fills as it nears."""

    def lines(self, width: int, height: int) -> list[Text]:
        frame, palette = self.frame, self.palette
        why = f"  ·  {frame.reason}" if frame.reason and frame.advice is not Advice.NONE else ""
        if frame.next is None:
            stop = f"then stop at {frame.next_stop}" if frame.advice is not Advice.NONE else ""
            return centred([Text(stop + why, "bold")], width, height)
        coming = frame.next
        where = f"  ·  {distance_text(coming.in_m)}" if coming.in_m else ""
        words = (
            f"{advice_text(coming.advice, coming.target_kmh)} in "
            f"{countdown_text(coming.in_s)}{where}{why}"
        )
        lines = centred([Text(f"then {words}", "bold")], width, height)
        lines += [Text() for _ in range(height - len(lines))]
        filled = round(width * max(1 - coming.in_s / _COUNTDOWN, 0))
        lines = [line.copy() for line in lines]
        for line in lines:
            line.pad_right(width - line.cell_len)
            line.stylize(
                Style(color=palette.on_advice, bgcolor=palette.for_advice(coming.advice)), 0, filled
            )
        return lines
