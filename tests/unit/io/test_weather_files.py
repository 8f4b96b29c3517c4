"""Weather files as users bring them. All but the last few are simulated."""

import csv
import datetime as dt
import random

import numpy as np
import openpyxl
import pytest

from fem_chloride import InputError
from fem_chloride.case.remarks import remarks

from support import case, epw_lines, shared_data, simulated_weather

CELSIUS, PERCENT, RAIN = simulated_weather()
KELVIN = CELSIUS + 273.15
HOUR, DAY = dt.timedelta(hours=1), dt.timedelta(days=1)
START = dt.datetime(2021, 1, 1)
HOURS = [START + n * HOUR for n in range(8760)]
DAYS, DAILY = HOURS[::24], CELSIUS[::24]
MONTHS, MONTHLY = (
    [dt.datetime(2021, m, 1) for m in range(1, 13)],
    np.array([1, 2, 5, 10, 15, 20, 23, 22, 18, 12, 7, 3]),
)
MONTH_LENGTHS = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31]


def _with(path, quantity="temperature", **keys):
    key = "wet" if quantity == "rain" else quantity
    return case("wet-dry", **{f"exposure__front__{key}": {"file": str(path), **keys}})


def _weather(path, quantity="temperature", **keys):
    front = _with(path, quantity, **keys).exposure["front"]
    return (front.wet.file if quantity == "rain" else getattr(front, quantity)).weather


@pytest.fixture
def read(tmp_path):
    def read(lines, quantity="temperature", encoding="utf-8", **keys):
        (tmp_path / "w.csv").write_text("\n".join(lines), encoding)
        return _weather(tmp_path / "w.csv", quantity, **keys)

    return read


def table(values=CELSIUS, times=HOURS, heading="date,temperature (degC)", stamp=str):
    spell = stamp if callable(stamp) else lambda time: time.strftime(stamp)
    return [heading, *(f"{spell(t)},{v}" for t, v in zip(times, values, strict=True))]


def holed(values, where, mark):
    cells = np.array(values, dtype=object)
    cells[where] = mark
    return cells


def same(weather, expected, tolerance=1e-9):
    assert weather.values.shape == np.shape(expected)
    assert np.abs(weather.values - expected).max() <= tolerance


def said(weather):
    return " ".join(weather.notes)


def serial(time):
    return round((time - dt.datetime(1899, 12, 30)) / DAY, 6)


# Dates


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        ("time", "%Y-%m-%dT%H:%M:%SZ"),
        ("", "%Y-%m-%d %H:%M:%S+01:00"),
        ("Datum", "%d.%m.%Y %H:%M"),
        ("Date", "%m/%d/%y %I:%M %p"),
        ("Date", "%d/%m/%y %H:%M"),
        ("time(UTC)", "%Y%m%d:%H10"),
        ("MESS_DATUM", "%Y%m%d%H"),
        ("Date/Time", " %m/%d  %H:%M:%S"),
        ("timestamp", serial),
        ("timestamp", lambda t: int(t.replace(tzinfo=dt.UTC).timestamp())),
        ("Date,Time", "%d-%b-%Y,%H:%M"),
        ("Date,Time", "%Y%m%d,%H00"),
        ("Date,Time", lambda t: f"{int(serial(t))},{t.hour / 24:.6f}"),
        ("Date,Hour", lambda t: f"{t:%Y-%m-%d},{t.hour + 1}"),
        ("Date,Time", lambda t: f"{t:%m/%d/%Y},{t.hour + 1:02}:00"),
        ("Date", lambda t: t + HOUR),
        ("Date,Time,10 m wind", "%F 00:00:00,%T,3"),
        ("YEAR,MO,DY,HR", "%Y,%m,%d,%H"),
        ("Year,Month,Day,Hour,Minute", "%Y,%m,%d,%H,30"),
        ("year,DOY,hour", "2.021,%j,%H"),
        ("month,day,hour", "%b,%d,%H"),
    ],
)
@pytest.mark.slow
def test_spellings_of_the_hour(read, heading, stamp):
    weather = read(table(heading=f"{heading},Temp (°C)", stamp=stamp))
    same(weather, KELVIN)
    assert not weather.notes


