"""The barter market, against its definition and against an independent implementation."""

import ast
import inspect
import pickle

import mesa
import pytest

import abm
from abm.models import BarterModel


class Watched(BarterModel):
    """Notes who wants whom when they meet, and the lists before each clearing."""

    def __init__(self, *arguments, **keywords):
        self.wants = set()
        self.met = set()
        super().__init__(*arguments, **keywords)

    def draw_wants(self, newcomer, others):
        wanted, wanted_by = super().draw_wants(newcomer, others)
        self.met |= {(newcomer.label, other.label) for other in others}
        self.met |= {(other.label, newcomer.label) for other in others}
        self.wants |= {(newcomer.label, other.label) for other in wanted}
        self.wants |= {(other.label, newcomer.label) for other in wanted_by}
        return wanted, wanted_by


@pytest.mark.parametrize("procedure", ["c2-u", "c3-u", "hpo", "max-trades"])
def test_each_period_is_as_defined(procedure):
    model = Watched(5, 0.2, procedure, turnover=0.02, periods=80, seed=2)
    for _ in range(80):
        model.step()
        present = [each.label for each in model.households]
        assert list(model.houses) == present
        for each in model.households:
            wanted = [other for other in present if (each.label, other) in model.wants]
            assert each.preferences == ([wanted] if len(wanted) > 1 else wanted)
            assert (each.house, each.deals) == (each.label, 0)
            assert not any((other, each.label) in model.wants for other in wanted)
    moves = model.datacollector.get_table_dataframe("deals")
    assert len(moves) > 20
    assert set(zip(moves["agent"], moves["to_house"], strict=True)) <= model.wants
    frame = model.datacollector.get_model_vars_dataframe()
    assert frame["arrived"].tolist() == [0] + [1] * 80
    assert frame["agents"].tolist() == (5 + (frame["arrived"] - frame["left"]).cumsum()).tolist()


def test_procedures_meet_one_history():
    one, other = (Watched(p=0.2, procedure=name, arrivals=1.5, seed=1) for name in ("c2-u", "c3-u"))
    one.run_model()
    other.run_model()
    both = one.met & other.met
    assert len(both) > 1000
    assert one.wants & both == other.wants & both
    assert one.datacollector.model_vars["arrived"] == other.datacollector.model_vars["arrived"]
    assert len(one.wants) / len(one.met) == pytest.approx(0.2, abs=0.02)


def test_a_pickle_goes_on_alike():
    model = BarterModel(4, 0.2, periods=60, turnover=0.05, seed=1)
    for _ in range(30):
        model.step()
    copy = pickle.loads(pickle.dumps(model))
    model.run_model()
    copy.run_model()
    frames = [each.datacollector.get_agent_vars_dataframe() for each in (model, copy)]
    assert frames[0].equals(frames[1])


def test_batch_run():
    rows = mesa.batch_run(
        BarterModel,
        {"p": [0, 1], "periods": 9, "seed": 1},
        number_processes=1,
        display_progress=False,
    )
    assert {row["p"]: row["total_deals"] for row in rows} == {0: 0, 1: 4}


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"p": 2}, "p must"),
        ({"n": -1}, "n must"),
        ({"drift": 0.1}, "no drift"),
        ({"culture": "ic"}, "no culture"),
        ({"procedure": "ttc"}, "ties"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(abm.MarketError, match=message):
        BarterModel(**keywords)


def test_it_uses_only_public_means():
    tree = ast.parse(inspect.getsource(inspect.getmodule(BarterModel)))
    modules = [node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom)]
    attributes = {node.attr for node in ast.walk(tree) if isinstance(node, ast.Attribute)}
    assert not [name for name in modules if "._" in name]
    assert not [name for name in attributes - {"__init__"} if name.startswith(("_", "abm_"))]


def test_a_copy_of_its_source_gives_the_same_rows_in_a_sweep():
    copy = {"__name__": __name__}
    exec(inspect.getsource(inspect.getmodule(BarterModel)), copy)
    frames = [
        abm.sweep(0, procedures="c2-u", instances=2, workers=1, model={"name": kind, "periods": 30})
        for kind in (copy["BarterModel"], "barter")
    ]
    assert frames[0]["agents"].tolist() == frames[1]["agents"].tolist()


@pytest.mark.parametrize("name", ["m", "capacity", "length", "tiers", "tenants"])
def test_a_parameter_of_cultures_is_refused_even_at_zero(name):
    with pytest.raises(abm.MarketError, match=f"takes no {name}"):
        BarterModel(**{name: 0})
