"""What a sweep is to run, checked before any work starts."""

import inspect
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, product
from typing import Any

import numpy as np

from abm import _limits
from abm._contract._needs import NO_TENANTS, SINGLE_PEAKED
from abm._contract._procedure import Procedure
from abm._errors import MarketError, require_known, whole_number
from abm._random import digest
from abm.market._cultures import Culture, as_culture, checked_size, generate
from abm.market._labels import Labels
from abm.procedures._solve import as_procedure, resolve, solve


@dataclass(frozen=True)
class Treatment:
    """A procedure with one value for each of its options."""

    procedure: Any
    options: dict[str, Any]

    @property
    def row(self) -> Procedure:
        return as_procedure(self.procedure)

    @property
    def name(self) -> str:
        return self.row.name

    @property
    def columns(self) -> dict[str, Any]:
        return {name: _cell(value) for name, value in self.options.items()}


@dataclass(frozen=True)
class Spec:
    sizes: list[int]
    cultures: list[Culture]
    treatments: list[Treatment]
    instances: int
    seed: int
    household: Any

    @property
    def runs(self) -> int:
        return len(self.sizes) * len(self.cultures) * len(self.treatments) * self.instances

    def is_compiled(self, treatment: Treatment) -> bool:
        """Whether the batch driver can run it, with no Python between instances."""
        return treatment.row.batched and not treatment.options and self.household is None

    @property
    def all_compiled(self) -> bool:
        return all(map(self.is_compiled, self.treatments))

    def record(self) -> dict[str, Any]:
        """As stored in a manifest: two specs with equal records give equal rows."""
        procedures = [
            {"name": each.name, **each.options}
            | ({} if isinstance(each.procedure, str) else {"code": _fingerprint(each.procedure)})
            for each in self.treatments
        ]
        record = {
            "n": self.sizes,
            "cultures": [{"name": each.name, **each.parameters} for each in self.cultures],
            "procedures": procedures,
            "instances": self.instances,
            "seed": self.seed,
            "household": self.household and _fingerprint(self.household),
        }
        return json.loads(_json(record))


def _json(value: Any) -> str:
    return json.dumps(value, default=lambda other: np.asarray(other).tolist())


def _cell(value: Any) -> Any:
    if isinstance(value, str | int | float):
        return value
    text = _json(value)
    return text if len(text) < 60 else f"custom-{digest(text) >> 32:08x}"


def _fingerprint(code: Any) -> str:
    """A user's class by its name, source and settings, so that an edit makes a different spec."""
    is_named = inspect.isclass(code) or inspect.isfunction(code)
    kind, text = (code if is_named else type(code)), ""
    for part in getattr(kind, "__mro__", [kind]):
        if part.__module__.partition(".")[0] not in ("abm", "mesa", "abc", "builtins"):
            with suppress(OSError, TypeError):
                text += inspect.getsource(part)
    settings = {**vars(kind), **getattr(code, "keywords", {}), **getattr(code, "__dict__", {})}
    plain = {k: v for k, v in settings.items() if k[0] != "_" and isinstance(v, str | int | float)}
    return f"{kind.__qualname__}:{digest(text + _json(plain)):016x}"


def as_list(values: Any, name: str) -> list[Any]:
    """One value or several, as a list of plain Python values."""
    single = isinstance(values, str | Mapping | type) or not isinstance(values, Iterable)
    items = [values] if single else list(islice(values, 100_001))
    _limits.require_within(len(items), 100_000, f"values of {name}")
    if not items:
        raise MarketError(f"{name} is empty. Give at least one.")
    return [item.item() if isinstance(item, np.generic) else item for item in items]


def _expand(entry: Any, kind: str) -> Iterator[tuple[Any, dict[str, Any]]]:
    """Every combination of the lists in {"name": "mallows", "phi": [0.2, 0.8]}."""
    if not isinstance(entry, Mapping):
        yield entry, {}
        return
    if "name" not in entry:
        raise MarketError(f"The {kind} {dict(entry)!r} needs a 'name'.")
    axes = {key: _values(key, value) for key, value in entry.items() if key != "name"}
    for values in product(*axes.values()):
        yield entry["name"], {k: v for k, v in zip(axes, values, strict=True) if v is not None}


def _values(key: str, value: Any) -> list[Any]:
    if key == "network":
        return network_values(value)
    return [value] if key in ("agent_order", "house_orders") else as_list(value, key)


