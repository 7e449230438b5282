import zipfile
from datetime import date, datetime, time, timedelta

import openpyxl
import pytest

from careride.config_sections import ListsConfig
from careride.errors import InputError
from careride.formats.request_list import read_requests

MONDAY = date(2027, 3, 1)
HEADER = ["ID", "Latitude", "Longitude", "Practice", "Appointment", "Wheelchair"]
ROW = [17, 50.21, 6.66, "gp1", time(8, 5), True]


def workbook(folder, hidden=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        sheet.sheet_state = "hidden" if title in hidden else "visible"
        for row in rows:
            sheet.append(row)
    book.save(folder / "list.xlsx")
    return folder / "list.xlsx"


@pytest.fixture
def clean(tmp_path, config):
    (path := tmp_path / "list.csv").write_text("id,lat,lon,practice,appointment,wheelchair\n17,50.21,6.66,gp1,08:05,1")
    return read_requests(path, config, MONDAY)


@pytest.mark.parametrize(
    "appointment",
    [
        time(8, 5),
        time(8, 4, 59, 999_000),
        datetime.combine(MONDAY, time(8, 5)),
        timedelta(minutes=485),
        "8:05 AM",
        8.05,
    ],
)
def test_a_workbook_equals_the_clean_list_however_its_times_are_typed(tmp_path, config, clean, appointment):
    rows = [["Transport"], [], HEADER, [], [*ROW[:4], appointment, True, None, "a note in the margin"]]
    assert read_requests(workbook(tmp_path, Cover=[["Name"]], Trips=rows), config, MONDAY) == clean


def test_a_date_cell_dates_its_row(tmp_path, config, clean):
    path = workbook(tmp_path, Trips=[[*HEADER, "Date"], [*ROW, date(2027, 3, 2)], [*ROW, MONDAY]])
    assert read_requests(path, config, MONDAY) == clean


def test_a_bad_row_is_reported_with_its_row_number(tmp_path, config):
    with pytest.raises(InputError, match=r"line 4: appointment: '0\.25' may be a spreadsheet's number"):
        read_requests(workbook(tmp_path, Trips=[[], HEADER, [], [*ROW[:4], 0.25]]), config, MONDAY)


def test_two_lists_in_a_workbook_are_refused_unless_one_is_hidden(tmp_path, config, clean):
    sheets = {"Old": [HEADER], "New": [HEADER, ROW]}
    assert read_requests(workbook(tmp_path, hidden=["Old"], **sheets), config, MONDAY) == clean
    with pytest.raises(InputError, match="'Old' and 'New' each look like the list"):
        read_requests(workbook(tmp_path, **sheets), config, MONDAY)


def test_a_damaged_workbook_is_refused(tmp_path, config):
    path = workbook(tmp_path, Trips=[HEADER, ROW])
    path.write_bytes(path.read_bytes()[:-100])
    with pytest.raises(InputError, match="is damaged or not an Excel workbook"):
        read_requests(path, config, MONDAY)


def test_the_old_excel_format_is_named(tmp_path, config):
    (path := tmp_path / "list.xls").write_bytes(bytes.fromhex("d0cf11e0a1b11ae1") + bytes(500))
    with pytest.raises(InputError, match=r"is an \.xls file"):
        read_requests(path, config, MONDAY)


def test_a_workbook_that_unpacks_past_the_limit_is_not_opened(tmp_path, config):
    path = workbook(tmp_path, Trips=[HEADER, ROW])
    with zipfile.ZipFile(path, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("xl/media/scan.bmp", bytes(41 << 20))
    with pytest.raises(InputError, match="unpacks to more than the limit of 40 MB"):
        read_requests(path, config, MONDAY)


def test_a_workbook_with_an_endless_row_is_not_opened(tmp_path, config):
    with zipfile.ZipFile(path := tmp_path / "list.xlsx", "w") as archive:
        archive.writestr("xl/worksheets/sheet1.xml", "<row>" + "<c/>" * 300_000)
    with pytest.raises(InputError, match="too many cells in a row"):
        read_requests(path, config, MONDAY)


def test_a_second_list_with_other_columns_is_named_and_can_be_read_too(tmp_path, config):
    path = workbook(tmp_path, Weekly=[HEADER, ROW], Extra=[HEADER[:-1], [18, *ROW[1:-1]]], Staff=[["Name"], ["Ute"]])
    with pytest.raises(InputError, match="'Weekly' and 'Extra' each look like the list"):
        read_requests(path, config, MONDAY)
    notices, both = [], config.replace(lists=ListsConfig(sheets=["Weekly", "Extra"]))
    assert [request.id for request in read_requests(path, both, MONDAY, notice=notices.append)] == ["17", "18"]
    assert notices == [f"{path}: sheets that are not read: 'Staff'"]


def test_a_cancellation_in_the_margin_is_not_passed_over(tmp_path, config):
    with pytest.raises(InputError, match="column 8 is not used, but its values look like a status"):
        read_requests(workbook(tmp_path, Trips=[HEADER, [*ROW, None, "cancelled"]]), config, MONDAY)
