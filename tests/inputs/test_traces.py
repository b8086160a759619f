import datetime
import gzip
import re
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import openpyxl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import platoon_traci
from platoon_traci import InputError
from platoon_traci.inputs.leaders import find_profile
from platoon_traci.inputs.traces.settings import TraceSettings

KMH, MPH = 1 / 3.6, 0.44704


def read(content, encoding="utf-8", **options):
    Path("drive.csv").write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
    return find_profile("drive.csv", TraceSettings(**options))


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("drive.xlsx")
    return Path("drive.xlsx")


@pytest.mark.parametrize(
    ("name", "rows", "duration", "low", "top", "said"),
    [
        ("openacc_zalazone_part23", 729, 72.8, 4.18, 8.26, "'Speed1', in m/s"),
        ("i24_stop_and_go", 6848, 684.7, 0, 122.54 * KMH, "'Velocity' names no unit. It was read as km/h"),
        ("us06", 601, 600, 0, 35.897, "'cycMps', in m/s"),
        ("cmap_gps_day", 1207, 5708, 0, 59.95 * MPH, "hole of 4503 s"),
    ],
)
def test_real_traces_need_no_option(data, name, rows, duration, low, top, said):
    trace = find_profile(data / "traces" / f"{name}.csv", TraceSettings())
    assert (len(trace.times), trace.duration) == (rows, duration)
    assert (trace.speeds.min(), trace.speeds.max()) == pytest.approx((low, top), abs=0.005)
    assert said in " ".join(trace.notes + trace.warnings)


def test_real_cars_amplify_and_an_empty_cell_is_named(data):
    def car(number):
        path = data / "traces" / "openacc_zalazone_part23.csv"
        return find_profile(path, TraceSettings(speed_column=f"speed{number}"))

    assert (car(1).speeds.std(), car(8).speeds.std()) == pytest.approx((0.67, 2.43), abs=0.005)
    assert "Line 7 has no time or no speed" in car(7).warnings[0]


