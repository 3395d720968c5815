"""What a report says is true of the rows, and its files open as they should."""

import html
import re
from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import abm
from abm.agents import Household
from abm.analysis import paired_differences, summarize, write_report
from abm.analysis._drawing import label
from abm.analysis._report import _page, _stored
from abm.analysis._report._figures_and_tables import sweep_figures
from abm.analysis._report._findings import findings, missing_values, unproved, what_was_run
from abm.mechanisms import PROCEDURES


@pytest.fixture
def unrendered(monkeypatch):
    """The figures, in the order of the page. Rendering is most of a report's time."""
    figures = []
    monkeypatch.setattr(_page, "_rendered", lambda figure: figures.append(figure) or {"png": b""})
    return figures


def opening(page, part):
    block = re.search(rf'id="{part}">(.*?)</(ul|table)>', page.read_text("utf-8"), re.DOTALL)[1]
    lines = re.findall(r"<(?:li|tr)>(.*?)</(?:li|tr)>", block)
    return [" ".join(html.unescape(re.sub("<.*?>", " ", line)).split()) for line in lines]


def test_the_opening_is_true(tmp_path, unrendered, monkeypatch):
    monkeypatch.setattr(_stored, "_BLOCK", 200)
    cultures, procedures = {"name": "mallows", "phi": [0.3, 1.0]}, ["c2-u", "ttc", "max-ark-ir"]
    frame = abm.sweep([6, 12], cultures, procedures, 60, workers=1, out=tmp_path)
    page = write_report(tmp_path)
    assert "720 runs: each procedure on the same 60 random markets" in page.read_text("utf-8")
    assert opening(page, "varied")[:3] == ["agents 6 and 12", "culture mallows", "phi 0.3 and 1.0"]
    assert opening(page, "key")[2].startswith(f"ttc {PROCEDURES['ttc'].summary} individually")

    largest = frame.query("n == 12")
    subjects = [
        *((largest, "procedure", measure) for measure in ("ark_ratio", "mrk_ratio", "deals")),
        (largest, "phi", "ark_ratio"),
        (frame, "n", "ark_ratio"),
    ]
    for line, (rows, factor, measure) in zip(opening(page, "findings"), subjects, strict=True):
        means = rows.groupby(factor)[measure].mean()
        ends = re.findall(r" for (?:\w+=)?(\S+) \(([0-9.]+)", line)
        assert [name for name, _ in ends] == [str(means.idxmax()), str(means.idxmin())]
        assert [float(mean) for _, mean in ends] == pytest.approx([means.max(), means.min()], 0.005)
    assert unrendered[0].axes[-1].get_xlabel() == "Phi"

    keys = ["measure", "phi", "n", "procedure"]
    for name, table in (
        ("summary", summarize(frame)),
        ("differences", paired_differences(frame, "ttc")),
    ):
        stored = pd.read_csv(tmp_path / "tables" / f"{name}.csv").set_index(keys)
        table = table.set_index(keys)
        assert list(stored.loc[table.index, "low"]) == pytest.approx(list(table["low"]))


def summary_of(monkeypatch, frame):
    monkeypatch.setattr(_stored, "stored_frames", lambda folder, rows: [frame])
    return _stored.summarize_store(None)


def made_up(effects, seed=0, **parameters):
    """Markets differ far more than procedures do, so only pairing can tell these apart."""
    keys = product(["ic"], [5], range(30), effects, *parameters.values())
    frame = pd.DataFrame(keys, columns=["culture", "n", "instance", "procedure", *parameters])
    frame.insert(3, "seed", frame["instance"] + 100)
    rng = np.random.default_rng(seed)
    noise = rng.random(30)[frame["instance"]] + rng.normal(0, 0.01, len(frame))
    ratio = frame["procedure"].map(effects) + noise
    return frame.assign(placed=5, deals=1, ark_ratio=ratio, mrk_ratio=np.nan)


def test_a_finding_names_ties_and_not_noise(monkeypatch):
    (line,) = findings(summary_of(monkeypatch, made_up({"a": 0.02, "b": 0.02, "c": 0})))
    assert re.search(r"highest for [ab] \([0-9.]+; within noise: [ab]\), lowest for c \(", line)
    for seed in range(8):
        frame = made_up({"a": 0.005, "b": 0}, seed)
        a, b = (frame.query("procedure == @name")["ark_ratio"] for name in "ab")
        (line,) = findings(summary_of(monkeypatch, frame))
        assert ("No clear difference" in line) == (stats.ttest_rel(a, b).pvalue > 0.05)


