"""Stored rows are reused only if the user's code, and all that it reads, is as it was."""

import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import abm
from abm.experiments._dependencies._fingerprint import dependencies_of
from tests.helpers.stores import contents, parts
from tests.helpers.support import DATA, ROOT
from tests.researcher import base, released, study

PRELUDE = """
import dataclasses, enum, functools, logging, random, re, sys
import networkx as nx, numpy as np, pandas as pd
import abm
from abm.agents import Household
"""
SETTLED = """
class Settled(Household):
    def accepts(self, house):
        return self.rank_of(house) >= self.rank + K
"""
# Each defines `code`, whose behaviour depends on the number that replaces VALUE.
CELLS = {
    "a literal": "class code(Household):\n def accepts(self, house): return house > VALUE",
    "a global": f"K = VALUE\n{SETTLED}\ncode = Settled",
    "a base class": "class A(Household): _gains = [VALUE]\nclass code(A): pass",
    "a closure": "def make(k): return lambda: k\ncode = make(VALUE)",
    "a default": "def code(*, k=VALUE): return k",
    "a helper's helper": "K = VALUE\ndef a(): return [K for _ in 'a']\ndef code(): return a()",
    "recursion": "def code(n): return code(n - 1) if n else VALUE",
    "a cached helper": "@functools.cache\ndef a(): return VALUE\ndef code(): return a()",
    "a decorator": "import contextlib\n@contextlib.contextmanager\ndef code(): yield VALUE",
    "a partial": "code = functools.partial(max, [VALUE])",
    "a partial method": "class code: f = functools.partialmethod(max, VALUE)",
    "a bound method": "class A:\n def f(self): return self.k\na = A(); a.k = VALUE; code = a.f",
    "a property": "class code: k = property(lambda self: VALUE)",
    "a class method": "class code: k = classmethod(lambda cls: VALUE)",
    "an attribute of a function": "def code(): return code.k\ncode.k = VALUE",
    "a dataclass": "@dataclasses.dataclass(slots=True)\nclass A: k: int\ncode = A(VALUE)",
    "an enum": "class A(enum.Enum): K = VALUE\ndef code(): return A.K",
    "a set": "K = {'a', 'b', ('c', VALUE)}\ndef code(x): return x in K or x in {'d', 'e'}",
    "an array": "K = np.zeros((9, 999)).T; K[500, 4] = VALUE\ndef code(): return K",
    "a frame": "K = pd.DataFrame({'a': ['x'], 'b': [VALUE]})\ndef code(): return K",
    "a graph": "K = nx.path_graph(VALUE)\ndef code(): return K.degree(0)",
    "a market": "K = abm.generate(4, seed=VALUE)\ndef code(): return K.house_labels.numbers",
    "a generator's state": "K = np.random.default_rng(VALUE)\ndef code(): return K.random()",
    "a distribution": "from scipy.stats import norm\nK = norm(VALUE)\ndef code(): return K",
    "a pattern": "K = re.compile('VALUE')\ndef code(): return K",
    "a library's constant": "import math\ndef code(): return math.K\nmath = type(math)('m')\n"
    "math.K = VALUE",
    "a log beside it": "from random import random\nlog = logging.getLogger('a')\n"
    "def code(): log.info(random()); print(VALUE, file=sys.stderr); open('a.log', 'a')",
}


def typed(cell, names=None):
    """As in a notebook, where no file has the source."""
    names = {"__name__": "__main__"} if names is None else names
    exec(PRELUDE + cell, names)
    return names


def fingerprint(cell, value):
    found = dependencies_of(typed(cell.replace("VALUE", str(value)))["code"])
    assert not found.doubts
    return found.digest


@pytest.mark.parametrize("cell", CELLS.values(), ids=CELLS)
def test_a_fingerprint_follows_what_the_code_depends_on(cell):
    unrelated = "# a comment\nOTHER = object()\n"
    assert fingerprint(cell, 1) == fingerprint(unrelated + cell, 1) != fingerprint(cell, 5)


@pytest.mark.parametrize("name", ["a cached helper", "a graph", "a market"])
def test_a_run_does_not_change_it(name):
    code = typed(CELLS[name].replace("VALUE", "2"))["code"]
    before = dependencies_of(code)
    code()
    assert dependencies_of(code) == before


def test_it_is_the_same_in_another_process():
    script = f"from {__name__} import *; print(*(fingerprint(c, 1) for c in CELLS.values()))"
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    there = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, env=environment)
    assert there.decode().split() == [fingerprint(cell, 1) for cell in CELLS.values()]


@pytest.mark.parametrize("code", [study.Settled, study.my_measure, study.above_two])
def test_it_follows_a_second_file(code, monkeypatch):
    before = dependencies_of(code)
    monkeypatch.setattr(base, "UNREAD", 1, raising=False)
    assert dependencies_of(code) == before
    monkeypatch.setattr(base, "SLACK", 1)
    assert dependencies_of(code).digest != before.digest


