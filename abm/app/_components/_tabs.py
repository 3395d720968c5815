"""What each tab under the market shows."""

import threading
from dataclasses import replace
from functools import partial

import solara

from abm._base._needs import NO_TIES
from abm._base._procedure import Procedure
from abm._errors import holding_warnings, whole_number
from abm.app._components import _views
from abm.app._components._actions import Actions
from abm.app._components._column_picker import ColumnPicker
from abm.app._components._widgets import Field, Menu, Picture, bar, button, html, note
from abm.app._drawing import _charts, _lists, _results
from abm.app._drawing._comparison import comparison
from abm.app._drawing._markup import Markup, join, small, tag
from abm.app._drawing._results import reading
from abm.app._scenes._deal_log import DealLog
from abm.app._scenes._scene import Moment, Scene
from abm.app._state import _lies, _offers
from abm.app._state._controls import for_the_page
from abm.app._state._downloads import result_files, run_files
from abm.app._state._runs import PageRun, options_for
from abm.app._state._settings import Files, Settings
from abm.app._state._worker import StoppedError
from abm.experiments._compare import compare
from abm.market._parts import parts_of
from abm.procedures._honesty import honesty
from abm.reading._inspect import Inspection

_BY_SCORES = "max-welfare"
OWN_HOUSEHOLDS = (
    "Your households take part in every run. Swap dynamics ask them what they accept, and other "
    "procedures what they report."
)


def _when_ready(work: "solara.Result[Markup]", doing: str) -> Markup:
    if work.state == solara.ResultState.FINISHED:
        return work.value
    if work.error:
        return tag("div", for_the_page(work.error), class_="abm-refusal")
    return tag("div", f"{doing}…", class_="abm-waiting", role="status")


@solara.component
def ChartsTab(actions: Actions, moment: Moment, selected: str, is_barter: bool) -> None:
    """Under barter whoever gets a wanted house leaves, so ranks and choices say nothing."""
    with solara.Div(classes=["abm-columns"]):
        if not is_barter:
            Picture("ranks", partial(_views.ranks, moment)).key("ranks")
        if period := _views.period_of(moment):
            Picture("population", partial(_charts.population_chart, period)).key("population")
            Picture("turnover", partial(_charts.turnover_chart, period)).key("turnover")
        if isinstance(moment, Scene):
            if not is_barter:
                Picture("choices", partial(_charts.choice_chart, moment)).key("choices")
            _views.AgentPanel(moment, selected, actions.select).key("agent")
            if moment.deal_log.linked is not None:
                draw = partial(_views.network, moment, selected=selected)
                Picture("network", draw, lambda _, name: actions.select(name)).key("network")


@solara.component
def DealsTab(run: PageRun, moment: Moment) -> None:
    with solara.Div(classes=["abm-stack"]):
        with solara.Div(classes=["abm-columns", "abm-wide-first"]):
            Picture("log", partial(_views.log, moment))
            Picture("sizes", partial(_views.sizes, moment))
        _lie_note(run)
        _Downloads(run, of_result=False)


@solara.component
def _Downloads(run: PageRun, of_result: bool) -> None:
    with bar():
        note("download", "Download the result:" if of_result else "Download the whole run:")
        for name, make in (result_files if of_result else run_files)(run).items():
            # A new key for each run, since the component remembers what it has made.
            with solara.FileDownload(make, name).key(f"{name}-{id(run)}"):
                button(name)


def _lie_note(run: PageRun) -> None:
    if run.honest:
        words = "The trial lie is left out of the result and the downloads."
        html("trial", tag("div", words, " They go by the lists as uploaded.", class_="abm-notice"))
    elif run.settings.lie:
        words = "The result and the downloads go by the trial lie."
        html("trial", tag("div", words, class_="abm-notice"))


@solara.component
def _ScoresNote(actions: Actions, deal_log: DealLog) -> None:
    with bar():
        note("scores", f"The scores of the houses given add up to {deal_log.scores.sum():,.10g}.")
        if deal_log.procedure.name != _BY_SCORES:
            note("by-order", f"{deal_log.procedure.name} goes only by their order.")
            button(f"Use {_BY_SCORES}", partial(actions.use_procedure, _BY_SCORES))


@solara.component
def ResultTab(actions: Actions, run: PageRun) -> None:
    search, view, asked = (solara.use_reactive(text) for text in ("", "person", ""))
    deal_log = run.to_announce.deal_log
    assert deal_log

    def answer() -> Markup:
        agent = deal_log.agent_named(asked.value)
        return join([]) if agent is None else _results.reasons(deal_log, agent)

    why = solara.use_thread(answer, [deal_log, asked.value], intrusive_cancel=False)
    with solara.Div(classes=["abm-stack"]):
        _lie_note(run)
        html("outcome", _results.result_summary(deal_log, run.to_announce.seed))
        note("honesty", for_the_page(honesty(run.settings.asked, run.market).sentence))
        if parts_of(run.market).scores is not None:
            _ScoresNote(actions, deal_log).key("scores")
        with solara.Div(classes=["abm-tools"]):
            Field("Search", "", search.set, "a person or a house", live=True)
            Menu("Show", view.value, view.set, {"person": "By person", "house": "By house"})
            _Downloads(run, of_result=True)
        if view.value == "house":
            html("result", _results.by_house(deal_log, search.value))
        else:
            shown = _results.by_person(
                deal_log, search.value, asked.value, _when_ready(why, "Working it out")
            )
            html("result", shown, lambda _, name: asked.set(name))


