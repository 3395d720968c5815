"""Serial dictatorship, in a given or a random order."""

from fractions import Fraction
from itertools import permutations
from math import factorial
from typing import Any

import numpy as np

from abm._budget import Budget
from abm._contract._case import Case
from abm._contract._needs import NO_TENANTS
from abm._contract._procedure import HONEST, Lottery, Options, Procedure
from abm._jit import Array, kernel
from abm._random import Purpose, permute, stream
from abm.market._deals import deals_between
from abm.market._lists import Lists, tier_end
from abm.market._market import Market
from abm.market._outcome import Run
from abm.mechanisms._matching import empty_seating, has_room, take_seat
from abm.mechanisms.picking._reasons import picked_earlier

_CLOSED = 1 << 30


class Dictatorship(Procedure):
    family = "picking"
    needs = (NO_TENANTS,)
    guarantees = HONEST


class SerialDictatorship(Dictatorship):
    name = "serial-dictatorship"
    title = "Picking in priority order"
    summary = "Agents pick in priority order."
    options = ("agent_order",)
    color, marker = "#117733", ">"

    def run(self, market: Market, seed: int, options: Options) -> Run:
        agents = market.agent_labels
        if "agent_order" not in options:
            return pick_in_order(market, np.arange(len(agents), dtype=np.int32))
        order = np.array(agents.order(options["agent_order"], "agent_order"), np.int32)
        return pick_in_order(market, order, order=agents.of(order))

    def explain(self, case: Case, house: int) -> str:
        return picked_earlier(case, house)


class RandomPriority(Dictatorship):
    name = "random-priority"
    title = "Picking in a random order"
    summary = "Agents pick in an order drawn by lot."
    random = True
    color, marker = "#DDCC77", "X"

    def run(self, market: Market, seed: int, options: Options) -> Run:
        order = np.zeros(len(market.agent_labels), np.int32)
        permute(stream(seed, Purpose.PROCEDURE), order)
        return pick_in_order(market, order, order=market.agent_labels.of(order))

    def explain(self, case: Case, house: int) -> str:
        return picked_earlier(case, house, f"the order drawn with seed {case.outcome.seed}")

    def exact_odds(self, market: Market, options: Options, budget: Budget) -> Lottery:
        n = len(market.agent_labels)
        budget.spend(factorial(min(n, 30)))
        chance = Fraction(1, factorial(n))
        orders = (np.array(order, np.int32) for order in permutations(range(n)))
        return [(pick_in_order(market, order).assignment, chance) for order in orders]


def pick_in_order(market: Market, order: Array, /, **details: Any) -> Run:
    assignment = _pick(market.arrays.lists, market.arrays.capacity, order)
    deals = deals_between(market.arrays.endowment, assignment, len(market.house_labels), order)
    return Run(assignment, deals, details=details)


@kernel
def _pick(lists: Lists, capacity: Array, order: Array) -> Array:
    """Each takes the best tier it can have while earlier agents stay within theirs.

    A search for room that fails has met only full houses whose holders cannot leave them, so
    those houses close for good. Strict lists take linear time.
    """
    n, houses = len(order), len(capacity)
    seating = empty_seating(lists, capacity)
    tier_from, tier_to = np.empty(n, np.int64), np.empty(n, np.int64)
    seen, wanted_by = np.full(houses, -1, np.int32), np.empty(houses, np.int32)
    seat_of, queue, met = np.empty(n, np.int32), np.empty(n, np.int32), np.empty(houses, np.int32)
    for turn, picker in enumerate(order):
        tier_to[picker] = lists.start[picker]
        while seating.assignment[picker] < 0 and tier_to[picker] < lists.start[picker + 1]:
            tier_from[picker] = tier_to[picker]
            tier_to[picker] = tier_end(lists, picker, tier_from[picker])
            queue[0], head, tail, reached, opened, room = picker, 0, 1, 0, 0, -1
            while room < 0 and (head < tail or opened < reached):
                if head == tail:  # holders are read only when needed: a house may have many
                    for seat in range(seating.first[met[opened]], seating.first[met[opened] + 1]):
                        queue[tail], seat_of[seating.holder[seat]] = seating.holder[seat], seat
                        tail += 1
                    opened += 1
                    continue
                agent = queue[head]
                head += 1
                for house in lists.house[tier_from[agent] : tier_to[agent]]:
                    if seen[house] < turn:
                        seen[house], wanted_by[house], met[reached] = turn, agent, house
                        reached += 1
                        if has_room(seating, house):
                            room = house
                            break
            if room < 0:
                for house in met[:reached]:
                    seen[house] = _CLOSED
                continue
            agent = wanted_by[room]
            left = seating.assignment[agent]
            take_seat(seating, agent, room)
            while left >= 0:
                seat, agent, house = seat_of[agent], wanted_by[left], left
                left = seating.assignment[agent]
                seating.holder[seat], seating.assignment[agent] = agent, house
    return seating.assignment
