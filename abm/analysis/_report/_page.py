"""One self-contained HTML page for a stored sweep, with its figures and tables as files."""

import io
import json
import os
from base64 import b64encode
from collections.abc import Iterator
from importlib import resources
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from abm._errors import MarketError
from abm._utils._words import count, in_words, listing
from abm.analysis._colors import style_in
from abm.analysis._drawing import SCREEN_DPI
from abm.analysis._report._figures_and_tables import (
    FigureOrTable,
    study_figures,
    sweep_figures,
    sweep_tables,
)
from abm.analysis._report._findings import findings, missing_values, unproved, what_was_run
from abm.analysis._report._stored import SweepSummary, summarize_store
from abm.analysis._study._claims import claims_of, count_verdicts, is_study
from abm.experiments._store._read import read_manifest
from abm.procedures._registry import look_up
from abm.writing._atomic import write_atomically
from abm.writing._tables import csv_bytes

_MOST_ROWS = 120


class Report(NamedTuple):
    """Only the study has `claims`."""

    page: Path
    sweep: SweepSummary
    claims: pd.DataFrame | None


class _Saved(NamedTuple):
    """A figure or table as the page shows it. `files` has each format in Base64."""

    name: str
    caption: str
    files: dict[str, str]
    width: int = 0
    columns: tuple[str, ...] = ()
    rows: tuple[list[str], ...] = ()
    total: int = 0


def write_report(folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` into a sweep's folder, with `figures/` (PNG, PDF) and `tables/` (CSV).

    The page says what was run and found, and plots whatever was varied. The sweep of
    `abm reproduce` gets the paper's figures and claims.

    Args:
        folder: the `out` of a sweep, as in `write_report("results/first")`.

    Returns:
        The page's path.

    Raises:
        MarketError: if the folder holds no sweep, or cannot be written.

    Example:
        >>> import abm
        >>> _ = abm.sweep(5, "ic", "ttc", instances=5, out="results/first")
        >>> write_report("results/first").name
        'report.html'
    """
    return build_report(Path(folder)).page


def build_report(folder: Path) -> Report:
    manifest = read_manifest(folder)
    sweep = summarize_store(folder)
    spec = manifest["spec"]
    claims = None
    title = f"Sweep: {folder.resolve().name}"
    items = sweep_figures(sweep)
    if is_study(sweep.summary, sweep.design) and not (spec.get("household") or spec.get("model")):
        claims = claims_of(sweep.summary, sweep.largest_deals)
        title = "Swap dynamics in single-peaked house markets"
        items = study_figures(sweep, claims)
    source = resources.files(__package__).joinpath("_page.html").read_text("utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        title=title,
        runs=sweep.runs,
        count=count,
        manifest=manifest,
        varied=what_was_run(sweep),
        largest=sweep.ends["n"].max(),
        findings=findings(sweep),
        unproved=unproved(sweep),
        missing=missing_values(sweep),
        verdicts="" if claims is None else count_verdicts(claims, sweep.runs),
        key=list(dict.fromkeys(_key(sweep))),
        items=[_save(folder, each) for each in chain(items, sweep_tables(sweep))],
        spec={key: json.dumps(value) for key, value in spec.items() if value is not None},
    )
    write_atomically(folder / "report.html", page.encode())
    return Report(folder / "report.html", sweep, claims)


def _key(sweep: SweepSummary) -> Iterator[tuple[str, str, str, str]]:
    """Each procedure's name, colour, summary and guarantees; again if an option changes those."""
    design = sweep.design
    variants = sweep.summary[list(design.procedure)].drop_duplicates()
    for cells in variants.convert_dtypes().to_dict("records"):
        name = cells["procedure"]
        color, _ = style_in(design.traits, name)
        try:
            procedure = look_up(name)
        except MarketError:
            own = design.traits.get(name, {})
            yield name, color, own.get("summary") or own.get("title") or "Your own code.", ""
            continue
        options = {key: cells[key] for key in procedure.options if pd.notna(cells.get(key))}
        procedure = procedure.under(options)
        yield name, color, procedure.summary, listing(map(in_words, procedure.guarantees))


def _save(folder: Path, item: FigureOrTable) -> _Saved:
    name, caption, content, excerpt = item
    if isinstance(content, Figure):
        files = _written(folder / "figures", name, _rendered(content))
        return _Saved(name, caption, files, width=round(SCREEN_DPI * content.get_figwidth()))
    files = _written(folder / "tables", name, {"csv": csv_bytes([list(content), *_cells(content)])})
    shown = content if excerpt is None else excerpt
    rows = tuple(list(map(_as_text, row)) for row in _cells(shown.head(_MOST_ROWS)))
    return _Saved(name, caption, files, columns=tuple(shown.columns), rows=rows, total=len(shown))


def _written(folder: Path, name: str, files: dict[str, bytes]) -> dict[str, str]:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise MarketError(f"Cannot make {folder}: {error.strerror}.") from None
    for kind, data in files.items():
        write_atomically(folder / f"{name}.{kind}", data)
    return {kind: b64encode(data).decode() for kind, data in files.items()}


def _rendered(figure: Figure) -> dict[str, bytes]:
    png = io.BytesIO()
    pdf = io.BytesIO()
    figure.savefig(png, format="png", dpi=200)
    figure.set_layout_engine(None)  # laying it out again would take as long as drawing it
    with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(pdf, format="pdf")
    return {"png": png.getvalue(), "pdf": pdf.getvalue()}


def _cells(table: pd.DataFrame) -> list[list[object]]:
    """Numbers stay numbers, so that only text is guarded against running as a formula."""
    return table.astype(object).where(table.notna(), None).to_numpy().tolist()


def _as_text(cell: object) -> str:
    if isinstance(cell, float) and abs(cell) < 1000:
        return f"{cell:.4g}"
    return "" if cell is None else str(cell)
