"""Every sentence that `explain` may say, with what makes it true, by exhaustive search."""

import re
from collections import Counter
from fractions import Fraction
from functools import cached_property

from tests.oracles import brute, literal, ruled
from tests.oracles.literal import literal_eating

NAME, NAMES, NUMBER = r"(?:house )?(\w+)", r"((?:\w+, )*\w+(?: and \w+)?)", r"(\d+)"
DECIMAL = r"(-?\d+(?:\.\d+)?)"
ORDINAL = r"(\d+)(?:st|nd|rd|th)"
GIVING = "Giving it to {me}"
SENTENCES = {}


def says(pattern):
    def register(check):
        SENTENCES[pattern] = check
        return check

    return register


def names(text):
    return re.split(", | and ", text) if text else []


class Facts:
    """One outcome. `market` is the one that was reported; an `early` run has more to do."""

    def __init__(self, outcome, order=None, early=False, hindered=False):
        self.outcome, self.market, self.held = outcome, outcome.reported, outcome.allocation
        self.name, self.early, self.hindered = outcome.procedure, early, hindered
        self.order = list(order or outcome.details.get("order") or self.market.agents)
        self.rank, self.rules = ruled.ranks(self.market), self.market.rules
        self.proved = outcome.details.get("proved", True)

    @cached_property
    def valid(self):
        return ruled.allocations(self.market)

    @cached_property
    def allowed(self):
        if self.name in ("max-ark", "max-mrk"):
            return self.valid
        return [a for a in self.valid if min(brute.gains(self.rank, a, self.market.endowment)) >= 0]

    @cached_property
    def optimal(self):
        return [each for each in brute.pareto_optimal(self.market) if each in self.allowed]

    def choice(self, agent, house):
        tiers = enumerate(ruled.tiers(self.market, agent), 1)
        return next((number for number, tier in tiers if house in tier), None)

    def aims(self, allocation):
        ranks = [self.rank[a][h] for a, h in allocation.items() if h is not None]
        placed, total = {"the number placed": len(ranks)}, {"the sum of ranks": sum(ranks)}
        if self.name == "rank-maximal":
            choices = Counter(self.choice(*pair) for pair in allocation.items())
            words = ["1st", "2nd", "3rd", "4th", "5th", "6th"]
            return {f"the number of {w} choices": choices[k] for k, w in enumerate(words, 1)}
        if self.name == "max-trades":
            gains = brute.gains(self.rank, allocation, self.market.endowment)
            return {"the number of agents who gain": sum(gain > 0 for gain in gains)} | total
        if self.name == "max-welfare":
            table = self.market.scores.fillna(0)
            scores = [
                Fraction(str(table.loc[a, h])) for a, h in allocation.items() if h is not None
            ]
            return placed | {"the sum of scores": sum(scores)}
        if "mrk" in self.name:
            return placed | {"the worst rank of anyone placed": min(ranks, default=0)} | total
        if self.name == "min-pareto":
            return {"optimal": allocation in self.optimal, "few": -len(ranks)}
        return placed if self.name == "max-pareto" and not self.market.has_ties else placed | total

    def score(self, allocation):
        return list(self.aims(allocation).values())

    def opened(self, allocation):
        return {house for house in allocation.values() if house in self.rules.minimums}


class Question:
    """Why did `me` not get `house`?"""

    def __init__(self, facts, me, house):
        self.facts, self.me, self.house = facts, me, house
        self.holders = [agent for agent, held in facts.held.items() if held == house]
        self.takers = self.holders

    def __getattr__(self, name):
        return getattr(self.facts, name)

    @cached_property
    def forced(self):
        return [each for each in self.allowed if each[self.me] == self.house]

    @cached_property
    def optimal_and_as_good(self):
        rank = self.rank[self.me]
        return [each for each in self.optimal if rank[each[self.me]] >= rank[self.house]]

    def judge(self, reason):
        """The patterns of the reason's sentences, each of which must be known and true."""
        rest, said = reason, []
        while rest:
            found = {p: re.match(p.replace("{me}", self.me) + "(?: |$)", rest) for p in SENTENCES}
            pattern = next((pattern for pattern in found if found[pattern]), None)
            assert pattern, f"Unknown sentence: {rest}"
            assert SENTENCES[pattern](self, *found[pattern].groups()), (
                f"Untrue for {self.me} and {self.house}: {found[pattern][0]}\n{self.name}, "
                f"{self.market.preferences}, {self.market.endowment}, {self.market.capacities}, "
                f"{self.rules}, {self.held}"
            )
            rest = rest[found[pattern].end() :]
            said.append(pattern)
        return said