@pytest.mark.parametrize(
    "content",
    [
        "time,speed_kmh\n0,36\n0.5,45.9\n1.5,54",
        "TIME;SPEED [KM/H]\n0;36\n0,5;45,9\n1,5;54\n;\n;\n",
        'time,speed (km/h)\n"0","36"\n"0,5","45,9"\n"1,5","54"\n',
        "sep=;\nZeit [s];Geschwindigkeit [km/h]\n0;36\n\n0,5;45,9\n   \n1,5;54\n",
        "Speed, time and distance\nDate,8,10,2019\n\nv_kph,t\n36,0\n45.9,0.5\n54,1.5\nTotal,2\n",
        "Time\tSpeed\ns\tkm/h\n0\t36\n0.5\t45.9\n1.5\t54\nSource: our own car\n",
        "Time,Speed\n,km/h\n0,36\n0.5,45.9\n1.5,54\n",
        "Exported by,a logger\ncycSecs,cycKph\n0,36\n0.5,45.9\n1.5,54\n",
        "# time (s)  speed (km/h)\n0.0e0  3.6e1\n# a remark\n5e-1  45.9\n1.5   54\n",
        'time,"Speed\n(km h⁻¹)",\n0,36,0\n0.5,45.9,1\n1.5,54,2\n',
        "driver,time,speedKmh,RelativeSpeed,time_gap\nMax,0,36,1,2\nMax,0.5,45.9,1,2\nMax,1.5,54,1,2\n",
        "time_ms,speed_mps\n0,10\n500,12.75\n1500,15\n",
        "US06 time,US06 speed (km/h)\n0,36\n0.5,45.9\n1.5,54\n",
        "US time,MS01 speed kmh\n0,36\n0.5,45.9\n1.5,54\n",
        "H2 time,Triumph speed m/s\n0,10\n0.5,12.75\n1.5,15\n",
        "Time (s) of a 1 min drive,v (km h-1)\n0,36\n0.5,45.9\n1.5,54\n",
        "time_us,speed_ms-1\n0,10\n500000,12.75\n1500000,15\n",
        "CITY.TXT\tMy cycle\nTest Time, secs Target Speed, km/h\n0\t36\n0.5\t45.9\n1.5\t54\n",
        "GPS time,SoG m/s\n2200:604799.5,10\n2201:0.000,12.75\n2201:000001.0,15\n",
        "id,time,v m/s\n1,0,10\n2,0.5,12.75\n3,1.5,15\n",
        "trip,vehicle,time,v m/s\n1,a,0,10\n1,a,0.5,12.75\n2,a,1.5,15\n",
        gzip.compress(b"time,v m/s\n0,10\n0.5,12.75\n1.5,15\n", mtime=0),
        'time_ms,speed_mps\n0,10\n500,12.75\n"1,500",15\n',
        "time_ms;speed m/s\n0;10\n500;12,75\n1.500;15\n",
        "time_ms;speed m/s\n0;10\n500;12,75\n1\u00a0500;15\n",
        "timestamps,speed cm/s\n1700000000000,1000\n1700000000500,1275\n1700000001500,1500\n",
        "time,v m/s\n45322.5,10\n45322.500005787,12.75\n45322.500017361,15\n",
        "time,v m/s\n23:59:59,10\n23:59:59.5,12.75\n0:00:00.5,15\n",
        "time,v m/s\n11:59:59 AM,10\n11:59:59.5 AM,12.75\n12:00:00.5 PM,15\n",
        "time,v m/s\n0 days 23:59:59,10\n0 days 23:59:59.500000,12.75\n1 days 00:00:00.500000,15\n",
        "time,v m/s\n20240131235959,10\n20240131T235959.5Z,12.75\n20240201000000.5,15\n",
        "time,v m/s\n2024-01-31,10\n2024-01-31 00:00:00.5 CET,12.75\n2024-01-31 00:00:01.5 CET,15\n",
        "Date,Time,v m/s\n45322,23:59:59,10\n45322,23:59:59.5,12.75\n45323,00:00:00.5,15\n",
        "time,v m/s\n59:59.0,10\n59:59.5,12.75\n60:00.5,15\n",
        "time,v m/s\n2024-3-31 1:59:59+01:00,10\n2024-3-31 0:59:59.5Z,12.75\n2024-3-31 3:00:00.5+0200,15",
        "time;v m/s\n01.02.2024 23:59:59;10\n01.02.2024 23:59:59,5;12,75\n02.02.2024 00:00:00,5;15\n",
        "time,v m/s\n2/1/24 23:59:59,10\n2/1/24 23:59:59.5,12.75\n2/2/24 0:00:00.5,15\n",
        "Date,Time,v m/s\n31 Jan 2024,23:59:59,10\n31 Jan 2024,23:59:59.5,12.75\n1 Feb 2024,00:00:00.5,15\n",
    ],
)
def test_other_spellings_give_the_clean_result(content):
    trace = read(content)
    assert trace.times.tolist() == [0, 0.5, 1.5]
    assert trace.speeds == pytest.approx([10, 12.75, 15])
    assert trace.warnings == ()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("time,speed\n0,1\n1,1\n\n1,2\n", "line 5: the time repeats: 1 follows 1 of line 3"),
        ("title\ntime,speed\n0,1\n2,1\n1,2\n", "line 5: the time runs backwards"),
        ("time,speed\n10:00:01,1\n10:00:00,1\n", "line 3: the time runs backwards"),
        ("time,speed\n0,100\n1,101\n", "reaches 101, so it may not be in m/s. Add --speed-unit"),
        ("time,speed\n0,0\n1,15\n2,30\n", "changes by 15 within a second.*--speed-unit"),
        ("All in km/h\ntime,speed\n0,30\n1,31\n", "line 1 mentions km/h.*--speed-unit"),
        ("time,speed,unit\n0,30,mph\n1,31,mph\n", "line 2 mentions mph.*--speed-unit"),
        ("time,lead_speed,ego_speed\n0,1,1\n1,1,1\n", "'lead_speed', 'ego_speed'. .* --speed-column"),
        ("time,timestamp,speed\n0,1,1\n1,2,1\n", "'time', 'timestamp'. .* --time-column"),
        ("time,wind_speed,x\n0,1,1\n1,1,1\n", "It has: 'time', 'wind_speed', 'x'. .* --speed-column"),
        ("0,1,2\n1,1,2\n", "--time-column, by its name or its number"),
        ("time,speed\n0,5,12,5\n1,0,12,5\n", "line 2: it has 4 cells.*semicolons"),
        ("time;speed\n1,000;3\n2,000;4\n", "line 2: .* decimals or thousands"),
        ("time,speed\n01:30,3\n01:31,4\n", "hours and minutes, or minutes and seconds"),
        ("time,speed\n0,1\n1,inf\n", "line 3: 'inf' in column 'speed' is no number"),
        ("time,speed,grade\n0,about 0,0\n1,0,0\n", "line 2: 'about 0' in column 'speed' is no number"),
        (
            "time,speed\n2024-01-31 08:00:00,inf\n2024-01-31 08:00:01,0\n",
            "line 2: 'inf' in column 'speed' is no number",
        ),
        ("time,speed\n0,1\nsoon,1\n", "line 3: 'soon' in column 'time' is no time"),
        ("time,speed\n2024-02-30 10:00:00,1\n2024-02-30 10:00:01,1\n", "line 2: .* is no time"),
        ("time,speed m/s\n0,1\n1,-1\n", "line 3: a speed of -1 m/s is outside"),
        ("time,speed m/s\n0,1\n1,9999\n", "line 3: a speed of 9999 m/s is outside"),
        ("time,speed\n0,1\n1,1\ntime,speed\n2,1\n", "line 4: 'time' interrupts the data"),
        ('time,speed,note\n0,1,\n1,1,"open\n2,1,\n', "line 3: a quote"),
        ("US TIME,speed\n0,1\n1,1\n", "'US TIME' says µs, so rows would lie only 1 µs apart"),
        ('time_step,speed,ahead\n0,0,"(None, -1)"\n1,1,"(None, -1)"\n', "'time_step', .* --time-column"),
        ('<?xml version="1.0"?><tripinfos/>', "kind <tripinfos>.*--fcd-output"),
        ("US06 time,US06 speed\nabout 0,0\n1,1\n2,1\n", "line 2: 'about 0' in column 'US06 time'"),
        ("time,speed\n0,1\n", "needs two rows or more"),
        ("t,v m/s\n" + "".join(f"{100 * row},5\n" for row in range(30)), "seconds or milliseconds"),
        ("time,speed\n", "holds no table"),
        ("", "is empty"),
        (b"PK\x03\x04 cut short", "is no xlsx workbook"),
        (b"\xd0\xcf\x11\xe0\0\0", "old or locked Excel file"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_named(content, message):
    with pytest.raises(InputError, match=message):
        read(content)


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("time,speed\n0,30\n1,31\n", {}, "m/s was ASSUMED.*--speed-unit"),
        ("0,30\n1,31\n", {}, "m/s was ASSUMED"),
        ("time,speed_mph\n0,30\n1,31\n", {"speed_unit": "km/h"}, "read as km/h.*the header says mph"),
        ("time,speed m/s\n0,120\n1,121\n", {}, "looks more like km/h"),
        ("t,v m/s\n0,5\n1,5\n2,5\n3,5\n9,8\n", {}, r"hole of 6 s .*lines 5 to 6.* from 5.00 to 8.00 m/s"),
        ("t,v m/s\n0,5\n600,8\n", {}, "hole of 600 s"),
        ("t,v m/s\n0,5\n1,NaN\n1.5,#N/A\n2,5\n", {}, "Line 3 and 1 more have no time or no speed"),
        ("".join(f"{row},5\n" for row in range(30)), {}, "read as seconds. For frames, add --frame-rate"),
    ],
)
def test_whatever_is_assumed_is_a_warning(content, options, warning):
    assert re.search(warning, " ".join(read(content, **options).warnings))


