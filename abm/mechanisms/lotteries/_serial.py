"""The probabilistic serial mechanism (Bogomolnaia and Moulin 2001), in exact arithmetic."""

import heapq
import math
from fractions import Fraction

import numpy as np

from abm._base._explanation import ExplanationContext
from abm._base._needs import NO_TENANTS, NO_TIES
from abm._base._odds import Odds
from abm._base._procedure import EFFICIENT, Options, Procedure
from abm._numerics._kernel import kernel
from abm._numerics._random import Purpose, stream
from abm._utils import _limits
from abm._utils._budget import Budget
from abm._utils._types import Array
from abm._utils._words import chance_in_words
from abm.market._base_outcome import Run
from abm.market._lists import Lists
from abm.market._market import Market
from abm.market._memory import remembered
from abm.mechanisms.lotteries._draw import draw


class ProbabilisticSerial(Procedure):
    """Nobody prefers another's odds, but a false list can raise one's expected rank."""

    name = "probabilistic-serial"
    title = "Equal shares, then a draw"
    summary = "All eat their best house left at one speed; what each ate is its odds in a draw."
    family = "lotteries"
    needs = (NO_TENANTS, NO_TIES)
    guarantees = EFFICIENT
    random = True
    has_odds = True
    color = "#BB5566"
    marker = "H"
    most_agents = _limits.EATING_AGENTS
    most_entries = _limits.EATING_ENTRIES

    def run(self, market: Market, seed: int, options: Options) -> Run:
        return Run(draw(eat(market), stream(seed, Purpose.PROCEDURE)))

    def house_odds(self, market: Market, options: Options, budget: Budget) -> Odds:
        return eat(market)

    def explain(self, case: ExplanationContext, house: int) -> str:
        chance = case.once(lambda: eat(case.market).of(case.agent), "odds").get(house)
        if chance is None:
            return (
                f"{case.name} had no chance of it: others ate it up while {case.name} was eating "
                "houses ranked higher."
            )
        return (
            f"{case.name}'s chance of it was {chance_in_words(chance)}, and the draw with seed "
            f"{case.outcome.seed} went otherwise."
        )


@remembered
def eat(market: Market) -> Odds:
    """What each agent eats from time 0 to time 1. Once its list is gone, it eats "no house".

    Nobody leaves a house before it is gone. So if k agents come to a house of c seats at times
    that add up to s, it is gone at time (c + s) / k, unless more come first.
    """
    lists, _, capacity = market.arrays
    nowhere = len(capacity)
    gone = np.append(capacity == 0, False)
    at = lists.start[:-1].copy()
    eaters: list[list[int]] = [[] for _ in gone]
    work = [Fraction(seats) for seats in capacity.tolist()]  # c + s
    due: list[tuple[float, Fraction, int]] = []  # floats spare most exact comparisons
    times = [Fraction(0)]
    meals = []
    ended = np.full(len(gone), -1)
    hungry = list(range(len(at)))
    while True:
        now = times[-1]
        agents = np.array(hungry, np.int32)
        houses = _move_on(lists, agents, at, gone)
        meals.append((agents, houses, np.full(len(agents), len(times) - 1)))
        for house, coming in _by_house(hungry, houses).items():
            eaters[house] += coming
            if house != nowhere:
                work[house] += len(coming) * now
                end = work[house] / len(eaters[house])
                if end < 1:
                    heapq.heappush(due, (float(end), end, house))

        while due and gone[due[0][2]]:  # newcomers only bring a house's end forward
            heapq.heappop(due)
        if not due:
            break
        times.append(due[0][1])
        hungry = []
        while due and due[0][1] == times[-1]:
            house = heapq.heappop(due)[2]
            if not gone[house]:
                gone[house] = True
                ended[house] = len(times) - 1
                hungry += eaters[house]

    eater, eaten, began = map(np.concatenate, zip(*meals, strict=True))
    ended[ended < 0] = len(times)
    which, amounts, total = _durations([*times, Fraction(1)], began, ended[eaten])
    return Odds(eater, np.where(eaten == nowhere, -1, eaten), which, amounts, total)


@kernel
def _move_on(lists: Lists, agents: Array, at: Array, gone: Array) -> Array:
    """Each agent's best house left. The last place of `gone` stands for no house."""
    houses = np.full(len(agents), len(gone) - 1, np.int32)
    for place, agent in enumerate(agents):
        while at[agent] < lists.start[agent + 1] and gone[lists.house[at[agent]]]:
            at[agent] += 1
        if at[agent] < lists.start[agent + 1]:
            houses[place] = lists.house[at[agent]]
    return houses


def _by_house(agents: list[int], houses: Array) -> dict[int, list[int]]:
    found: dict[int, list[int]] = {}
    for agent, house in zip(agents, houses.tolist(), strict=True):
        found.setdefault(house, []).append(agent)
    return found


def _durations(times: list[Fraction], began: Array, ended: Array) -> tuple[Array, Array, int]:
    """The distinct spans between two of the times, over their common denominator."""
    total = math.lcm(*(time.denominator for time in times))
    ticks = np.array([time.numerator * (total // time.denominator) for time in times], object)
    spans, which = np.unique(began * len(times) + ended, return_inverse=True)
    return which, ticks[spans % len(times)] - ticks[spans // len(times)], total