@says(r"It has no seats\.")
def _(q):
    return q.market.capacities[q.house] == 0


@says(NAMES + r" (has|have) it\.")
def _(q, who, verb):
    return names(who) == (q.holders or ["Nobody"]) and (verb == "have") == (len(q.holders) > 1)


# Rules


@says(r"A rule forbids it to {me}\.")
def _(q):
    return (q.me, q.house) in q.rules.forbidden


@says(r"A rule fixes {me} to " + NAME + r"\.")
def _(q, house):
    return q.rules.fixed[q.me] == house != q.house


@says(r"Every seat is fixed to someone else\.")
def _(q):
    others = [a for a, house in q.rules.fixed.items() if house == q.house and a != q.me]
    return len(others) == q.market.capacities[q.house]


@says(rf"Its group {NAME} takes at most {NUMBER} agents?(|, and so many are fixed there)\.")
def _(q, name, most, _):
    group = q.rules.groups[name]
    fixed = [a for a, house in q.rules.fixed.items() if house in group["houses"] and a != q.me]
    return q.house in group["houses"] and len(fixed) == group["capacity"] == int(most)


# Models


@says(rf"The run is unfinished after {NUMBER} deals?, so this is no final result\.")
def _(q, deals):
    return len(q.outcome.deals) == int(deals) and q.early


@says(r"This is how things stood at the start: (\S+) has made no deal\.")
def _(q, name):
    moved = any(house != q.market.endowment.get(agent) for agent, house in q.held.items())
    return name == q.name and q.early and not moved


@says("Going by the lists that were reported:")
def _(q):
    return q.market != q.outcome.market and q.rank[q.me][q.house] > q.rank[q.me][q.held[q.me]]


@says(r"{me} left it off the list that was reported\.")
def _(q):
    return q.choice(q.me, q.house) is None


@says(r"{me} did not report it as better than " + NAME + r"\.")
def _(q, own):
    return q.held[q.me] == own and 0 < q.rank[q.me][q.house] <= q.rank[q.me][own]


@says(r"No reason is recorded for this run of (\S+)\.")
@says(r"(\S+) decided so, and gives no reason of its own\.")
def _(q, name):
    return name == q.name


# Trading


@says(NAME + r" started there and stayed\.")
def _(q, holder):
    moved = {agent for deal in q.outcome.deals for agent, _, _ in deal}
    return q.market.endowment[holder] == q.house and holder not in moved


@says(
    rf"{NAME} got it in deal {NUMBER}(?: with {NAMES})?, (?:having had no house|leaving {NAME})\."
)
def _(q, holder, number, others, left):
    deal = q.outcome.deals[int(number) - 1]
    together = {agent for agent, _, _ in deal} == {holder, *names(others)}
    return holder in q.holders and (holder, left, q.house) in deal and together


@says(
    r"{me} could not trade for it: whoever could offer it, as its tenant or by priority, never "
    r"asked for a house that {me} could offer, not even through a chain of others\."
)
def _(q):
    left, seats, start = list(q.market.agents), dict(q.market.capacities), q.market.endowment

    def pointed_at(house):
        return next((agent for agent in left if start.get(agent) == house), left[0])

    while seats[q.house]:
        wants = {
            a: max((h for h in q.rank[a] if seats[h]), key=q.rank[a].get, default=None)
            for a in left
        }
        left = [agent for agent in left if wants[agent] is not None]
        pointers, chain = {agent: pointed_at(wants[agent]) for agent in left}, [pointed_at(q.house)]
        while pointers[chain[-1]] not in chain:
            chain.append(pointers[chain[-1]])
        if q.me in chain or q.me not in left:
            return False
        for agent in literal.cycles(pointers)[0]:
            seats[wants[agent]] -= 1
            left.remove(agent)
    return True


@says(
    r"It left the market before {me} did, among agents who all prefer what they have to every "
    r"house that stayed behind\."
)
def _(q):
    gone = [q.house]  # and so every house that one of its holders likes as well
    for house in gone:
        holders = [agent for agent, held in q.held.items() if held == house]
        if q.me in holders or len(holders) < q.market.capacities[house]:
            return False
        for rank in map(q.rank.get, holders):
            gone += [other for other in rank if rank[other] >= rank[house] and other not in gone]
    return True


@says(r"It was picked while {me} was passing, or had not been asked\.")
def _(q):
    axis = q.outcome.details["axis"][:: -1 if q.name == "crawler-rtl" else 1]
    pickers = list(literal.crawler(q.market, axis)[0])
    return pickers.index(*q.holders) < pickers.index(q.me)


# Swaps


