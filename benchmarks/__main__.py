"""Print the tables of docs/performance.md. Name cases to run only those."""

import multiprocessing
import sys

from benchmarks import (
    barter,
    growth,
    lotteries,
    models,
    optima,
    own_parts,
    page,
    ratios,
    reading,
    rules,
    short_cycles,
    solvers,
    sweeps,
    uses,
)
from benchmarks.measure import row, run_compiled

PARTS = (
    ratios,
    optima,
    solvers,
    rules,
    lotteries,
    growth,
    reading,
    uses,
    models,
    own_parts,
    barter,
    short_cycles,
    sweeps,
    page,
)

if __name__ == "__main__":
    names = {case.__name__ for part in PARTS for case in part.CASES}
    if not names.issuperset(sys.argv[1:]):
        sys.exit(f"The cases are: {', '.join(sorted(names))}")
    failed = []
    for part in PARTS:
        cases = [case for case in part.CASES if case.__name__ in (sys.argv[1:] or names)]
        if cases:
            print()
            row(*part.HEADINGS)
            row(*["---"] * len(part.HEADINGS))
        for case in cases:
            # A process each, so that the peak memory is the case's own.
            process = multiprocessing.get_context("spawn").Process(target=run_compiled, args=[case])
            process.start()
            process.join()
            if process.exitcode:
                failed.append(case.__name__)
    if failed:
        sys.exit(f"These cases failed: {', '.join(failed)}")