def network_values(value: Any) -> list[Any]:
    """Each as a family's text, a list of pairs, or None."""
    if hasattr(value, "edges"):
        from abm.market._networks import edge_list

        return [edge_list(value)]
    if isinstance(value, Mapping):
        return [
            f"{name}:{','.join(f'{key}={each}' for key, each in given.items())}".rstrip(":")
            for name, given in _expand(value, "network")
        ]
    if not isinstance(value, list | tuple):
        return [value]
    if all(isinstance(pair, list | tuple) and all(map(np.isscalar, pair)) for pair in value):
        return [list(value)]
    return [network for each in value for network in network_values(each)]


def size_values(n: Any) -> list[int]:
    if isinstance(n, Mapping):
        for key in n:
            require_known("key of n", key, ("from", "to", "step"))
        first, last = checked_size(n.get("from")), checked_size(n.get("to"))
        n = range(first, last + 1, whole_number("step", n.get("step", 1), 1))
    return sorted(map(checked_size, as_list(n, "n")))


def checked_spec(
    n: Any = 30,
    cultures: Any = "up-sp",
    procedures: Any = "auto",
    instances: Any = 1000,
    seed: Any = 0,
    network: Any = None,
    household: Any = None,
) -> Spec:
    treatments = []
    for entry in as_list(procedures, "procedures"):
        for procedure, options in _expand(entry, "procedure"):
            treatment = Treatment(procedure, options)
            inherits = treatment.row.kind == "dynamic" and "network" not in options
            treatments += [
                Treatment(procedure, options if each is None else options | {"network": each})
                for each in (network_values(network) if inherits else [None])
            ]
    if network is not None and all(each.row.kind != "dynamic" for each in treatments):
        raise MarketError("A network limits swap dynamics such as c2-u, and this sweep has none.")
    entries = as_list(cultures, "cultures")
    spec = Spec(
        size_values(n),
        [as_culture(*each) for entry in entries for each in _expand(entry, "culture")],
        treatments,
        whole_number("instances", instances, 1),
        whole_number("seed", seed),
        household,
    )
    _limits.require_within(spec.runs, _limits.RUNS, "runs in one sweep", "Use fewer instances.")
    _require_distinct("size", spec.sizes)
    _require_distinct("culture", [(each.name, each.parameters) for each in spec.cultures])
    _require_distinct("procedure", [(each.name, each.columns) for each in treatments])
    for culture, size in product(spec.cultures, spec.sizes):
        if not culture.batched(size):
            raise MarketError(f"A sweep takes only square, complete markets, not {culture}.")
    for treatment in treatments:
        _require_runnable(treatment, spec)
    if household is not None:
        from abm.models import HouseMarketModel

        HouseMarketModel(spec.sizes[0], household=household, seed=0, max_deals=0)._stop()
    return spec


def _require_distinct(kind: str, items: Sequence[Any]) -> None:
    seen = set()
    for text in map(repr, items):
        if text in seen:
            raise MarketError(f"The {kind} {text} is in the sweep twice. Give it once.")
        seen.add(text)


def _require_runnable(treatment: Treatment, spec: Spec) -> None:
    row, options = treatment.row, treatment.options
    if NO_TENANTS in row.needs:
        raise MarketError(
            f"{row.name} is for markets without tenants, and every culture gives each agent a "
            "house. Use ttc, which from a random endowment has the odds of random-priority."
        )
    for culture in spec.cultures:
        if SINGLE_PEAKED in row.needs and not culture.single_peaked(spec.sizes[-1]):
            raise MarketError(
                f"{row.name} needs single-peaked preferences, which the culture {culture.name} "
                "does not give. Use ic-sp, up-sp, or euclidean with dimensions = 1."
            )
    row.require_size(spec.sizes[-1], spec.sizes[-1] ** 2)
    if not options:
        return
    tiny = generate(1, seed=0)
    resolve(row, tiny, options)
    if "network" in options:
        from abm.market._networks import neighbours

        neighbours(options["network"], Labels("agent", range(spec.sizes[0])), 0)
    elif options.keys() & {"agent_order", "house_orders"}:
        for n in {spec.sizes[0], spec.sizes[-1]}:
            solve(generate(n, seed=0), treatment.procedure, 0, **options)
    else:
        solve(tiny, treatment.procedure, 0, **options)
