"""Every way to start the page says why it would stay blank."""

import os
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest

import abm
from abm.app._requirements import check_libraries
from tests.helpers.browser import free_port
from tests.helpers.notebook import outputs_of
from tests.helpers.support import ROOT

REMEDY = 'pip install "ipyvue<3" "ipyvuetify<3"'


def pretend_installed(folder, name, version):
    """With `folder` first on the path, this hides the record of the real one."""
    record = folder / f"{name.replace('-', '_')}-{version}.dist-info"
    record.mkdir()
    (record / "METADATA").write_text(f"Name: {name}\nVersion: {version}\n")


def python(*arguments, folder):
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(folder), str(ROOT)]),
        "SOLARA_TELEMETRY_MIXPANEL_ENABLE": "False",
        "ABM_COMPILE": "auto",  # or the first run would say that it compiles
    }
    command = [sys.executable, *arguments, "--no-open", "--port", str(free_port())]
    return subprocess.run(command, env=environment, capture_output=True, text=True, timeout=180)


@pytest.mark.parametrize("name", ["ipyvue", "ipyvuetify"])
def test_serve_refuses_vue_3_in_one_line(name, tmp_path):
    pretend_installed(tmp_path, name, "3.0.0a1")
    ended = python("-m", "abm", "serve", folder=tmp_path)
    assert ended.returncode == 2
    (line,) = ended.stderr.splitlines()
    assert f"{name} below 3, and this is 3.0.0a1" in line
    assert REMEDY in line


def test_solara_run_refuses_vue_3(tmp_path):
    pretend_installed(tmp_path, "ipyvue", "3.1.1")
    flags = ("--host", "127.0.0.1", "--production", "--no-check-version")
    ended = python("-m", "solara", "run", "abm.app", *flags, folder=tmp_path)
    assert ended.returncode != 0
    assert REMEDY in ended.stdout + ended.stderr


def test_a_notebook_refuses_vue_3(tmp_path):
    pretend_installed(tmp_path, "ipyvue", "3.1.1")
    cell = "import abm, os, sys\nsys.path.insert(0, os.getcwd())\nabm.app.Page()"
    (error,) = outputs_of({"page": cell}, tmp_path)["page"]
    assert REMEDY in error.evalue
    assert "restart the kernel" in error.evalue


def test_a_version_that_is_still_imported_counts(monkeypatch):
    monkeypatch.setitem(sys.modules, "ipyvue", SimpleNamespace(__version__="3.1.1"))
    with pytest.raises(abm.MarketError, match="ipyvue below 3"):
        check_libraries()


def test_the_remedy_has_the_pins_of_the_extra():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert set(REMEDY.split('"')[1::2]) <= set(project["optional-dependencies"]["app"])


def test_the_assets_of_another_solara_get_a_warning(tmp_path, monkeypatch):
    pretend_installed(tmp_path, "solara-assets", "1.0.0")
    monkeypatch.syspath_prepend(tmp_path)
    with pytest.warns(abm.MarketWarning, match="from the internet"):
        check_libraries()


def test_serve_without_the_extra(tmp_path):
    script = "import sys; sys.modules['solara'] = None; from abm.cli import main; main()"
    ended = python("-c", script, "serve", folder=tmp_path)
    assert ended.returncode == 2
    (line,) = ended.stderr.splitlines()
    assert "'.[app]'" in line


def test_a_missing_extra_is_still_a_failed_import(monkeypatch):
    monkeypatch.setitem(sys.modules, "altair", None)
    with pytest.raises(ModuleNotFoundError, match="extra 'app'"):
        check_libraries()
