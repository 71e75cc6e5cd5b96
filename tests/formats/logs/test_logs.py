from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from das.errors import InputError, InputWarning
from das.formats.logs.reading import LogHints, read_fixes
from tests.support import bundled_trip, written

START = datetime(2026, 1, 15, 9, 5, tzinfo=UTC).timestamp()
# Northwards at 20 m/s.
LATITUDES = [52 + second * 20 / 111_267 for second in range(15)]
TABLES = {
    "no unit of speed": (
        "timestamp,latitude,longitude,speed",
        "2026-01-15T09:05:{s:02}Z,{lat},5.9,72",
    ),
    "local time, fractions at times": (
        "Time;Lat;Lon;Speed (km/h);",
        "2026-01-15 10:05:{s:02}{fraction};{lat};5.9;72",
    ),
    "time in six columns": (
        "year,month,day,hour,min,sec,lat,lon,speed_ms",
        "2026,1,15,10,5,{s},{lat},5.9,20",
    ),
    "date and time apart": (
        "date,time utc,lat,lon,speed_ms",
        "15.01.2026,09:05:{s:02},{lat},5.9,20",
    ),
    "time of day alone": ("time,lat,lon,speed_ms", "10:05:{s:02},{lat},5.9,20"),
    "a u-blox's integers": ("time_s,lat,lon,gSpeed", "{s},{e7},59000000,20000"),
}


@pytest.mark.parametrize(("header", "row"), TABLES.values(), ids=TABLES)
def test_tables_with_their_habits(tmp_path, header, row):
    rows = [
        row.format(s=second, lat=lat, e7=round(lat * 1e7), fraction=".000" * (second % 2))
        for second, lat in enumerate(LATITUDES)
    ]
    fixes = read_fixes(
        written(tmp_path / "log", "\n".join([header, *rows, rows[-1][:3]])),
        bundled_trip("intercity"),
    )
    assert len(fixes) == 15
    assert fixes[-1].time == START + 14
    assert fixes[-1][1:4] == pytest.approx((LATITUDES[-1], 5.9, 20), abs=1e-6)


def test_a_recorders_table(tmp_path):
    fixes = read_fixes(
        written(
            tmp_path / "log",
            "time,km,speed_kmh\n2026-01-15T09:05:00Z,1.5,35\n2026-01-15T09:05:04Z,1.54,",
        )
    )
    assert [(fix.position, fix.speed) for fix in fixes] == [
        (1500, pytest.approx(35 / 3.6)),
        (1540, None),
    ]


def test_gpx_with_its_speed_in_any_place_and_a_repeated_time(tmp_path):
    speeds = [
        "<speed>20</speed>",
        "<extensions><speed>20</speed></extensions>",
        "<extensions><g:T><g:speed>20</g:speed></g:T></extensions>",
        "",
    ]
    points = "".join(
        '<trkpt lat="52" '
        f'lon="5.9"><ele>7</ele><time>2026-01-15T09:05:0{min(second, 2)}Z</time>{speed}</trkpt>'
        for second, speed in enumerate(speeds)
    )
    fixes = read_fixes(
        written(
            tmp_path / "log",
            f'<gpx xmlns="urn:gpx" xmlns:g="urn:g"><trk><trkseg>{points}</trkseg></trk></gpx>',
        )
    )
    assert [(fix.time - START, fix.speed, fix.altitude) for fix in fixes] == [
        (0, 20, 7),
        (1, 20, 7),
        (2, 20, 7),
    ]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a,b\n1,2", "is not a log"),
        ("lat,lon\n52,5", "no column of times"),
        ("time,lat,lon\n10:00:00,175808.9,162004.2", "not in degrees"),
        ('{"das": "run", "format": 4}', "Update das"),
    ],
)
def test_what_is_no_log_says_what_one_needs(tmp_path, text, words):
    with pytest.raises(InputError, match=f"log.*{words}"):
        read_fixes(written(tmp_path / "log", text))


@pytest.mark.parametrize(
    ("headings", "cells", "read"),
    [
        ("bearing,accuracy,speedAccuracy", "270,6,0.5", (270, 6, 0.5)),
        ("course,hAcc,speedAcc", "-1,6000,500", (None, 6, 0.5)),
        ("heading,hdop", "NNE,1.5", (None, 3, None)),
    ],
    ids=["android", "u-blox", "compass points"],
)
def test_a_table_gives_course_and_accuracy(tmp_path, headings, cells, read):
    rows = [
        f"2026-01-15T09:05:{second:02}Z,{lat},5.9,{cells}" for second, lat in enumerate(LATITUDES)
    ]
    fix = read_fixes(written(tmp_path / "run.csv", "\n".join([f"time,lat,lon,{headings}", *rows])))[
        3
    ]
    assert (fix.course, fix.position_accuracy, fix.speed_accuracy) == read


def test_gpx_gives_course_and_accuracy(tmp_path):
    point = "<time>2026-01-15T09:05:00Z</time><hdop>4</hdop><extensions><course>12</course></extensions>"
    text = f'<gpx><trk><trkseg><trkpt lat="52" lon="5.9">{point}</trkpt></trkseg></trk></gpx>'
    fix = read_fixes(written(tmp_path / "run.gpx", text))[0]
    assert (fix.course, fix.position_accuracy) == (12, 8)


