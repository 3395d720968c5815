"""All that decides a run on the page. Values are as typed, and checked when the run is built."""

import secrets
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple, Self

from abm._base._procedure import Procedure
from abm.agents import Household
from abm.app._state._examples import Example
from abm.cultures import CULTURES, SHAPE_PARAMETERS
from abm.market._labels import Label
from abm.market._market import Market
from abm.procedures._registry import PROCEDURES, look_up

ControlValue = int | float | str | None
Network = str | Sequence[tuple[Label, Label]] | None  # a family, or pairs of agents
Tiers = tuple[tuple[int, ...], ...]  # of house numbers, best first
AUTO = "auto"
OPEN_MARKET: Mapping[str, ControlValue] = {
    "periods": 60,
    "turnover": 0.05,
    "drift": 0,
    "arrivals": None,
    "every": 1,
}
BARTER: Mapping[str, ControlValue] = {
    "barter": 0.1,  # the chance of wanting another's house
    "periods": 120,
    "turnover": 0,
    "arrivals": None,
    "every": 1,
}


def value_of(text: str) -> ControlValue:
    """Text that is no number passes as it is, to be refused by name."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return text.strip() or None


def without_blanks(values: Mapping[str, ControlValue]) -> dict[str, ControlValue]:
    return {name: value for name, value in values.items() if value is not None}


def new_seed() -> int:
    return secrets.randbelow(10_000)


@dataclass(frozen=True)
class Generated:
    """`parameters` are the culture's and the shape's.

    `open_market` has the keys of `OPEN_MARKET` or of `BARTER`, and is None for a closed market.
    Barter uses none of the other fields, which are kept for when the user leaves it again.
    """

    n: ControlValue = 30
    culture: str = "up-sp"
    parameters: Mapping[str, ControlValue] = field(default_factory=dict)
    open_market: Mapping[str, ControlValue] | None = None

    @property
    def is_barter(self) -> bool:
        return "barter" in (self.open_market or ())

    def with_parameters(self, **changed: ControlValue) -> Self:
        return replace(self, parameters=without_blanks({**self.parameters, **changed}))

    def with_culture(self, culture: str) -> Self:
        known = [*SHAPE_PARAMETERS, *(CULTURES[culture].defaults if culture in CULTURES else ())]
        kept = {name: value for name, value in self.parameters.items() if name in known}
        return replace(self, culture=culture, parameters=kept)


class Upload(NamedTuple):
    name: str
    content: bytes


class Rule(NamedTuple):
    """A rule set on the page. `kind` and `entry` are a keyword of `with_rules` and one item."""

    kind: str
    entry: tuple[Label, object]
    wording: str


class Role(NamedTuple):
    """What a column holds: the reading option that names it, and for a choice, which one."""

    option: str
    place: int = 0


@dataclass(frozen=True)
class Files:
    """`others` and `options` are by keyword of `read_market`.

    `roles` are those just pointed at, which the menus keep even if the file does not read so.
    """

    preferences: Upload | None = None
    others: Mapping[str, Upload] = field(default_factory=dict)
    options: Mapping[str, ControlValue] = field(default_factory=dict)
    rules: tuple[Rule, ...] = ()
    roles: tuple[Role, ...] = field(default=(), compare=False)

    @property
    def by_role(self) -> dict[str, Upload]:
        return {"preferences": self.preferences, **self.others} if self.preferences else {}

    def with_options(self, **changed: ControlValue) -> Self:
        return replace(self, options=without_blanks({**self.options, **changed}), roles=())

    def without(self, role: str) -> Self:
        return replace(self, others={r: file for r, file in self.others.items() if r != role})


class Given(NamedTuple):
    """A market that the command line built, and that the page's controls cannot describe."""

    market: Market


MarketSource = Generated | Example | Files | Given


class Lie(NamedTuple):
    """With a `seed`, the procedure draws its lots from that. The market keeps the page's."""

    agent: int
    report: Tiers
    seed: int | None = None


@dataclass(frozen=True)
class OwnCode:
    """Only Python and the command line name it. `typed` has each part as FILE.py:NAME."""

    procedure: Procedure | None = None
    household: Callable[..., Household] | None = None
    typed: Mapping[str, str] = field(default_factory=dict)

    @property
    def procedure_name(self) -> str | None:
        """In the menu and the address, where it must not hide a built-in one."""
        if self.procedure is None:
            return None
        name = self.procedure.name
        return f"own-{name}" if name in PROCEDURES else name


@dataclass(frozen=True)
class Settings:
    source: MarketSource = field(default_factory=Generated)
    procedure: str = "c2-u"
    seed: ControlValue = field(default_factory=new_seed)
    network: Network = None
    lie: Lie | None = None
    max_cycle: ControlValue = None
    code: OwnCode = field(default_factory=OwnCode)

    @property
    def asked(self) -> Procedure:
        if self.code.procedure and self.procedure == self.code.procedure_name:
            return self.code.procedure
        return look_up(self.procedure)

    @property
    def procedure_seed(self) -> ControlValue:
        return self.lie.seed if self.lie and self.lie.seed is not None else self.seed

    @property
    def is_open(self) -> bool:
        return isinstance(self.source, Generated) and self.source.open_market is not None

    @property
    def is_barter(self) -> bool:
        return isinstance(self.source, Generated) and self.source.is_barter

    @property
    def is_own_market(self) -> bool:
        """Whether the lists may be real people's."""
        return isinstance(self.source, Files | Given)

    def with_source(self, source: MarketSource) -> Self:
        """A lie, and links between named agents, belong to the market that they were made for."""
        network = self.network if isinstance(self.network, str) else None
        return replace(self, source=source, network=network, lie=None)

    def with_seed(self, seed: ControlValue) -> Self:
        """A seed may redraw the market, or reorder its agents."""
        if self.lie and isinstance(self.source, Example):
            return replace(self, seed=seed, lie=self.lie._replace(seed=None))
        return replace(self, seed=seed, lie=None)
