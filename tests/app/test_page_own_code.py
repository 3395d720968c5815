"""A user's own procedure and households, on the page and on the command line."""

import json
import re
from dataclasses import replace
from itertools import combinations

import pytest
import solara
from click.testing import CliRunner
from ipyvue import VueTemplate

import abm
from abm.agents import Household, Mix
from abm.app import Page
from abm.app._drawing._street import market_picture
from abm.app._scenes._overlays import overlay_of
from abm.app._scenes._recording import moment_of, record
from abm.app._state._address import query_of
from abm.app._state._session import Session
from abm.app._state._settings import OPEN_MARKET, Generated, Settings
from abm.app._state._start import with_own
from abm.cli._main import main
from abm.models import HouseMarketModel

SETTLED = f"{__name__}:Settled"


class Settled(Household):
    def accepts(self, house):
        return self.rank_of(house) >= self.rank + 3


class Moody(Household):
    def accepts(self, house):
        return super().accepts(house) and self.random.random() < 0.6


def ttc(market):
    return dict(market.endowment)


def opened(procedure=None, household=None, query="", open_market=None):
    session = Session(
        with_own(Settings(Generated(12, open_market=open_market), seed=1), procedure, household)
    )
    session.open(query)
    return session


def drawn_swaps(scene):
    return {(arrow.source, arrow.target) for arrow in overlay_of(scene).arrows}


def finished(**keywords):
    model = HouseMarketModel(12, seed=1, **keywords)
    model.run_model()
    return model


@pytest.mark.parametrize("network", [None, "ring"])
def test_the_open_swaps_are_those_that_households_accept(network):
    household = Mix(Settled, share=0.5)
    model, live = (HouseMarketModel(12, household=household, network=network, seed=1) for _ in "ab")
    recording = record(model, lambda words: None)
    assert recording.steps > 0
    for step in range(recording.steps):
        accepted = {
            (one.house, other.house)
            for one, other in combinations(live.households, 2)
            if one.accepts(other.house) and other.accepts(one.house)
            if network is None or other.label - one.label in (1, 11)
        }
        assert drawn_swaps(recording.at(step)) == accepted
        assert drawn_swaps(moment_of(live, asks_households=True)) == accepted
        live.step()


def test_drawing_changes_no_run_whose_households_draw_lots():
    deals = finished(household=Moody).outcome.deals
    assert opened(household=Moody).run.recording.model.outcome.deals == deals
    watched = HouseMarketModel(12, household=Moody, seed=1)
    while watched.running:
        moment_of(watched, asks_households=True)
        watched.step()
    assert watched.outcome.deals == deals


@pytest.mark.parametrize("open_market", [None, OPEN_MARKET])
def test_the_kinds_in_a_mix_are_marked(open_market):
    recording = opened(household=Mix(Settled, share=0.5), open_market=open_market).run.recording
    scene = recording.at(recording.steps)
    kinds = [isinstance(each, Settled) for each in recording.model.households]
    assert list(scene.marked_kinds) == [agent for agent, is_own in enumerate(kinds) if is_own]
    assert len(re.findall("abm-kind", market_picture(scene, 900))) == sum(kinds) > 0


def test_an_own_procedure_hides_no_built_in_one_and_survives_a_link():
    session = opened(ttc)
    assert session.run.recording.steps == 0
    assert opened(ttc, query=query_of(session.settings)).settings.asked.name == "ttc"
    assert opened(ttc, query=query_of(session.settings)).run.recording.steps == 0
    session.change(lambda now: replace(now, procedure="ttc"))
    assert session.run.recording.steps > 0


def test_an_override_that_is_never_asked_is_said_to_be():
    assert "never uses Settled.accepts" in opened("ttc", Settled).run.warnings[0]
    assert opened("c2-u", Settled).run.warnings == ()


def printed(*words):
    flags = ["-n", "12", "--seed", "1", "-p", "c2-u", "--household", SETTLED, "--json"]
    return json.loads(CliRunner().invoke(main, [*words, *flags]).stdout)


def test_run_and_compare_ask_the_households():
    outcome = finished(household=Settled).outcome
    assert outcome.allocation != abm.solve(outcome.market, "c2-u", 1).allocation
    assert list(printed("run")["allocation"].values()) == list(
        map(str, outcome.allocation.values())
    )
    assert printed("compare")["rows"][0]["rank_sum"] == outcome.measures["rank_sum"]


def test_compare_warns_of_an_override_only_if_no_procedure_asks_it():
    def notes(*flags):
        return (
            CliRunner().invoke(main, ["compare", "-n", "5", "--household", SETTLED, *flags]).stderr
        )

    assert notes("-p", "ttc", "-p", "c2-u") == ""
    assert "never uses Settled.accepts" in notes("-p", "ttc")


def test_the_page_takes_own_parts_in_python():
    _, context = solara.render(Page(procedure=ttc, household=Settled), handle_error=False)
    menus = [each.value for each in context.find(VueTemplate).widgets if each.has_trait("groups")]
    context.close()
    assert "own-ttc" in menus
