"""The page: controls on the left, and the run or the comparison on the right."""

import threading
from base64 import b64decode
from collections.abc import Callable
from functools import partial
from typing import Any

import solara
from mesa.visualization.utils import force_update, update_counter

from abm._contract._procedure import promises_of
from abm._words import count
from abm.app import _panels, _views
from abm.app._markup import join, tag
from abm.app._session import Session
from abm.app._views import shown
from abm.market._cultures import CULTURES
from abm.market._networks import FAMILIES
from abm.market._views import summary_of
from abm.procedures._registry import PROCEDURES, look_up

_MOST_BYTES = 10_000_000  # a websocket message must hold it
_PLAY_SECONDS = 0.6
Act = Callable[..., None]
_field = partial(solara.InputText, dense=True, hide_details=True)  # reports on Enter, or on leaving


@solara.component_vue("_upload.vue")
def _FileChooser(label: str, most_bytes: int, event_file: Callable[[dict[str, Any]], None]) -> None:
    """A file input that sends the file's name and content."""


def _menu(
    label: str, value: str, items: list[str], on_value: Callable[[str], None], kind: Any = None
) -> None:
    def changed(chosen: str | None) -> None:
        if chosen and chosen != value:
            on_value(chosen)

    (kind or solara.v.Select)(
        label=label,
        v_model=value,
        on_v_model=changed,
        items=list(dict.fromkeys([*items, value])),
        dense=True,
        hide_details=True,
        menu_props={"maxHeight": 640, "closeOnContentClick": True},
    )


