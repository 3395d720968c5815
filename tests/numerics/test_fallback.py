"""If Numba is missing, or has changed, the work is done all the same and one note says why."""

import os
import subprocess
import sys

import numpy as np
import pytest

import abm
from abm._numerics._kernel import Policy, kernel
from tests.helpers.support import ROOT

PLAIN = "runs as plain Python"
NO_CACHE = "cannot keep compiled code"
MISSING = "import sys; sys.modules['numba'] = None"
# Each is run before the program, and breaks what a later Numba might change.
CHANGES = {
    "a class": "from numba.core import caching; del caching.CompileResultCacheImpl",
    "an option": "from numba.core import cpu; del cpu._options_mixin.no_cfunc_wrapper",
    "a method": "from numba.core import codegen; del codegen.CPUCodegen.magic_tuple",
    "saving": "from numba.core import caching; caching.CompileResultCacheImpl.reduce = None",
    "loading": "from numba.core import caching; caching.CompileResultCacheImpl.rebuild = None",
    "an attribute": (
        "from numba.core import caching, dispatcher\n"
        "def missing(self):\n"
        "    if type(self).__module__.startswith('abm'):\n"
        "        raise AttributeError('_cache')\n"
        "    return caching.NullCache()\n"
        "dispatcher.Dispatcher._cache = property(missing, lambda self, value: None)"
    ),
}
NO_COMPILER = (
    "from numba.core import compiler\n"
    "def fail(*arguments, **keywords): raise RuntimeError('no memory may be executed')\n"
    "compiler.compile_extra = fail"
)
KERNELS = """
import numpy as np
from abm._numerics._kernel import kernel, step_kernel

@step_kernel
def count(calls):
    calls[0] += 1

@kernel
def add(calls, small):
    count(calls)
    return small[0] + small[1]  # uncompiled, this overflows

calls = np.zeros(100_000, np.int64)
print(add(calls, np.full(2, 200, np.uint8)), calls[0])
"""
RUN = "import abm; print(abm.solve(abm.generate(300, seed=1), 'ttc').allocation)"


def run(folder, prelude, program, **variables):
    """The prelude is also run by each worker process."""
    (folder / "sitecustomize.py").write_text(prelude)
    (folder / "program.py").write_text(program)
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join((str(ROOT), str(folder))),
        "PYTHONDONTWRITEBYTECODE": "1",
        "NUMBA_CACHE_DIR": str(folder / "cache"),
        "ABM_COMPILE": "auto",
        **variables,
    }
    command = [sys.executable, "program.py"]
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    notes = [line for line in done.stderr.splitlines() if not line.startswith("Compiling")]
    return done.stdout, notes


@pytest.mark.parametrize(
    ("prelude", "cause", "way"),
    [
        (MISSING, "Numba cannot be imported (ModuleNotFoundError", PLAIN),
        (NO_COMPILER, "no memory may be executed", PLAIN),
        (CHANGES["a class"], "CompileResultCacheImpl", NO_CACHE),
    ],
    ids=["missing", "broken", "changed"],
)
def test_three_hundred_agents_make_the_same_deals(prelude, cause, way, tmp_path):
    printed, (note,) = run(tmp_path, prelude, RUN)
    assert printed == f"{abm.solve(abm.generate(300, seed=1), 'ttc').allocation}\n"
    assert cause in note
    assert way in note


@pytest.mark.parametrize("change", CHANGES)
def test_after_any_change_a_kernel_is_compiled_and_runs_once(change, tmp_path):
    if change == "loading":
        run(tmp_path, "", KERNELS)
    printed, (note,) = run(tmp_path, CHANGES[change], KERNELS)
    assert printed == "400 1\n"
    assert NO_CACHE in note


def test_the_override_is_named_if_it_cannot_be_honoured(tmp_path):
    program = "import abm; abm.solve(abm.generate(3), 'ttc')"
    _, (note,) = run(tmp_path, MISSING, program, ABM_COMPILE="always")
    assert "despite ABM_COMPILE=always" in note


@pytest.mark.parametrize(("agents", "mode"), [(3, "auto"), (300, "never")])
def test_work_that_needs_no_numba_says_nothing(agents, mode, tmp_path):
    program = f"import abm; abm.solve(abm.generate({agents}), 'ttc')"
    assert run(tmp_path, MISSING, program, ABM_COMPILE=mode) == ("", [])


@pytest.mark.parametrize("procedure", ["'ttc'", "lambda market: market.endowment"])
def test_sweeps_on_threads_or_in_processes_give_one_note(procedure, tmp_path):
    program = f"""
import abm
for folder in ("first", "second"):
    print(len(abm.sweep([5, 6, 7], "ic", [{procedure}], 2, workers=2, out=folder)))
abm.solve(abm.generate(3), "ttc")
"""
    printed, (note,) = run(tmp_path, MISSING, program, ABM_COMPILE="always")
    assert printed == "6\n6\n"
    assert PLAIN in note


@kernel
def _count_and_fail(calls):
    calls[0] += 1
    raise ValueError("the kernel's own")


def test_an_error_in_a_kernel_is_not_blamed_on_numba(monkeypatch):
    monkeypatch.setattr(Policy, "mode", "always")
    calls = np.zeros(1)
    with pytest.raises(ValueError, match="the kernel's own"):
        _count_and_fail(calls)
    assert calls[0] == 1
    assert Policy.compiler.KEEPS_CODE