@pytest.mark.parametrize(
    "cell",
    [
        "from pyarrow.parquet import read_table\ndef code(path): return read_table(path)",
        "def code():\n import os\n return os.environ['K']",
        "from os import environ as settings\ndef code(): return settings['K']",
        "def code(): return globals()['K']",
        "def code(): return eval('K')",
        "K = (k for k in range(9))\ndef code(): return next(K)",
    ],
)
def test_what_it_cannot_follow_is_a_doubt(cell):
    (doubt,) = dependencies_of(typed(cell)["code"]).doubts
    assert doubt.startswith("code ")


def test_a_changed_global_is_refused_and_reuse_is_announced(tmp_path, caplog):
    notebook = typed(f"K = 1\n{SETTLED}")
    spec = {"n": 9, "procedures": "c2-u", "instances": 3, "workers": 1, "out": tmp_path}
    first = abm.sweep(**spec, household=notebook["Settled"])
    assert not caplog.text
    before, notebook["K"] = contents(tmp_path), 5
    with pytest.raises(abm.MarketError, match="its household Settled, or a value"):
        abm.sweep(**spec, household=notebook["Settled"])
    assert contents(tmp_path) == before
    again = abm.sweep(**spec, household=typed(f"K = 1\n{SETTLED}")["Settled"])
    pd.testing.assert_frame_equal(again, first)
    assert "WARNING" in caplog.text
    assert "reusing 3 stored runs, of 3" in caplog.text


def test_code_in_doubt_runs_but_is_never_reused(tmp_path, caplog):
    measure = typed("def code(outcome): return eval('1')")["code"]
    frame = abm.sweep(3, instances=1, measures=measure, out=tmp_path)
    assert "cannot be resumed" in caplog.text
    with pytest.raises(abm.MarketError, match=r"not reused.*measure code: code uses eval"):
        abm.sweep(3, instances=1, measures=measure, out=tmp_path)
    pd.testing.assert_frame_equal(abm.load_results(tmp_path), frame)


def test_a_sweep_by_steps_resumes_and_counts_runs(tmp_path):
    spec = {"n": [4, 6], "instances": 3, "steps": True, "workers": 1, "out": tmp_path}
    whole = abm.sweep(**spec)
    parts(tmp_path)[0].unlink()
    with pytest.warns(abm.MarketWarning, match="3 of 6 runs"):
        abm.load_results(tmp_path)
    pd.testing.assert_frame_equal(abm.sweep(**spec), whole)
    with pytest.raises(abm.MarketError, match="its steps is True"):
        abm.sweep(**spec | {"steps": False})


FIRST = {
    "n": [3, 5],
    "cultures": ["up-sp", {"name": "euclidean", "dimensions": 1}],
    "procedures": ["crawler", "ttc-coloring", {"name": "c2-u", "network": "ring"}],
    "instances": 2,
    "workers": 1,
}


def test_a_finished_store_of_format_1_is_reused(tmp_path, caplog):
    out = shutil.copytree(DATA / "format-1", tmp_path / "out")
    frame = abm.sweep(**FIRST, out=out)
    assert "reusing 24 stored runs from abm 0.1.0" in caplog.text
    fresh = abm.sweep(**FIRST)
    pd.testing.assert_frame_equal(frame, fresh)
    assert frame.attrs == fresh.attrs
    for more in ({"measures": "gini"}, {"steps": True}, {"model": "closed"}, {"household": [None]}):
        with pytest.raises(abm.MarketError, match=f"different spec: its {next(iter(more))}"):
            abm.sweep(**FIRST | more, out=out)
    assert contents(out) == contents(DATA / "format-1")


def test_one_that_ran_a_users_code_is_reused_with_a_warning(tmp_path, monkeypatch):
    out = shutil.copytree(DATA / "format-1-own", tmp_path / "out")
    with pytest.warns(abm.MarketWarning) as given:
        frame = abm.sweep(**released.SPEC, out=out)
    by_name, answers = given
    assert "knew Last, Pointing and Choosy only by name" in str(by_name.message)
    assert "If the answers of Choosy depend on more than the two houses" in str(answers.message)
    assert by_name.filename == answers.filename == __file__
    pd.testing.assert_frame_equal(frame, abm.load_results(DATA / "format-1-own"))
    monkeypatch.setattr(released.Choosy, "gain", 3)
    with pytest.raises(abm.MarketError, match="its household"):
        abm.sweep(**released.SPEC, out=out)
    assert contents(out) == contents(DATA / "format-1-own")


def test_an_unfinished_one_opens_but_is_not_continued(tmp_path):
    out = shutil.copytree(DATA / "format-1", tmp_path / "out")
    parts(out)[0].unlink()
    before = contents(out)
    with pytest.raises(abm.MarketError, match=r"begun with abm 0\.1\.0"):
        abm.sweep(**FIRST, out=out)
    with pytest.warns(abm.MarketWarning, match=r"18 of 24 runs.*with abm 0\.1\.0"):
        assert len(abm.load_results(out)) == 18
    assert contents(out) == before
