"""What a capable user would write without this package."""

import heapq
from itertools import combinations

import mesa


class Trader(mesa.Agent):
    def __init__(self, model, label, order, house):
        super().__init__(model)
        self.label, self.house, self.deals = label, house, 0
        self.ranks = [0] * len(order)
        for place, listed in enumerate(order):
            self.ranks[listed] = len(order) - place
        self.rank = self.ranks[house]

    @property
    def choice(self):
        return len(self.ranks) - self.rank + 1


def improves(one, other):
    return one.ranks[other.house] > one.rank and other.ranks[one.house] > other.rank


class PlainModel(mesa.Model):
    """Scans pairs each step, and stops at the first that will do where the dynamic allows."""

    def __init__(self, orders, endowment, dynamic, seed, collect_all=False):
        super().__init__(rng=seed)
        self.traders = [Trader(self, a, order, endowment[a]) for a, order in orders.items()]
        self.dynamic, self.cursor, self.deals, self.deal_size = dynamic, 0, 0, 0
        n = len(self.traders)
        self.pairs = list(combinations(self.traders, 2))
        if dynamic == "c2-rrp":
            self.pairs = [
                (self.traders[i], self.traders[i + d])
                for d in range(1, n)
                for odd in (0, 1)
                for i in range(n - d)
                if i // d % 2 == odd
            ]
        reporters = {
            "ark": lambda model: sum(trader.rank for trader in model.traders) / n,
            "mrk": lambda model: min(trader.rank for trader in model.traders),
        }
        self.datacollector = mesa.DataCollector(reporters)
        if collect_all:
            self.datacollector = mesa.DataCollector(
                reporters | {"deals": "deals", "deal_size": "deal_size"},
                {name: name for name in ("label", "house", "rank", "choice", "deals")},
                tables={"deals": ["deal", "agent", "from_house", "to_house"]},
            )
        self.datacollector.collect(self)

    def next_swap(self):
        if self.dynamic == "c2-pw":
            worst_first = sorted(self.traders, key=lambda trader: trader.rank)
            return next(((a, b) for a, b in combinations(worst_first, 2) if improves(a, b)), None)
        if self.dynamic in ("c2-rra", "c2-rrp"):
            for turn in range(self.cursor, self.cursor + len(self.pairs)):
                if improves(*(pair := self.pairs[turn % len(self.pairs)])):
                    self.cursor = turn + 1
                    return pair
            return None
        swaps = [(a, b) for a, b in self.pairs if improves(a, b)]
        if self.dynamic == "c2-pn":
            swaps = [(a, b) for a, b in swaps if not a.deals and not b.deals] or swaps
        return self.random.choice(swaps) if swaps else None

    def step(self):
        if (pair := self.next_swap()) is None:
            self.running = False
            return
        self.deals, self.deal_size = self.deals + 1, 2
        for trader, house in zip(pair, (pair[1].house, pair[0].house), strict=True):
            if self.datacollector.tables:
                move = {"agent": trader.label, "from_house": trader.house, "to_house": house}
                self.datacollector.add_table_row("deals", {"deal": self.deals, **move})
            trader.house, trader.rank, trader.deals = house, trader.ranks[house], trader.deals + 1
        self.datacollector.collect(self)


def ttc(orders, endowment):
    """Top Trading Cycles in linear time, by following one path of pointers."""
    owner = {house: agent for agent, house in enumerate(endowment)}
    result, taken, best = [None] * len(orders), [False] * len(orders), [0] * len(orders)
    for first in range(len(orders)):
        path, place = ([first], {first: 0}) if result[first] is None else ([], {})
        while path:
            agent = path[-1]
            order, at = orders[agent], best[agent]
            while taken[order[at]]:
                at += 1
            best[agent], pointed = at, owner[order[at]]
            if pointed not in place:
                place[pointed] = len(path)
                path.append(pointed)
                continue
            for member in path[place[pointed] :]:
                result[member] = orders[member][best[member]]
                taken[result[member]] = True
            del path[place[pointed] :]
    return result


def hpo(tiers, endowment):
    """The Highest Priority Object rule, with each step linear in the graph plus a heap."""
    holds, holder = dict(endowment), {house: agent for agent, house in endowment.items()}
    tier, result, kept = dict.fromkeys(holds, 0), {}, {}
    tops = {agent: [] for agent in holds}
    while holds:
        fans = {house: [] for house in holder}
        for agent in holds:
            tops[agent] = [house for house in tops[agent] if house in holder]
            while not tops[agent]:
                tops[agent] = sorted(
                    house for house in tiers[agent][tier[agent]] if house in holder
                )
                tier[agent] += 1
            for house in tops[agent]:
                fans[house].append(agent)
        unsatisfied = {agent for agent in holds if holds[agent] not in tops[agent]}
        reached, queue = set(unsatisfied), list(unsatisfied)
        for agent in queue:
            fresh = [fan for fan in fans[holds[agent]] if fan not in reached]
            reached.update(fresh)
            queue += fresh
        if len(reached) < len(holds):
            for agent in holds.keys() - reached:
                result[agent] = holds.pop(agent)
                del holder[result[agent]]
            continue
        points = {
            agent: (target, x)
            for agent, (target, x, house) in kept.items()
            if agent in holds
            and holds.get(x) == house
            and (agent in unsatisfied or x in unsatisfied)
        }
        for agent in unsatisfied - points.keys():
            points[agent] = (holder[tops[agent][0]],) * 2
        queued, heap = set(points), [(-1, agent) for agent in points]
        heapq.heapify(heap)
        while heap:
            _, agent = heapq.heappop(heap)
            if agent not in points:
                target = next(holder[house] for house in tops[agent] if holder[house] in points)
                points[agent] = target, target if target in unsatisfied else points[target][1]
            for fan in fans[holds[agent]]:
                if fan not in queued:
                    queued.add(fan)
                    heapq.heappush(heap, (holds[fan], fan))
        kept = {agent: (target, x, holds[x]) for agent, (target, x) in points.items()}
        before, walk = dict(holds), {}
        for first in points:
            agent = first
            while agent not in walk:
                walk[agent], agent = first, points[agent][0]
            while walk[agent] == first:
                holds[agent] = before[points[agent][0]]
                holder[holds[agent]], walk[agent], agent = agent, None, points[agent][0]
    return result
