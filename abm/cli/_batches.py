"""The commands on many markets."""

from pathlib import Path

import click

from abm.cli._inputs import PATH
from abm.cli._screen import show, show_table, tell
from abm.experiments import _study

_out_flag = click.option(
    "--out",
    required=True,
    type=PATH,
    metavar="DIR",
    help="The folder of results. The same command resumes it.",
)
_workers_flag = click.option(
    "--workers", type=int, metavar="N", help="Cores to use.  [default: all]"
)
_cluster_flag = click.option("--cluster", metavar="ADDRESS", help="Run on this Dask scheduler.")


@click.command()
@click.argument("spec", type=PATH)
@_out_flag
@_workers_flag
@_cluster_flag
def sweep(spec: Path, out: Path, workers: int | None, cluster: str | None) -> None:
    """Run the sweep in SPEC, a TOML file.

    Its keys are n, cultures, procedures, instances, seed and network.
    """
    from abm.experiments._spec import checked_spec
    from abm.experiments._spec_file import read_spec
    from abm.experiments._sweep import sweep_into

    checked = checked_spec(**read_spec(spec))
    sweep_into(out, checked, workers, cluster, progress=True)
    show(f"{checked.runs:,} runs are in {out}. For figures and tables: abm report {out}")


@click.command()
@_out_flag
@click.option(
    "--instances",
    default=_study.INSTANCES,
    show_default=True,
    metavar="N",
    help="Markets of each size and culture.",
)
@_workers_flag
@_cluster_flag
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


COMMANDS = (sweep, reproduce, report)
