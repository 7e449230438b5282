"""Processor time and peak memory for files at and past their limits, each read in a process of its own.

python -m benchmarks.file_limits
"""

import multiprocessing
import resource
import tempfile
import time
import zipfile
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from datetime import date
from pathlib import Path

import openpyxl

from careride.errors import InputError
from careride.formats.config import load_config
from careride.formats.plan import read_plan
from careride.formats.request_list import MOST_ROWS, read_requests
from careride.formats.table import MOST_PLACES, read_table

EXAMPLE = Path(__file__).parents[1] / "config/careride.toml"
HEADER = "id,lat,lon,practice,appointment\n"
MILLION = 10**6


def rows(count: int, practice: str = "gp1") -> str:
    return HEADER + "".join(f"r{n},50.{n % 10_000:06},6.8,{practice},09:{n % 60:02}\n" for n in range(count))


def sheet(row: str, count: int) -> str:
    header = "".join(f'<c t="inlineStr"><is><t>{title}</t></is></c>' for title in HEADER.strip().split(","))
    namespace = "http://schemas.openxmlformats.org/spreadsheetml/2006/main"
    return f'<worksheet xmlns="{namespace}"><sheetData><row>{header}</row>{row * count}</sheetData></worksheet>'


def table(size: int) -> str:
    return "".join(f"50.{n:06},6,{'1000,' * n}0{',1000' * (size - n - 1)}\n" for n in range(size))


FILES: dict[str, Callable[[], str]] = {
    "one row.csv": lambda: rows(1),
    "most rows.csv": lambda: rows(MOST_ROWS),
    "most rows, all bad.csv": lambda: rows(MOST_ROWS, "nowhere"),
    "too many places.csv": lambda: HEADER + "".join(f"r{n},50.{n:06},6.8,gp1,09:00\n" for n in range(45_000)),
    "too many rows.csv": lambda: rows(10 * MOST_ROWS),
    "too large.csv": lambda: "x" * 100 * MILLION,
    "empty lines.csv": lambda: HEADER + "\n" * 20 * MILLION,
    "empty cells.csv": lambda: HEADER + ("," * 999 + "\n") * 20_000,
    "empty rows.xlsx": lambda: sheet('<row><c r="XFD1"/></row>', MILLION),
    "one endless row.xlsx": lambda: sheet("<row>" + "<c/>" * 9 * MILLION + "</row>", 1),
    "unpacks too large.xlsx": lambda: sheet("<row/>", 20 * MILLION),
    "unknown keys.toml": lambda: "".join(f"key{n} = 1\n" for n in range(75_000)),
    "deep.json": lambda: "[" * MILLION,
    "many short texts.json": lambda: "[" + '"ab",' * (4 * MILLION - 1) + "0]",
    "most places.table": lambda: table(MOST_PLACES),
}


def write(path: Path) -> None:
    if path.suffix != ".xlsx":
        path.write_text(FILES[path.name]())
        return
    openpyxl.Workbook().save(blank := path.with_suffix(".blank"))
    with zipfile.ZipFile(blank) as parts, zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as book:
        for name in parts.namelist():
            book.writestr(name, FILES[path.name]() if name.endswith("sheet1.xml") else parts.read(name))


def read(path: Path) -> str:
    config, start, outcome = load_config(EXAMPLE), time.process_time(), "read"
    try:
        match path.suffix:
            case ".toml":
                load_config(path)
            case ".json":
                read_plan(path, config.zone)
            case ".table":
                read_table(path)
            case _:
                read_requests(path, config, date(2027, 3, 1))
    except InputError as error:
        outcome = str(error).removeprefix(str(path)).lstrip(":, ").splitlines()[0][:70]
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return f"{path.name:25} {time.process_time() - start:5.1f} s {megabytes:5.0f} MB  {outcome}"


if __name__ == "__main__":
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory() as folder, fresh:
        for name in FILES:
            fresh.submit(write, Path(folder, name)).result()
            print(fresh.submit(read, Path(folder, name)).result(), flush=True)
