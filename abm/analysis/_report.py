"""One self-contained HTML page for a stored sweep, with its figures and tables as files."""

import io
import json
import os
from base64 import b64encode
from collections.abc import Iterator
from importlib import resources
from pathlib import Path
from typing import Any

import jinja2
import pandas as pd
from matplotlib import rc_context
from matplotlib.figure import Figure

from abm._errors import MarketError
from abm.analysis._claims import is_study, study_claims
from abm.analysis._figures import plot_measures, plot_protocol_costs
from abm.analysis._statistics import (
    MAIN_MEASURES,
    culture_keys,
    deal_size_regression,
    paired_differences,
    present,
    procedure_keys,
    summarize,
)
from abm.experiments._store import load_results, read_manifest
from abm.experiments._study import BROKERED, SWAPS
from abm.files._atomic import write_atomically
from abm.files._write import csv_bytes

Exhibit = tuple[str, str, Figure | pd.DataFrame]  # file name, caption, content
_RATIOS = ("mrk_ratio", "ark_ratio")
_UNREPORTED = ["placed", "rank_sum", "ark", "mrk"]  # dropped early, as every filter copies the rest
_MOST_PANELS, _MOST_ROWS = 4, 120


def write_report(folder: str | os.PathLike[str]) -> Path:
    """Write `report.html` into a sweep's folder, with `figures/` (PNG, PDF) and `tables/` (CSV).

    The sweep of `abm reproduce` gets the paper's figures and claims. Returns the page's path.
    """
    return build_report(Path(folder))[0]


def build_report(folder: Path) -> tuple[Path, dict[str, Any]]:
    """The page's path, and each exhibit by name."""
    manifest, frame = read_manifest(folder), load_results(folder).drop(columns=_UNREPORTED)
    study = is_study(frame) and not manifest["spec"].get("household")
    found = [*(_study_exhibits if study else _sweep_figures)(frame), *_sweep_tables(frame)]
    exhibits = [
        {"caption": caption, "name": name, **_save(folder, name, content)}
        for name, caption, content in found
    ]
    source = resources.files(__package__).joinpath("_report.html").read_text("utf-8")
    page = jinja2.Template(source, autoescape=True).render(
        title="Swap dynamics in single-peaked house markets"
        if study
        else f"Sweep: {folder.resolve().name}",
        runs=len(frame),
        manifest=manifest,
        spec={
            key: json.dumps(value) for key, value in manifest["spec"].items() if value is not None
        },
        exhibits=exhibits,
    )
    write_atomically(folder / "report.html", page.encode())
    return folder / "report.html", {name: content for name, _, content in found}


def _save(folder: Path, name: str, content: Figure | pd.DataFrame) -> dict[str, Any]:
    shown: dict[str, Any] = {}
    if isinstance(content, Figure):
        folder, files = (
            folder / "figures",
            {kind: _rendered(content, kind) for kind in ("png", "pdf")},
        )
    else:
        cells = content.astype(object).where(content.notna(), None)
        folder, files = (
            folder / "tables",
            {"csv": csv_bytes([list(cells), *cells.to_numpy().tolist()])},
        )
        largest = (
            cells
            if len(cells) <= _MOST_ROWS or "n" not in cells
            else cells[cells["n"] == cells["n"].max()]
        )
        rows = [list(map(_shown, row)) for row in largest.to_numpy().tolist()[:_MOST_ROWS]]
        shown = {"columns": list(cells), "rows": rows, "total": len(cells)}
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise MarketError(f"Cannot make {folder}: {error.strerror}.") from None
    for kind, data in files.items():
        write_atomically(folder / f"{name}.{kind}", data)
    return shown | {"files": {kind: b64encode(data).decode() for kind, data in files.items()}}


def _rendered(figure: Figure, kind: str) -> bytes:
    data = io.BytesIO()
    with rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
        figure.savefig(data, format=kind, dpi=200)
    return data.getvalue()


