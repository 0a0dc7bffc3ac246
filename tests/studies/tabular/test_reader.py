"""Tables as people save them give the clean table's values, or a message that says what to do."""

import datetime
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearplan.studies import InputError, TableOptions
from wearplan.studies.tabular.columns import Column
from wearplan.studies.tabular.reading import read_table

COLUMNS = (
    Column("name", ("label",), ("id",)),
    Column("time", ("age",), holds="numbers"),
    Column("cost", holds="numbers"),
    Column("start", holds="dates"),
    Column("stop", holds="dates"),
)
CLEAN = "name,time,cost\nPompe é,1234.5,3\nvalve,0.25,12000\n"
VALUES = {"name": ["Pompe é", "valve"], "time": [1234.5, 0.25], "cost": [3, 12000]}


def values_of(source, **options):
    sheet = read_table(source, COLUMNS, TableOptions(**options))
    readers = {"text": sheet.texts, "numbers": sheet.numbers, "dates": sheet.dates}
    values = {one.role: list(readers[one.holds](one.role)) for one in COLUMNS if one.role in sheet}
    sheet.check()
    return values, " ".join(sheet.notes)


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        (tmp_path / "t.csv").write_bytes(content if isinstance(content, bytes) else content.encode())
        return values_of(tmp_path / "t.csv", **options)

    return read


def refusal(read, content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return str(caught.value)


@pytest.mark.parametrize(
    "content",
    [
        *(
            CLEAN.encode(name)
            for name in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252")
        ),
        *(CLEAN.replace("\n", end) for end in ("\r\n", "\r", "\n\n", "\n , ,\n", ",\n")),
        *(CLEAN.replace(",", separator) for separator in (";", "\t", "|", " , ")),
        CLEAN.replace("é", "e\u0301\0"),
        CLEAN.replace("Pompe ", "Pompe\xa0").rstrip(),
        f"```csv\n{CLEAN}```\n",
        "sep=;\n" + CLEAN.replace(",", ";"),
        " LABEL ,Age (h),COST\n" + CLEAN.partition("\n")[2],
        "Pumps, site 4\nTime:,12:00\n\n" + CLEAN,
        '"name" , "time","cost"\n"Pompe é" , "1,234.5",3\nvalve,2.5E-1,"12,000.00"\n',
        "name;time;cost\nPompe é;1234,5;3\nvalve;0,25;12000\n",
        "name;time;cost\nPompe é;1.234,5;3 €\nvalve;0,25;12.000 €\n",
        "name;time;cost\nPompe é;1\u202f234,5;3\nvalve;,25;12 000\n",
        "name;time;cost\nPompe é;1'234.5;３\nvalve;0.25;12’000\n",
        "name,time,cost\nPompe é,1234.5,3\nname,time,cost\nvalve,0.25,12000\n",
    ],
)
def test_saved_in_any_way(read, content):
    assert read(content)[0] == VALUES


def test_a_clean_file_has_no_notes_and_every_assumption_has_one(read):
    assert read(CLEAN)[1] == ""
    assert "row 1: left out as a title ('Pumps')" in read("Pumps\n" + CLEAN)[1]
    assert read("Pumps\n" + CLEAN, header_row=2)[1] == ""
    assert 'table={"encoding": "cp1252"}' in read(CLEAN.encode("cp1252"))[1]
    assert "columns not used: 'site'" in read("time,site\n1,a\n")[1]
    assert read("time,site\n1,a\n", ignore=["Site"])[1] == ""
    values, notes = read("time;cost\n1,5;1.234\n")
    assert values["cost"] == [1234]
    assert "'1.234' is read with the decimal mark of '1,5' (row 2, column 'time')" in notes


@pytest.mark.parametrize(
    ("content", "message", "option", "expected"),
    [
        ('time\n7\n"1,234"\n', "row 3, column 'time': '1,234' could", {"decimal": ","}, [7, 1.234]),
        ("time;cost\n1,234;2\n", 'table={"decimal": "."}', {"decimal": "."}, [1234]),
        ("time;name\n1.234;1.5\n", "row 2, column 'time'", {"decimal": ","}, [1234]),
        ("time,age\n1,2\n", 'table={"columns": {"time": "time"}}', {"columns": {"time": "age"}}, [2]),
        ("time\nh\n2\n", 'table={"skip_rows": [2]}', {"skip_rows": [2]}, [2]),
        ("name,time\na,2\nTotal,2\n", "row 3: 'Total' marks a summary", {"skip_rows": [3]}, [2]),
        ("time,cost\n1,2\n1,234,2\n", "row 3: has 3 cells under 2", {"skip_rows": [3]}, [1]),
    ],
)
def test_an_option_settles_what_is_refused(read, content, message, option, expected):
    assert message in refusal(read, content)
    assert read(content, **option)[0]["time"] == expected


@pytest.mark.parametrize(
    ("encoding", "name"), [("cp1251", "Насос"), ("cp932", "ポンプ本体"), ("gbk", "水泵轴承")]
)
def test_other_code_pages_are_asked_for_only_when_names_need_them(read, encoding, name):
    content = f"name,time\n{name},2\n".encode(encoding)
    assert 'table={"encoding": ' in refusal(read, content)
    assert read(content, encoding=encoding)[0]["name"] == [name]
    assert read(content, ignore=["name"])[0] == {"time": [2]}


@pytest.mark.parametrize(
    "cell", ["nan", "inf", "1e999", "n/a", "1_000", "12 34", "1.2.3", "10²", "5%", "#N/A", ""]
)
def test_what_is_no_number_is_named(read, cell):
    assert "t.csv: row 4, column 'time'" in refusal(read, f"time;cost\n1;1\n\n{cell};1\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("time\n", "no data under"),
        ("1,2\n3,4\n", "not headings"),
        ('name,time\n"a,1\nb,2\n', "line 2: a double quote"),
        ("time;cost\n1,5;1\n2.5;1\n", "another decimal mark than '1,5'"),
        ("start\n13/01/2020\n01/13/2020\n", "use one order throughout"),
        ("start\n2021-02-30\n", "should be a date"),
        ("start\n2020\n", "should be a date"),
        ("time,time\n1,2\n", "2 columns are called 'time'"),
        ("name\nééé\n".encode() + b"\xe9\n", "line 3"),
        (b"\xd0\xcf\x11\xe0", "old or password-protected"),
        (b"PK\x03\x04torn", "not a readable xlsx"),
        ("time\n" + "x\n" * 50, "and in 44 later rows"),
    ],
)
def test_bad_files(read, content, message):
    assert message in refusal(read, content)


