"""Speed against the alternatives. Each case checks that both sides agree."""

import resource
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

import abm
from benchmarks import markets
from benchmarks.measure import agree, peak_megabytes, race, ratio, timed

HEADINGS = ("work", "time", "against", "its time", "speed-up", "peak MB")
SWAPS = ["c2-rra", "c2-rrp", "c2-u", "c2-pn", "c2-pw"]


def _finished(model):
    model.run_model()
    return model


def sweep():
    from benchmarks.baselines import PlainModel

    ours = partial(abm.sweep, 60, "up-sp", SWAPS, 1000, workers=1)
    frame = ours().query("instance < 20")
    drawn = {seed: abm.generate(60, seed=seed) for seed in frame["seed"].unique().tolist()}

    def plain():
        return [
            _finished(PlainModel(market.preferences, market.endowment, name, seed)).deals
            for seed, market in drawn.items()
            for name in SWAPS
        ]

    (_, deals), (mine, theirs) = race(ours, plain, repeats=10)
    frame = frame.assign(plain=deals)
    fixed = frame["procedure"].isin(["c2-rra", "c2-rrp", "c2-pw"])
    agree(frame["deals"][fixed].tolist(), frame["plain"][fixed].tolist())
    agree(abs(frame["deals"][~fixed].mean() / frame["plain"][~fixed].mean() - 1) < 0.05, True)
    ratio(
        "Five `c2` dynamics and ratios, n = 60, per instance",
        mine / 1000,
        "plain Mesa model",
        theirs / 20,
    )


def two_workers():
    run = partial(abm.sweep, 60, "up-sp", SWAPS, 2000)
    numbers = np.linspace(0, 1, 50_000)

    def busy(threads):
        with ThreadPoolExecutor(threads) as pool:
            list(pool.map(lambda _: [np.tan(numbers) for _ in range(100)] and None, range(16)))

    runs = (partial(run, workers=2), partial(run, workers=1), partial(busy, 2), partial(busy, 1))
    (two, one, *_), times = race(*runs, repeats=15)
    agree(two.equals(one), True)
    ratio("The same on two workers, 2,000 instances", times[0], "one worker", times[1])
    ratio("Control: plain arithmetic on two threads", times[2], "one thread", times[3])


def model():
    from abm.models import HouseMarketModel
    from benchmarks.baselines import PlainModel

    drawn = list(enumerate(abm.generate(60, seed=seed) for seed in range(20)))
    runs, (mine, theirs) = race(
        lambda: [_finished(HouseMarketModel(market=m, procedure="c2-u", seed=s)) for s, m in drawn],
        lambda: [
            _finished(PlainModel(m.preferences, m.endowment, "c2-u", s, True)) for s, m in drawn
        ],
    )
    ours, plain = (
        np.mean([each.datacollector.model_vars["ark"][-1] for each in side]) for side in runs
    )
    agree(abs(ours / plain - 1) < 0.005, True)
    ratio(
        "One `c2-u` run of the Mesa model, n = 60",
        mine / 20,
        "plain model, same data",
        theirs / 20,
    )


def ttc_identical():
    from benchmarks import baselines

    orders, endowment = (
        np.tile(np.arange(3000), (3000, 1)),
        np.random.default_rng(0).permutation(3000),
    )
    market, order = abm.Market.from_array(orders, endowment), list(range(3000))
    lists = [order.copy() for _ in order]
    results, (solving, building, plain) = race(
        lambda: abm.solve(market, "ttc").assignment.tolist(),
        lambda: abm.solve(abm.Market.from_array(orders, endowment), "ttc").assignment.tolist(),
        lambda: baselines.ttc(lists, endowment.tolist()),
        repeats=15,
    )
    agree(results[:2], [results[2]] * 2)
    ratio("`ttc`, 3,000 identical lists", solving, "linear TTC in Python", plain)
    ratio("The same with `from_array`", building, "linear TTC in Python", plain)


