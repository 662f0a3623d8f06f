"""Run the examples in the README and the manual, page by page, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

from spstarch.cli import main

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
BLOCK = re.compile(r"^```(python|console|text)\n(.*?)^```$", re.DOTALL | re.MULTILINE)


def blocks(page):
    return BLOCK.findall(page.read_text("utf-8"))


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p)], ids=lambda p: p.name)
def test_examples_run_and_print_what_is_shown(page, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names, printed = {}, None
    for language, text in blocks(page):
        if language == "python":
            capsys.readouterr()
            exec(compile(text, page.name, "exec"), names)
            printed = capsys.readouterr().out.split()
        elif language == "console":
            for line in re.findall(
                r"^\$ spstarch (.*)", text.replace("\\\n", " "), re.M
            ):
                assert main(shlex.split(line)) == 0
        elif printed:
            # A text block after Python that printed is its output; "..." marks a cut.
            for part in text.split("...\n"):
                assert " ".join(part.split()) in " ".join(printed)
            printed = None
