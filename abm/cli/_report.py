"""abm reproduce and abm report: the swap paper's study, and a sweep's figures."""

from pathlib import Path

import click

from abm.cli._inputs import PATH
from abm.cli._screen import show, show_table, tell
from abm.cli._sweep import cluster_flag, out_flag, workers_flag
from abm.experiments import _study


@click.command()
@out_flag
@click.option(
    "--instances",
    default=_study.INSTANCES,
    show_default=True,
    metavar="N",
    help="Markets of each size and culture.",
)
@workers_flag
@cluster_flag
def reproduce(out: Path, instances: int, workers: int | None, cluster: str | None) -> None:
    """Run the swap paper's study, and test its claims."""
    from abm.experiments._spec import checked_spec
    from abm.experiments._sweep import sweep_into

    spec = checked_spec(_study.SIZES, _study.CULTURES, _study.PROCEDURES, instances)
    sweep_into(out, spec, workers, cluster, progress=True)
    from abm.analysis._report import build_report

    page, tables = build_report(out)
    claims = tables["claims"]
    if instances < _study.INSTANCES:
        tell(
            f"Note: the claims are about {_study.INSTANCES:,} instances; with fewer, "
            "noise fails some."
        )
    rows = (("yes" if row.holds else "no", row.claim, row.measured) for row in claims.itertuples())
    show_table(("holds", "claim", "measured"), rows)
    show(
        "",
        (
            f"{claims['holds'].sum()} of {len(claims)} claims hold in {spec.runs:,} runs. "
            f"Figures: {page}"
        ),
    )


@click.command()
@click.argument("folder", type=PATH, metavar="DIR")
def report(folder: Path) -> None:
    """Write an HTML page, figures and tables for a sweep."""
    from abm.analysis import write_report

    show(str(write_report(folder)))
