"""The Mesa model of a market that lives in time."""

import math
from collections.abc import Iterable
from typing import Any

import mesa

from abm import _limits
from abm._code import running
from abm._contract._procedure import Procedure
from abm._errors import MarketError, real_number, whole_number
from abm.agents import Household
from abm.market._cultures import CultureLike, split_culture
from abm.market._market import Market
from abm.market._outcome import Outcome, Run
from abm.models._base import Collect, MakesHousehold, MarketModel, deals_table, most_deals_on
from abm.models._chance import Chance
from abm.models._clearing import part_for, require_runnable, seats_first
from abm.models._collector import Reporters
from abm.models._exchange import Part, whole
from abm.models._open_ledger import OpenLedger, Turnover
from abm.models._stays import Stays
from abm.procedures._solve import ProcedureLike, as_procedure

_COUNTED = ("placed", "ark", "mrk", "deals", "total_deals", "moves", "arrived", "left")
_COLUMNS = {"agents": "population"} | {name: name for name in _COUNTED}  # `agents` is Mesa's


class OpenMarketModel(MarketModel):
    """A market whose households arrive, leave and change their minds. One step is one period.

    It starts as the generated market of its seed. In each period every household steps, in random
    order; newcomers arrive, without a house and last in priority; and every so often the market
    clears. Who comes, who goes and what they want depend on the seed alone, not on the procedure.

    Args:
        n, culture: the market at the start. The culture also draws the newcomers' lists.
        procedure: anything that `abm.solve` takes. One for markets without tenants, such as
            "serial-dictatorship", is a waiting list: it gives the free seats to those who wait.
        periods: when the model stops; None for never.
        turnover: the chance that a plain household leaves in a period.
        drift: the chance that one who stays draws a new list.
        arrivals: the mean of a Poisson number of newcomers. By default, one for each who left.
        every: the periods from one clearing to the next.
        household: a `Household` subclass, or any callable `(model, label)` that makes one.
        max_deals: ends a clearing that never settles, with a warning.
        model_reporters, agent_reporters: more columns to collect, as Mesa takes them.
        collect: "tables" keeps no row for each household and period; "model" no table either.
        rng: Mesa's name for the seed.
        kwargs: `seed`, which wins over `rng`; the culture's parameters; the procedure's options.

    Attributes:
        periods, turnover, drift, arrivals, every: as given. Each may be changed between steps.
        deals, moves: the last period's deals, and the households whose house they changed.
        total_deals: the deals of all periods.
        outcome: the last period's deals, on the market as it stood before them; None if empty.
        seed, scheduler, broker, last_deal: as in `HouseMarketModel`.

    Raises:
        MarketError: if the procedure could fail on what the culture draws, or the culture is
            your own, which cannot draw one newcomer.

    Example:
        >>> model = OpenMarketModel(n=20, procedure="ttc", periods=10, turnover=0.1, seed=1)
        >>> model.run_model()
        >>> frame = model.datacollector.get_model_vars_dataframe()
        >>> len(frame), set(frame["placed"])
        (11, {20})
    """

    house_ledger: OpenLedger

    def __init__(
        self,
        n: int = 100,
        culture: CultureLike = "up-sp",
        procedure: ProcedureLike = "auto",
        *,
        periods: int | None = 200,
        turnover: float = 0.05,
        drift: float = 0.0,
        arrivals: float | None = None,
        every: int = 1,
        household: MakesHousehold = Household,
        max_deals: int | None = None,
        model_reporters: Reporters | None = None,
        agent_reporters: Reporters | None = None,
        collect: Collect = "all",
        rng: object = None,
        **kwargs: Any,
    ) -> None:
        super().__init__(household, max_deals, rng, kwargs)
        self.periods, self.every = periods, every
        self.turnover, self.drift, self.arrivals = turnover, drift, arrivals
        self._check_settings()
        if kwargs.pop("market", None) is not None:
            raise MarketError(
                "An open market draws its newcomers, so it takes a culture and no market. For "
                "lists like those of a market or a file, give culture='sample' and source=."
            )
        asked, (drawing, options) = as_procedure(procedure), split_culture(culture, kwargs)
        size = drawing.size(n)
        asked.require_size(*size)
        self._chance = Chance(self.seed, drawing.newcomers(size.agents, self.seed))
        start = drawing.market(size.agents, self.seed)
        require_runnable(asked, options, drawing, start)

        self.moves = self._clearings = 0
        stays = Stays(kept=collect != "model")
        ledger = OpenLedger(self, start, self._chance, stays)
        self._populate(ledger, asked, options)
        self.last_turnover: Turnover = ledger.end_period()
        self.outcome = self._standing_still()
        self.running = periods != 0
        tables = {"deals": deals_table("period"), "stays": stays.columns}
        self._start_collecting(_COLUMNS, tables, collect, model_reporters, agent_reporters)

    def step(self) -> None:
        """One period."""
        self._check_settings()
        period = self.house_ledger.stays.period
        if self.periods is not None and period > self.periods:
            self.running = False
            return
        self._chance.begin_period(period)
        self._step_households()
        for _ in range(self._newcomers_due()):
            self.admit()
        self.deals = self.moves = 0
        clears = period % self.every == 0 and self.population > 0
        self.outcome = self._clear() if clears else self._standing_still()
        self.last_turnover = self.house_ledger.end_period()
        self._collect()
        if period == self.periods:
            self.running = False

    def admit(
        self, preferences: Iterable[Any] | None = None, household: MakesHousehold | None = None
    ) -> Household:
        """Add a newcomer, without a house and last in priority, and return it.

        Args:
            preferences: its list, as `Market` takes one. By default the culture draws it.
            household: what makes it. By default, what makes the model's others.

        Raises:
            MarketError: for an unknown or repeated house, or while the market clears.
        """
        self._record_start()
        label = self.house_ledger.arrive(preferences)
        try:
            return self._new_household(label, household or self._make_household)
        except BaseException:  # an entry without a household would take part in clearings
            if (tenancy := self.house_ledger.tenancies.get(label)) is not None:
                self.house_ledger.strike_out(tenancy)
            raise

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """A household that is removed leaves, and frees its seat."""
        self._record_start()
        super().deregister_agent(agent)
        self._households = None

    @property
    def market(self) -> Market | None:
        """The market as it stands, with the present houses as its endowment; None if empty."""
        return self.house_ledger.market if self.population else None

    @market.setter
    def market(self, market: Market) -> None:
        self._refuse_replacing("market", market)

    @property
    def population(self) -> int:
        """How many households are present: the column `agents`."""
        return len(self.house_ledger.tenancies)

    @property
    def placed(self) -> int:
        """How many have a house."""
        return self.house_ledger.placed

    @property
    def arrived(self) -> int:
        """How many came in the last period."""
        return len(self.last_turnover.arrived)

    @property
    def left(self) -> int:
        """How many went in the last period."""
        return len(self.last_turnover.left)

    @property
    def mrk(self) -> float:
        """The minimum rank, where those who wait have 0. Like `ark`, NaN in an empty market."""
        return math.nan if self.house_ledger.least_rank is None else self.house_ledger.least_rank

    def _check_settings(self) -> None:
        real_number("turnover", self.turnover, 0, 1)
        real_number("drift", self.drift, 0, 1)
        whole_number("every", self.every, 1)
        if self.periods is not None:
            whole_number("periods", self.periods)
        if self.arrivals is not None:
            real_number("arrivals", self.arrivals, 0, _limits.AGENTS)

    def _step_households(self) -> None:
        present = self.house_ledger.tenancies
        with running("a household's step()"):
            for household in self._chance.shuffled(self.households):
                if household.label in present:  # another's step may have removed it
                    household.step()

    def _newcomers_due(self) -> int:
        if self.arrivals is None:
            return len(self.house_ledger.turnover.left)
        due, start = self._chance.arrivals(self.arrivals), self.house_ledger.start
        agents, length = self.population + due, len(start.arrays.lists.house) // len(start.agents)
        _limits.require_market_size(agents, 0, agents * length)
        return due

    def _clear(self) -> Outcome | None:
        exchange, before = self.deal_exchange, self.house_ledger.market
        procedure = exchange.asked.chosen_for(before)
        self._made, self._cut_short = [], False
        with self.house_ledger.clearing():
            if seats_first(procedure, before):
                for move in self.house_ledger.best_free_seats():
                    self._make([move])
            seated, part = self.deals, part_for(procedure, self.house_ledger)
            if part is None:
                return self._standing_still()
            most = most_deals_on(before, procedure) if self.max_deals is None else self.max_deals
            self._trade_to_the_end(part, None if most is None else seated + most)
        run = self._run_on(before)
        self._count_moves(before, run)
        made_by, reported = exchange.made_by, exchange.reported
        if seated and reported is not None:  # the outcome starts before they took their seats
            reported = reported.with_endowment(before.endowment)
        if seated or part is not whole:
            # Its own reasons and guarantees speak of the market that it saw, not of this one.
            made_by = Procedure(name=made_by.name)
        return Outcome(before, made_by, exchange.seed, run, reported)

    def _trade_to_the_end(self, part: Part, most_deals: int | None) -> None:
        self.deal_exchange.begin(self._chance.seed_of_clearing(self._clearings), part)
        self._clearings += 1
        while self._trade(most_deals) is not None:
            pass
        self.deal_exchange.end()

    def _count_moves(self, before: Market, run: Run) -> None:
        moved = (run.assignment != before.arrays.endowment).nonzero()[0]
        self.moves = len(moved)
        for label in before.agent_labels.of(moved):
            self.house_ledger.stays.count_move(
                label, housed=self.house_ledger.tenancies[label].held >= 0
            )

    def _standing_still(self) -> Outcome | None:
        if (market := self.market) is None:
            return None
        run = Run(market.arrays.endowment.copy(), finished=False)
        return Outcome(market, self.deal_exchange.made_by, self.seed, run)
