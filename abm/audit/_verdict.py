"""Verdicts on an allocation, each with a witness when it fails."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any

from abm._utils._types import Array
from abm._utils._words import in_words
from abm.audit._programs import Refutation
from abm.audit._reasons import losses, own_deal, reallocation
from abm.audit._searches import Searches
from abm.market._base_outcome import BaseOutcome, valid_assignment
from abm.market._labels import Label
from abm.market._loads import Loads, loads_under
from abm.market._market import Market
from abm.market._notebook import SHOWN_ROWS, html_table, rest_of
from abm.market._views import labelled

VERDICTS = (
    "individually_rational",
    "pareto_optimal",
    "swap_stable",
    "weak_core",
    "core",
    "maximum",
)
_WITNESSES = ("worse_off", "improvement", "swap", "blocking", "larger")
_CORES = ("weak_core", "core")


def check(
    market: Market,
    allocation: Mapping[Label, Label] | BaseOutcome,
    *,
    network: object = None,
    seed: int | None = None,
) -> "Verdict":
    """Audit an allocation by the true preferences, against all others that keep the rules.

    Each verdict is worked out when first read, in time linear in the lists. Minimums, and groups
    in a core, can make one hard: it then gets three seconds of exact search, and may be None.

    Args:
        market: the market, with its rules.
        allocation: an outcome, or a mapping of agents to houses. An agent that it leaves out, or
            gives None, has no house.
        network: makes `swap_stable` mean among neighbours, as for `abm.solve`. The other verdicts
            ignore it.
        seed: for a family of networks that is drawn by lot. By default, that of the outcome.

    Returns:
        A `Verdict`: whether each property holds, and for one that fails, a witness.

    Raises:
        MarketError: for an unknown name, an overfull house, a house that its holder does not
            list, or a broken rule.

    Example:
        >>> market = Market({"ann": ["loft", "den"], "bo": ["den", "loft"]})
        >>> check(market, {"ann": "den", "bo": "loft"}).improvement
        {'ann': 'loft', 'bo': 'den'}
    """
    assignment = valid_assignment(market, allocation)
    if network is None:
        return Verdict(market, assignment)
    from abm.market._networks import given_neighbours  # late: NetworkX is slow to import

    if seed is None and isinstance(allocation, BaseOutcome):
        seed = allocation.seed
    return Verdict(market, assignment, given_neighbours(network, market.agent_labels, seed))


class Verdict:
    """What `abm.check` found. `print(verdict)` gives it in words.

    A verdict is None where it does not apply, and where it is `undecided`.
    """

    def __init__(self, market: Market, assignment: Array, linked: Array | None = None) -> None:
        self._market = market
        self._searches = Searches(market, assignment, linked)

    @property
    def individually_rational(self) -> bool:
        """No tenant ends worse off."""
        return not len(self._searches.losers)

    @property
    def pareto_optimal(self) -> bool | None:
        """No allocation is as good for all and better for one. Only minimums can make it None."""
        return self._searches.improving.holds

    @property
    def swap_stable(self) -> bool:
        """No two agents would both gain by swapping; with a network, no two neighbours."""
        return self._searches.swap.moves is None

    @property
    def weak_core(self) -> bool | None:
        """No group could all gain with their own starting houses. None outside housing markets."""
        return self._searches.blocking_weak_core.holds if self._market.is_housing_market else None

    @property
    def core(self) -> bool | None:
        """No group could do as well, and one better, alone. None outside housing markets."""
        return self._searches.blocking_core.holds if self._market.is_housing_market else None

    @property
    def maximum(self) -> bool | None:
        """No individually rational allocation places more. None if this one is not rational."""
        return self._searches.enlarging.holds if self.individually_rational else None

    @property
    def undecided(self) -> list[str]:
        """The verdicts that apply, but were proved neither way."""
        return [name for name, finding in self._findings.items() if not finding.decided]

    @property
    def worse_off(self) -> list[Label]:
        """The tenants who end worse off."""
        return self._market.agent_labels.of(self._searches.losers)

    @cached_property
    def improvement(self) -> dict[Label, Label] | None:
        """A whole allocation that Pareto-dominates this one."""
        return self._after(self._searches.improving)

    @property
    def swap(self) -> tuple[Label, ...] | None:
        """Two agents who would both gain by swapping."""
        moves = self._searches.swap.moves
        return tuple(self._market.agent_labels[agent] for agent in moves) if moves else None

    @property
    def blocking(self) -> dict[Label, Label] | None:
        """A group's own deal that blocks the core, and the weak core if that fails too."""
        market = self._market
        searches = self._searches
        if not market.is_housing_market:
            return None
        moves = searches.blocking_weak_core.moves or searches.blocking_core.moves
        if moves is None:
            return None
        return {market.agent_labels[a]: market.house_labels[h] for a, h in moves.items()}

    @cached_property
    def larger(self) -> dict[Label, Label] | None:
        """An individually rational allocation that places more agents: one, without minimums."""
        return self._after(self._searches.enlarging) if self.individually_rational else None

    @cached_property
    def loads(self) -> Loads:
        """How full each house and group is, and the houses that closed."""
        return loads_under(self._market, self._searches.held)

    def to_dict(self) -> dict[str, Any]:
        """Every verdict and witness, by name; and under rules, `undecided`.

        Returns:
            A plain dict, keyed by the names of the attributes.
        """
        names = [*VERDICTS, *_WITNESSES, *(["undecided"] if self._market.has_rules else [])]
        return {name: getattr(self, name) for name in names}

    @cached_property
    def reasons(self) -> dict[str, list[str]]:
        """For each verdict that fails, its witness in words: one line for each agent."""
        told = {}
        if not self.individually_rational:
            told["individually_rational"] = losses(self._searches)
        for name, (moves, _) in self._findings.items():
            if moves:
                in_lines = own_deal if name in _CORES else reallocation
                told[name] = in_lines(self._searches, moves)
        return told

    @property
    def _findings(self) -> dict[str, Refutation]:
        searches = self._searches
        found = {"pareto_optimal": searches.improving, "swap_stable": searches.swap}
        if self._market.is_housing_market:
            found |= {"weak_core": searches.blocking_weak_core, "core": searches.blocking_core}
        if self.individually_rational:
            found["maximum"] = searches.enlarging
        return found

    def _after(self, finding: Refutation) -> dict[Label, Label] | None:
        if finding.moves is None:
            return None
        return labelled(self._market, self._searches.after(finding.moves))

    def _answers(self) -> dict[str, str]:
        """Each verdict that applies, in words."""
        answers = {}
        for name in VERDICTS:
            if (holds := getattr(self, name)) is not None:
                answers[name] = "yes" if holds else "no"
            elif name in self.undecided:
                answers[name] = "undecided, as the rules make it too hard to prove"
        return answers

    def __str__(self) -> str:
        lines = []
        for name, answer in self._answers().items():
            lines.append(f"{in_words(name)}: {answer}")
            lines += [f"  {reason}" for reason in self.reasons.get(name, [])]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = []
        for name, answer in self._answers().items():
            reasons = self.reasons.get(name, [])
            why = [*reasons[:SHOWN_ROWS], rest_of(len(reasons))]
            rows.append((in_words(name), answer, "\n".join(why).strip()))
        return html_table("Verdicts on the allocation.", ("verdict", "holds", "why not"), rows)

    def __repr__(self) -> str:
        return f"<Verdict {', '.join(f'{name}={getattr(self, name)}' for name in VERDICTS)}>"