def table_of(tmp_path, header, rows, columns=(), timezone=None):
    path = written(tmp_path / "run.csv", "\n".join(filter(None, [header, *rows])))
    return read_fixes(path, hints=LogHints.of(columns, timezone))


@pytest.mark.parametrize("begins", ["00:57:30", "01:57:30"], ids=["first pass", "second pass"])
@pytest.mark.parametrize("order", [1, -1], ids=["oldest first", "newest first"])
def test_local_times_run_on_through_the_hour_that_autumn_repeats(tmp_path, begins, order):
    times = datetime.fromisoformat(f"2027-10-31T{begins}Z").timestamp() + np.arange(0, 400, 20)
    local = (datetime.fromtimestamp(time, ZoneInfo("Europe/Lisbon")) for time in times)
    rows = [f"{moment:%d.%m.%Y %H:%M:%S};{10 * row}" for row, moment in enumerate(local)]
    fixes = table_of(tmp_path, "Zeit;Position m", rows[::order], timezone="Europe/Lisbon")
    assert [fix.time for fix in fixes] == times.tolist()
    assert [fix.position for fix in fixes] == list(range(0, 200, 10))


@pytest.mark.parametrize(
    ("header", "undated", "dated"),
    [
        ("year,month,day,hour,min,sec", "0,0,0,9,4,59", "26,1,15,9,5,0"),
        ("time", "0000-00-00T09:04:59Z", "2026-01-15T09:05:00Z"),
        ("date,time", "00/00/00,09:04:59", "15/01/26,09:05:00"),
        ("time", "", "2026-01-15T09:05:00Z"),
    ],
)
def test_a_row_from_before_the_receiver_knew_the_date_is_left_out(tmp_path, header, undated, dated):
    with pytest.warns(InputWarning, match="1 row without a date or time.*line 2"):
        fixes = table_of(tmp_path, f"{header},lat,lon", [f"{undated},52,5", f"{dated},52.1,5"])
    assert [(fix.time, fix.latitude) for fix in fixes] == [(START, 52.1)]


@pytest.mark.parametrize(
    ("header", "columns"),
    [
        ("Stempel,Weg,V,v", ["stempel=time", "Weg=position_km", "v=speed_mph"]),
        ("time,km,speed_kmh,Tacho", ["4=speed_mph"]),
        ("", ["1=time", "2=position_km", "4=speed_mph"]),
    ],
    ids=["by name", "in place of another", "no header"],
)
def test_columns_are_what_the_user_says(tmp_path, header, columns):
    (fix,) = table_of(tmp_path, header, ["2026-01-15 18:05:00,1.5,750,50"], columns, "Asia/Tokyo")
    assert (fix.time, fix.position, fix.speed) == (START, 1500, pytest.approx(22.352))


@pytest.mark.parametrize(
    ("column", "words"),
    [("Weg", "HEADING=KEY"), ("Weg=positon_m", "Did you mean"), ("Wek=position_m", "'Weg'")],
)
def test_a_wrong_column_is_named_with_its_cure(tmp_path, column, words):
    with pytest.raises(InputError, match=words):
        table_of(tmp_path, "time,Weg", ["2026-01-15T09:05:00Z,3"], [column])


def test_a_recorders_energy_power_and_effort_are_read_where_they_have_units(tmp_path):
    header = "time_s,km,Energy consumed (kWh),Regenerated Wh,Power,Tractive effort [kN]"
    with pytest.warns(InputWarning, match="--column 'Power=power_kw'"):
        (fix,) = table_of(tmp_path, header, ["0,1.5,2,500,4,-30"])
    assert (fix.energy, fix.returned, fix.power, fix.effort) == (7.2e6, 1.8e6, None, -30e3)


@pytest.mark.parametrize("points", ["{}", "<rte>{}</rte>"], ids=["waypoints", "route"])
def test_timed_points_of_any_kind_are_a_recording(tmp_path, points):
    tag = "rtept" if "rte" in points else "wpt"
    each = (f'<{tag} lat="5{n}" lon="5"><time>2026-01-15T09:05:0{n}Z</time></{tag}>' for n in "210")
    fixes = read_fixes(written(tmp_path / "a.gpx", f"<gpx>{points.format(''.join(each))}</gpx>"))
    assert [(fix.time - START, fix.latitude) for fix in fixes] == [(0, 50), (1, 51), (2, 52)]


def test_fixes_lists_a_recorders_readings_by_their_position(das, tmp_path):
    log = written(tmp_path / "run.csv", "Uhr;km\n2026-01-15 10:05:00;12,5")
    flags = "--column", "Uhr=time", "--timezone", "Europe/Paris"
    (fix,) = das("fixes", log, *flags, "--json").lines
    assert (fix["time"], fix["lat"], fix["position_m"]) == ("2026-01-15T09:05:00Z", None, 12_500)
    assert "12,500.0 m" in das("fixes", log, *flags).out
