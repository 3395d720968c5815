"""abm open: a market that lives in time."""

import io
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

import abm
from abm._errors import MarketError, require_known
from abm.cli._inputs import (
    PATH,
    capacity_flag,
    culture_keywords,
    generating_flags,
    given,
    json_flag,
    seed_flag,
    settled_seed,
)
from abm.cli._procedures import (
    household_flag,
    load_household,
    load_procedure,
    option_flag,
    procedure_options,
)
from abm.cli._screen import show, show_json, show_table, tell

if TYPE_CHECKING:
    from abm.models import OpenMarketModel

_TABLES = (".csv", ".tsv", ".xlsx")
_FIGURES = (".png", ".pdf", ".svg")
_HEADINGS = {
    "agents": "households",
    "placed": "placed",
    "ark": "mean rank",
    "mrk": "min rank",
    "deals": "deals",
    "moves": "moves",
    "wait": "wait",
}
_RANK_LEGEND = "Rank: higher is better, and 0 without a house. Deals and moves are per period."
_WAIT_LEGEND = (
    "Wait: the periods from a newcomer's arrival to its first house, its leaving, or the end."
)
_BARTER_WAIT_LEGEND = "Wait: the periods from a newcomer's arrival to its leaving, or the end."


@click.command("open")
@click.option(
    "-p",
    "--procedure",
    "names",
    multiple=True,
    metavar="NAME",
    help="What clears the market; repeat it to compare. serial-dictatorship is a waiting list. "
    "Your own is FILE.py:NAME.  [default: auto]",
)
@click.option("--periods", type=click.IntRange(1), default=200, show_default=True, metavar="K")
@click.option("--turnover", type=float, help="The chance of leaving in a period.  [default: 0.05]")
@click.option("--drift", type=float, help="The chance of a new list in a period.  [default: 0]")
@click.option("--arrivals", type=float, help="Mean newcomers a period.  [default: as many as left]")
@click.option("--every", type=int, metavar="K", help="Clear every K periods.  [default: 1]")
@click.option(
    "--barter",
    type=float,
    metavar="P",
    help="Barter: each newcomer brings a house, and wants each other one with chance P. "
    "The defaults become c2-u, an empty start, one arrival a period and no turnover.",
)
@click.option(
    "--warmup",
    type=click.IntRange(0),
    default=0,
    metavar="K",
    help="Leave the first K periods out of the means.",
)
@household_flag
@option_flag
@click.option("--out", type=PATH, metavar="FILE", help="Save each period's row, as .csv or .xlsx.")
@click.option("--stays", type=PATH, metavar="FILE", help="Save each stay's row, as .csv or .xlsx.")
@click.option("--figure", type=PATH, metavar="FILE", help="Draw the periods: .png, .pdf or .svg.")
@json_flag
@seed_flag
@generating_flags
@capacity_flag
def open_market(
    names: tuple[str, ...],
    periods: int,
    barter: float | None,
    warmup: int,
    household: str | None,
    settings: tuple[str, ...],
    out: Path | None,
    stays: Path | None,
    figure: Path | None,
    as_json: bool,
    seed: int | None,
    **flags: Any,
) -> None:
    """Simulate a market whose households arrive, leave and change their minds.

    Every procedure meets the same households, with the same lists.
    """
    if warmup >= periods:
        raise MarketError(f"--warmup {warmup} leaves none of the {periods} periods.", "Lower it.")
    _require_writable([(out, _TABLES), (stays, _TABLES), (figure, _FIGURES)], flags["source"])
    procedures = list(map(load_procedure, names or ["auto" if barter is None else "c2-u"]))
    options = procedure_options(settings)
    for name in options:  # or it could be taken for a keyword of the model
        for procedure in procedures:
            require_known(f"{procedure.name} option", name, procedure.options)
    seed = settled_seed(seed)
    kind = abm.models.OpenMarketModel if barter is None else abm.models.BarterModel
    keywords: dict[str, Any] = {"n": 30} if barter is None else {"p": barter}
    keywords |= culture_keywords(flags) | options
    keywords |= given({"household": load_household(household)})
    from abm.models._overrides import comparing

    with comparing(procedures):
        models = [
            kind(procedure=procedure, periods=periods, collect="tables", seed=seed, **keywords)
            for procedure in procedures
        ]
        for model in models:
            model.run_model()

    means = [_means(model, warmup, barter is not None) for model in models]
    if as_json:
        show_json({"seed": seed, "periods": periods, "warmup": warmup, "rows": means})
    else:
        show(_in_words(models[0], barter), f"Means of periods {warmup + 1:,} to {periods:,}:", "")
        rows = [[row["procedure"], *(_rounded(row[name]) for name in _HEADINGS)] for row in means]
        show_table(["procedure", *_HEADINGS.values()], rows)
        show("", _RANK_LEGEND, _WAIT_LEGEND if barter is None else _BARTER_WAIT_LEGEND)
    if out is not None:
        _write_table(out, "periods", models, [_periods_of(model) for model in models])
    if stays is not None:
        _write_table(stays, "stays", models, [m.datacollector.tables["stays"] for m in models])
    if figure is not None:
        picture = io.BytesIO()
        abm.analysis.plot_periods(*models).savefig(picture, format=figure.suffix[1:].lower())
        _write(figure, picture.getvalue())