@pytest.mark.parametrize("stamp", ["%d/%m/%Y", "%m/%d/%Y", "%y-%m-%d", '"%A, %B %d, %Y"', "%d-%b"])
def test_daily_means_hold_through_their_days(read, stamp):
    weather = read(table(DAILY, DAYS, stamp=stamp))
    same(weather, DAILY + 273.15)
    assert "no daily swing" in said(weather)


@pytest.mark.parametrize(
    ("heading", "stamp"),
    [
        *(("date", each) for each in ("%d/%m/%Y", "%m/%d/%Y", "%d/%m/%y", "%Y-%m", "%Y-%m-15")),
        *(("month", each) for each in ("%B", "%m", "%b-%y", "%Y%m")),
        ("year,month", "%Y,%m"),
    ],
)
def test_monthly_means_hold_through_their_months(read, heading, stamp):
    weather = read(table(MONTHLY, MONTHS, f"{heading},T (C)", stamp))
    same(weather, np.repeat(MONTHLY, MONTH_LENGTHS) + 273.15)


def test_an_order_that_nothing_settles_is_refused_unless_the_heading_gives_it(read):
    # The first twelve days of each month are there in either order.
    days = [day for day in DAYS if day.day <= 12]
    with pytest.raises(InputError, match=r"row 2.* may be day-month-year or month-day-year"):
        read(table(DAILY[: len(days)], days, stamp="%d/%m/%Y"))
    with pytest.raises(InputError, match="covers 346 days"):
        read(table(DAILY[: len(days)], days, "date (DD/MM/YYYY),T (C)", "%d/%m/%Y"))


def test_dates_that_a_spreadsheet_swapped_are_refused(read):
    def half_converted(day):
        return f"{day:%Y-%d-%m}" if day.day <= 12 else f"{day:%m/%d/%Y}"

    with pytest.raises(InputError, match="may have swapped its day and month"):
        read(table(DAILY, DAYS, stamp=half_converted))


# The calendar


def test_rows_may_come_in_any_order(read):
    heading, *rows = table()
    random.Random(0).shuffle(rows)
    same(read([heading, *rows]), KELVIN)


def test_a_record_from_july_is_turned_to_start_in_january(read):
    july = 181 * 24
    weather = read(table(np.roll(CELSIUS, -july), [time + july * HOUR for time in HOURS]))
    same(weather, KELVIN)


def test_a_typical_year_takes_its_months_from_many(read):
    years = [1997, 1996, 2005, 2005, 1999, 1996, 1991, 1994, 1996, 1999, 2005, 1998]
    times = [time.replace(year=years[time.month - 1]) for time in HOURS]
    same(read(table(times=times)), KELVIN)
    same(read(table(times=[time + HOUR for time in times])), KELVIN)


def test_years_are_kept_whole_and_in_season_across_a_leap_day(read):
    days = [dt.datetime(2019, 10, 1) + n * DAY for n in range(800)]
    weather = read(table([day.year - 2010 + day.month / 100 for day in days], days))
    months = np.repeat(np.arange(1, 13), MONTH_LENGTHS)
    # 2020, and then 2021 to September with the autumn of 2019.
    expected = np.append(10 + months / 100, np.where(months < 10, 11, 9) + months / 100)
    same(weather, expected + 273.15)
    assert weather.years == 2
    assert "29 February is left out" in said(weather) and "last 69 records" in said(weather)


def test_finer_records_are_averaged_and_coarser_ones_held(read):
    thirds = [time + n * HOUR / 3 for time in HOURS for n in range(3)]
    same(read(table((CELSIUS[:, None] + [-0.5, 0.1, 0.4]).ravel().round(1), thirds)), KELVIN)
    same(read(table(CELSIUS[::3], HOURS[::3])), np.repeat(KELVIN[::3], 3))


