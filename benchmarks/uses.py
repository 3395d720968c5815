"""Whole uses: the study, sweeps, and a first run."""

import os
import resource
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import abm
from benchmarks import markets
from benchmarks.measure import agree, peak_megabytes, race, row, seconds, timed

HEADINGS = ("use", "time", "peak MB")


def _command(*arguments, **environment):
    command = [sys.executable, "-m", "abm", *arguments]
    return timed(
        partial(
            subprocess.run, command, check=True, capture_output=True, env=os.environ | environment
        )
    )[1]


def study():
    with tempfile.TemporaryDirectory() as folder:
        _command("reproduce", "--out", f"{folder}/warm", "--instances", "200")
        took = _command("reproduce", "--out", f"{folder}/study")
        agree(len(abm.load_results(f"{folder}/study")), 1_180_000)
    memory = f"{peak_megabytes(resource.RUSAGE_CHILDREN):.0f}"
    row("`abm reproduce`: 1,180,000 runs and the report", seconds(took), memory)


def stored_sweep():
    with tempfile.TemporaryDirectory() as folder:
        for instances in (20_000, 400_000):
            spec = Path(folder) / "spec.toml"
            spec.write_text(
                f'n = 10\nprocedures = ["c2-u", "c2-pw", "ttc"]\ninstances = {instances}'
            )
            took = _command("sweep", str(spec), "--out", f"{folder}/{instances}")
            memory = f"{peak_megabytes(resource.RUSAGE_CHILDREN):.0f}"
            row(f"`abm sweep`, n = 10, {3 * instances:,} runs", seconds(took), memory)


def custom_households():
    from abm.agents import Household

    class Stubborn(Household):
        def accepts(self, house):
            return self.label != 0 and super().accepts(house)

    abm.sweep(20, "up-sp", "c2-u", 2, workers=1, household=Stubborn)
    for runs in (1000, 10_000):
        _, took = timed(
            partial(abm.sweep, 20, "up-sp", "c2-u", runs, workers=1, household=Stubborn)
        )
        use = f"A sweep with a custom household, n = 20, {runs:,} runs"
        row(use, seconds(took), f"{peak_megabytes():.0f}")


def hpo_with_vacancies():
    endowment = [agent % 20 if agent < 2500 else -1 for agent in range(10_000)]
    market = abm.Market.from_array(markets.random_choices(10_000, 20), endowment, capacities=500)
    _, (took,) = race(partial(abm.solve, market, "hpo"))
    use = "`hpo`, 2,500 tenants and 7,500 newcomers in 20 houses of 500 seats"
    row(use, seconds(took), f"{peak_megabytes():.0f}")


def first_runs():
    """Each with an empty folder for compiled code."""
    bids = str(Path(__file__).parent.parent / "runs" / "markets" / "bids.csv")
    for words, arguments in (
        ("abm run runs/markets/bids.csv", ("run", bids)),
        ("abm explore -n 5", ("explore", "-n", "5", "--seed", "1")),
        ("abm compare -n 60", ("compare", "-n", "60", "--seed", "1")),
        ("abm run -n 1000", ("run", "-n", "1000", "--seed", "1")),
    ):
        with tempfile.TemporaryDirectory() as cache:
            first, second = (_command(*arguments, NUMBA_CACHE_DIR=cache) for _ in range(2))
        memory = f"{peak_megabytes(resource.RUSAGE_CHILDREN):.0f}"
        row(f"`{words}`, first run; second run", f"{seconds(first)}; {seconds(second)}", memory)


CASES = (study, stored_sweep, custom_households, hpo_with_vacancies, first_runs)