def _willing(q):
    return [each for each in q.holders if q.rank[each][q.held[q.me]] > q.rank[each][q.house]]


@says(r"Swaps move only houses that someone holds\.")
def _(q):
    return q.house not in q.market.endowment.values()


@says(r"{me} has no house to offer\.")
def _(q):
    return q.held[q.me] is None


@says(rf"No holder would gain by swapping it for {NAME}\.")
def _(q, own):
    return own == q.held[q.me] and not _willing(q)


@says(
    NAMES + r" would gain by a swap, but the network, the scheduler or a household's own choice "
    r"kept it from happening\."
)
def _(q, who):
    return names(who) == _willing(q) and not q.early and q.hindered


@says(NAMES + r" would gain by a swap, but the run is unfinished\.")
def _(q, who):
    return names(who) == _willing(q) and q.early


# Picking and lotteries


@says(rf"Its group {NAME} takes at most {NUMBER} agents?, and was full\.")
def _(q, name, most):
    group = q.rules.groups[name]
    q.takers = [agent for agent, house in q.held.items() if house in group["houses"]]
    return q.house in group["houses"] and len(q.takers) == group["capacity"] == int(most)


def _no_room_at_my_turn(q):
    earlier = q.order[: q.order.index(q.me)]
    return not any(
        all(q.rank[a][each[a]] == q.rank[a][q.held[a]] for a in earlier) for each in q.forced
    )


@says(
    rf"In (priority order|the order given|the order drawn with seed \d+), {NAME} picked {ORDINAL} "
    rf"and {{me}} {ORDINAL}\."
)
def _(q, order, last, turn, mine):
    pickers = [agent for agent in q.order if agent in q.takers and agent not in q.rules.fixed]
    named = {
        "priority order": q.order == list(q.market.agents),
        "the order given": q.name == "serial-dictatorship",
        f"the order drawn with seed {q.outcome.seed}": q.name == "random-priority",
    }
    turns = (q.order[int(turn) - 1], q.order[int(mine) - 1]) == (last, q.me)
    in_turn = turns and int(turn) < int(mine) and pickers[-1] == last
    return named[order] and in_turn and _no_room_at_my_turn(q)


says(r"Earlier agents could not make room and keep their tier\.")(_no_room_at_my_turn)


@says(r"{me} had no chance of it: others ate it up while {me} was eating houses ranked higher\.")
def _(q):
    ate = literal_eating(q.market)
    eaten = sum(ate[agent, q.house] for agent in q.market.agents)
    higher = sum(ate[q.me, h] for h in q.rank[q.me] if q.rank[q.me][h] > q.rank[q.me][q.house])
    return not ate[q.me, q.house] and eaten == q.market.capacities[q.house] and 0 < higher < 1


@says(rf"{{me}}'s chance of it was (\d+/\d+), and the draw with seed {NUMBER} went otherwise\.")
def _(q, chance, seed):
    return (
        literal_eating(q.market)[q.me, q.house] == Fraction(chance) and int(seed) == q.outcome.seed
    )


# Optima


@says(GIVING + r" would leave a tenant worse off than at the start\.")
def _(q):
    return not q.forced and any(each[q.me] == q.house for each in q.valid)


_CLAUSES = {
    rf"{NAME} is fixed to {NAME}": lambda q, a, h: (
        q.rules.fixed[a] == h,
        lambda each: each[a] == h,
    ),
    rf"{NAME} may not have {NAME}": lambda q, a, h: (
        (a, h) in q.rules.forbidden,
        lambda each: each[a] != h,
    ),
    rf"the group {NAME} takes at most {NUMBER}": lambda q, g, k: (
        q.rules.groups[g]["capacity"] == int(k),
        lambda each: sum(h in q.rules.groups[g]["houses"] for h in each.values()) <= int(k),
    ),
    rf"{NAME} takes nobody or at least {NUMBER}": lambda q, h, k: (
        q.rules.minimums[h] == int(k),
        lambda each: not 0 < list(each.values()).count(h) < int(k),
    ),
    rf"{NAME} takes nobody or at least {NUMBER}, but has {NUMBER} seats?": lambda q, h, k, seats: (
        q.rules.minimums[h] == int(k) > int(seats) == q.market.capacities[h],
        lambda each: h not in each.values(),
    ),
    rf"{NAME} takes nobody or at least {NUMBER}, but only {NUMBER} agents? would take it": (
        lambda q, h, k, willing: (
            q.rules.minimums[h] == int(k) > int(willing) == sum(h in r for r in q.rank.values()),
            lambda each: h not in each.values(),
        )
    ),
    rf"{NAME} has {NUMBER} seats?": lambda q, h, k: (
        q.market.capacities[h] == int(k),
        lambda each: True,
    ),
    rf"{NAME} must do no worse than {NAME}": lambda q, a, h: (
        q.market.endowment[a] == h and q.name not in ("max-ark", "max-mrk"),
        lambda each: q.rank[a][each[a]] >= q.rank[a][h],
    ),
}


