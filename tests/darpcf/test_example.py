import re
from pathlib import Path

import darpcf

PAGE = (Path(__file__).parents[2] / "docs" / "solver.md").read_text(encoding="utf-8")


def test_the_example_in_the_docs_runs(capsys):
    (example,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out.split()[::3] == ["START", "PICKUP", "DROPOFF", "PICKUP", "DROPOFF", "END"]


def test_the_docs_list_every_public_name():
    assert [name for name in darpcf.__all__ if f"`{name}`" not in PAGE] == []
