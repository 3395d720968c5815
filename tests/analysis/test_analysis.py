import re
import runpy
import shutil
import tomllib

import numpy as np
import pandas as pd
import pytest
from matplotlib import rcParams
from matplotlib.colors import same_color
from scipy import stats

import abm
from abm import analysis
from abm.mechanisms import PROCEDURES
from abm.models import HouseMarketModel
from runs import protocol_costs
from tests.helpers.commands import command
from tests.helpers.support import ROOT


@pytest.fixture(scope="module")
def frame():
    return abm.sweep(
        [5, 10, 20], ["up-sp", {"name": "mallows", "phi": [0.5, 1]}], ["ttc", "c2-u"], 40
    )


def test_summaries_and_paired_differences(frame):
    cell = frame.query("phi == 1 and n == 10")
    swaps, ttc = (cell[cell["procedure"] == name]["deals"].to_numpy() for name in ("c2-u", "ttc"))
    where = "phi == 1 and n == 10 and procedure == 'c2-u' and measure == 'deals'"
    summary = analysis.summarize(frame, confidence=0.9)
    (row,) = summary.query(where).itertuples()
    assert len(summary) == 3 * 3 * 2 * 3
    assert (row.low, row.high) == pytest.approx(
        stats.ttest_1samp(swaps, 0).confidence_interval(0.9)
    )
    (row,) = (
        analysis.paired_differences(frame.sample(frac=1, random_state=0), "ttc")
        .query(where)
        .itertuples()
    )
    paired = stats.ttest_rel(swaps, ttc)
    assert (row.low, row.high, row.p_value) == pytest.approx(
        (*paired.confidence_interval(), paired.pvalue)
    )


def test_the_regression_is_of_the_largest_deal_seen(frame):
    largest = (
        frame.query("culture == 'up-sp' and procedure == 'ttc'").groupby("n")["max_deal_size"].max()
    )
    (row,) = (
        analysis.deal_size_regression(frame)
        .query("culture == 'up-sp' and procedure == 'ttc'")
        .itertuples()
    )
    assert (row.slope, row.intercept) == pytest.approx(np.polyfit(largest.index, largest, 1))


def test_figures_draw_the_means_in_each_procedures_colour(frame):
    before = dict(rcParams)
    figure = analysis.plot_measures(frame, "deals")
    assert [axes.get_title() for axes in figure.axes] == [
        "up-sp",
        "mallows, phi=0.5",
        "mallows, phi=1.0",
    ]
    for line in figure.axes[0].lines:
        means = (
            frame[(frame["culture"] == "up-sp") & (frame["procedure"] == line.get_label())]
            .groupby("n")["deals"]
            .mean()
        )
        assert line.get_ydata() == pytest.approx(means)
        assert same_color(line.get_color(), analysis.color_of(line.get_label()))
    assert len(figure.axes[0].lines) == 2
    assert dict(rcParams) == before
    assert len(set(map(analysis.color_of, PROCEDURES))) == len(PROCEDURES)


def test_a_single_run():
    model = HouseMarketModel(10, seed=1)
    model.run_model()
    assert analysis.plot_run(model.datacollector).axes[0].lines[0].get_ydata()[-1] == model.ark


def test_the_study_and_its_claims(tmp_path):
    said = command("reproduce", "--out", tmp_path, "--instances", 8).stdout
    assert "in 9,440 runs" in said
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {
        f"figure-{n}.{kind}" for n in range(4, 10) for kind in ("png", "pdf")
    }
    page = (tmp_path / "report.html").read_text()
    assert page.count("<img") == 6
    assert not re.search(r'(src|href)="(?!data:)', page)

    claims = pd.read_csv(tmp_path / "tables" / "claims.csv")
    assert claims["value"].dtype == float
    assert not claims["measured"].str.match("['+-]").any()
    assert f"{claims['holds'].sum()} of 43 claims hold" in said
    assert "\nundecided " in said

    claim, frame = "Minimum rank is lower under up-sp than under ic-sp", abm.load_results(tmp_path)
    assert not pd.read_csv(tmp_path / "tables" / "claims.csv").set_index("claim")["holds"][claim]
    frame["culture"] = frame["culture"].map({"ic-sp": "up-sp", "up-sp": "ic-sp"})
    assert analysis.study_claims(frame).set_index("claim")["holds"][claim]


