"""A later message loses nothing that it does not mention."""

from xml.etree.ElementTree import fromstring, tostring

import pytest

from das.formats.profiles.loading import load_train
from das.formats.sfera.profiles import references_in
from das.formats.sfera.updates import Passed, fits, updated
from das.model.units import KMH
from tests.formats.sfera.journeys import journey, over, point, read, segment, with_train


def route(letters, version):
    """A full stop ends the journey in the segment before it."""
    ending = point("End", TP_Information="End_of_Journey")
    references = (
        over(name, ending if f"{name}." in letters else "", version=version)
        for name in letters.replace(".", "")
    )
    return fromstring(journey(*references))


@pytest.mark.parametrize(
    ("held", "sent", "expected"),
    [
        ("abcde", "bd", "aBcDe"),
        ("abcde", "db", "aBcDe"),
        ("abcde", "ac.", "AbC"),
        ("abcde", "axyc", "AXYCde"),
        ("abcde", "acxe", "AbCXE"),
        ("abcde", "cx", "abCX"),
        ("abcde", "xa", "XAbcde"),
        ("abcab", "ca", "abCAb"),
    ],
)
def test_an_update_replaces_only_the_segments_that_it_holds(held, sent, expected):
    assert fits(route(held, 1), route(sent, 2))
    merged = references_in(updated(route(held, 1), route(sent, 2), Passed(), is_partial=True))
    assert [(each.get("SP_ID"), each.get("SP_VersionMajor") == "2") for each in merged] == [
        (letter.lower(), letter.isupper()) for letter in expected
    ]


@pytest.mark.parametrize(
    ("held", "sent"), [("abc", "x"), ("abc", "xc"), ("abc", "cxa"), ("abcab", "b"), ("abc", "bb")]
)
def test_an_update_without_a_sure_place_does_not_fit(held, sent):
    assert not fits(route(held, 1), route(sent, 2))


def train(kmh, location=0):
    return with_train(location=location, trainMaxSpeed=kmh)


@pytest.mark.parametrize(
    ("sent", "is_partial", "expected"),
    [
        ([over("a")], True, [70, 50, 100]),
        ([over("b")], True, [70, 50, 100]),
        ([over("a", train(90, 800))], True, [70, 50, 100]),
        ([over("a", train(60)), over("b")], True, [60, 60, 100]),
        ([over("a"), over("b"), over("c", train(90))], False, [70, 50, 90]),
    ],
)
def test_a_train_holds_up_to_where_a_message_names_another(sent, is_partial, expected):
    held = journey(over("a", train(70)), over("b", train(50)), over("c", train(100)))
    merged = updated(fromstring(held), fromstring(journey(*sent)), Passed(), is_partial)
    tracks = (segment(name, 1000) for name in "abc")
    found = read(tostring(merged, "unicode"), *tracks, train=load_train("slt"))
    limits = found.line.limits.at([500, 1500, 2500]).clip(max=found.train.top_speed)
    assert limits / KMH == pytest.approx(expected)