def test_options_settle_what_the_file_leaves_open():
    for columns in (("B", "c"), ("2", "3")):
        options = {"time_column": columns[0], "speed_column": columns[1], "speed_unit": "mph"}
        trace = read("a,b,c\n9,0,100\n9,1,50\n", **options)
        assert (trace.times.tolist(), trace.speeds.tolist()) == ([0, 1], [100 * MPH, 50 * MPH])
        assert trace.warnings == ()


@pytest.mark.parametrize(("unit", "size"), [("m/s", 1), ("km/h", KMH), ("mph", MPH)])
def test_positions_settle_a_unit_that_would_be_plausible_as_any(unit, size):
    degrees_east = 8 / (111_195 * np.cos(np.radians(60)))  # in a second at 8 m/s
    rows = "".join(f"{time},{8 / size},60,{time * degrees_east}\n" for time in range(20))
    trace = read("time,speed,lat,lon\n" + rows)
    assert trace.speeds == pytest.approx(8)
    assert f"in {unit}, as the GPS positions show" in trace.notes[1]
    assert bool(trace.warnings) == (unit != "m/s")


@pytest.mark.parametrize(
    "times",
    [
        [0, 0.5, "1.5"],
        [datetime.datetime(2024, 1, 31, 23, 59, 59) + datetime.timedelta(seconds=s) for s in (0, 0.5, 1.5)],
        [datetime.time(8, 0, 0), datetime.time(8, 0, 0, 500_000), datetime.time(8, 0, 1, 500_000)],
        [datetime.timedelta(hours=25, seconds=s) for s in (59, 59.5, 60.5)],
    ],
)
def test_a_workbook_is_read_from_the_sheet_that_holds_the_drive(times):
    rows = [[None, time, speed] for time, speed in zip(times, (36, 45.9, "54"), strict=True)]
    path = workbook(About=[["a", "b"], [1, 2]], Drive=[["Title"], [], [None, "Time", "Speed (km/h)"], *rows])
    trace = find_profile(path, TraceSettings())
    assert trace.times.tolist() == [0, 0.5, 1.5]
    assert trace.speeds == pytest.approx([10, 12.75, 15])
    assert "sheet 'Drive'" in trace.notes[0]


