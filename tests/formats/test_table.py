from pathlib import Path

import numpy as np
import pytest

from careride.errors import InputError
from careride.formats.table import parse_table

PATH = Path("table.csv")


@pytest.mark.parametrize(
    "text",
    [
        "50.2,6.65,0,1141.5\n50.22,6.725,null,0\n",
        "\n50.2, 6.65, 0, 1141.5,\n\n50.22, 6.725, , 0,\n",
        "sep=;\n50,2;6,65;0;1.141,5\n50,22;6,725;;0\n;;;",
        '50.2\t6.65\t0\t1,141.5\n"50.22"\t6.725\tinf\t0',
    ],
)
def test_a_table_is_read_however_it_was_saved(text):
    places, seconds = parse_table(text, PATH)
    assert places == [(50.2, 6.65), (50.22, 6.725)]
    np.testing.assert_array_equal(seconds, [[0, 1141.5], [np.nan, 0]])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("\n", "is empty"),
        ("50,6,0,5\n\n51,6,5", "line 3: has 3 values, but a table of 2 rows needs"),
        ("50,6,0,far\n51,6,5,0", "line 1: column 4: 'far' is not a number"),
        ("50,6,0,-1\n51,6,5,0", "line 1: column 4: '-1' is not a drive"),
        ("95,6,0", "not a latitude and a longitude"),
        ("51,6,5,0\n50,6,0,5", "are the rows in order"),
        ("50,6\n" * 5001, "limit of 5,000 places"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_table_is_refused_with_line_and_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        parse_table(text, PATH)
