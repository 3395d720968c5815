"""Reading large tables, against the least that reading them row by row can do."""

import csv
import multiprocessing
import tempfile
import time
import zlib
from pathlib import Path

import abm
from benchmarks import markets
from benchmarks.measure import agree, peak_megabytes, row, seconds

HEADINGS = ("file", "CPU time", "peak MB", "row by row", "its peak MB", "speed-up")
_SMALL = Path(__file__).parent.parent / "runs" / "markets" / "rooms.csv"


def _row_by_row(path):
    """The csv module and `Market`, with no sniffing, trimming or checks."""
    with path.open(newline="") as file:
        rows = csv.reader(file)
        if next(rows)[1] == "ranking":
            return abm.Market({name: houses.split(";") for name, houses in rows})
        return abm.Market({name: houses for name, *houses in rows})


def _write(path, n, houses, sign):
    headings = ["ranking"] if sign == ";" else [f"choice {k}" for k in range(1, 11)]
    with path.open("w") as file:
        print("agent", *headings, sep=",", file=file)
        for agent, order in enumerate(markets.random_choices(n, houses)):
            print(f"student {agent},{sign.join(f'room {h}' for h in order.tolist())}", file=file)


def _measured(read, path):
    abm.read_market(_SMALL)
    began = time.process_time()
    market = read(path)
    took, peak = time.process_time() - began, peak_megabytes()
    return took, peak, (market.agents[-1], market.houses, zlib.crc32(market.arrays.lists.house))


def _alone(function, *arguments):
    """In a process of its own, so that the peak memory is its own."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(function, arguments)


def reading():
    cases = ((10**5, 1000, ","), (10**6, 1000, ","), (10**6, 10**5, ","), (10**6, 1000, ";"))
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "bids.csv"
        for n, houses, sign in cases:
            _alone(_write, path, n, houses, sign)
            ours, peak, market = _alone(_measured, abm.read_market, path)
            theirs, their_peak, their_market = _alone(_measured, _row_by_row, path)
            agree(market, their_market)
            file = f"{n:,} rows of 10 choices among {houses:,} houses"
            file += ", in one cell" if sign == ";" else ""
            ratio = f"{theirs / ours:.3g}"
            row(file, seconds(ours), f"{peak:.0f}", seconds(theirs), f"{their_peak:.0f}", ratio)


CASES = (reading,)
