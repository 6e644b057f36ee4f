import re
from pathlib import Path


def test_the_example_in_the_manual_prints_what_the_manual_says(capsys):
    page = (Path(__file__).parents[2] / "docs" / "model.md").read_text(encoding="utf-8")
    code, printed = re.search(r"```python\n(.*?)```\s+```text\n(.*?)```", page, re.DOTALL).groups()
    exec(code, {})
    assert capsys.readouterr().out == printed