def test_a_sheet_is_chosen_by_name_or_number_and_the_others_are_mentioned():
    path = workbook(
        **{name: [["t", "v m/s"], [0, top], [1, top]] for name, top in (("Town", 9), ("Road", 25))}
    )
    assert "2 sheets: 'Town', 'Road'. --sheet" in find_profile(path, TraceSettings()).notes[-1]
    assert [find_profile(path, TraceSettings(sheet=name)).speeds[0] for name in ("road", 2, 1)] == [25, 25, 9]
    with pytest.raises(InputError, match=r"no such sheet. It has: 'Town', 'Road'"):
        find_profile(path, TraceSettings(sheet="Motorway"))
    with pytest.raises(InputError, match="is no workbook"):
        read("t,v\n0,1\n1,1\n", sheet="Town")


def test_a_fault_in_one_sheet_does_not_lead_to_the_next():
    path = workbook(Town=[["t", "v"], ["about 0", 9], [1, 9], [2, 9]], Road=[["t", "v"], [0, 25], [1, 25]])
    with pytest.raises(InputError, match="sheet 'Town', line 2"):
        find_profile(path, TraceSettings())


@pytest.mark.parametrize(
    "name", ["vehicle_id", "id", "car", "VEHID", "trackId", "Track_ID", "OBJECTID", "traj_no", "track_uuid"]
)
@pytest.mark.parametrize("rows", ["7,0,5 7,1,6 8,2,20 8,3,21", "7,0,5 8,0,20 7,1,6 8,1,21"])
def test_several_vehicles_are_never_joined_into_one_drive(name, rows):
    content = f"{name},time,v m/s\n" + rows.replace(" ", "\n")
    with pytest.raises(InputError, match=f"2 vehicles in column '{name}': '7', '8'.*--trace-vehicle"):
        read(content)
    trace = read(content, trace_vehicle=8)
    assert (trace.times.tolist(), trace.speeds.tolist()) == ([0, 1], [20, 21])
    with pytest.raises(InputError, match=r"no such vehicle. It has: '7', '8'"):
        read(content, trace_vehicle="9")


def test_trips_are_vehicles_where_their_times_overlap():
    rows = "trip,t,v m/s\n1,0,5\n1,1,6\n2,{},20\n2,3,21\n"
    assert "'trip' has 2 values, which were read as parts of one drive" in read(rows.format(2)).notes[-1]
    with pytest.raises(InputError, match="holds 2 vehicles"):
        read(rows.format(1))


