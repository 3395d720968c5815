"""The base class of every procedure, built-in or a user's own."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, NoReturn

from abm._base._needs import CHECKS, require_honoured
from abm._base._odds import Odds, odds_of
from abm._errors import MarketError, require_known
from abm._utils import _limits
from abm._utils._budget import Budget, NoExactOddsError, SearchLimitError
from abm._utils._messages import use
from abm._utils._types import Array
from abm._utils._words import in_words
from abm.market._base_outcome import Run
from abm.market._market import Market

if TYPE_CHECKING:
    from abm._base._batch import Batch, BatchRun
    from abm._base._explanation import ExplanationContext
    from abm._base._market_batch import MarketBatch

Options = Mapping[str, Any]
Lottery = Iterable[tuple[Array, Fraction]]  # assignments, each with its chance

EFFICIENT = ("individually_rational", "pareto_optimal")
HONEST = (*EFFICIENT, "strategy_proof")


@dataclass(init=False, repr=False, eq=False)  # so that a frame of procedures has their traits
class Procedure:
    """What a procedure does, needs and guarantees.

    Its methods are the package's own business. To write one, see `Mechanism`.

    Attributes:
        name, title, summary: its code, its plain name, and what it does in one sentence.
        kind: "dynamic", "broker" or "protocol": who runs it in the model.
        family: "swaps", "trading", "picking", "lotteries", "optima", "protocols" or "other".
        needs: of "tenants", "no tenants", "no ties", "housing market", "single-peaked" and
            "scores".
        honours: of "groups", "minimums", "fixed pairs" and "forbidden pairs". It refuses the rest.
        guarantees: names of verdicts, and "strategy_proof". The cores apply to housing markets.
        options: its keywords of `abm.solve`.
        random: whether a run depends on the seed.
        color, marker: its style in figures. By default one follows from the name.
        most_agents, most_entries: the largest market that it takes, in agents and list entries.
            Outside a model, and without a network, the `c2-` dynamics take any number of agents.
    """

    name: str = ""
    title: str = ""
    summary: str = ""
    kind: str = "broker"
    family: str = "other"
    needs: tuple[str, ...] = ()
    honours: tuple[str, ...] = ()
    guarantees: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    random: bool = False
    color: str | None = None
    marker: str | None = None
    most_agents: int = _limits.AGENTS
    most_entries: int = _limits.ENTRIES

    batched = False  # whether it has `run_batch`
    solves_any_size = False  # whether `solve` ignores `most_agents`, which then binds only models
    has_odds = False  # whether it has exact odds even if it, or the priority, is random
    reads_below_own_house = True  # if not, the lie search skips reports that differ only there
    reads_as_written = False  # whether the order in which a tie is written can matter to it
    runs_on_networks = False  # whether a sweep's or a model's network is meant for it
    steps_are_rounds = False  # whether a model's steps differ from its deals
    has_a_plan = True  # if not, as for a dynamic, it can explain an unfinished run too
    ends_as: "ClassVar[Procedure | None]" = None  # a quicker one that always gives its allocation

    def __init__(self, **traits: object) -> None:
        vars(self).update(traits)

    def run(self, market: Market, seed: int, options: Options) -> Run:
        """Run to the end, on a market that fits and with checked options.

        Returns:
            Each agent's house, with the deals and details if there are any.
        """
        raise NotImplementedError

    def run_batch(self, batch: "Batch") -> "BatchRun":
        """What `run` gives for each market of the batch, in one compiled loop.

        Returns:
            Each market's assignment, and the counts of its deals.
        """
        raise NotImplementedError

    def run_side_by_side(self, batch: "MarketBatch") -> Run | None:
        """One run on `batch.side_by_side`, in which each market gets the deals of its own run.

        Returns:
            That run; or None if the markets would affect each other.
        """
        return None

    def explain(self, case: "ExplanationContext", house: int) -> str:
        """What decided that the case's agent did not get a house that it prefers.

        Returns:
            One or more sentences.
        """
        return f"No reason is recorded for this run of {self.name}."

    def exact_odds(self, market: Market, options: Options, budget: Budget) -> Lottery:
        """Every assignment that a run can end in, with its chance.

        Returns:
            Pairs of an assignment and its chance. The chances add up to 1.
        """
        if self.random:
            raise NoExactOddsError(f"{self.name} draws lots, and its exact odds are not known.")
        run = self.run(market, 0, options)
        if run.details.get("proved") is False:
            raise SearchLimitError(
                f"{self.name} ran out of time, so its result is unknown.", "Raise time_limit."
            )
        return [(run.assignment, Fraction(1))]

    def house_odds(self, market: Market, options: Options, budget: Budget) -> Odds:
        """Each agent's exact chance of each house.

        Returns:
            The chances, by agent and house number.
        """
        return odds_of(self.exact_odds(market, options, budget))

    def chosen_for(self, market: Market) -> "Procedure":
        """The procedure that really runs on this market.

        Returns:
            This procedure; or for "auto", the one that it chooses.
        """
        return self

    def under(self, options: Options) -> "Procedure":
        """An option such as `max_cycle` changes what a procedure needs and guarantees.

        Returns:
            The procedure as these options make it.
        """
        return self

    def checked_options(self, options: Options) -> Options:
        """None stands for an option's default.

        Returns:
            The options that `run` will get.
        """
        if "network" not in self.options and options.get("network") is not None:
            raise MarketError(f"A network limits swap dynamics such as c2-u, not {self.name}.")
        for option in options:
            if option != "network":
                require_known(f"{self.name} option", option, self.options)
        return {option: value for option, value in options.items() if value is not None}

    def require_size(self, agents: int, entries: int, in_model: bool = True) -> None:
        if agents <= self.most_agents and entries <= self.most_entries:
            return  # wording the way out takes longer than a small run
        way_out = use("ttc", "max-pareto", why="which have no such limit")
        if in_model or not self.solves_any_size:
            _limits.require_within(agents, self.most_agents, f"agents for {self.name}", way_out)
        _limits.require_within(entries, self.most_entries, f"list entries for {self.name}", way_out)

    def require_fit(self, market: Market) -> None:
        require_honoured(market, self.name, self.honours)
        for need in self.needs:
            CHECKS[need](market, self.name)
        self.require_size(len(market.agent_labels), len(market.arrays.lists.house), in_model=False)

    def __setattr__(self, name: str, value: object) -> NoReturn:
        raise AttributeError("A procedure is shared by all runs, so it cannot be changed.")

    def __eq__(self, other: object) -> bool:
        return type(self) is type(other) and vars(self) == vars(other)

    def __hash__(self) -> int:
        return hash(self.name)

    def __repr__(self) -> str:
        return f"<Procedure {self.name}>"


class ProcedureSource:
    """A class that stands for a procedure, and whose instances take part in its runs."""

    @classmethod
    def as_procedure(cls) -> Procedure:
        """The procedure that runs this class."""
        raise NotImplementedError


def why_unfit(procedure: Procedure, market: Market) -> MarketError | None:
    """The error with which the procedure would refuse this market; None if it fits."""
    try:
        procedure.chosen_for(market).require_fit(market)
    except MarketError as error:
        return error
    return None


def promises_of(procedure: Procedure) -> str:
    return ", ".join(map(in_words, procedure.guarantees)) or "nothing"