def test_irregular_records_count_by_their_time_and_not_their_number(read):
    hours = np.cumsum(np.random.default_rng(1).uniform(0.2, 1.8, 8900))
    hours = hours[hours < 8760]
    hours = np.union1d(hours, np.arange(4000, 4500, 0.1))  # a logger set faster in summer

    def smooth(hour):
        return 12 - 10 * np.cos(2 * np.pi * hour / 8760) + 3 * np.sin(2 * np.pi * hour / 24)

    weather = read(table(smooth(hours).round(2), [START + h * HOUR for h in hours], stamp="%F %R"))
    # A record is held for up to 1.8 h, in which the wave moves by 1.4 K.
    same(weather, smooth(np.arange(8760) + 0.5) + 273.15, 1.4)
    assert weather.values.mean() == pytest.approx(285.15, abs=0.02)


def _summer(time):
    return dt.datetime(2021, 3, 28, 2) <= time < dt.datetime(2021, 10, 31, 2)


def test_summer_time(read):
    zoned = table(stamp=lambda t: f"{t + HOUR * _summer(t)}+0{1 + _summer(t)}:00")
    same(read(zoned), KELVIN)
    weather = read(table(stamp=lambda t: t + HOUR * _summer(t)))
    same(weather, np.where([*map(_summer, HOURS)], np.roll(KELVIN, 1), KELVIN), 0.5)
    assert "1 rows repeat" in said(weather) and "1 gaps" in said(weather)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (lambda: table() + table(CELSIUS + 1)[1:], "rows 2 and 8762: give two values"),
        (lambda: table(stamp="%F %I:%M"), "two values"),
        (lambda: table(stamp="%F"), "two values"),
        (lambda: table()[:5000], "covers 208 days"),
        (lambda: table(DAILY, DAYS)[:2], "too few dates"),
        (lambda: table(DAILY, holed(DAYS, 40, "2021-02-30")), "row 42.* is not a date"),
        (lambda: table(DAILY, holed(DAYS, 40, "")), "row 42.* is not a date"),
        (lambda: table(DAILY, range(365), "number,T (C)"), "no column of dates"),
        (lambda: table(holed(DAILY, 40, "4,5"), DAYS), "row 42.* decimal comma"),
        (lambda: table(holed(DAILY, 40, "warm"), DAYS), "row 42.* not a number"),
        (lambda: table(holed(DAILY, 40, 85), DAYS), "row 42.* not from -70 to 70"),
        (lambda: table(holed(DAILY + 9, 40, "(4.5)"), DAYS), "row 42.* may be below zero"),
        (lambda: table([-9999] * 365, DAYS), "only codes"),
        (lambda: table(DAILY, DAYS, "date,wind (m/s)"), "no heading like temperature"),
        (lambda: table(DAILY, DAYS, "date,soil temperature (C)"), "no heading like temperature"),
        (lambda: table(holed(MONTHLY, 3, 0), MONTHS), "30 days from 1 April"),
        (lambda: table(np.delete(MONTHLY, 6), np.delete(MONTHS, 6)), "31 days from 1 July"),
    ],
)
@pytest.mark.slow
def test_a_faulty_table_is_refused(read, lines, words):
    with pytest.raises(InputError, match=words):
        read(lines())


# Gaps and codes


@pytest.mark.parametrize(
    "mark", ["", "NA", "#N/A", "M", "-", -9900, -9999, "-999.0", -99, 99.9, 999, 6999, -9.9, 0, -40]
)
@pytest.mark.slow
def test_a_code_is_never_weather(read, mark):
    weather = read(table(holed(CELSIUS, slice(4400, 4403), mark)))
    line = np.linspace(KELVIN[4399], KELVIN[4403], 5)[1:-1]
    same(weather, holed(KELVIN, slice(4400, 4403), line))
    assert "3 values" in said(weather) and "from row 4402" in said(weather)
    assert "1 gaps in the temperature, of 3 h" in said(weather)


def test_a_code_that_could_be_weather_is_judged_by_its_neighbours(read):
    fahrenheit = (CELSIUS * 1.8 + 45.9).round(1)
    assert (fahrenheit == 99.9).any()
    kelvin = (fahrenheit - 32) / 1.8 + 273.15
    weather = read(table(holed(fahrenheit, 100, 99.9), heading="date,temp (°F)"))
    same(weather, holed(kelvin, 100, (kelvin[99] + kelvin[101]) / 2))
    humid = read(table(holed(PERCENT, slice(984, 1008), 99.9), heading="date,RH (%)"), "humidity")
    same(humid, PERCENT / 100)


