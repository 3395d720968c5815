"""Measured rounds and messages of distributed TTC, against Zheng and Garg's bounds.

Run: python runs/protocol_costs.py docs/images/protocols.png
"""

import sys
import tomllib
from pathlib import Path

import pandas as pd

import abm

SPEC = tomllib.loads((Path(__file__).parent / "sweeps" / "protocols.toml").read_text())


def one_long_cycle(n):
    return abm.Market({a: [(a + 1) % n] for a in range(n)}, endowment={a: a for a in range(n)})


def costs(spec):
    swept = abm.sweep(**spec).drop(columns="phi")
    swept["culture"] = swept["culture"].map({"ic": "random lists", "mallows": "identical lists"})
    cycles = [
        {"culture": "one long cycle", "n": n, "procedure": name}
        | abm.solve(one_long_cycle(n), name, seed).measures
        for n in spec["n"]
        for name in spec["procedures"]
        for seed in range(spec["instances"])
    ]
    return pd.concat([swept, pd.DataFrame(cycles)], ignore_index=True)


if __name__ == "__main__":
    abm.analysis.plot_protocol_costs(costs(SPEC)).savefig(sys.argv[1])
