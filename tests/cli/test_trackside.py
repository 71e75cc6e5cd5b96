import json

import pytest

from tests.support import written
from tests.trackside.railways import network_file, train

MARKUP = "<img src=x onerror=alert(1)>[bold]"


def corridor(folder, **more):
    sections = {MARKUP: (0, 4000), "E": (4000, 8000, {"single_track": "E"})}
    trains = [
        train(name, "r", (0, leaves), (8000, leaves + 420))
        for name, leaves in ((MARKUP, 0), ("B", 200))
    ]
    path = network_file(folder, sections, {"r": "E"}, trains)
    plain = (
        json.loads(path.read_text())
        | {"name": MARKUP, "routes": [{"name": "r", "sections": list(sections)}]}
        | more
    )
    return written(path, json.dumps(plain))


def test_every_page_draws_offline_and_names_stay_text(das, page, tmp_path):
    path, requests = corridor(tmp_path), []
    page.on("request", lambda request: requests.append(request.url))
    for command in (
        ["deadlocks"],
        ["resolve"],
        ["crossing", "--runs", 4],
        ["traffic", "--blocked", "E=10:02-10:05"],
        ["capacity"],
        ["tradeoff", "--step", 5],
    ):
        outcome = das(
            command[0], path, *command[1:], "--html", html := tmp_path / f"{command[0]}.html"
        )
        assert MARKUP in outcome.out, outcome.err
        page.goto(html.as_uri())
        assert page.inner_text("h1") == MARKUP
        assert (page.locator("img").count(), page.locator("svg").count() > 0) == (0, True)
        assert "nan" not in html.read_text().split("<body>")[1].split("<script>")[0]
    assert all(url.startswith(("file:", "data:")) for url in requests)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"routes": [{"name": "r", "sections": ["E", MARKUP]}]}, "running order"),
        ({"routes": [{"name": "r", "sections": ["EE"]}]}, "no section 'EE'"),
        ({"routes": [{"name": "r", "sections": ["E"]}]}, "is not on route"),
        ({"sections": [{"name": "E", "from_m": 0}]}, "has no length"),
        ({"blocking": {"setup": 3}}, "setup_s"),
        ({"orders": [{"section": "E", "first": "B", "then": "C"}]}, "no train 'C'"),
        (
            {"trains": [train("A", "r", (0, 0), (8000, 400), standing=True, count=2)]},
            "both standing",
        ),
        ({"orders": [{"section": "E", "first": "B", "then": "B"}]}, "itself"),
        ({"format": 3}, "format"),
    ],
)
def test_a_wrong_network_names_the_file_and_the_fault(das, tmp_path, changes, words):
    outcome = das("traffic", corridor(tmp_path, **changes))
    assert (outcome.status, "network.json" in outcome.err, words in outcome.err) == (
        2,
        True,
        True,
    ), outcome.err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("traffic loetschberg --late 90", "TRAIN=S"),
        ("traffic three-trains --late T4=90", "no train 'T4'"),
        ("traffic three-trains --blocked 2=10:00", "SECTION="),
        ("resolve three-trains --timetable 5.7", "no timetable '5.7'"),
        ("crossing three-trains", "single_track"),
        ("tradeoff three-trains --step 0.1", "--step"),
        ("tradeoff arnhem-nijmegen --weights 1,2", "four weights"),
        ("dispatch three-trains", "--broker"),
        ("dispatch three-trains --broker mqtt://me:secret@127.0.0.1", "[link]"),
    ],
)
def test_a_wrong_flag_names_the_cure(das, arguments, words):
    outcome = das(*arguments.split())
    assert (outcome.status, words in outcome.err, "secret" in outcome.err) == (2, True, False), (
        outcome.err
    )