def ttc_dictionaries():
    from matching_algorithms import top_trading_cycles

    drawn = abm.generate(1000, "ic", 0)
    agents, houses = [f"a{n}" for n in range(1000)], [f"h{n}" for n in range(1000)]
    lists = {agents[a]: [houses[h] for h in order] for a, order in drawn.preferences.items()}
    owns = {agents[a]: houses[h] for a, h in drawn.endowment.items()}
    schools = {house: {"priorities": [agent], "capacity": 1} for agent, house in owns.items()}
    results, (mine, theirs) = race(
        lambda: abm.solve(abm.Market(lists, owns), "ttc").allocation,
        lambda: top_trading_cycles(lists, schools),
    )
    agree(*results)
    ratio("`ttc` from dictionaries, 1,000 random lists", mine, "`matching-algorithms`", theirs)


def hpo():
    from benchmarks import baselines

    lists, endowment = markets.random_tiers(200)
    market = abm.Market(lists, endowment)
    results, (mine, theirs) = race(
        lambda: abm.solve(market, "hpo").allocation,
        lambda: baselines.hpo(lists, endowment),
        repeats=10,
    )
    agree(*results)
    ratio("`hpo`, 200 agents, five tiers", mine, "the rule in Python", theirs)


def million():
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import maximum_bipartite_matching

    def solve(orders):
        return abm.solve(abm.Market.from_array(orders), "max-pareto")

    n = 1_000_000
    orders = markets.random_choices(n, n)
    solve(orders[:9])
    outcome, mine = min((timed(lambda: solve(orders)) for _ in range(2)), key=lambda run: run[1])
    solving_memory = peak_megabytes()
    verdicts, auditing = min(
        (timed(lambda: abm.check(outcome.market, outcome).to_dict()) for _ in range(2)),
        key=lambda run: run[1],
    )
    auditing_memory = peak_megabytes()
    graph = csr_array(
        (
            np.ones(orders.size, np.int8),
            orders.ravel(),
            np.arange(0, orders.size + 1, 10, dtype=np.int32),
        )
    )
    matching, theirs = timed(lambda: maximum_bipartite_matching(graph, "column"))
    agree(outcome.measures["placed"], (matching >= 0).sum())
    agree((verdicts["pareto_optimal"], verdicts["maximum"]), (True, True))
    ratio(
        "`from_array` and `max-pareto`, 1,000,000 × 10",
        mine,
        "SciPy's matching alone",
        theirs,
        solving_memory,
    )
    ratio("Every verdict on that result", auditing, "that solve", mine, auditing_memory)


def generate():
    from prefsampling import ordinal

    for culture, sampler in (
        ("ic-sp", ordinal.single_peaked_walsh),
        ("up-sp", ordinal.single_peaked_conitzer),
    ):
        (market, votes), (mine, theirs) = race(
            partial(abm.generate, 1000, culture, 0), partial(sampler, 1000, 1000, seed=0), repeats=3
        )
        spreads = [
            np.std([order[0] for order in side]) for side in (market.preferences.values(), votes)
        ]
        agree(abs(spreads[0] / spreads[1] - 1) < 0.1, True)
        agree(abm.theory.find_axis(abm.Market.from_array(votes)), abm.theory.find_axis(market))
        ratio(f"`generate`, 1,000 agents, `{culture}`", mine, "prefsampling", theirs)


def start_up():
    def python(*arguments):
        return partial(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True
        )

    rooms = str(Path(__file__).parent.parent / "runs" / "markets" / "rooms.csv")
    commands = {
        "`abm --help`": python("-m", "abm", "--help"),
        "`abm run`, small file, `ttc`": python("-m", "abm", "run", rooms),
        "`abm run`, small file, `max-ark-ir`": python(
            "-m", "abm", "run", rooms, "--endowment", "none"
        ),
    }
    _, (*times, mesa) = race(*commands.values(), python("-c", "import mesa"))
    for work, mine in zip(commands, times, strict=True):
        ratio(work, mine, "`import mesa`", mesa, peak_megabytes(resource.RUSAGE_CHILDREN))


CASES = (
    sweep,
    two_workers,
    model,
    ttc_identical,
    ttc_dictionaries,
    hpo,
    million,
    generate,
    start_up,
)
