"""The panels around the instruction: the heading, and speed, stop and energy."""

from rich.style import Style
from rich.text import Text

from das.cab.drawing import Panel, countdown_text, distance_text, spread
from das.cab.lettering import medium
from das.model.frame import FixState

# Seconds within which a train is called on time.
_ON_TIME = 5
_FIX_WORDS = {
    FixState.GOOD: "● fix",
    FixState.RECKONING: "○ no fix, reckoning",
    FixState.SEARCHING: "○ no fix",
    FixState.DOUBTFUL: "○ fix in doubt",
    FixState.OFF_ROUTE: "○ off route",
    FixState.WRONG_WAY: "○ wrong way",
}


def delay_text(delay: float | None) -> str:
    if delay is None:
        return ""
    return (
        "on time"
        if abs(delay) < _ON_TIME
        else f"{countdown_text(abs(delay))} {'late' if delay > 0 else 'early'}"
    )


class Heading(Panel):
    def lines(self, width: int, height: int) -> list[Text]:
        frame = self.frame
        fix = Text(
            _FIX_WORDS[frame.fix], self.palette.faint if frame.fix is FixState.GOOD else "bold"
        )
        right = (
            Text.assemble(fix, "   ", (frame.local_time or "--:--:--", "bold"))
            if self.bulletin.frame
            else Text()
        )
        return [spread(Text(frame.trip or "das", "bold"), right, width)]


class Figures(Panel):
    def lines(self, width: int, height: int) -> list[Text]:
        frame, faint = self.frame, self.palette.faint
        away = (
            "" if frame.next_stop_m is None or frame.arrived else distance_text(frame.next_stop_m)
        )
        delay = Text(delay_text(frame.delay_s), "bold")
        if frame.delay_s is not None and frame.delay_s >= _ON_TIME:
            delay = Text(f" {delay.plain} ", "bold reverse")
        groups = [
            self._speed(width),
            [
                spread(Text(frame.next_stop or "", "bold"), Text(away, "bold"), width),
                spread(Text(f"due {frame.due}" if frame.due else "", faint), delay, width),
            ],
            [
                spread(Text(label, faint), Text(f"{round(kwh, 1) + 0:,.1f} kWh", "bold"), width)
                for label, kwh in (("used", frame.energy_kwh), ("saved", frame.saved_kwh))
            ],
        ]
        spare = max(height - sum(map(len, groups)), 0)
        gap = [Text()] * min(spare // 2, 2)
        return [
            *[Text()] * ((spare - 2 * len(gap)) // 2),
            *groups[0],
            *gap,
            *groups[1],
            *gap,
            *groups[2],
        ]

    def _speed(self, width: int) -> list[Text]:
        """The limit is a sign, dark on light, which nothing else on the display looks like."""
        frame, palette = self.frame, self.palette
        speed, limit = (
            "--" if kmh is None else f"{kmh:.0f}" for kmh in (frame.speed_kmh, frame.limit_kmh)
        )
        over = (
            frame.speed_kmh is not None
            and frame.limit_kmh is not None
            and frame.speed_kmh > frame.limit_kmh + 2
        )
        board = Style(color=palette.background, bgcolor=palette.text, bold=True)
        sign = (
            [Text(line.center(7), board) for line in ("LIMIT", limit, "")]
            if palette.plain
            else [Text(), Text("▄" * 7), Text(limit.center(7), board), Text("▀" * 7)]
        )
        digits = [Text(), Text(f"{speed} km/h", "bold"), Text()] if palette.plain else medium(speed)
        unit = (
            Text(" OVER LIMIT ", "bold reverse")
            if over
            else Text("" if palette.plain else "km/h", palette.faint)
        )
        labels = spread(unit, Text("" if palette.plain else " limit ", palette.faint), width)
        return [
            *(spread(left, right, width) for left, right in zip(digits, sign, strict=True)),
            labels,
        ]