def _require_writable(
    targets: list[tuple[Path | None, tuple[str, ...]]], source: Path | None
) -> None:
    from abm.writing._atomic import require_writable
    from abm.writing._tables import suffix_of

    taken = set()
    for path, suffixes in targets:
        if path is not None:
            suffix_of(path, suffixes)
            require_writable(path, [source])
            if path.resolve() in taken:
                raise MarketError(f"--out and --stays both name {path}.", "Give each its own file.")
            taken.add(path.resolve())


def _in_words(model: "OpenMarketModel", barter: float | None) -> str:
    arrivals = "as many as leave" if barter is None else "1 a period"
    if model.arrivals is not None:
        arrivals = f"{model.arrivals:g} a period"
    lists = f"drift {model.drift:g}" if barter is None else f"barter with p {barter:g}"
    clears = "every period" if model.every == 1 else f"every {model.every:,} periods"
    return (
        f"Seed {model.seed}. Turnover {model.turnover:g}, {lists}; "
        f"arrivals {arrivals}; clears {clears}."
    )


def _means(model: "OpenMarketModel", warmup: int, is_barter: bool) -> dict[str, Any]:
    """None where there is nothing to take a mean of."""
    frame = model.datacollector.get_model_vars_dataframe()
    stays = model.datacollector.get_table_dataframe("stays").astype(float)
    newcomers = stays[stays["arrived"] > warmup]
    ended = newcomers["left"] if is_barter else newcomers["placed"].fillna(newcomers["left"])
    ended = ended.fillna(frame.index[-1])
    means = frame.drop(columns="total_deals")[warmup + 1 :].mean().to_dict()
    means["wait"] = float((ended - newcomers["arrived"]).mean())
    return {"procedure": model.abm_clearing.asked.name} | {
        name: _known(mean) for name, mean in means.items()
    }


def _known(value: object) -> object:
    return None if isinstance(value, float) and math.isnan(value) else value


def _rounded(mean: float | None) -> str | None:
    return None if mean is None else f"{mean:.2f}"


def _periods_of(model: "OpenMarketModel") -> dict[str, list[Any]]:
    columns = model.datacollector.model_vars
    return {"period": list(range(len(columns["agents"]))), **columns}


def _write_table(
    path: Path, title: str, models: "list[OpenMarketModel]", tables: list[dict[str, list[Any]]]
) -> None:
    from abm.writing._tables import table_bytes

    rows: list[list[object]] = [["procedure", *tables[0]]]
    for model, table in zip(models, tables, strict=True):
        rows += [
            [model.abm_clearing.asked.name, *map(_known, row)]
            for row in zip(*table.values(), strict=True)
        ]
    _write(path, table_bytes(path.suffix.lower(), {title: rows}))


def _write(path: Path, data: bytes) -> None:
    from abm.writing._atomic import write_atomically

    write_atomically(path, data)
    tell(f"Wrote {path}.")