def test_the_user_names_the_column_of_vehicles_or_says_that_there_is_none():
    rows = "7 1120000000000 30\n7 1120000000100 31\n8 1120000000000 40\n8 1120000000100 41\n"
    options = {"time_column": 2, "speed_column": 3, "speed_unit": "ft/s"}
    trace = read(rows, vehicle_column=1, trace_vehicle=8, **options)
    assert (trace.times.tolist(), trace.speeds.tolist()) == ([0, 0.1], [40 * 0.3048, 41 * 0.3048])
    for wrong, message in [
        ({}, "runs backwards.*--vehicle-column"),
        ({"trace_vehicle": 8}, "Choose one with --vehicle-column"),
        ({"vehicle_column": 1}, "2 vehicles in column '1': '7', '8'"),
        ({"vehicle_column": 2}, "holds times or speeds"),
        ({"vehicle_column": "car"}, "no column named 'car'"),
    ]:
        with pytest.raises(InputError, match=message):
            read(rows, **options, **wrong)
    radar = "track,t,v m/s\n1,0,5\n1,1,6\n2,2,7\n2,3,8\n"
    assert read(radar, vehicle_column="none").speeds.tolist() == [5, 6, 7, 8]


@pytest.mark.parametrize(
    ("name", "column"), [("frame", None), ("Frame_ID", None), ("frameNo", 1), ("sample", 1), ("time_step", 1)]
)
def test_frame_numbers_need_their_rate(name, column):
    content = f"{name},v m/s\n101,5\n102,5\n151,6\n"
    with pytest.raises(InputError, match=f"'{name}' counts frames.*--frame-rate"):
        read(content, time_column=column)
    assert read(content, time_column=column, frame_rate=25).times.tolist() == [0, 0.04, 2]


@pytest.mark.parametrize(
    ("name", "column"), [("timestep_time", None), ("sample time", None), ("step (s)", 1)]
)
def test_whole_seconds_are_no_frames_where_the_name_says_time(name, column):
    assert read(f"{name},v m/s\n0.00,5\n1.00,5\n", time_column=column).duration == 1


def test_a_frame_rate_picks_the_frames_and_never_scales_real_times():
    both = "frame,time,v m/s\n1,0,5\n2,0.5,5\n"
    assert (read(both).duration, read(both, frame_rate=10).duration) == (0.5, 0.1)
    for content in ("time,v\n0,5\n0.5,5\n", "time_ms,v\n0,5\n500,5\n", "time,v\n7:00:00,5\n7:00:01,5\n"):
        with pytest.raises(InputError, match="Leave out --frame-rate"):
            read(content, frame_rate=25)


def test_rows_far_apart_are_seconds_where_no_car_could_drive_them_in_milliseconds():
    assert read("t,v m/s\n" + "".join(f"{10 * row},{row}\n" for row in range(30))).duration == 290


def test_a_vehicle_that_drives_against_the_axis_is_read_by_its_speed():
    trace = read("t,xVelocity\n0,-8\n1,-4\n2,0.01\n")
    assert trace.speeds.tolist() == [8, 4, 0]
    assert "without their sign" in trace.notes[-1]
    with pytest.raises(InputError, match="reaches 108, so it may not be in m/s"):
        read("t,xVelocity\n0,-108\n1,-107\n")


def test_a_vehicle_may_be_a_number_in_a_workbook_or_a_numbered_column():
    path = workbook(Cars=[["car", "t", "v m/s"], [1, 0, 5], [1, 1, 6], [2, 0, 20], [2, 1, 21]])
    assert find_profile(path, TraceSettings(trace_vehicle="2")).speeds.tolist() == [20, 21]
    assert read("t,Speed1,Speed2\n0,5,20\n1,6,21\n", trace_vehicle="2").speeds.tolist() == [20, 21]
    with pytest.raises(InputError, match="no column that names its vehicles"):
        read("t,v\n0,5\n1,6\n", trace_vehicle="2")


@pytest.mark.parametrize("name", ["fcd.xml", "fcd.xml.gz", "fcd.csv"])
def test_sumos_fcd_output_gives_back_a_vehicles_drive(name):
    result = platoon_traci.run("ring.sumocfg", end=5, report=False, sumo_args=["--fcd-output", name])
    with pytest.raises(InputError, match="holds 22 vehicles"):
        find_profile(name, TraceSettings())
    vehicle, rows = next(iter(result.trajectories.groupby("vehicle", observed=True)))
    trace = find_profile(name, TraceSettings(trace_vehicle=vehicle))
    assert trace.speeds[:40] == pytest.approx(rows.speed[:40].to_numpy(), abs=0.006)


