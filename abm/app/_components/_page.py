"""The page: the controls, the market at one step of its run, and tabs for the rest."""

from collections.abc import Callable
from functools import partial
from itertools import count

import solara

from abm.agents import Household
from abm.app._components import _tabs, _views
from abm.app._components._actions import Actions
from abm.app._components._sidebar import MarketControls, ProcedureControls
from abm.app._components._widgets import STYLE, Address, Picture, Player, button, html, revision
from abm.app._drawing._markup import action, join, small, tag
from abm.app._drawing._panels import spoken, status
from abm.app._drawing._street import market_picture
from abm.app._requirements import is_in_a_notebook
from abm.app._scenes._scene import Moment, Scene
from abm.app._state._controls import for_the_page
from abm.app._state._examples import Example
from abm.app._state._runs import PageRun
from abm.app._state._session import Notice
from abm.app._state._settings import Files, Settings
from abm.app._state._start import with_own
from abm.procedures._solve import ProcedureLike

_start: Settings | None = None


def start_with(settings: Settings) -> None:
    """What every new tab shows, unless its link says otherwise."""
    global _start
    _start = settings


@solara.component
def MarketPage(
    procedure: ProcedureLike | None = None, household: Callable[..., Household] | None = None
) -> None:
    """The whole page. Each browser tab gets a model of its own.

    Args:
        procedure: the one to start with, as for `abm.solve`. Your own joins the menu.
        household: a `Household` subclass or a `Mix`, for every run.
    """
    query = solara.use_router().search or ""
    _, set_version = solara.use_state(0)

    def connect() -> Actions:
        versions = count(1)
        start = with_own(_start or Settings(), procedure, household)
        return Actions(start, lambda: set_version(next(versions)))

    actions = solara.use_memo(connect, [procedure, household])
    solara.use_effect(lambda: actions.open(query), [actions])
    solara.use_effect(lambda: actions.worker.stop, [actions])  # when the tab closes
    session = actions.session
    pending = session.pending
    run = None if pending else session.run
    notice = session.notice
    settings = run.settings if run else pending or session.settings
    revision.provide(id(notice))
    owns_the_tab = not is_in_a_notebook()  # there, the title and the address are Jupyter's
    if owns_the_tab:
        solara.Title("House market")
    solara.Style(STYLE)
    with solara.Div(classes=["abm-page"], attributes={"lang": "en"}):
        ProcedureControls(actions, settings, run)
        with solara.Div(classes=["abm-main"]):
            _Progress(actions, actions.worker.doing)
            _NoticeBox(actions, notice)
            if run:
                step = min(session.step, run.recording.steps)
                _Stage(actions, run, step, session.selected, session.tab)
            elif pending:
                _tabs.PendingFile(actions, pending, session.inspection)
        MarketControls(actions, settings, session.own_market, session.generated, run)
        if owns_the_tab:
            found = partial(actions.open, query)
            Address(query=actions.query, work_key=actions.work_key, event_found=found)


@solara.component
def _Progress(actions: Actions, doing: str) -> None:
    with solara.Div(classes=["abm-progress", "abm-waiting"] if doing else []):
        if doing:
            solara.Text(f"{doing}…")
            button("Stop", actions.worker.stop, text=True, outlined=False, color="primary")


@solara.component
def _NoticeBox(actions: Actions, notice: Notice | None) -> None:
    kind = "abm-none"
    if notice is not None:
        kind = "abm-error" if notice.is_refusal else "abm-notice"
    with solara.Div(classes=[kind], attributes={"role": "alert"}):
        if notice:
            html("message", join([notice.message]), urgent=True)
            _tabs.Offers(actions, list(notice.offers))


def _tabs_of(run: PageRun) -> dict[str, str]:
    tabs = {"charts": "Charts", "deals": "Deals", "lists": "Lists and lies"}
    if run.deal_log:
        tabs["result"] = "Result"
    else:
        tabs["lists"] = "Lists"
    if not run.settings.is_barter:  # which starts with nobody
        tabs["compare"] = "Compare"
    return tabs | ({"file": "Your file"} if run.inspection else {})


def _heading(run: PageRun, moment: Moment) -> str:
    source = run.settings.source
    lie = run.settings.lie
    words = status(moment)
    if isinstance(source, Files) and source.preferences:
        words = f"{source.preferences.name}: {words}"
    if isinstance(source, Example):
        words = f"{source.source}: {words} {source.lesson}"
    if lie and run.deal_log:
        lots = "" if lie.seed is None else f", and the procedure draws from seed {lie.seed}"
        words = f"{words} {run.deal_log.agents[lie.agent]} is lying{lots}."
    return words


@solara.component
def _Stage(actions: Actions, run: PageRun, step: int, selected: str, tab: str) -> None:
    moment = solara.use_memo(lambda: run.recording.at(step), [run, step])
    unit = "period" if run.settings.is_open else "step"
    tabs = _tabs_of(run)
    tab = tab if tab in tabs else "charts"
    with solara.Div(classes=["abm-stack"]):
        Player(
            run=id(run),
            step=step,
            steps=run.recording.steps,
            unit=unit,
            event_moved=lambda steps: actions.go_to(actions.session.step + steps),
            event_sought=actions.go_to,
        )
        html("status", small(_heading(run, moment)))
        with solara.Div(
            classes=["abm-spoken"], attributes={"role": "status", "aria-live": "polite"}
        ):
            solara.Text(f"{unit.capitalize()} {step} of {run.recording.steps}. {spoken(moment)}")
        warnings = (tag("div", for_the_page(each), class_="abm-refusal") for each in run.warnings)
        html("warnings", join(warnings))
        draw = partial(market_picture, moment, selected=selected)
        Picture("market", draw, lambda _, name: actions.select(name), guess=1060)
        html("audit", _views.audit(moment, 0))
        buttons = (
            action("tab", name, title, role="tab", aria_selected=str(name == tab).lower())
            for name, title in tabs.items()
        )
        html("tabs", tag("div", *buttons, role="tablist"), lambda _, name: actions.open_tab(name))
        if tab == "charts":
            _tabs.ChartsTab(actions, moment, selected, run.settings.is_barter)
        elif tab == "deals":
            _tabs.DealsTab(run, moment)
        elif tab == "lists" and isinstance(moment, Scene):
            _tabs.ListsTab(actions, run, moment, selected)
        elif tab == "result":
            _tabs.ResultTab(actions, run)
        elif tab == "compare":
            _tabs.CompareTab(actions, run)
        elif tab == "file":
            _tabs.FileTab(actions, run)
