"""Tables as spreadsheets save them."""

import io
from datetime import datetime, time, timedelta
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from openpyxl import Workbook
from pytest import approx

from roadwave.network.files.headings import Headings
from roadwave.network.files.sheets import read_sheet
from roadwave.network.scenario import load

HEADER = ["ID", "From", "To", "Length (km)", "lanes", "Notes"]
ROAD = "roads: [{id: a, from: A, to: B, length: 1 km}]\n"
SHEET = "xl/worksheets/sheet1.xml"


def workbook(merge=None, **sheets):
    """A cell is a value, or a value and its number format."""
    book = Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for line, row in enumerate(rows, 1):
            for column, cell in enumerate(row, 1):
                value, style = cell if isinstance(cell, tuple) else (cell, None)
                written = sheet.cell(line, column, value)
                written.number_format = style or written.number_format
    if merge:
        sheet.merge_cells(merge)
    book.save(file := io.BytesIO())
    return file.getvalue()


def edited(data, part, old, new):
    with ZipFile(io.BytesIO(data)) as source, ZipFile(file := io.BytesIO(), "w") as target:
        assert old in source.read(part)
        for name in source.namelist():
            content = source.read(name)
            target.writestr(name, content.replace(old, new) if name == part else content)
    return file.getvalue()


@pytest.fixture
def roads(write):
    def roads(content, name="net.xlsx"):
        write(content, name.partition("#")[0])
        return write(f"duration: 1 h\nroads: {name}")

    return roads


@pytest.fixture
def demand(write):
    def demand(content):
        write(content, "table")
        return write(f"start: 2025-02-01 06:00\nduration: 20 h\n{ROAD}demand: table")

    return demand


def test_each_table_finds_its_sheet(write):
    data = workbook(
        About=[["Survey"]],
        Links=[["Roads"], [], HEADER, [(7, "000"), 1, 2.0, 1.234, 2, "#N/A"], ["Total", "", "", 1]],
        Places=[["id", "x", "y", "through"], [1, 0, 1.5, False]],
        Shares=[["from", "to", "Share %"], ["007", "leave", (1, "0%")]],
        Early=[["road", "flow"], ["007", 900]],
        Late=[["road", "flow"], ["007", 1800]],
    )
    write(data, "net.xlsx")
    tables = "".join(f"{key}: net.xlsx\n" for key in ("nodes", "roads", "turns", "demand"))
    scenario = load(path := write(f"duration: 1 h\n{tables}"))
    [road], [node] = scenario.roads, scenario.nodes
    assert (road.id, road.source, road.target, road.length) == ("007", "1", "2", 1234)
    assert (node.id, node.y, node.through) == ("1", 1.5, False)
    assert scenario.shares() == {"007": {"leave": ([0], [1])}}
    assert scenario.inflows()["007"].values == [0.25]
    assert load(path, {"demand": "net.xlsx#late"}).inflows()["007"].values == [0.5]


@pytest.mark.parametrize(
    "times",
    [
        (time(6), time(6, 29, 59, 999_000), timedelta(days=1)),
        ((0.25, "h:mm AM/PM"), (6.5 / 24, "h:mm"), (1, "h:mm")),
        (datetime(2025, 2, 1, 6), datetime(2025, 2, 1, 6, 30), datetime(2025, 2, 2)),
        (timedelta(0), (30 / 1440, "mm:ss"), timedelta(hours=18)),
        ("1-Feb-2025 6:00", "February 1, 2025 6:30 AM", "2 feb 2025"),
        ("6 AM", "6:30\u202fa.m.", "24:00"),
        ("01/02/2025 6:00", "1/2/2025 6:30 AM", "01/02/2025 24:00", "13/02/2025"),
        ("02/01/2025 6:00", "2/1/2025 6:30", "2/2/2025", "2/13/2025"),
    ],
)
def test_times(demand, times):
    rows = [["a", *pair] for pair in zip(times, (3600, 1800, 0, 0), strict=False)]
    scenario = load(demand(workbook(Flows=[["road", "time", "flow"], *rows])))
    assert scenario.inflows()["a"] == ([0, 1800, 18 * 3600], [1, 0.5, 0])


@pytest.mark.parametrize(
    ("dates", "cause"),
    [(["01/02/2025"], "2025-02-01 or 2025-01-02"), (["13/1/2025", "1/14/2025"], "both orders")],
)
def test_unsettled_dates(demand, problems, dates, cause):
    table = "road,time,flow\n" + "".join(f"a,{date},1\n" for date in dates)
    problem = problems(demand(table))[0]
    assert problem.source.endswith("table:2")
    assert cause in problem.cause