def test_a_long_gap_keeps_its_days_and_nights(read):
    lines = table()
    weather = read(lines[:2001] + lines[2121:])
    same(weather, KELVIN, 0.11)  # the values are rounded to 0.1 K
    assert "5 days from 25 March, between rows 2001 and 2002" in said(weather)


def test_a_gap_at_new_year_is_bridged_round_the_year(read):
    weather = read(table(CELSIUS[30:-20], HOURS[30:-20]))
    same(weather, KELVIN, 0.11)
    assert "1 gaps in the temperature, of 50 h" in said(weather)


def test_gaps_beyond_the_limits_are_refused_with_their_rows(read):
    read(table(holed(CELSIUS, slice(2000, 2168), -999)))
    with pytest.raises(InputError, match=r"between rows 2001 and 2171; a gap of over 7 days"):
        read(table(holed(CELSIUS, slice(2000, 2169), -999)))
    with pytest.raises(InputError, match="long gaps take 50 % of the time"):
        read(table(holed(CELSIUS, np.arange(8760) % 24 < 12, "")))


# Columns and units


@pytest.mark.parametrize(
    ("heading", "values", "keys"),
    [
        ("Air Temp [deg F]", DAILY * 1.8 + 32, {}),
        ("tmpf", DAILY * 1.8 + 32, {}),
        ("temp_K", DAILY + 273.15, {}),
        ("Lufttemperatur in ℃", DAILY, {}),
        ("temperature", [f"{each} °C".replace("-", "−") for each in DAILY], {}),
        ("TAVG", DAILY * 1.8 + 32, {"unit": "degF"}),
        ("TT_TU", DAILY, {"column": "TT_TU", "unit": "°C"}),
        ("Tmax (C),Tmean (C),Dew point (C)", [f"30,{each},1" for each in DAILY], {}),
        ("Tmin (C),Tmax (C)", [f"{each - 4},{each + 4}" for each in DAILY], {}),
        ("T (C),T (F)", [f"5,{each * 1.8 + 32}" for each in DAILY], {"column": "C"}),
    ],
)
def test_temperatures_come_in_kelvin(read, heading, values, keys):
    same(read(table(values, DAYS, f"date,{heading}"), **keys), DAILY + 273.15)


@pytest.mark.parametrize(
    ("quantity", "heading", "values", "keys", "words"),
    [
        ("temperature", "temp", DAILY, {}, "has no unit"),
        ("temperature", "temp (C)", DAILY, {"unit": "degF"}, "units degC and degF"),
        ("temperature", "temp (C)", DAILY, {"unit": "R"}, r"temperature.unit: .* not known"),
        ("temperature", "temp (C)", DAILY * 1.8 + 32, {}, "as few climates are"),
        ("temperature", "temp (F)", DAILY, {}, "as few climates are"),
        ("temperature", "temp (K)", DAILY, {}, "not from -70"),
        ("temperature", "temp 1 (C),temp 2 (C)", ["4,5"] * 365, {}, "may each be the temperature"),
        ("temperature", "temp (C)", DAILY, {"column": "air"}, 'no heading "air"'),
        ("temperature", "temp (C)", DAILY, {"colum": "air"}, 'did you mean "column"'),
        ("humidity", "RH (%)", [0.8] * 365, {}, "fractions where per cent"),
        ("humidity", "RH", [0.8] * 100 + [80] * 265, {}, "fractions where per cent"),
        ("humidity", "humidity", [8.5] * 365, {}, "never reaches 35 %"),
        ("humidity", "T (C),dew point (C)", ["5,12"] * 365, {}, "well above the temperature"),
        ("humidity", "C (%),cloud (%)", ["80,50"] * 365, {"column": "C"}, "names 2 columns"),
        ("humidity", "TP (°F)", [50] * 365, {"column": "TP"}, "is in degrees"),
        ("rain", "rain (0.001 in)", [1] * 365, {}, "in parts of its unit"),
        ("rain", "rain", [1] * 365, {}, "has no unit"),
        ("rain", "rain (mm)", [0] * 365, {}, "holds no rain"),
        ("rain", "rain (mm)", [1] * 355 + [""] * 10, {}, "3 % of the rain is missing"),
    ],
)
def test_a_doubtful_column_is_refused(read, quantity, heading, values, keys, words):
    with pytest.raises(InputError, match=words):
        read(table(values, DAYS, f"date,{heading}"), quantity, **keys)


