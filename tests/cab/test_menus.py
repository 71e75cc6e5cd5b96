"""The real display on a live cab, worked by touch and by keys."""

import pytest

from das.cab.app import Display, Look
from das.cab.languages import locale_for
from das.model.bulletin import Bulletin
from das.model.units import KMH, UnitSystem
from das.runtime.menus.dialogs import read
from das.runtime.runner import Runner
from tests.cab.screens import screen_text, shown
from tests.runtime.cabs import cab_in, fixes_of


async def answered(pilot, doing):
    before = pilot.app.shown
    await doing
    while pilot.app.shown is before:
        await pilot.pause(0.02)
    await pilot.pause()


async def touch(pilot, words):
    """Where they last stand on the screen, since a title may have them too."""
    rows = [f" {row} " for row in screen_text(pilot.app).split("\n")]
    y = max(number for number, row in enumerate(rows) if f" {words} " in row)
    await answered(pilot, pilot.click(offset=(rows[y].rindex(f" {words} "), y)))


@pytest.fixture
def cab(tmp_path, monkeypatch):
    monkeypatch.setattr("das.cab.app.STALE_AFTER", 1e9)
    with cab_in(tmp_path, "sprinter") as cab:
        cab.hear(*fixes_of("sprinter", -60)[:3])
        yield cab


@pytest.mark.parametrize(
    ("size", "plain"), [((80, 24), False), ((100, 30), True), ((40, 24), False)]
)
async def test_a_restriction_is_entered_by_touch_alone(cab, size, plain):
    async with Display(cab.run, Look(plain=plain)).run_test(size=size) as pilot:
        await pilot.pause(0.2)
        for words in ("Menu", "Restrictions", *"7.5", "OK", "9", "OK", *"44", "Delete", "0", "OK"):
            await touch(pilot, words)
        assert all(
            part in screen_text(pilot.app) for part in ("40 km/h", "km 7.5 to 9.0", "1.5 km")
        )
        await touch(pilot, "Confirm")
    assert list(cab.shift.day.restrictions.values()) == [((7500, 9000, 40 * KMH),)]


async def test_keys_work_the_menu_too_and_a_q_in_a_name_does_not_quit(cab):
    async with Display(cab.run, Look(locale=locale_for("nl", UnitSystem.KMH))).run_test() as pilot:
        await pilot.pause(0.2)
        for key in ("m", "1", "1", "q", "space", "N", "enter", "y"):
            await answered(pilot, pilot.press(key))
        assert all(part in screen_text(pilot.app) for part in ("Machinist", "Q N", "Sluiten"))


async def test_a_long_list_of_trips_is_paged_by_touch():
    channel, choices = Runner(), tuple((f"pick:{n}", f"Trip {n}") for n in range(12))
    async with Display(channel, Look()).run_test() as pilot:
        assert "Trip 11" not in await shown(pilot, channel, Bulletin(choices=choices, live=True))
        await pilot.click(offset=(4, 23))
        await pilot.pause(0.2)
        assert "Trip 11" in screen_text(pilot.app)


@pytest.mark.parametrize(("columns", "lines"), [(80, 2), (40, 4)])
async def test_running_text_fills_the_display_from_the_left_and_fits_its_page(columns, lines):
    text = "Begin " + "with some words and --a-flag " * 4
    channel = Runner()
    page = next(read("Notes", lambda: [(text, "")] * 9))
    async with Display(channel, Look()).run_test(size=(columns, 24)) as pilot:
        screen = (await shown(pilot, channel, Bulletin(menu=page))).split("\n")
    begins = [number for number, row in enumerate(screen) if row.find("Begin") in range(4)]
    assert (len(begins), begins[1] - begins[0]) == (3, lines)
    assert "".join(screen).count("--a-flag") == 12
