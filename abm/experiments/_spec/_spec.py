"""What a sweep is to run: cultures × sizes × procedures × households × models, and measures."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from abm._base._procedure import Procedure
from abm._errors import MarketError, require_known, whole_number
from abm._utils._user_code import name_of
from abm.cultures import Culture, as_culture
from abm.experiments._dependencies._inputs import Inputs
from abm.experiments._spec._axes import (
    Cell,
    as_list,
    cells_of,
    expand,
    network_values,
    size_values,
    without_none,
)
from abm.experiments._spec._barter import DEFAULT_CULTURE, barter_culture
from abm.measures._measures import BASICS, COUNTS, RATIOS, Measure, as_measure
from abm.procedures._solve import as_procedure

LEADING = ("culture", "n", "instance", "seed", "procedure")
PERIOD_MEASURES = ("agents", "total_deals", "moves", "arrived", "left")


@dataclass(frozen=True)
class Choice:
    """One value along an axis: what the user gave, with one value for each of its parameters."""

    name: str
    given: Any
    parameters: Mapping[str, Any] = field(default_factory=dict)
    cells: Mapping[str, Cell] = field(default_factory=dict)

    def __str__(self) -> str:
        settings = [f"{key}={cell}" for key, cell in self.cells.items() if cell != self.name]
        return f"{self.name} ({', '.join(settings)})" if settings else self.name


PLAIN = Choice("Household", None)
NO_MODEL = Choice("closed", None)


class Treatment(NamedTuple):
    """What is done to a market."""

    procedure: Choice
    household: Choice
    model: Choice

    @property
    def runner(self) -> Procedure:
        return as_procedure(self.procedure.given)


@dataclass(frozen=True)
class Spec:
    """`culture_choices` is how the user named each culture. `measures` are the extra ones."""

    sizes: list[int]
    culture_choices: list[Choice]
    cultures: list[Culture]
    procedures: list[Choice]
    households: list[Choice]
    models: list[Choice]
    measures: list[Measure]
    instances: int
    seed: int
    steps: bool
    is_open: bool
    ratios: bool
    inputs: Inputs | None = None  # for a store: what the runs in this process have touched

    @cached_property
    def treatments(self) -> list[Treatment]:
        return [Treatment(*each) for each in product(self.procedures, self.households, self.models)]

    @property
    def axes(self) -> dict[str, list[Choice]]:
        return {
            "culture": self.culture_choices,
            "procedure": self.procedures,
            "household": self.households,
            "model": self.models,
        }

    @property
    def runs(self) -> int:
        choices = len(self.procedures) * len(self.households) * len(self.models)
        return len(self.sizes) * len(self.culture_choices) * choices * self.instances

    @cached_property
    def parameters(self) -> dict[str, list[str]]:
        """The columns of each axis, after the leading ones."""
        return {
            axis: list(dict.fromkeys(name for choice in choices for name in choice.cells))
            for axis, choices in self.axes.items()
        }

    @cached_property
    def columns(self) -> frozenset[str]:
        """Every name that the sweep itself may give a column."""
        parameters = (name for names in self.parameters.values() for name in names)
        usual = _usual_measures(self.is_open)
        return frozenset((*LEADING, *parameters, "step", *usual, *(m.name for m in self.measures)))

    @property
    def attrs(self) -> dict[str, object]:
        """What a frame tells the summaries and figures, besides its rows."""
        own = [as_procedure(c.given) for c in self.procedures if not isinstance(c.given, str)]
        traits = ("summary", "title", "color", "marker")
        procedures = {
            each.name: {name: text for name in traits if _is_text(text := getattr(each, name))}
            for each in own
        }
        return {"parameters": self.parameters, "procedures": procedures}

    def needs_model(self, treatment: Treatment) -> bool:
        by_rounds = self.steps and treatment.runner.steps_are_rounds
        return by_rounds or not (treatment.household.given is treatment.model.given is None)

    @cached_property
    def batch_runners(self) -> list[Procedure | None]:
        """For each treatment, what runs it on a batched culture in one loop, if anything can."""
        return [each.runner if self._is_compiled(each) else None for each in self.treatments]

    def _is_compiled(self, treatment: Treatment) -> bool:
        plain = not (treatment.procedure.parameters or self.steps or self.needs_model(treatment))
        return plain and treatment.runner.batched and all(each.batched for each in self.measures)

    @cached_property
    def all_compiled(self) -> bool:
        batched = all(culture.batched(n) for culture, n in product(self.cultures, self.sizes))
        return batched and all(self.batch_runners)


def _usual_measures(is_open: bool) -> tuple[str, ...]:
    """Those that a sweep gives without being asked."""
    return (*BASICS, *RATIOS, *COUNTS, *(PERIOD_MEASURES if is_open else ()))


def _is_text(value: object) -> bool:
    return isinstance(value, str) and value != ""


def spec_of(
    n: object = 30,
    cultures: object = DEFAULT_CULTURE,
    procedures: object = "auto",
    instances: object = 1000,
    seed: object = 0,
    network: object = None,
    household: object = None,
    model: object = None,
    measures: object = (),
    steps: object = False,
    ratios: object = True,
) -> Spec:
    """The spec of `abm.sweep`'s arguments. It checks each by itself, and runs no user's code."""
    if not isinstance(steps, bool):
        raise MarketError(f"steps must be true or false, not {steps!r}.")
    if not isinstance(ratios, bool):
        raise MarketError(f"ratios must be true or false, not {ratios!r}.")
    models, is_open = _models(model)
    is_barter = is_open and _is_barter(models)
    built = [barter_culture(cultures)] if is_barter else _cultures(cultures)
    return Spec(
        size_values(n, least=0 if is_barter else 1),
        [Choice(each.name, each.given, each.inputs, cells_of(each.parameters)) for each in built],
        built,
        _procedures(procedures, network),
        _households(household),
        models,
        _measures(measures, is_open, ratios),
        whole_number("instances", instances, 1),
        whole_number("seed", seed),
        steps,
        is_open,
        ratios,
    )


def _cultures(entries: object) -> list[Culture]:
    return [
        as_culture(given, parameters if callable(given) else without_none(parameters))
        for given, parameters in expand(entries, "culture", "cultures")
    ]


def _is_barter(models: list[Choice]) -> bool:
    kinds = {not each.given.takes_culture for each in models}
    if len(kinds) > 1:
        raise MarketError("Barter has no culture, and the open market has.", "Sweep the two apart.")
    return kinds.pop()


def _procedures(entries: object, network: object) -> list[Choice]:
    choices = []
    any_dynamic = False
    for given, options in expand(entries, "procedure", "procedures"):
        procedure = as_procedure(given)
        any_dynamic |= procedure.runs_on_networks
        if isinstance(given, str):  # to a user's function, None is a value like any other
            options = without_none(options)
        inherits = procedure.runs_on_networks and options.get("network") is None
        for each in network_values(network) if inherits else [None]:
            chosen = options if each is None else options | {"network": each}
            choices.append(Choice(procedure.name, given, chosen, cells_of(chosen)))
    if network is not None and not any_dynamic:
        raise MarketError("A network limits swap dynamics such as c2-u, and this sweep has none.")
    return choices


def _households(entries: object) -> list[Choice]:
    if entries is None:
        return [PLAIN]
    if callable(entries):  # the same in every row, so it gets no column
        return [Choice(name_of(entries), entries)]
    from abm.agents import Household

    choices = []
    for given, parameters in expand(entries, "household", "household"):
        if given in (None, PLAIN.name):
            given = Household if parameters else None
        name = PLAIN.name if given is None else name_of(given)
        choices.append(Choice(name, given, parameters, {"household": name} | cells_of(parameters)))
    return choices


def _models(entries: object) -> tuple[list[Choice], bool]:
    """The models, and whether they are of the open market."""
    if entries is None:
        return [NO_MODEL], False
    from abm.models import BarterModel, HouseMarketModel, OpenMarketModel

    built_in = {"closed": HouseMarketModel, "open": OpenMarketModel, "barter": BarterModel}
    choices = []
    for given, parameters in expand(entries, "model", "model"):
        given = "closed" if given is None else given
        if isinstance(given, str):
            require_known("model", given, built_in)
        kind = built_in[given] if isinstance(given, str) else given
        if not isinstance(kind, type) or not issubclass(kind, tuple(built_in.values())):
            raise MarketError(
                f"model must be 'open', 'closed', 'barter', or a subclass of HouseMarketModel or "
                f"OpenMarketModel (the class itself); got {given!r}."
            )
        if issubclass(kind, OpenMarketModel):
            parameters["warmup"] = whole_number("warmup", parameters.get("warmup") or 0)
        name = given if isinstance(given, str) else kind.__name__
        choices.append(Choice(name, kind, parameters, {"model": name} | cells_of(parameters)))
    kinds = {issubclass(each.given, OpenMarketModel) for each in choices}
    if len(kinds) > 1:
        raise MarketError(
            "An open market's row is a mean over periods, and a closed one's is its end.",
            "Sweep the two apart.",
        )
    return choices, kinds.pop()


def _measures(entries: object, is_open: bool, ratios: bool) -> list[Measure]:
    if entries is None or (isinstance(entries, list | tuple) and not entries):
        return []
    given = as_list(entries, "measures")
    for name in RATIOS:
        if name in given and not ratios:
            raise MarketError(
                f"measures asks for {name}, which ratios=False leaves out.", "Drop one of the two."
            )
    return [as_measure(each) for each in given if each not in _usual_measures(is_open)]
