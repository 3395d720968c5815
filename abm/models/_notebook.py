"""A model as a notebook shows it. Showing it neither steps it nor builds a market from it."""

from typing import TYPE_CHECKING

from abm._utils._words import count
from abm.agents import Household
from abm.market._notebook import SHOWN_ROWS, html_table, rest_of

if TYPE_CHECKING:
    from abm.models._market_model import MarketModel


def model_summary(model: "MarketModel", periods: int | None = None) -> str:
    """As in "HouseMarketModel under ttc, seed 1: 10 households, 3 deals so far"."""
    parts = [count(len(model.abm_state.tenancies), "household")]
    if periods is not None:
        parts.append(count(periods, "period"))
    parts.append(count(model.total_deals, "deal"))
    heading = f"{type(model).__name__} under {model.abm_clearing.asked.name}, seed {model.seed}"
    return f"{heading}: {', '.join(parts)}{' so far' if model.running else ''}"


def model_html(model: "MarketModel", summary: str) -> str:
    households = model.abm_state.households
    shown = households[:SHOWN_ROWS]
    columns: dict[str, list[object]] = {"household": [each.label for each in shown]}
    if any(type(each) is not Household for each in households):
        columns["class"] = [type(each).__name__ for each in shown]
    columns["house"] = [each.house for each in shown]
    columns["rank"] = [each.rank for each in shown]
    rows = zip(*columns.values(), strict=True)
    return html_table(f"{summary}.", list(columns), rows, rest_of(len(households)))
