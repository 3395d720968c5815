"""The docs' examples run, and what the docs name exists."""

import re
import shlex
import shutil
from importlib import import_module

import pytest

import abm
from abm._base._procedure import promises_of
from abm.mechanisms import PROCEDURES
from tests.helpers.commands import command
from tests.helpers.support import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
TEXT = {page.name: page.read_text("utf-8") for page in PAGES}
_SAVED_AS = {"csv": "houses.csv", "toml": "spec.toml"}
_OWN_FILE = "# mine.py\n"


def _printed_by_commands(code):
    printed = ""
    for line in code.splitlines():
        program, *arguments = shlex.split(line, comments=True)
        assert program == "abm"
        output = command(*arguments).output
        assert output
        printed += output
    return printed


def _lines(text):
    return [line.rstrip() for line in text.splitlines()]


@pytest.mark.parametrize(
    "page", [name for name in TEXT if re.search("```(python|sh)\n", TEXT[name])]
)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    """A block marked `output` shows lines that the block before it prints."""
    shutil.copytree(ROOT / "runs", tmp_path / "runs")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    printed = ""
    for language, code in re.findall(r"```(\w+)\n(.*?)```", TEXT[page], re.DOTALL):
        if language in _SAVED_AS:
            (tmp_path / _SAVED_AS[language]).write_text(code)
        elif language == "python":
            if code.startswith(_OWN_FILE):
                (tmp_path / "mine.py").write_text(code)
            exec(compile(code, page, "exec"), names)
            printed = capsys.readouterr().out
        elif language == "sh":
            printed = _printed_by_commands(code)
        elif language == "output":
            for line in _lines(code):
                assert line in _lines(printed), printed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, _, anchor in (
        link.partition("#") for link in re.findall(r"\]\((.+?)\)", TEXT[page.name])
    ):
        assert (page.parent / target).exists()
        if anchor:
            headings = re.findall(
                "^#+ (.*)", TEXT[target.rpartition("/")[2] or page.name], re.MULTILINE
            )
            slugs = [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
            assert anchor in slugs


def test_the_table_of_procedures_is_current():
    for row in PROCEDURES.values():
        needs = ", ".join(row.needs) or "any market"
        assert (
            f"| `{row.name}` | {row.summary} | {needs} | {promises_of(row)} |"
            in TEXT["procedures.md"]
        )


def test_the_papers_map_names_real_functions_and_tests():
    tests = "".join(path.read_text("utf-8") for path in (ROOT / "tests").rglob("test_*.py"))
    for name in re.findall(r"`(test_\w+)`", TEXT["papers.md"]):
        assert f"def {name}(" in tests
    assert set(re.findall(r'`"(.+?)"`', TEXT["papers.md"])) <= set(PROCEDURES)
    named = set(re.findall(r"`((?!test_)[a-z]+_\w+)`", TEXT["papers.md"]))
    assert named - {"max_steps"} <= set(abm.theory.__all__)


@pytest.mark.parametrize(
    "package",
    ["abm", *(f"abm.{name}" for name in ("agents", "models", "mechanisms", "analysis", "theory"))],
)
def test_every_public_name_is_documented(package):
    module, manual = import_module(package), TEXT["api.md"] + TEXT["papers.md"]
    for name in module.__all__:
        assert getattr(module, name), name
        assert re.search(rf"[`.]{name}\b", manual), name