def _number(text: str) -> Any:
    """Text that is no number passes as it is, to be refused by name."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text


@solara.component
def _Controls(session: Session, act: Act, changes: int) -> None:
    settings, model = session.settings, session.model
    row, change = look_up(model.procedure), partial(act, session.change)

    def number_field(label: str, name: str) -> None:
        _field(
            label, str(getattr(settings, name)), lambda typed: change(**{name: _number(typed)})
        ).key(name)

    def upload(role: str, file: dict[str, Any]) -> None:
        if file["data"] is None:
            act(
                session.fail,
                f"{file['name']} is past the page's limit of 10 MB. Open it with abm serve FILE.",
            )
        else:
            act(session.load, **{role: (file["name"], b64decode(file["data"]))})

    with solara.Div(classes=["abm-side"]):
        solara.HTML("h2", "House market")
        _menu(
            "Procedure", settings.procedure, list(PROCEDURES), lambda name: change(procedure=name)
        )
        about = (
            f"{row.name}: " * (row.name != settings.procedure)
            + f"{row.summary} Guarantees: {promises_of(row)}."
        )
        shown("about", tag("div", about, class_="abm-small"))
        with solara.Div(classes=["abm-row"]):
            if settings.market is None:
                number_field("Agents", "n")
            number_field("Seed", "seed")
        if settings.market is None:
            with solara.Div(classes=["abm-row"]):
                _menu(
                    "Culture", settings.culture, list(CULTURES), lambda name: change(culture=name)
                )
                for name in CULTURES[settings.culture].defaults:
                    number_field(name.capitalize(), name)
        else:
            solara.Button(
                "Use a generated market",
                lambda: change(market=None, file="", network=None),
                small=True,
                outlined=True,
                block=True,
            )
        if row.kind == "dynamic":
            network = settings.network or "none"
            _menu(
                "Network (pick or type)",
                network if isinstance(network, str) else "from a file",
                ["none", *list(FAMILIES)[1:]],
                lambda name: change(network=None if name == "none" else name),
                solara.v.Combobox,
            )
        shown("own", join([]), "Your own data")
        _FileChooser(
            label="Upload preferences", most_bytes=_MOST_BYTES, event_file=partial(upload, "market")
        )
        houses = session.uploads.get("houses")
        _FileChooser(
            label=f"Houses: {houses[0]}" if houses else "Upload houses and seats (optional)",
            most_bytes=_MOST_BYTES,
            event_file=partial(upload, "houses"),
        )
        _field(
            "Reading options",
            session.reading_options,
            partial(act, session.reread),
            placeholder="--capacity 2",
        )
        if houses:
            solara.Button(
                "Drop the houses file", lambda: act(session.drop_houses), small=True, text=True
            )
        shown("notes", join(tag("div", note, class_="abm-small") for note in session.notes))
        shown("downloads", join([]), "Download as CSV")
        with solara.Div(classes=["abm-bar"]):
            for what in ("allocation", "deals", "steps", "households"):
                with solara.FileDownload(partial(session.download, what), f"{what}.csv"):
                    solara.Button(what, small=True, outlined=True)


def _status(session: Session) -> str:
    model = session.model
    source = f"{session.settings.file}: " if session.settings.file else ""
    counts = "".join(
        f", {n:,} {what}" for what, n in model._counts().items() if model.broker is None
    )
    return f"{source}{summary_of(model.market)}. {count(model.deals, 'deal')}{counts}."


@solara.component
def _Run(session: Session, steps: int) -> None:
    model = session.model
    _views.MarketView(model)
    _views.AuditView(model)
    with solara.Div(classes=["abm-row"]):
        _views.RankChart(model)
        _views.DealSizeChart(model)
        _views.ChoiceChart(model)
    with solara.Div(classes=["abm-row"]):
        _views.AgentView(model)
        if model._linked is not None:
            _views.NetworkView(model)
        _views.DealLog(model)


@solara.component
def _Compare(session: Session, changes: int) -> None:
    compared = solara.use_thread(session.comparison, [changes], intrusive_cancel=False)
    if compared.state == solara.ResultState.FINISHED:
        shown("compare", _panels.comparison(compared.value))
    elif compared.error:
        shown("error", join([compared.error]))
    else:
        shown(
            "waiting",
            join(["Running every procedure that fits. The first time, each is compiled."]),
        )


@solara.component
def MarketPage() -> None:
    """The whole page. Each browser tab gets a model of its own."""
    session = solara.use_memo(Session, [])
    changes = solara.use_reactive(0)
    pace = solara.use_reactive("")  # or "play", or "end"
    comparing = solara.use_reactive(False)
    steps = update_counter.get()

    def act(action: Callable[..., Any], *arguments: Any, **keywords: Any) -> None:
        pace.set("")
        action(*arguments, **keywords)
        changes.value += 1

    def step() -> None:
        pace.set("")
        session.advance()
        force_update()

    def play(cancelled: threading.Event) -> None:
        while not cancelled.is_set():
            with session.lock:
                if not pace.value:
                    return
                going = session.advance(0.3 if pace.value == "end" else 0)
                force_update()
            if not going:
                pace.set("")
            cancelled.wait(0.01 if pace.value == "end" else _PLAY_SECONDS)

    steady_act = solara.use_memo(lambda: act, [])  # so that a step does not redraw the controls
    solara.use_thread(play, [pace.value], intrusive_cancel=False)
    stopped = not session.model.running or comparing.value
    solara.Title("House market")
    solara.Style(_views.STYLE)
    with solara.Div(classes=["abm-page"]):
        # A new key after a refusal, so that the controls go back to what is really running.
        _Controls(session, steady_act, changes.value).key(f"controls-{session.failures}")
        with solara.Div(classes=["abm-main"]):
            with solara.Div(classes=["abm-bar"]):
                button = partial(solara.Button, small=True, color="primary")
                button("Step", step, disabled=stopped, classes=["abm-step"])
                button(
                    "Pause" if pace.value else "Play",
                    lambda: pace.set("" if pace.value else "play"),
                    disabled=stopped,
                )
                button("Run to end", lambda: pace.set("end"), disabled=stopped)
                button("Reset", lambda: act(session.change), outlined=True)
                shown("status", join([_status(session)]))
                button(
                    "Back to the run" if comparing.value else "Compare",
                    lambda: act(comparing.set, not comparing.value),
                    outlined=True,
                )
            if session.error:
                shown("error", join([session.error]))
            if comparing.value:
                _Compare(session, changes.value)
            else:
                _Run(session, steps + changes.value)
