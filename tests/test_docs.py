"""Run the examples in the README and the manual, page by page, in an empty folder."""

import re
import shlex
from pathlib import Path

import pytest

from spstarch import __version__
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


@pytest.mark.parametrize(
    ("term", "name"),
    [
        ("volatility clustering", "trends.md"),
        ("structural break", "trends.md"),
        ("scan statistic", "where-and-when.md"),
        ("volatility spillover", "spillover.md"),
        ("value at risk", "forecasting.md"),
        ("sampling error", "sales.md"),
    ],
)
def test_a_standard_term_finds_its_page(term, name):
    assert term in " ".join((ROOT / "docs" / name).read_text("utf-8").lower().split())


def test_every_page_that_is_named_exists():
    """Sphinx checks the manual's own links, but not those that lead into it."""
    for path in [*ROOT.glob("*.md"), *ROOT.glob("spstarch/**/*.py")]:
        text = path.read_text("utf-8")
        for name in re.findall(r"docs/[\w/-]+\.(?:md|bib|png)", text):
            assert (ROOT / name).exists(), f"{path} names {name}"


def test_the_citation_has_this_version():
    assert f"\nversion: {__version__}\n" in (ROOT / "CITATION.cff").read_text("utf-8")