@pytest.mark.parametrize(
    ("unit", "size"), [("ft/s", 0.3048), ("knots", 0.514444), ("KPH", KMH), ("cm/s", 0.01), ("km/h", KMH)]
)
def test_the_option_takes_every_unit_that_a_header_may_name(unit, size):
    assert read("t,v\n0,30\n1,30\n", speed_unit=unit).speeds == pytest.approx(30 * size)


def test_a_unit_or_a_trace_that_cannot_be_meant_is_refused():
    Path("drive.csv").write_text("time_ms,speed m/s\n0,10\n100,11\n")
    with pytest.raises(InputError, match=r"lasts only 0.1 s.*'time_ms', in ms"):
        platoon_traci.simulate("drive.csv")
    with pytest.raises(InputError, match="--speed-unit furlongs: it must be one of km/h, mph"):
        platoon_traci.simulate("drive.csv", speed_unit="furlongs")


def test_a_small_workbook_that_unpacks_beyond_the_limit_is_refused(monkeypatch):
    monkeypatch.setattr("platoon_traci.inputs.text.MAX_FILE_BYTES", 100_000)
    path = workbook(Drive=[["time", "speed"], [0, 1], [1, 1]])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings2.xml", " " * 100_000)
    with pytest.raises(InputError, match=r"unpacks to .* and the limit is 100,000"):
        find_profile(path, TraceSettings())


@settings(max_examples=100)
@given(
    samples=st.lists(st.tuples(st.integers(1, 200), st.integers(0, 4000)), min_size=2, max_size=20),
    marks=st.sampled_from([",.", ";.", ";,", "\t.", "\t,"]),
    unit=st.sampled_from([("m/s", 1), ("km/h", KMH), ("mph", MPH)]),
    clock=st.sampled_from([None, "%H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%fZ", "%d/%m/%Y %H:%M:%S.%f"]),
    title=st.sampled_from(["", "Drive of 3 May, Köln\n\n", "Car;7\nDate;2024\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\n\n"]),
    order=st.permutations(range(3)),
)
def test_any_drive_comes_back_however_it_was_saved(
    samples, marks, unit, clock, title, case, encoding, line_end, order
):
    hundredths, values = np.array(samples).T
    times, start = hundredths.cumsum() / 100, datetime.datetime(2024, 3, 4, 23, 59, 55)
    rows = [[case("time"), case(f"speed [{unit[0]}]"), "place"]]
    for time, value in zip(times, values / 100, strict=True):
        stamp = (start + datetime.timedelta(seconds=time)).strftime(clock) if clock else f"{time:.2f}"
        rows.append([stamp.replace(".", marks[1]), f"{value:g}".replace(".", marks[1]), "Orléans"])
    trace = read(title + line_end.join(marks[0].join(row[at] for at in order) for row in rows), encoding)
    assert trace.times == pytest.approx(times - times[0], abs=1e-6)
    assert trace.speeds == pytest.approx(values / 100 * unit[1])


_PIECES = ["time", "speed", "lat", "lon", "date", "km/h", *',;\t\n\n" .:-#0159', "1e999", "9" * 400, "0:00:0"]


@settings(max_examples=300)
@given(
    st.sampled_from(["", "time,speed\n", "t;v\n0;1\n1;1\n"]), st.lists(st.sampled_from(_PIECES), max_size=30)
)
def test_any_text_gives_a_drivable_trace_or_a_message(start, pieces):
    with suppress(InputError):
        trace = read(start + "".join(pieces))
        assert trace.times[0] == 0
        assert (np.diff(trace.times) > 0).all()
        assert ((trace.speeds >= 0) & (trace.speeds <= 150)).all()


def test_an_assumption_is_heard_in_python_and_kept_with_the_result(caplog):
    Path("drive.csv").write_text("time,speed\n0,10\n1,11\n")
    summary = platoon_traci.simulate("drive.csv", vehicles=2, report=False).summary
    assert "ASSUMED" in caplog.text
    assert "ASSUMED" in summary["warnings"][0]
