"""Packages keep to the interfaces that they state, and public functions show how to call them."""

import ast
import doctest
import inspect
import re
from importlib import import_module

import pytest

import abm
import abm.agents
from tests.helpers.support import ROOT

SOURCES = sorted((ROOT / "abm").rglob("*.py"))
PUBLIC = ("abm", "abm.agents", "abm.analysis", "abm.mechanisms", "abm.models", "abm.theory")


def imported_by(source):
    """Each of the project's dotted names that the file imports."""
    for node in ast.walk(ast.parse(source.read_text("utf-8"))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("abm."):
            yield from (f"{node.module}.{alias.name}" for alias in node.names)


def crossings():
    """(package, private module) for each import from outside that package."""
    for source in SOURCES:
        for name in imported_by(source):
            folder = ROOT
            for part in name.split("."):
                is_module = (folder / part).is_dir() or (folder / f"{part}.py").exists()
                if is_module and part.startswith("_") and folder not in source.parents:
                    yield folder, part
                folder /= part


def test_other_packages_import_only_what_a_package_names():
    unnamed = {
        f"{package.relative_to(ROOT)}/{module}"
        for package, module in crossings()
        if f"`{module}`" not in (package / "__init__.py").read_text("utf-8")
    }
    assert not unnamed, sorted(unnamed)


def test_no_module_imports_a_private_name():
    for source in SOURCES:
        for name in imported_by(source):
            path = ROOT.joinpath(*name.split("."))
            is_module = path.is_dir() or path.with_suffix(".py").exists()
            assert is_module or not re.match("_[^_]", path.name), (source, name)


def public_functions():
    for package in map(import_module, PUBLIC):
        for name in package.__all__:
            if inspect.isfunction(getattr(package, name)):
                yield getattr(package, name)


def test_public_functions_have_an_example():
    assert [each.__name__ for each in public_functions() if ">>>" not in (each.__doc__ or "")] == []


@pytest.mark.parametrize(
    "source",
    [source for source in SOURCES if ">>>" in source.read_text("utf-8")],
    ids=lambda source: source.relative_to(ROOT).as_posix(),
)
def test_docstring_examples_run(source, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    name = ".".join(source.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")
    assert not doctest.testmod(import_module(name), extraglobs={"abm": abm}).failed


def test_public_functions_say_what_they_return():
    methods = [
        method
        for owner in (abm.Market, abm.Outcome, abm.Verdict, abm.agents.Household)
        for name, method in inspect.getmembers(owner, inspect.isroutine)
        if callable(method) and not name.startswith("_") and method.__module__.startswith("abm.")
    ]
    silent = [
        each.__qualname__
        for each in (*public_functions(), *methods)
        if inspect.signature(each).return_annotation not in (None, "None")
        and "Returns:" not in inspect.getdoc(each)
    ]
    assert silent == []


def test_signatures_fit_a_few_lines_of_help():
    long = [each for each in public_functions() if len(str(inspect.signature(each))) > 6 * 100]
    assert long == []


def test_no_test_module_imports_another():
    for source in (ROOT / "tests").rglob("*.py"):
        assert not re.search(r"(?m)^from tests\S*(\.| import )test_", source.read_text("utf-8")), (
            source
        )


def test_the_architecture_names_files_that_exist():
    page = (ROOT / "docs" / "architecture.md").read_text("utf-8")
    paths = set(re.findall(r"`([\w/]+\.(?:py|md|csv))`", page))
    assert "models/_model.py" in paths
    missing = [
        path for path in paths if not any((at / path).exists() for at in (ROOT, ROOT / "abm"))
    ]
    assert missing == []