def test_rain_summed_through_the_year_is_read_as_its_increments(read):
    daily = read(table([2.1] * 365, DAYS, "date,rain (mm)"), "rain")
    summed = read(table(np.arange(1, 366) * 2.1, DAYS, "date,rain (mm)"), "rain")
    assert summed.values == pytest.approx(daily.values) and "running total" in said(summed)


def test_humidity_in_per_cent_or_as_a_fraction(read):
    same(read(table(PERCENT, heading="date,RH"), "humidity"), PERCENT / 100)
    same(read(table(PERCENT / 100, heading="date,humidity"), "humidity"), PERCENT / 100)
    over = read(table(holed(PERCENT, 3, 104), heading="date,RH (%)"), "humidity")
    assert over.values[3] == 1 and "1 humidities above 100 %" in said(over)


def test_humidity_from_the_dew_point(read):
    weather = read(table(["68,50,"] * 365, DAYS, "date,temp (F),dew point (F),RH (%)"), "humidity")
    # Steam tables: water boils at 1228.2 Pa at 10 °C, and at 2339.3 Pa at 20 °C.
    same(weather, np.full(365, 1228.2 / 2339.3), 1e-3)


@pytest.mark.parametrize(
    ("heading", "values"),
    [
        ("Precipitation in mm", RAIN),
        ("rain (in)", RAIN / 25.4),
        ("rain rate (mm/day)", RAIN * 24),
        ("rain (mm h-1)", RAIN),
        ("rain (kg/m2)", RAIN),
        ("rain (in)", holed(holed(RAIN / 25.4, 10, 9.99), 11, "T")),
        ("rain (mm)", holed(RAIN, [10, 20, 30], [99.9, -9900, 999])),
    ],
)
@pytest.mark.slow
def test_rain_is_a_rate_and_dry_hours_are_exactly_dry(read, heading, values):
    weather = read(table(values, heading=f"date,{heading}"), "rain")
    same(weather, RAIN / 3.6e6, 1e-18)
    assert ((weather.values > 0) == (RAIN > 0)).all()


def test_rain_by_the_half_hour_and_by_the_day(read):
    halves = [time + n * HOUR / 2 for time in HOURS for n in range(2)]
    finer = read(table(np.outer(RAIN, [0.25, 0.75]).ravel(), halves, "date,rain (mm)"), "rain")
    same(finer, RAIN / 3.6e6, 1e-18)
    totals = RAIN.reshape(365, 24).sum(axis=1)
    daily = read(table(totals, DAYS, "date,rain (mm)"), "rain")
    same(daily, totals / 1000 / 86400, 1e-18)
    assert "overstates the time of wetness" in said(daily)
    with pytest.raises(InputError, match="on which days it rained"):
        read(table(MONTHLY, MONTHS, "date,rain (mm)"), "rain")


def test_several_years_of_rain_are_all_kept(read):
    days = [START + n * DAY for n in range(3 * 365)]
    rain = np.concatenate([3.0 * (np.arange(365) % every == 0) for every in (2, 9, 4)])
    same(read(table(rain, days, "date,rain (mm)"), "rain"), rain / 1000 / 86400, 1e-18)


# How the file was saved


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_european_export_with_titles_units_and_a_footer(read, encoding):
    rows = [f"{d:%d.%m.%Y};{str(v).replace('.', ',')}" for d, v in zip(DAYS, DAILY, strict=True)]
    head = ["Station;Temperatur Süd", "Höhe;12", "", "Datum;Temperatur", ";°C"]
    weather = read([*head, *rows[:99], head[3], *rows[99:], "Mittel;7,1"], encoding=encoding)
    same(weather, DAILY + 273.15)
    assert "row 372 is taken as a remark" in said(weather)


