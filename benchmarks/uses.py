"""Whole uses: the study, reading a large file, a first run, and a step of the page."""

import os
import resource
import statistics
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path

import abm
from benchmarks import markets
from benchmarks.measure import agree, peak_megabytes, row, seconds, timed

HEADINGS = ("use", "time", "target", "peak MB")


def _command(*arguments, **environment):
    command = [sys.executable, "-m", "abm", *arguments]
    return timed(
        partial(
            subprocess.run, command, check=True, capture_output=True, env=os.environ | environment
        )
    )[1]


def study():
    with tempfile.TemporaryDirectory() as folder:
        _command("reproduce", "--out", f"{folder}/warm", "--instances", "2")
        took = _command("reproduce", "--out", f"{folder}/study")
        agree(len(abm.load_results(f"{folder}/study")), 1_180_000)
    memory = f"{peak_megabytes(resource.RUSAGE_CHILDREN):.0f}"
    row("`abm reproduce`: 1,180,000 runs and the report", seconds(took), "120 s, 1 GB", memory)


def reading():
    abm.read_market(Path(__file__).parent.parent / "runs" / "markets" / "rooms.csv")
    with tempfile.TemporaryDirectory() as folder:
        for n in (100_000, 1_000_000):
            path = Path(folder) / "bids.csv"
            with path.open("w") as file:
                print("agent", *(f"choice {k}" for k in range(1, 11)), sep=",", file=file)
                for agent, order in enumerate(markets.random_choices(n, n // 10)):
                    print(
                        f"student {agent}",
                        *(f"room {h}" for h in order.tolist()),
                        sep=",",
                        file=file,
                    )
            market, took = timed(partial(abm.read_market, path))
            agree(len(market.agents), n)
            row(
                f"Reading {n:,} rows of 10 choices",
                seconds(took),
                "linear growth",
                f"{peak_megabytes():.0f}",
            )


def first_run():
    with tempfile.TemporaryDirectory() as cache:
        took = _command("run", "-n", "8", NUMBA_CACHE_DIR=cache)
    row(
        "The first `abm run`, which compiles",
        seconds(took),
        "",
        f"{peak_megabytes(resource.RUSAGE_CHILDREN):.0f}",
    )


_CLICK_TO_PICTURE = """() => new Promise(done => {
    const picture = () => document.querySelector('.abm-market').innerHTML;
    const before = picture(), began = performance.now();
    document.querySelector('.abm-step').click();
    const look = () => picture() === before ? requestAnimationFrame(look)
        : requestAnimationFrame(() => done(performance.now() - began));
    look();
})"""


def page():
    from tests.browser import browser, chromium, opened, served

    if not chromium():
        row("A step of the page: needs Chromium", "", "200 ms", "")
        return
    with served("-n", "60", "--seed", "1") as address, browser() as window:
        tab = opened(window, address)
        times = [tab.evaluate(_CLICK_TO_PICTURE) / 1000 for _ in range(31)][1:]
    took = f"{seconds(statistics.median(times))} (slowest {seconds(max(times))})"
    row("A step of the page at 60 agents, click to picture, median of 30", took, "200 ms", "")


CASES = (study, reading, first_run, page)
