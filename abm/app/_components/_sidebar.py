"""The controls that choose the procedure and the market."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import solara

from abm._base._procedure import Procedure
from abm._utils._user_code import name_of
from abm._utils._words import in_words
from abm.app._components._actions import Actions
from abm.app._components._file_controls import FileControls
from abm.app._components._widgets import Field, Menu, Panel, button, html, note, side_by_side
from abm.app._drawing._markup import short, tag
from abm.app._state._controls import label_of
from abm.app._state._examples import EXAMPLES, Example
from abm.app._state._offers import ties_to_see
from abm.app._state._runs import PageRun, options_for
from abm.app._state._settings import BARTER, OPEN_MARKET, Files, Generated, Settings, value_of
from abm.cultures import CULTURES, SHAPE_PARAMETERS
from abm.market._market import Market
from abm.market._networks import FAMILIES
from abm.procedures._registry import PROCEDURES, choose_for

_FAMILIES = {
    "other": "",
    "swaps": "Agents swap by themselves",
    "trading": "A broker trades",
    "protocols": "Agents trade by messages",
    "picking": "Agents pick in turn",
    "lotteries": "Lotteries",
    "optima": "The best by a measure",
}
_CULTURES = {
    "ic-sp": "Single-peaked, uniform",
    "up-sp": "Single-peaked, any peak",
    "ic": "Any order",
    "mallows": "Near one common order",
    "euclidean": "Nearer is better",
}
_HINTS = {  # what a blank means, and what the number is
    "phi": ("", "0: all agree; 1: any order"),
    "m": ("as agents", "The number of houses"),
    "capacity": ("1", "Seats in each house"),
    "length": ("all houses", "Each agent lists only its best"),
    "tiers": ("no ties", "Each list is cut into this many ties"),
    "tenants": ("1", "The share of agents who start in a house, from 0 to 1"),
    "turnover": ("", "The chance that a household leaves in a period"),
    "drift": ("", "The chance that a household draws a new list in a period"),
    "arrivals": ("as left", "The mean number who arrive in a period"),
    "barter": ("", "The chance that a household wants another's house"),
    "every": ("", "Periods from one clearing to the next"),
}
_MARKET_KINDS = {"closed": None, "open": OPEN_MARKET, "barter": BARTER}
_MARKET_KINDS_IN_WORDS = {
    "closed": "Stay for good",
    "open": "Come and go (an open market)",
    "barter": "Bring a house, and leave once they trade (barter)",
}


def procedure_groups() -> dict[str, dict[str, str]]:
    groups: dict[str, dict[str, str]] = {heading: {} for heading in _FAMILIES.values()}
    for name, procedure in PROCEDURES.items():
        heading = _FAMILIES.get(procedure.family, procedure.family.capitalize())
        groups.setdefault(heading, {})[name] = (
            f"{name}: {procedure.title}" if procedure.title else name
        )
    return {heading: group for heading, group in groups.items() if group}


def about(asked: Procedure, ran: Procedure, market: Market, on_network: bool) -> str:
    promises = [
        in_words(name) + (" among neighbours" if on_network and name == "swap_stable" else "")
        for name in ran.guarantees
    ]
    chosen = "" if ran.name == asked.name else f"Here {ran.name}, because {choose_for(market)[1]}. "
    return f"{chosen}{ran.summary} Guarantees: {', '.join(promises) or 'nothing'}."


@solara.component
def ProcedureControls(actions: Actions, settings: Settings, run: PageRun | None) -> None:
    with solara.Div(classes=["abm-head", "abm-stack"]):
        html("name", tag("h1", "House market"))
        groups = procedure_groups()
        if own := settings.code.procedure_name:
            groups = {"Your own": {own: own}, **groups}
        Menu("Procedure", settings.procedure, actions.use_procedure, groups=groups)
        if run:
            asked = settings.asked
            ran = run.deal_log.procedure if run.deal_log else asked.under(options_for(settings))
            market = run.deal_log.reported if run.deal_log else run.market
            on_network = "network" in options_for(settings)
            note("about", about(asked, ran, market, on_network))
            if household := settings.code.household:
                words = f"Households: your own {name_of(household)}. Guarantees are for plain ones."
                note("household", words)
            if not settings.is_barter and (offer := ties_to_see(settings, run.market)):
                note("no-ties", "These lists have no ties, so it trades as TTC does.")
                button(offer.wording, partial(actions.later, actions.session.show, offer.settings))


@solara.component
def MarketControls(
    actions: Actions,
    settings: Settings,
    own_market: Settings | None,
    generated: Generated,
    run: PageRun | None,
) -> None:
    session = actions.session
    source = settings.source
    files = session.files

    def set_seed(text: str) -> None:
        actions.later(session.change, lambda now: now.with_seed(value_of(text)))

    def set_cycle(text: str) -> None:
        actions.later(session.change, lambda now: replace(now, max_cycle=value_of(text)))

    with solara.Div(classes=["abm-side", "abm-stack"]):
        with side_by_side():
            Field("Seed", settings.seed, set_seed, hint="Fixes the market and every draw")
            button("New market", partial(actions.later, session.new_market))
        if isinstance(source, Generated):
            if not source.is_barter:
                _GeneratedControls(actions, generated).key("generated")
            _OpenMarketControls(actions, generated).key("open_market")
        if "network" in settings.asked.options and not settings.is_open:
            _NetworkField(actions, settings).key("network")
        if "max_cycle" in settings.asked.options:
            hint = "The most agents in one trade"
            Field(label_of("max_cycle"), settings.max_cycle, set_cycle, "any", hint).key("cycle")
        Menu(
            "A paper's example",
            source.name if isinstance(source, Example) else "",
            partial(actions.later, session.load_example),
            {"": "none", **{name: example.title for name, example in EXAMPLES.items()}},
        ).key("examples")
        if own_market and not settings.is_own_market:
            back = partial(actions.later, session.back_to_own_market)
            name = files.preferences.name if files.preferences else "the first market"
            button(f"Back to {short(name, 24)}", back).key("again")
        FileControls(actions, files, run if isinstance(source, Files) else None).key("files")


@solara.component
def _NetworkField(actions: Actions, settings: Settings) -> None:
    def set_network(text: str) -> None:
        actions.later(
            actions.session.change, lambda now: replace(now, network=text.strip() or None)
        )

    network = settings.network or ""
    families = [
        name + "".join(f"{',' if n else ':'}{k}={v}" for n, (k, v) in enumerate(defaults.items()))
        for name, defaults in FAMILIES.items()
    ]
    shown = network if isinstance(network, str) else "from a file"
    Field("Network (pick or type)", shown, set_network, "none: anyone meets anyone", "", families)


@solara.component
def _GeneratedControls(actions: Actions, source: Generated) -> None:
    def change(how: Callable[[Generated], Generated]) -> None:
        actions.later(actions.session.change_generated, how)

    def parameter(name: str, default: object = "") -> None:
        def typed(text: str) -> None:
            change(lambda now: now.with_parameters(**{name: value_of(text)}))

        blank, hint = _HINTS.get(name, ("", ""))
        Field(label_of(name), source.parameters.get(name), typed, blank or str(default), hint).key(
            name
        )

    with solara.Div(classes=["abm-stack"]):
        Menu(
            "Culture",
            source.culture,
            lambda name: change(lambda now: now.with_culture(name)),
            {
                name: f"{name}: {_CULTURES[name]}" if name in _CULTURES else name
                for name in CULTURES
            },
        )
        with side_by_side():
            Field(
                "Agents", source.n, lambda text: change(lambda now: replace(now, n=value_of(text)))
            )
            for name, default in CULTURES[source.culture].defaults.items():
                parameter(name, default)
        with Panel("Seats, ties and tenants"), side_by_side():
            for name in SHAPE_PARAMETERS:
                parameter(name)


@solara.component
def _OpenMarketControls(actions: Actions, source: Generated) -> None:
    kind = "open" if source.open_market else "closed"
    if source.is_barter:
        kind = "barter"
    defaults = _MARKET_KINDS[kind] or {}

    def change(how: Callable[[Generated], Generated]) -> None:
        actions.later(actions.session.change_generated, how)

    def set_kind(chosen: str) -> None:
        change(lambda now: replace(now, open_market=_MARKET_KINDS[chosen]))

    def typed(name: str, text: str) -> None:
        value = defaults[name] if value_of(text) is None else value_of(text)
        change(lambda now: replace(now, open_market={**(now.open_market or defaults), name: value}))

    with Panel("Arrivals and departures"):
        Menu("People", kind, set_kind, _MARKET_KINDS_IN_WORDS)
        with side_by_side():
            for name, value in (source.open_market or {}).items():
                blank, hint = _HINTS.get(name, ("", ""))
                if source.is_barter and name == "arrivals":
                    blank = "exactly 1"
                Field(label_of(name), value, partial(typed, name), blank, hint).key(name)