def test_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Simulated weather"])
    for name, shift in (("Quay", 0), ("Inland", 2)):
        sheet = book.create_sheet(name)
        sheet.append(["Date", "Time", "Temperature (°C)", "Humidity"])
        for day, celsius in zip(DAYS, DAILY, strict=True):
            for time in (dt.time(12), DAY):
                sheet.append([day, time, celsius + shift, 0.8])
                sheet.cell(sheet.max_row, 4).number_format = "0%"
    book.save(path := tmp_path / "w.xlsx")
    same(_weather(path, sheet="Inland"), np.repeat(DAILY + 275.15, 24))
    same(_weather(path, "humidity", sheet="Quay"), np.full(8760, 0.8))
    with pytest.raises(InputError, match='each hold a table; name one in the case, like sheet = "'):
        _weather(path)


def _epw_with(line, column, text):
    lines = epw_lines()
    fields = lines[line - 1].split(",")
    fields[column] = text
    lines[line - 1] = ",".join(fields)
    return lines


@pytest.mark.slow
def test_epw(read):
    same(read(epw_lines()), KELVIN)
    same(read(epw_lines(), "humidity"), PERCENT / 100)
    same(read(_epw_with(40, 33, "999"), "rain"), RAIN / 3.6e6, 1e-18)
    assert "several hours" in said(read(_epw_with(3, 34, "6"), "rain"))
    same(read(_epw_with(40, 6, "99.9")), holed(KELVIN, 37, (KELVIN[36] + KELVIN[38]) / 2))
    same(read(_epw_with(40, 4, "60")), KELVIN)
    same(read(epw_lines(366)), np.delete(simulated_weather(366)[0], range(1416, 1440)) + 273.15)


def test_epw_saved_again_by_a_spreadsheet(read):
    lines = [line.replace(",", ";").replace(".", ",") + ";;" for line in epw_lines()]
    lines[1] = '"DATA PERIODS";1;1;Data;Sunday;01. Jan;31. Dez;;;'
    same(read(lines), KELVIN)


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        (lambda: _epw_with(40, 6, "4,5"), "row 40: has 36 fields"),
        (lambda: _epw_with(40, 1, "13"), "row 40.* not a date"),
        (lambda: _epw_with(40, 3, "26"), "row 40.* not a time of day"),
        (lambda: epw_lines()[2:], "DATA PERIODS"),
        (lambda: epw_lines()[:2], "cut short"),
    ],
)
@pytest.mark.slow
def test_a_faulty_epw_is_refused(read, lines, words):
    with pytest.raises(InputError, match=words):
        read(lines())


# In a case


def test_a_case_is_known_by_what_its_file_holds_and_warns_of_its_gaps(tmp_path):
    def made(name, values):
        (tmp_path / name).write_text("\n".join(table(values, DAYS)))
        return _with(tmp_path / name)

    first, moved = made("a.csv", DAILY), made("b.csv", DAILY)
    edited = made("a.csv", holed(DAILY, 100, "NA"))
    assert first == moved and first._digest == moved._digest
    assert first != edited and first._digest != edited._digest
    assert any("1 gaps in the temperature" in each for each in remarks(edited))


@pytest.mark.slow
def test_real_files_give_what_their_fields_hold():
    for name, skip, celsius, percent in (
        ("new-york-jfk.epw", 8, 6, 8),
        ("sand-point-tmy3.csv", 2, 31, 37),
    ):
        path = shared_data(name)
        rows = list(csv.reader(path.read_text().splitlines()))[skip:]
        same(_weather(path), [float(row[celsius]) + 273.15 for row in rows])
        same(measured := _weather(path, "humidity"), [float(row[percent]) / 100 for row in rows])
        derived = _weather(path, "humidity", column="dew point")
        assert np.abs(derived.values - measured.values).mean() < 0.02
    with pytest.raises(InputError, match="91 % of the rain is missing"):
        _weather(path, "rain")
