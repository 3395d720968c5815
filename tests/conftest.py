import os
from importlib import import_module

import pytest
from hypothesis import HealthCheck, settings

from abm._numerics import _integer_programs

os.environ.setdefault("MPLBACKEND", "Agg")

# Seeded, so that a failure repeats. No deadline: the first call compiles.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("ABM_EXAMPLES", 100)),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.fixture(params=["_cp_sat", "_highs"])
def solver(request, monkeypatch):
    """Runs a test with each solver of integer programs. Gives the solver's name."""
    if request.param == "_cp_sat":
        pytest.importorskip("ortools")
    module = import_module(f"abm._numerics.{request.param}")
    monkeypatch.setattr(_integer_programs, "_solver", lambda: module)
    return module.NAME