@pytest.mark.parametrize(
    "path", sorted((ROOT / "runs" / "sweeps").glob("*.toml")), ids=lambda path: path.stem
)
def test_example_specs_run_and_report(tmp_path, path):
    quick = re.sub(r"instances = \d+", "instances = 2", path.read_text()).replace(
        ", 64, 128, 256, 384", ""
    )
    quick = quick.replace("3, 5, 10, 15, ", "").replace(", 3, 4, 5, 6", "")
    shutil.copytree(path.parent, tmp_path, dirs_exist_ok=True)
    (tmp_path / "spec.toml").write_text(quick)
    command("sweep", tmp_path / "spec.toml", "--out", tmp_path / "<b>", "--workers", 1)
    command("report", tmp_path / "<b>")
    page = (tmp_path / "<b>" / "report.html").read_text()
    assert "<b>" not in page
    assert page.count("<img") >= 3
    assert set(pd.read_csv(tmp_path / "<b>" / "tables" / "summary.csv")["procedure"]) == {
        (each if isinstance(each, str) else each["name"]).rpartition(":")[2]
        for each in tomllib.loads(quick)["procedures"]
    }


def test_a_report_of_one_run(tmp_path):
    abm.sweep(1, instances=1, out=tmp_path)
    assert analysis.write_report(tmp_path).read_text().count("<img") == 2


def test_protocol_costs():
    frame = protocol_costs.costs(protocol_costs.SPEC | {"n": [4, 8], "instances": 2, "workers": 1})
    assert len(analysis.plot_protocol_costs(frame).axes) == 6


@pytest.mark.parametrize(
    ("script", "said"), [("analyse", "abm serve -n"), ("manipulable_rules", "gets c instead of g")]
)
def test_example_scripts(script, said, capsys):
    runpy.run_path(ROOT / "runs" / f"{script}.py", run_name="__main__")
    assert said in capsys.readouterr().out


@pytest.mark.parametrize(
    ("x", "values"), [("length", [2]), ("length", [2, 3, 8]), ("network", ["ring", "star"])]
)
def test_a_default_is_a_point_of_its_own(x, values):
    axis = {x: [None, *values]}
    keywords = axis if x == "network" else {"cultures": {"name": "ic", **axis}}
    frame = abm.sweep(10, procedures="c2-u", instances=10, workers=1, **keywords)
    figure = analysis.plot_measures(frame, "ark", x=x)
    (axes,) = figure.axes
    ticks = {tick.get_text(): tick.get_position()[0] for tick in axes.get_xticklabels()}
    points = {at: mean for line in axes.lines for at, mean in line.get_xydata()}
    means = frame.groupby(frame[x].astype(object).fillna("unset"), sort=False)["ark"].mean()
    assert len(points) == len(means)
    for level, mean in means.items():
        assert points[ticks[str(level).removesuffix(".0")]] == pytest.approx(mean)
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["c2-u"]


def test_a_procedure_without_the_parameter_is_a_level_line():
    frame = abm.sweep(8, "ic", ["c2-u", "ttc"], 10, workers=1, network=["ring", "star"])
    (axes,) = analysis.plot_measures(frame, "ark", x="network").axes
    (line,) = (line for line in axes.lines if line.get_label() == "ttc")
    assert line.get_ydata() == pytest.approx([frame.query("procedure == 'ttc'")["ark"].mean()] * 2)
    assert [tick.get_text() for tick in axes.get_xticklabels()] == ["ring", "star"]