def test_a_parameter_is_compared_like_for_like(monkeypatch):
    frame = made_up({"a": 0, "b": 5}, tiers=[1, 2]).query("procedure == 'a' or tiers == 1")
    frame = frame.assign(ark_ratio=frame["ark_ratio"] + frame["tiers"])
    assert "higher for tiers=2" in findings(summary_of(monkeypatch, frame))[-1]


def test_missing_values_are_counted(monkeypatch):
    frame = made_up({"a": 0, "b": 0}).assign(core=[None] * 7 + [True] * 53)
    said = missing_values(summary_of(monkeypatch, frame))
    assert said.endswith(": mrk_ratio in 60 runs and core in 7 runs.")


def test_users_text_stays_text_and_signed_numbers_stay_numbers(tmp_path, unrendered, monkeypatch):
    abm.sweep(2, instances=1, workers=1, out=tmp_path)
    frame = made_up({"ttc": 1, "=1+<b>": 0}, **{"../up": ["-x", "+y"]})
    frame.attrs["procedures"] = {"=1+<b>": {"summary": "<i>Mine</i>", "color": "teal"}}
    monkeypatch.setattr(_stored, "stored_frames", lambda folder, rows: [frame])
    page = write_report(tmp_path)
    assert opening(page, "key")[-1] == "=1+<b> <i>Mine</i>"
    assert "<b>" not in page.read_text("utf-8")
    assert "#008080" in page.read_text("utf-8")
    assert (tmp_path / "figures" / "by-___up.png").exists()
    gaps = pd.read_csv(tmp_path / "tables" / "differences.csv")
    assert set(gaps["procedure"]) == {"'=1+<b>"}
    assert gaps["mean"][0] == pytest.approx(-1, abs=0.01)


def test_cultures_are_compared_by_name_where_their_parameters_match(monkeypatch):
    one = made_up({"a": 0}, tiers=[1, 2])
    other = one.assign(culture="up-sp", ark_ratio=one["ark_ratio"] + one["tiers"])
    assert "higher for up-sp (" in findings(summary_of(monkeypatch, pd.concat([one, other])))[0]
    other["tiers"] += 2
    assert (
        "highest for up-sp, tiers=4 ("
        in findings(summary_of(monkeypatch, pd.concat([one, other])))[0]
    )


class Stubborn(Household):
    gain = 1


@pytest.mark.parametrize(
    ("varied", "along"),
    [
        ({"household": {"name": Stubborn, "gain": [1, 2]}}, {"Gain", "Step"}),
        (
            {"model": {"name": "open", "every": [1, 2], "periods": 5, "warmup": 2}},
            {"Every", "Period"},
        ),
    ],
)
def test_a_report_of_steps_plots_what_varied_and_agrees_with_one_of_runs(
    tmp_path, unrendered, varied, along
):
    spec = {"n": 6, "procedures": ["c2-u", "ttc"], "instances": 3, "measures": ["gini"], **varied}
    abm.sweep(**spec, workers=1, steps=True, out=tmp_path)
    write_report(tmp_path)
    plotted = {(f.axes[-1].get_xlabel(), axes.get_ylabel()) for f in unrendered for axes in f.axes}
    assert {(x, "Gini index of ranks") for x in along} <= plotted
    stored = pd.read_csv(tmp_path / "tables" / "summary.csv").query("measure == 'gini'")
    runs = summarize(abm.sweep(**spec, workers=1), "gini")
    assert list(stored["mean"]) == pytest.approx(list(runs["mean"]))


def test_many_parameters_are_averaged_out_of_each_others_figures(monkeypatch):
    frame = made_up({"a": 0}, tiers=[1, 2], share=[0.1, 0.2, 0.3, 0.4, 0.5])
    first = next(sweep_figures(summary_of(monkeypatch, frame)))
    assert first.name == "by-tiers"
    assert "averaged over share" in first.caption
    (axes,) = first.content.axes
    markets = frame.pivot_table("ark_ratio", "instance", "tiers")
    assert axes.lines[0].get_ydata() == pytest.approx(list(markets.mean()))
    band = axes.collections[0].get_paths()[0].vertices
    low, _ = stats.ttest_1samp(markets[1], 0).confidence_interval()
    assert band[band[:, 0] == 1, 1].min() == pytest.approx(low)


def test_unproved_optima_are_counted(monkeypatch):
    frame = made_up({"a": 0, "b": 0}).assign(proved=[False, None] * 4 + [True, None] * 26)
    assert unproved(summary_of(monkeypatch, frame)).startswith("In 4 runs, time ran out")
    assert not unproved(summary_of(monkeypatch, frame[8:]))