def _shown(cell: Any) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    return (
        ""
        if cell is None
        else f"{cell:.4g}"
        if isinstance(cell, float) and abs(cell) < 1000
        else str(cell)
    )


def _study_exhibits(frame: pd.DataFrame) -> Iterator[Exhibit]:
    def of(*procedures: str) -> pd.DataFrame:
        return frame.drop(columns=["instance", "seed"])[frame["procedure"].isin(procedures)]

    interval, extremes = "Bands are 95% intervals.", "Bands run from the minimum to the maximum."
    main = of("c2-u", "c2-pw", "c3-u", *BROKERED, "max-ark-ir", "max-mrk-ir")
    sizes = ("mean_deal_size", "max_deal_size")
    yield (
        "figure-4",
        f"Figure 4. Efficiency of the swap dynamics. {interval}",
        plot_measures(of(*SWAPS)),
    )
    yield (
        "figure-5",
        f"Figure 5. Number of swaps. {extremes}",
        plot_measures(of("c2-rra", "c2-u", "c2-pw"), "deals", band="range"),
    )
    yield (
        "figure-6",
        f"Figure 6. Number of cycles. {extremes}",
        plot_measures(of(*BROKERED), "deals", band="range"),
    )
    yield (
        "figure-7",
        f"Figure 7. Mean and largest cycle of a run. {extremes}",
        plot_measures(of(*BROKERED), sizes, band="range"),
    )
    yield "figure-8", f"Figure 8. Efficiency of each procedure. {interval}", plot_measures(main)
    yield (
        "figure-9",
        "Figure 9. TTC and the Crawler. Bands are one standard deviation.",
        plot_measures(of(*BROKERED), band="sd"),
    )
    yield (
        "table-1",
        "Table 1. The largest deal seen, regressed on the number of agents.",
        deal_size_regression(of(*BROKERED)),
    )
    yield (
        "claims",
        (
            "The claims of Beynier, Maudet, Rey and Shams, section 9, which are about "
            "1,000 instances. A bound must hold at "
            "every size; margins are between means over all sizes."
        ),
        study_claims(frame),
    )


def _sweep_figures(frame: pd.DataFrame) -> Iterator[Exhibit]:
    panel = frame.groupby(culture_keys(frame), dropna=False, sort=False).ngroup() // _MOST_PANELS
    for page, part in frame.groupby(panel):
        more = f"-{page + 1}" if page else ""
        yield f"efficiency{more}", "Efficiency, with 95% intervals.", plot_measures(part, _RATIOS)
        yield (
            f"deals{more}",
            "Deals, with 95% intervals.",
            plot_measures(part, ("deals", "max_deal_size")),
        )
        if "rounds" in part:
            yield (
                f"protocols{more}",
                "Rounds and messages, with their range.",
                plot_protocol_costs(part),
            )
    largest = frame[frame["n"] == frame["n"].max()]
    for name in culture_keys(frame)[1:] + procedure_keys(frame)[1:]:
        if largest[name].nunique() > 1:
            caption = f"Efficiency by {name} at n = {largest['n'].max()}, with 95% intervals."
            yield f"by-{name}", caption, plot_measures(largest, _RATIOS, x=name)


def _sweep_tables(frame: pd.DataFrame) -> Iterator[Exhibit]:
    measures = [*MAIN_MEASURES, "max_deal_size", *present(frame, ("bits", "rounds", "messages"))]
    yield "summary", "Means with 95% intervals.", summarize(frame, measures)
    variants = frame[procedure_keys(frame)].drop_duplicates()["procedure"]
    if len(variants) > 1 and len(single := variants.drop_duplicates(keep=False)):
        by_size = frame.groupby(["culture", "n"], sort=False)  # pairing all at once doubles memory
        baseline = "ttc" if "ttc" in set(single) else single.iloc[0]
        yield (
            "differences",
            f"Differences from {baseline} on the same markets.",
            pd.concat(paired_differences(part, baseline) for _, part in by_size),
        )