@pytest.mark.parametrize(
    "text",
    [
        "2020-04-03",
        "2020/4/3",
        "20200403",
        "3 Apr 2020",
        "April 3rd, 2020",
        "03-Apr-20",
        "43924",
        "2020年4月3日",
    ],
)
def test_dates_that_show_their_order(read, text):
    day = (datetime.date(2020, 4, 3) - datetime.date(1970, 1, 1)).days
    assert read(f"start;time\n{text};1\n")[0]["start"] == [day]


def test_the_order_of_a_date_comes_from_another_date_or_from_the_option(read):
    april, march = (read(f"start\n{text}\n")[0]["start"] for text in ("2020-04-03", "2020-03-04"))
    message = refusal(read, "start\n01/01/2020\n03/04/2020\n")
    assert "row 3, column 'start'" in message
    assert 'table={"date_order": "dmy"} or table={"date_order": "mdy"}' in message
    assert read("start\n03/04/2020\n", date_order="mdy")[0]["start"] == march
    assert read("start,stop\n03.04.2020,25.12.2021\n")[0]["start"] == april
    assert read("start,stop\n3/4/20 6:00 PM,12/25/21\n")[0]["start"] == [march[0] + 0.75]
    assert 'table={"date_order": "ymd"}' in refusal(read, "start\n20-04-13\n")


def test_names_that_differ_by_case_are_one_unless_asked():
    table = {"name": ["Pump", "PUMP.", "valve", "Pump"]}
    sheet = read_table(table, COLUMNS)
    assert sheet.texts("name", grouping=True) == ["Pump", "Pump", "valve", "Pump"]
    assert 'table={"match_case": True}' in sheet.notes[0]
    assert (
        read_table(table, COLUMNS, TableOptions(match_case=True)).texts("name", grouping=True)
        == table["name"]
    )


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


def test_workbooks(tmp_path):
    path, rows = tmp_path / "t.xlsx", [["Pumps"], [], ["Time", "Start"], [1.234, datetime.date(1970, 1, 3)]]
    values, notes = values_of(workbook(path, cover=[["Read me"]], data=[*rows, ["2,5", "1970-01-04"]]))
    assert values == {"time": [1.234, 2.5], "start": [2, 3]}
    assert "only 'data' is read" in notes
    assert 'table={"sheet": "one"}' in refusal(values_of, workbook(path, one=rows, two=rows))
    assert values_of(path, sheet="TWO")[0]["time"] == [1.234]
    assert "row 5, column 'Time': has '=A4*2'" in refusal(values_of, workbook(path, one=[*rows, ["=A4*2"]]))


def test_a_formula_gives_its_stored_result_and_a_wrong_size_loses_no_row(tmp_path):
    plain = workbook(tmp_path / "plain.xlsx", one=[["time"], [3], ["=A2*2"]])
    with zipfile.ZipFile(plain) as source, zipfile.ZipFile(tmp_path / "t.xlsx", "w") as target:
        for name in source.namelist():
            content = source.read(name).replace(b"<v />", b"<v>6</v>").replace(b"<v></v>", b"<v>6</v>")
            target.writestr(name, content.replace(b'ref="A1:A3"', b'ref="A1:A2"'))
    assert values_of(tmp_path / "t.xlsx")[0] == {"time": [3, 6]}


def test_data_frames():
    assert values_of(pd.DataFrame(VALUES).set_index("name"))[0] == VALUES
    frame = pd.DataFrame({"time": [1.234, np.nan], "start": pd.to_datetime(["1970-01-02", "1970-01-03"])})
    assert "row 2, column 'time': is empty" in refusal(values_of, frame)
    assert values_of(frame, skip_rows=[2])[0] == {"time": [1.234], "start": [1]}


@given(
    st.lists(st.decimals(-(10**7), 10**7, places=3), min_size=1, max_size=5),
    st.sampled_from([".", ",", ",.", ".,", " ,", "'."]),
)
def test_numbers_are_read_right_or_refused(numbers, marks):
    style = str.maketrans({",": marks[:-1], ".": marks[-1]})
    table = {"time": [f"{number:,}".translate(style) for number in numbers]}
    expected = {"time": list(map(float, numbers))}
    assert values_of(table, decimal=marks[-1])[0] == expected
    try:
        assert values_of(table)[0] == expected
    except InputError as error:
        assert 'table={"decimal": ' in str(error)
