import re
from dataclasses import replace
from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from das.cab import app as display
from das.cab.app import Display, Look
from das.cab.instruction import Instruction
from das.cab.key_bar import KeyBar
from das.cab.palette import palettes
from das.cab.signs import limit_row
from das.model.bulletin import Action, Bulletin
from das.model.frame import Advice, Ahead, AheadKind
from das.model.phrases import energy_text
from das.runtime.runner import Runner
from tests.cab.screens import screen_text, shown
from tests.support import good_run


def frame_advising(advice):
    frames = [moment.frame for moment in good_run("sprinter")[1] if moment.frame.advice is advice]
    return frames[min(len(frames) - 1, 5)]


@pytest.mark.parametrize("size", [(80, 24), (100, 30)])
@pytest.mark.parametrize("plain", [False, True])
async def test_all_that_a_driver_needs_is_on_the_screen(size, plain):
    channel, frame = (
        Runner(),
        next(moment.frame for moment in good_run("sprinter")[1][120:] if moment.frame.next),
    )
    async with Display(channel, Look(plain=plain)).run_test(size=size) as pilot:
        text = await shown(pilot, channel, Bulletin(replace(frame, delay_s=42)))
    for part in (
        "Sprinter Arnhem",
        frame.local_time,
        "fix",
        "Arnhem Zuid",
        "due 10:13:36",
        "42 s late",
        f"{frame.energy_kwh:.1f} kWh",
        "saved",
        f"then {frame.next.advice.upper()}",
        f"{frame.limit_kmh}",
        "coast",
        "slope",
        "Quit",
    ):
        assert part in text
    assert text.isascii() == plain


async def test_each_advice_differs_in_shape_and_colour_and_is_sounded():
    channel, looks, bells = Runner(), [], []
    app = Display(channel, Look())
    app.bell = lambda: bells.append(1)
    async with app.run_test() as pilot:
        for advice in Advice:
            for _ in range(2):
                await shown(pilot, channel, Bulletin(replace(frame_advising(advice), ahead=None)))
            panel = app.query_one(Instruction)
            shape = tuple(panel.render_line(row).text for row in range(panel.size.height))
            looks.append((shape, panel.styles.background))
    assert [len(set(column)) for column in zip(*looks, strict=True)] == [len(Advice)] * 2
    assert len(bells) == len(Advice) - 1


async def test_what_lies_ahead_and_a_new_warning_are_sounded():
    channel, bells = Runner(), []
    coasting = replace(frame_advising(Advice.COAST), ahead=None)
    named = replace(coasting, ahead=Ahead(AheadKind.LIMIT, 40, 600))
    warned = replace(named, warning="New restriction")
    app = Display(channel, Look())
    app.bell = lambda: bells.append(app.shown.frame)
    async with app.run_test() as pilot:
        for frame in (coasting, named, named, warned, warned, named):
            await shown(pilot, channel, Bulletin(frame))
    assert len(bells) == 2


@pytest.mark.parametrize(
    ("error", "text"), [(2, "120.4 kWh"), (10, "about 120 kWh"), (40, "not known")]
)
def test_the_meter_shows_no_more_than_it_knows(error, text):
    assert energy_text(120.4, error) == text


@given(st.lists(st.tuples(st.integers(1, 3999), st.sampled_from([5, 40, 80, 140])), max_size=7))
def test_every_lower_limit_gets_a_sign_of_its_own(changes):
    limits = [(0, 160, False), *((at, kmh, kmh == 40) for at, kmh in sorted(dict(changes).items()))]
    row = limit_row(limits, 4000 / 72, 72, palettes(False)["night"]).plain
    signs = iter(re.findall(r"T?\d+", row))
    lower = [kmh for (_, before, _), (_, kmh, _) in pairwise(limits) if kmh < before]
    assert len(row) == 72
    assert all(("T40" if kmh == 40 else str(kmh)) in signs for kmh in lower)


def test_the_scale_closes_in_as_the_stop_nears():
    reaches = [moment.frame.outlook.reach_m for moment in good_run("intercity")[1]]
    assert reaches == sorted(reaches, reverse=True)
    assert (reaches[0], reaches[-1]) == (6000, 500)


async def test_advice_is_taken_down_when_the_loop_falls_silent(monkeypatch):
    channel = Runner()
    async with Display(channel, Look()).run_test() as pilot:
        assert "then" in await shown(
            pilot, channel, Bulletin(frame_advising(Advice.CRUISE), live=True)
        )
        monkeypatch.setattr(display, "STALE_AFTER", 0)
        while pilot.app.shown.frame.advice is Advice.CRUISE:
            await pilot.pause(0.1)
        await pilot.pause()
        assert "No fresh data" in screen_text(pilot.app)
        assert "then" not in screen_text(pilot.app)


async def test_keys_and_touches_act_alike():
    channel = Runner()
    async with Display(channel, Look()).run_test() as pilot:
        await shown(
            pilot,
            channel,
            Bulletin(frame_advising(Advice.COAST), actions=(Action("pause", "space", "Pause"),)),
        )
        await pilot.press("space", "n")
        await pilot.click(KeyBar, offset=(5, 0))
        await pilot.pause()
        assert [channel.next_action() for _ in range(3)] == ["pause", "pause", None]
        assert pilot.app.theme == "day"
        await pilot.press("q")
    assert pilot.app.return_value is True


async def test_a_trip_is_picked_by_touch_and_names_stay_text():
    channel, name = Runner(), "[bold red]IC[/] [@click=app.quit]"
    async with Display(channel, Look()).run_test() as pilot:
        assert name in await shown(
            pilot, channel, Bulletin(choices=(("pick:4", "First"), ("pick:2", name)))
        )
        await pilot.click(offset=(10, 6))
        await pilot.pause()
        assert channel.next_action() == "pick:2"
        text = await shown(
            pilot, channel, Bulletin(replace(frame_advising(Advice.COAST), trip=name, warning=name))
        )
        assert text.count(name) == 2


@pytest.mark.parametrize("size", [(20, 6), (200, 60)])
async def test_any_size_of_terminal_is_survived(size):
    channel = Runner()
    async with Display(channel, Look()).run_test(size=size) as pilot:
        for advice in Advice:
            assert (
                len((await shown(pilot, channel, Bulletin(frame_advising(advice)))).split("\n"))
                == size[1]
            )


@pytest.mark.parametrize("size", [(60, 20), (40, 16), (80, 18)])
async def test_a_low_terminal_keeps_the_instruction_and_the_figures(size):
    channel, frame = Runner(), frame_advising(Advice.CRUISE)
    async with Display(channel, Look()).run_test(size=size) as pilot:
        text = await shown(pilot, channel, Bulletin(frame))
        assert pilot.app.query_one(Instruction).size.height >= 9
    assert all(part in text for part in ("km/h", "Arnhem Zuid", "then", "Quit"))
