"""CSV that is safe to open in a spreadsheet program."""

import csv
import io
import re
from collections.abc import Iterable, Sequence

# Excel begins a new cell after each separator that it expects, whatever the quoting, if that is not the file's.
_FORMULA = {
    ",": re.compile(r"(^|[;\t\r\n])(?=[\s\"]*[=+\-@])"),
    ";": re.compile(r"(^|[,\t\r\n])(?=[\s\"]*[=+\-@])"),
}


def csv_bytes(rows: Iterable[Sequence[str]], separator: str = ",") -> bytes:
    """With the byte-order mark that Excel needs for UTF-8. An apostrophe keeps a would-be formula text."""
    text, formula = io.StringIO(), _FORMULA[separator]
    csv.writer(text, delimiter=separator).writerows([formula.sub(r"\1'", cell) for cell in row] for row in rows)
    return text.getvalue().encode("utf-8-sig")