def test_ranks_stand_in_for_ratios_that_were_left_out(tmp_path, unrendered):
    frame = abm.sweep(9, "ic", ["ttc", "max-ark"], 30, ratios=False, out=tmp_path, workers=1)
    assert set(summarize(frame)["measure"]) == {"ark", "mrk", "deals"}
    assert set(paired_differences(frame, "ttc")["measure"]) == {"ark", "mrk", "deals"}
    assert len(abm.analysis.plot_measures(frame).axes) == 2
    ttc = frame.loc[frame["procedure"] == "ttc", "ark"].mean()
    assert f"than for ttc ({ttc:.3g})" in opening(write_report(tmp_path), "findings")[0]


def test_a_default_is_a_level(monkeypatch):
    frame = abm.sweep(12, ["ic", {"name": "ic", "length": 2}], "ttc", 20, workers=1)
    summary = summary_of(monkeypatch, frame)
    whole = frame.loc[frame["length"].isna(), "ark_ratio"].mean()
    assert f"than for length unset ({whole:.3g})" in findings(summary)[0]
    assert ("length", "unset and 2") in what_was_run(summary)


def test_a_default_and_one_value_get_a_figure(monkeypatch):
    frame = abm.sweep(12, ["ic", {"name": "ic", "length": 2}], "ttc", 20, workers=1)
    figures = {each.name: each.content for each in sweep_figures(summary_of(monkeypatch, frame))}
    ticks = figures["by-length"].axes[-1].get_xticklabels()
    assert [tick.get_text() for tick in ticks] == ["unset", "2"]


def test_a_parameter_of_another_culture_is_not_unset(monkeypatch):
    frame = abm.sweep(5, ["ic", {"name": "mallows", "phi": [0.1, 1]}], "ttc", 20, workers=1)
    summary = summary_of(monkeypatch, frame)
    assert "unset" not in " ".join(findings(summary))
    assert ("phi", "0.1 and 1.0") in what_was_run(summary)


def described_by(frame, words, others_unset=()):
    """Which rows a text such as "ic, length=2, tiers unset" speaks of."""
    is_meant = pd.Series(True, frame.index)
    unset = set(others_unset)
    for word in words.split(", "):
        key, _, value = word.partition("=")
        if word.endswith(" unset"):
            unset.update(word.removesuffix(" unset").split(" and "))
        elif value:
            is_meant &= frame[key] == float(value)
            unset.discard(key)
        else:
            is_meant &= frame["culture"] == word
    return is_meant & frame[list(unset)].isna().all(axis=1)


@pytest.mark.parametrize("seed", range(25))
def test_findings_on_a_random_design_agree_with_the_rows(seed, monkeypatch):
    """Each treatment has an effect of its own, far above the noise, so none may go unreported."""
    rng = np.random.default_rng(seed)
    every = list(product(["ic", "up-sp"], [np.nan, 2, 3], [np.nan, 4]))
    blocks = []
    for power, place in enumerate(rng.choice(len(every), rng.integers(2, 7), replace=False)):
        culture, length, tiers = every[place]
        block = made_up({"a": 3**power}, seed, length=[length], tiers=[tiers])
        blocks.append(block.assign(culture=culture))
    frame = pd.concat(blocks, ignore_index=True)
    for line in findings(summary_of(monkeypatch, frame)):
        heading, _, gap = line.partition(": ")
        assert heading.startswith(label("ark_ratio"))
        rows = frame
        if scope := heading.partition(", only with ")[2]:
            rows = frame[np.any([described_by(frame, each) for each in scope.split(" | ")], axis=0)]
        ends = re.findall(r" for (.+?) \(([0-9.]+)", gap)
        assert len(ends) == 2
        for words, mean in ends:
            # A level that lists several columns leaves out those that are not set.
            readings = ((), ["length"], ["tiers"], ["length", "tiers"])
            means = [rows["ark_ratio"][described_by(rows, words, each)].mean() for each in readings]
            assert pytest.approx(float(mean), rel=0.005) in means


def test_the_key_promises_only_what_holds_under_an_option(tmp_path, unrendered):
    procedures = [{"name": "max-trades", "max_cycle": [None, 2]}, "ttc"]
    abm.sweep(4, "ic", procedures, 2, out=tmp_path, workers=1)
    _headings, unlimited, limited, _ttc = opening(write_report(tmp_path), "key")
    assert unlimited.endswith("Pareto optimal")
    assert limited.endswith("No cycle has more than 2 agents. individually rational")