@says(GIVING + r" cannot be done while all this holds: ([^.]+)\.")
def _(q, text):
    clauses = [
        next(read(q, *f.groups()) for p, read in _CLAUSES.items() if (f := re.fullmatch(p, clause)))
        for clause in text.split("; ")
    ]
    return all(is_so for is_so, _ in clauses) and not any(
        each[q.me] == q.house
        and all(holds(each) for _, holds in clauses)
        and all(list(each.values()).count(h) <= k for h, k in q.market.capacities.items())
        for each in ruled.candidates(q.market)
    )


@says(GIVING + rf" would place {NUMBER} agents? instead of {NUMBER}\.")
def _(q, then, now):
    return max(map(brute.placed, q.forced)) == int(then) < int(now) == brute.placed(q.held)


@says(
    GIVING
    + rf" would lower (the [\w ]+) from {DECIMAL} to {DECIMAL} at best(?:, or else ([^.]+))?\."
)
def _(q, what, now, then, instead):
    mine, best = q.aims(q.held), q.aims(max(q.forced, key=q.score))
    higher = list(mine)[: list(mine).index(what)]
    return (
        best[what] == Fraction(then) < Fraction(now) == mine[what]
        and all(best[aim] == mine[aim] for aim in higher)
        and (instead or "") in (" or ".join(higher), higher and "something that counts for more")
    )


def _equals(q):
    assert max(map(q.score, q.forced)) == q.score(q.held)
    return [each for each in q.forced if q.score(each) == q.score(q.held)]


@says(
    GIVING + r" could score just as well, with other houses open\. That tie was the solver's to "
    r"settle\."
)
def _(q):
    return any(q.opened(each) != q.opened(q.held) for each in _equals(q))


@says(
    GIVING + rf" could score just as well, but priority settles such a tie: {NAME} comes before "
    rf"{{me}}, and would go from the {ORDINAL} choice to (?:the {ORDINAL}|no house)\."
)
def _(q, rival, now, then):
    agents, alike = q.market.agents, [a for a in _equals(q) if q.opened(a) == q.opened(q.held)]
    best = max(alike, key=lambda each: [q.rank[a][each[a]] for a in agents])
    first = next(a for a in agents if q.rank[a][best[a]] != q.rank[a][q.held[a]])
    return (
        first == rival
        and agents.index(rival) < agents.index(q.me)
        and q.rank[rival][best[rival]] < q.rank[rival][q.held[rival]]
        and q.choice(rival, q.held[rival]) == int(now)
        and q.choice(rival, best[rival]) == (then and int(then))
    )


@says(
    GIVING + rf" would place at least {NUMBER} agents instead of {NUMBER}, if the result is to be "
    r"Pareto optimal, and min-pareto places as few as it can\."
)
def _(q, then, now):
    fewest = min(map(brute.placed, q.optimal_and_as_good))
    return fewest == int(then) > int(now) == brute.placed(q.held)


@says(
    r"Another Pareto-optimal allocation of the same size gives {me} this house or a better one, "
    r"at someone else's cost\. (\S+) does not weigh one agent against another, and its search "
    r"came to this allocation first\."
)
def _(q, name):
    alike = [each for each in q.optimal_and_as_good if q.score(each) == q.score(q.held)]
    return name == q.name and alike and min(brute.gains(q.rank, alike[0], q.held)) < 0


@says(
    r"No allocation that gives it to {me} is better by the aims of (\S+)\. The cost was not worked "
    r"out, to save time\."
)
def _(q, name):
    return name == q.name and all(q.score(each) <= q.score(q.held) for each in q.forced)


@says(r"(\S+) ran out of time, and whether it could have given it to {me} is not known\.")
def _(q, name):
    return name == q.name and not q.proved


@says(r"A better allocation gives it to {me}, but (\S+) ran out of time before it found that\.")
def _(q, name):
    def merit(each):
        return q.score(each), [q.rank[a][each[a]] for a in q.market.agents]

    return name == q.name and not q.proved and max(map(merit, q.forced)) > merit(q.held)


@says(
    r"A smaller allocation gives {me} this house or a better one, but min-pareto ran out of time "
    r"before it found that\."
)
def _(q):
    return not q.proved and min(map(brute.placed, q.optimal_and_as_good)) < brute.placed(q.held)