def test_midnight_ends_a_day(merge, problems):
    event = {"kind": "closure", "road": "west", "lanes_closed": 1, "days": "sat", "end": "24:00"}
    for start, hours in (("00:00", 24), ("10 pm", 46)):
        scenario = load(merge | {"events": [event | {"start": start}]})
        assert scenario.restrictions[0].active == ([0, hours * 3600, 48 * 3600], [0, 1, 0])
    assert scenario.clock.offset("24:00") == 86400
    assert "only be an end" in problems(merge | {"events": [event | {"start": "24:00"}]})[0].cause
    flow = {"00:00": 0, "12:00": 3600, "24:00": 0}
    assert load(merge, {"demand.west.flow": flow}).inflows()["west"].values == [0, 1] * 3
    assert "same time" in problems(merge, {"demand.west.flow": flow | {"24:00": 5}})[0].cause


def test_merged_cells_and_saved_results(roads):
    data = workbook("E2:E3", Links=[HEADER, ["a", "A", "B", "=1+1", 3], ["b", "B", "C", 1]])
    data = edited(data, SHEET, b"</f><v />", b"</f><v>2</v>")
    assert [(road.length, road.lanes) for road in load(roads(data)).roads] == [(2000, 3), (1000, 3)]


@pytest.mark.parametrize(
    ("lanes", "message"),
    [
        ("=1+1", "cell E2 of sheet 'Links' is a formula with no saved result"),
        ("#DIV/0!", "cell E2 of sheet 'Links' holds the error"),
        (0, "net.xlsx#Links:E2"),
    ],
)
def test_faults_name_sheet_and_cell(roads, problems, lanes, message):
    [problem] = problems(roads(workbook(Links=[HEADER, ["a", "A", "B", 1, lanes]])))
    assert message in f"{problem.source} {problem.cause}"


def test_files_that_are_refused(roads, problems):
    def archive(part, megabytes):
        file = io.BytesIO()
        with ZipFile(file, "w", ZIP_DEFLATED, compresslevel=1) as zip, zip.open(part, "w") as out:
            out.writelines([bytes(10**6)] * megabytes)
        return file.getvalue()

    good = workbook(Links=[HEADER, ["a", "A", "B", 1]])
    entity = edited(good, SHEET, b"<worksheet", b'<!DOCTYPE w [<!ENTITY a "b">]><worksheet')
    for content, name, cause in [
        (good, "net.xlsx#Link", "did you mean 'Links'"),
        (good[:-40], "net.xlsx", "damaged"),
        (entity, "net.xlsx", "damaged"),
        (archive(SHEET, 201), "net.xlsx", "unpacks to more than 200 MB"),
        (archive("content.xml", 0), "net.ods", "save it as .xlsx"),
        (b"\xd0\xcf\x11\xe0", "net.xls", "save it as plain .xlsx"),
        ('id,from,to,length_m,name\na,A,B,1,"x\nb,B,C,1,y', "net.csv", "line 2 is never closed"),
    ]:
        [problem] = problems(roads(content, name))
        assert cause in problem.cause


def test_code_pages(roads, problems):
    def named(name, page):
        return roads(f"id,from,to,length_m,name\na,A,B,1,{name}".encode(page), "net.csv")

    def doubts(name, page):
        return [text for text in load(named(name, page)).warnings if "Windows-1252" in text]

    assert doubts("Münchner Straße", "cp1252") == []
    for name, page in (("Dvořák", "cp1250"), ("Bağdat", "cp1254"), ("\u041c4", "cp1251")):
        [warning] = doubts(name, page)
        assert "net.csv:2" in warning
    for name, page in (("Łódź", "cp1250"), ("Київ", "cp1251"), ("東名高速", "cp932")):
        assert "line 2" in problems(named(name, page))[0].cause


def test_declared_delimiter_notes_and_totals(demand, write):
    table = "sep=;\nroad;flow;Remarks;Total (veh)\na;1800,5;busy, wet;9\n;;checked\nTotal;1800,5"
    assert load(demand(table)).inflows()["a"].values == approx([1800.5 / 3600])
    path = demand("road,flow\ntotal,3600")
    assert load(path, {"roads.a.id": "total"}).inflows()["total"].values == [1]


def test_a_row_of_units_under_the_header(demand):
    path = demand("road,time,flow\n,min,veh/min\na,0,30\na,10,15")
    flow = load(path).inflows()["a"]
    assert (flow.times, flow.values) == (approx([0, 600]), approx([0.5, 0.25]))


def test_other_readers_get_the_same_rows_from_both(write):
    rows = [["Counts"], ["site", "n"], [], ["a", 1.5]]
    for content in (workbook(Counts=rows), "Counts\nsite,n\n\na,1.5"):
        sheet = read_sheet(write(content, "counts"), Headings({"site": None}))
        assert (sheet.header, sheet.rows) == ((2, ["site", "n"]), [(4, ["a", "1.5"])])
