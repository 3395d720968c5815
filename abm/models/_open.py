"""The Mesa model of a market that lives in time."""

from __future__ import annotations

import math
from collections.abc import Iterable
from functools import cached_property
from numbers import Integral
from typing import Any

import mesa

from abm._base._procedure import Procedure
from abm._errors import MarketError, real_number, whole_number
from abm._utils import _limits
from abm._utils._user_code import running
from abm.agents import Household
from abm.agents._household import overriding
from abm.agents._tenancy import Tenancy
from abm.cultures import CultureLike, split_culture
from abm.market._labels import Label
from abm.market._market import Market
from abm.measures._outcome import Outcome
from abm.models._collector import MarketCollector, Reporters
from abm.models._market_model import DEAL_COLUMNS, Collect, MakesHousehold, MarketModel
from abm.models._notebook import model_summary
from abm.models._open_state import STAYS, OpenMarketState, Turnover
from abm.models._overrides import is_hook
from abm.models._period import PeriodRecord, Snapshot
from abm.models._submarkets import require_runnable, seats_first, submarket_for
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
            With `n=0` it starts empty, with `m` houses or none. Whatever a subclass then adds in
            its `__init__` belongs to the start.
        procedure: anything that `abm.solve` takes. One for markets without tenants, such as
            "serial-dictatorship", is a waiting list: it gives the free seats to those who wait.
        periods: when the model stops; None for never. Raise it, and the model goes on.
        turnover: the chance that a plain household leaves in a period.
        drift: the chance that one who stays draws a new list.
        arrivals: the mean of a Poisson number of newcomers. By default, one for each who left.
        every: the periods from one clearing to the next.
        household: a `Household` subclass, or any callable `(model, label)` that makes one.
        max_deals: ends a clearing that never settles, with a warning.
        model_reporters, agent_reporters: more columns to collect, as Mesa takes them.
        collect: "tables" keeps no row for each household and period, and "model" no table either.
            With "none" the model never collects, though a subclass may.
        rng: Mesa's name for the seed.
        kwargs: `seed`, which wins over `rng`; the culture's parameters; the procedure's options.

    Attributes:
        periods, turnover, drift, arrivals, every: as given. Each may be changed between steps.
        deals, moves: the last period's deals, and the households whose house they changed.
        takes_culture: a subclass that makes its own lists sets it to False. A sweep then gives it
            no culture, and allows `n=0`.
        total_deals: the deals of all periods.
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

    abm_state: OpenMarketState
    takes_culture = True
    _state_class = OpenMarketState
    _calls_after_clearing = True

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
        self.periods = periods
        self.turnover = turnover
        self.drift = drift
        self.arrivals = arrivals
        self.every = every
        self._check_settings()
        if kwargs.pop("market", None) is not None:
            raise MarketError(
                "An open market draws its newcomers, so it takes a culture and no market. For "
                "lists like those of a market or a file, give culture='sample' and source=."
            )
        asked = as_procedure(procedure)
        is_empty = isinstance(n, Integral) and not isinstance(n, bool) and n == 0
        has_no_houses = is_empty and culture != "sample" and kwargs.get("m") in (None, 0)
        if is_empty:  # a `Market` cannot be empty, so a small one stands in for the checks below
            n = 1
            kwargs |= {"m": 2} if has_no_houses else {}
        chosen_culture, options = split_culture(culture, kwargs)
        size = chosen_culture.size(n)
        asked.require_size(*size)
        chosen_culture.newcomers(size.agents, self.seed)  # a user's own culture refuses
        start = chosen_culture.market(size.agents, self.seed)
        require_runnable(asked, options, chosen_culture, start)

        self.moves = 0
        self._clearings = 0
        self._idle_steps = 0  # calls of `step` after the last period
        state = OpenMarketState(self, start, self.seed, chosen_culture)
        stays: dict[str, list[Any]] = {name: [] for name in STAYS}
        state.stays = stays if collect in ("all", "tables") else None
        if has_no_houses:
            state.start_without_houses()
        if not is_empty:
            state.populate()
        self._populate(state, asked, options)
        if not is_empty:
            self._end_start()
        self.running = periods != 0
        tables = {"deals": {name: [] for name in ("period", *DEAL_COLUMNS)}, "stays": stays}
        self._start_collecting(_COLUMNS, tables, collect, model_reporters, agent_reporters)

    def step(self) -> None:
        """One period: households step, newcomers arrive, the market clears, and it collects."""
        self._check_settings()
        self._end_start()
        period = self.abm_state.period
        if self.periods is not None and period > self.periods:
            self._idle_steps += 1
            self.running = False
            return
        self.abm_state.streams.begin_period(period)
        self._step_households()
        self._call_hook("arrive")
        self.deals = 0
        self.moves = 0
        clears = period % self.every == 0
        record = self._clear() if clears and self.population else self._standing_still()
        # Whoever leaves after the clearing is replaced in the next period.
        left_before = len(self.abm_state.turnover.left)
        if clears:
            self._call_hook("after_clearing")
        self.abm_state.unreplaced = len(self.abm_state.turnover.left) - left_before
        self._end_period(record)
        self._collect()
        if period == self.periods:
            self.running = False

    def arrive(self) -> None:
        """Admit this period's newcomers. Override it to change who comes."""
        for _ in range(self._newcomers_due()):
            self.admit()

    def after_clearing(self) -> None:
        """Call each household's `after_clearing`, in priority order. The collector comes next."""
        with running("a household's after_clearing()"):
            for household in overriding(self.households, "after_clearing"):
                is_present = household.label in self.abm_state.tenancies
                if is_present and is_hook(household.after_clearing):
                    household.after_clearing()

    def admit(
        self,
        preferences: Iterable[Any] | None = None,
        household: MakesHousehold | None = None,
        house: Label = None,
    ) -> Household:
        """Add a newcomer, last in priority.

        Args:
            preferences: its list, as `Market` takes one. By default the culture draws it.
            household: what makes it. By default, what makes the model's others.
            house: where it starts, which needs a free seat. By default it waits.

        Returns:
            The new household.

        Raises:
            MarketError: for an unknown, repeated or full house, or while the market clears.
                Whatever the error, the model stays as it was.
        """
        self._before_a_change()
        state = self.abm_state
        lists = state.streams.lists.copy()
        agents_made = self._agents_made
        tenancy = state.arrive(preferences, house)
        try:
            return self._new_household(tenancy.label, household or self._make_household)
        except BaseException:
            if state.undo_arrival(tenancy):
                state.streams.lists[:] = lists
                self._forget_agents_after(agents_made)
            raise

    def add_house(self, label: Label = None, capacity: int = 1) -> Label:
        """Add a house, last in priority. It is on no list until `prefer` or `admit` puts it there.

        Args:
            label: its name. By default, a number that no house has had.
            capacity: its seats.

        Returns:
            Its label.

        Raises:
            MarketError: if the label is taken, or while the market clears.
        """
        self._before_a_change()
        return self.abm_state.add_house(label, capacity)

    def remove_house(self, house: Label) -> None:
        """Strike a house from every list. Its holders wait.

        Raises:
            MarketError: for an unknown house, or while the market clears.
        """
        self._before_a_change()
        self.abm_state.remove_house(house)

    def deregister_agent(self, agent: mesa.Agent) -> None:
        """A household that is removed leaves, and frees its seat."""
        self._before_a_change()
        super().deregister_agent(agent)

    @property
    def periods(self) -> int | None:
        """The period after which it stops. Raising it restarts a model that it has stopped."""
        return vars(self).get("periods")

    @periods.setter
    def periods(self, periods: int | None) -> None:
        if self._is_built and self.periods is not None and self.abm_state.period > self.periods:
            self.running = periods is None or whole_number("periods", periods) >= self._period_now()
        self.__dict__["periods"] = periods

    @property
    def market(self) -> Market | None:
        """The market as it stands, with the present houses as its endowment; None if empty."""
        return self.abm_state.market if self.population else None

    @market.setter
    def market(self, market: Market) -> None:
        self._refuse_replacing("market", market)

    @cached_property
    def outcome(self) -> Outcome | None:
        """The last period's deals, on the market as it stood before them; None if it was empty."""
        self._end_start()
        record = self.abm_state.last_period
        return None if record is None else record.outcome()

    @property
    def last_turnover(self) -> Turnover:
        """The labels of those who `arrived` and `left` in the last period."""
        return self.abm_state.last_turnover

    @property
    def population(self) -> int:
        """How many households are present: the column `agents`."""
        return len(self.abm_state.tenancies)

    @property
    def placed(self) -> int:
        """How many have a house."""
        return self.abm_state.placed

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
        least = self.abm_state.least_rank
        return math.nan if least is None else least

    def _check_settings(self) -> None:
        real_number("turnover", self.turnover, 0, 1)
        real_number("drift", self.drift, 0, 1)
        whole_number("every", self.every, 1)
        if self.periods is not None:
            whole_number("periods", self.periods)
        if self.arrivals is not None:
            real_number("arrivals", self.arrivals, 0, _limits.AGENTS)

    def _before_a_change(self) -> None:
        """Record the start first, unless an empty market is still being filled."""
        if self.abm_state.period:
            self._record_start()

    def _record_start(self) -> None:
        if self._start_is_due:
            self._end_start()
        super()._record_start()

    def _end_start(self) -> None:
        """Close period 0. An empty market keeps it open, so that a subclass can still fill it."""
        state = self.abm_state
        if not state.period:
            state.turnover = Turnover([], [])
            self._end_period(self._standing_still())

    def _call_hook(self, name: str) -> None:
        hook = getattr(self, name)
        if is_hook(hook):
            hook()
        else:  # a subclass uses the name for something else
            getattr(OpenMarketModel, name)(self)

    def _step_households(self) -> None:
        state = self.abm_state
        with running("a household's step()"):
            for tenancy in state.streams.shuffled(state.tenancies.values()):
                if tenancy.household is not None:  # another's step may have removed it
                    tenancy.household.step()

    def _newcomers_due(self) -> int:
        state = self.abm_state
        if self.arrivals is None:
            return len(state.turnover.left) + state.unreplaced
        due = state.streams.poisson(self.arrivals)
        agents = self.population + due
        length = len(state.start.arrays.lists.house) // len(state.start.agent_labels)
        _limits.require_market_size(agents, 0, agents * length)
        return due

    def _clear(self) -> PeriodRecord:
        """Run the procedure to its end, with the present houses as the endowment."""
        self._warn_of_unused_overrides()
        state = self.abm_state
        clearing = self.abm_clearing
        before = state.snapshot()
        procedure = clearing.procedure_now()
        state.deals = []
        state.is_clearing = True
        try:
            most = self._most_deals()
            if clearing.moves_only_tenants or seats_first(procedure, state):
                for move in state.best_free_seats():
                    self._make([move])
            seated = self.deals
            submarket = submarket_for(procedure, state)
            if submarket is None:
                return self._standing_still()
            self._trade_to_the_end(submarket, None if most is None else seated + most)
        finally:
            state.is_clearing = False
        movers = self._count_moves(before)
        made_by = clearing.made_by
        if seated or submarket != "whole":
            # It ran on another market than the outcome's, so its reasons and guarantees may fail.
            made_by = Procedure(name=made_by.name)
        return PeriodRecord(
            before,
            state.snapshot(),
            made_by,
            clearing.seed,
            state.deals,
            clearing.reported,
            clearing.counts,
            clearing.details,
            clearing.finished,
            seated=seated > 0,
            moved_off_list=any(each.ranking is not each.given for each in movers),
        )

    def _trade_to_the_end(self, submarket: str, limit: int | None) -> None:
        self.abm_clearing.begin(self.abm_state.streams.seed_of_clearing(self._clearings), submarket)
        self._clearings += 1
        while self._trade(limit) is not None:
            pass
        self.abm_clearing.end()

    def _count_moves(self, before: Snapshot) -> list[Tenancy]:
        """Set `moves`, and return those whose house the clearing changed."""
        state = self.abm_state
        houses = zip(state.tenancies.values(), before.held, strict=True)
        movers = [tenancy for tenancy, house in houses if tenancy.house != house]
        self.moves = len(movers)
        for tenancy in movers:
            state.count_move(tenancy)
        return movers

    def _standing_still(self) -> PeriodRecord:
        """The record of a period without a clearing."""
        now = self.abm_state.snapshot()
        return PeriodRecord(now, now, self.abm_clearing.made_by, self.seed)

    def _end_period(self, record: PeriodRecord) -> None:
        self.abm_state.last_period = record
        self.__dict__.pop("outcome", None)
        self.abm_state.end_period()

    def _collect(self) -> None:
        if isinstance(self._collector, MarketCollector):
            self._collector.idle_steps = self._idle_steps
        super()._collect()

    def _period_now(self) -> int:
        return self.abm_state.period

    def _summary_line(self) -> str:
        return model_summary(self, periods=max(self.abm_state.period - 1, 0))

    def _saved_parts(self) -> dict[str, Any]:
        return super()._saved_parts() | {"outcome": self.outcome}

    def _restore_parts(self, saved: dict[str, Any]) -> None:
        super()._restore_parts(saved)
        self.outcome = saved["outcome"]