@solara.component
def ListsTab(actions: Actions, run: PageRun, scene: Scene, selected: str) -> None:
    lie = run.settings.lie
    agent = scene.deal_log.agent_named(selected) or 0
    with solara.Div(classes=["abm-columns", "abm-wide-first"]):
        lists = _lists.all_lists(
            scene, str(scene.deal_log.agents[agent]), lie.agent if lie else None
        )
        html("lists", lists, lambda _, name: actions.select(name))
        if run.deal_log and _lists.is_small(run.market):
            _LieEditor(actions, run, run.deal_log, agent)


@solara.component
def _LieEditor(actions: Actions, run: PageRun, deal_log: DealLog, agent: int) -> None:
    session = actions.session
    settings = run.settings
    lie = run.settings.lie

    def judge() -> Markup:
        if lie is None:
            return small(for_the_page(honesty(settings.asked, run.market).sentence))
        payoff = _lies.payoff(
            run.market,
            lie,
            settings.asked,
            run.seed,
            options_for(settings),
            settings.code.household,
        )
        return _lists.payoff_in_words(deal_log, lie.agent, payoff)

    def edit(edit: str, house: str) -> None:
        actions.later(session.edit_report, agent, edit, int(house))

    judged = solara.use_thread(judge, [run], intrusive_cancel=False)
    report = lie.report if lie and lie.agent == agent else _lies.true_report(run.market, agent)
    allows_ties = NO_TIES not in settings.asked.needs
    with solara.Div(classes=["abm-stack"]):
        html("reporter", _charts.titled(f"What {deal_log.agents[agent]} reports: try a lie"))
        html("judged", _when_ready(judged, "Running it both ways"))
        with bar():
            button("Find a lie that pays", partial(actions.later, session.find_lie))
            truthful = partial(actions.later, session.change, lambda now: replace(now, lie=None))
            button("Tell the truth", truthful, disabled=lie is None)
        html("report", _lists.report_editor(deal_log, agent, report, allows_ties), edit)


@solara.component
def CompareTab(actions: Actions, run: PageRun) -> None:
    running = solara.use_reactive("")
    market = run.market
    seed = whole_number("seed", run.settings.seed)
    code = run.settings.code
    network = None if run.settings.is_open else run.settings.network

    def work(cancelled: threading.Event) -> Markup:
        def on_start(procedure: Procedure) -> None:
            if cancelled.is_set():
                raise StoppedError
            running.set(procedure.name)

        with holding_warnings():  # most procedures leave some override unused
            compared = compare(
                market,
                seed,
                network=network,
                every_row=False,
                on_start=on_start,
                household=code.household,
                also=[code.procedure] if code.procedure else [],
            )
        return comparison(compared, market, code)

    compared = solara.use_thread(work, [id(market), seed, network], intrusive_cancel=False)
    with solara.Div(classes=["abm-stack"]):
        shown = _when_ready(compared, f"Running every procedure that fits: {running.value}")
        html("compare", shown, lambda _, name: actions.use_procedure(name))
        if code.household:
            note("compared-households", OWN_HOUSEHOLDS)
        if "max_cycle" in options_for(run.settings):
            note("compared-cycles", "Here cycles may have any length.")
        if run.settings.lie or run.settings.is_open:
            note("compared", "This is for the market at its start, with everyone honest.")


@solara.component
def FileTab(actions: Actions, run: PageRun) -> None:
    files = run.settings.source
    inspection = run.inspection
    assert isinstance(files, Files)
    assert files.preferences
    assert inspection
    with solara.Div(classes=["abm-stack"]):
        if inspection.table:
            ColumnPicker(actions, files, inspection).key("columns")
        html("reading", reading(files.preferences.name, inspection))
        with bar():
            see_result = partial(actions.open_tab, "result")
            button("That is right: see the result", see_result, color="primary", outlined=False)


@solara.component
def PendingFile(actions: Actions, pending: Settings, inspection: Inspection | None) -> None:
    """In the place of a result, while the files give none."""
    with solara.Div(classes=["abm-stack"]):
        note("pending", "There is no result until this is settled.")
        if inspection and inspection.table and isinstance(pending.source, Files):
            ColumnPicker(actions, pending.source, inspection).key("columns")
        if actions.session.run:
            with bar():
                button(
                    "Leave it, and go back", partial(actions.later, actions.session.drop_pending)
                )


@solara.component
def Offers(actions: Actions, offers: list[_offers.Offer]) -> None:
    with solara.Div(classes=["abm-offers"]):
        for wording, settings, example in offers:
            with solara.Div():
                button(wording, partial(actions.later, actions.session.show, settings))
                if example:
                    solara.Text(example, classes=["abm-small"])
