"""Which columns of a frame say how a run was set up, and which say how it went."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from abm._errors import MarketError, require_known
from abm.procedures._registry import PROCEDURES

ColumnNames = str | Iterable[str]
RUN = ("instance", "seed")
STATISTICS = ("measure", "instances", "mean", "sd", "low", "high", "min", "max")
USUAL_MEASURES = (
    *("placed", "rank_sum", "ark", "mrk", "ark_ratio", "mrk_ratio"),
    *("deals", "mean_deal_size", "max_deal_size", "bits", "rounds", "messages", "proved"),
    *("agents", "total_deals", "moves", "arrived", "left"),
)
UNSET = "unset"
_LEADING = ["culture", "n", *RUN, "procedure"]
_ROLES = ("culture", "procedure", "household", "model")
_OWN_PARAMETERS = {
    "culture": ["phi", "dimensions"],
    "procedure": [option for row in PROCEDURES.values() for option in row.options],
}
# Everyday words, which may name a user's measure in a frame that lists its parameters.
_SHARED_PARAMETERS = {
    "culture": ["m", "capacity", "length", "tiers", "tenants", "source"],
    "household": ["household", "share"],
    "model": ["model", "turnover", "drift", "arrivals", "every", "periods", "warmup"],
}


@dataclass(frozen=True)
class Design:
    """The columns that tell one treatment from another.

    `culture` and `procedure` start with the column of that name. `setting` has the household's
    and the model's columns, and `by` those that the caller named, which may repeat any other.
    `step` is what a step is called, and `traits` what a user's procedures say of themselves.
    """

    culture: tuple[str, ...]
    procedure: tuple[str, ...]
    setting: tuple[str, ...] = ()
    by: tuple[str, ...] = ()
    step: str = "step"
    traits: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    @property
    def keys(self) -> list[str]:
        return distinct([*self.culture, "n", *self.procedure, *self.setting, *self.by])

    @property
    def conditions(self) -> list[str]:
        """What procedures have in common when they are compared."""
        return [*self.culture, "n", *self.setting]

    @property
    def parameters(self) -> list[str]:
        return [*self.culture[1:], *self.procedure[1:], *self.setting]


def distinct(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def present(frame: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if column in frame]


def usual_in(frame: pd.DataFrame, measures: Sequence[str]) -> list[str]:
    """These default measures, with `ark` for `ark_ratio` and so on if the sweep has no ratios."""
    columns = getattr(frame, "columns", measures)
    return [name if name in columns else name.removesuffix("_ratio") for name in measures]


def varied(frame: pd.DataFrame, columns: Iterable[str]) -> list[str]:
    return [column for column in columns if frame[column].nunique(dropna=False) > 1]


def group_numbers(frame: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """A number for each set of values, in order of appearance. Missing counts as a value."""
    if not keys:
        return pd.Series(0, index=frame.index)
    return frame.groupby(list(keys), dropna=False, sort=False, observed=True).ngroup()


def is_unset(table: pd.DataFrame, design: Design, key: str) -> pd.Series:
    """The rows that leave a parameter at its default, where others like them set it.

    In any other row without a value, the parameter does not apply.
    """
    alike = group_numbers(table, [other for other in design.keys if other != key])
    is_set = table[key].notna()
    return ~is_set & alike.isin(alike[is_set])


def key_name(column: str) -> str:
    """A key's column in a summary. A parameter called `low` must not clash with that column."""
    return f"{column}_" if column in STATISTICS else column


def require_columns(frame: pd.DataFrame, columns: ColumnNames) -> list[str]:
    if not isinstance(frame, pd.DataFrame):
        raise MarketError(
            f"Give the frame of abm.sweep or abm.load_results, not a {type(frame).__name__}."
        )
    several = isinstance(columns, Iterable) and not isinstance(columns, str)
    names = list(columns) if several else [str(columns)]
    for name in ("culture", "n", "procedure", *names):
        require_known("column", name, list(map(str, frame.columns)))
    if frame.empty:
        raise MarketError("The frame has no rows.", "Check how it was filtered.")
    return distinct(names)


def prepared(
    frame: pd.DataFrame, measures: Sequence[str], by: ColumnNames | None = None
) -> tuple[pd.DataFrame, Design]:
    """The frame cut down to its keys and these measures, as floats; and its `Design`."""
    extra = [name for name in require_columns(frame, () if by is None else by) if name != "step"]
    if not measures:
        raise MarketError("measures is empty.", "Name at least one column.")
    roles = _parameters(frame, measures)

    def named(*columns: str) -> tuple[str, ...]:
        return tuple(map(key_name, columns))

    design = Design(
        named("culture", *roles["culture"]),
        named("procedure", *roles["procedure"]),
        named(*roles["household"], *roles["model"]),
        named(*extra),
        "period" if "arrived" in frame else "step",
        frame.attrs.get("procedures", {}),
    )
    keys = distinct(["culture", "n", "procedure", *(n for r in _ROLES for n in roles[r]), *extra])
    labels = distinct([*keys, *present(frame, (*RUN, "step"))])
    for name in measures:
        if name in labels:
            raise MarketError(f"{name!r} tells runs apart, so it cannot be a measure as well.")
    if "step" in frame and frame["step"].isna().any():
        raise MarketError("Only some rows have a step. Analyse those with and without apart.")
    columns = {key_name(name): frame[name].array for name in labels}
    rows = pd.DataFrame(columns | {name: _numbers(frame[name]) for name in measures}, copy=False)
    _require_one_row_a_run(frame, rows, design)
    return rows, design


def measures_of(frame: pd.DataFrame) -> list[str]:
    """Every measure of a frame that is as a sweep gave it."""
    parameters = [name for names in _parameters(frame, ()).values() for name in names]
    return [name for name in frame if name not in (*_LEADING, *parameters, "step")]


def _numbers(column: pd.Series) -> np.ndarray:
    """A verdict counts as 1 or 0, and one that does not apply as missing."""
    try:
        return column.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        raise MarketError(
            f"The column {column.name!r} does not hold numbers. To group by it, use by=."
        ) from None


def _parameters(frame: pd.DataFrame, measures: Sequence[str]) -> dict[str, list[str]]:
    """Each role's columns: as the sweep listed them, or else by their names and places."""
    listed = frame.attrs.get("parameters")
    role_of = _role_of(_OWN_PARAMETERS, measures)
    if isinstance(listed, Mapping):
        role_of |= _role_of(listed, ())
    else:
        role_of |= _role_of(_SHARED_PARAMETERS, measures)
    for name in _before_the_measures(frame):
        if name not in role_of and name not in measures:
            role_of[name] = _likely_role(frame, name)
    return {role: [name for name in frame if role_of.get(name) == role] for role in _ROLES}


def _role_of(table: Mapping[str, Iterable[str]], but: Sequence[str]) -> dict[str, str]:
    return {name: role for role, names in table.items() for name in names if name not in but}


def _before_the_measures(frame: pd.DataFrame) -> list[str]:
    """A sweep puts its parameters between `procedure` and the first measure."""
    columns = list(frame.columns)
    if columns[: len(_LEADING)] != _LEADING or "placed" not in columns:
        return []
    rest = columns[len(_LEADING) :]
    first = next(i for i, name in enumerate(rest) if name == "step" or name in USUAL_MEASURES)
    return rest[:first]


def _likely_role(frame: pd.DataFrame, name: str) -> str:
    """Whose parameter a column is: it has no value for the procedures or cultures that lack it."""
    given = frame[name].notna()
    for role in ("procedure", "culture"):
        if frame.loc[given, role].nunique() < frame[role].nunique():
            return role
    return "model"


def _require_one_row_a_run(frame: pd.DataFrame, rows: pd.DataFrame, design: Design) -> None:
    if len(present(rows, RUN)) < len(RUN):  # then nothing says which market a row is of
        return
    runs = rows[present(rows, (*RUN, "step"))].assign(treatment=group_numbers(rows, design.keys))
    named = runs["seed"].notna() & runs["instance"].notna()
    repeats = runs.duplicated() & named
    if not repeats.any():
        return
    others = {str(name): frame[name].astype(str) for name in frame if name not in USUAL_MEASURES}
    apart = [
        name
        for name in sorted(others, key=lambda name: others[name].nunique())
        if not runs.assign(other=others[name].array)[named].duplicated().any()
    ]
    advice = (
        f"To keep the treatments apart, pass by={[*design.by, apart[0]]}."
        if apart
        else "If you joined frames, give each a column of its own, as in "
        "frame.assign(treatment='a'), and pass by=['treatment']."
    )
    first = rows[repeats].iloc[0]
    raise MarketError(
        f"{repeats.sum():,} rows repeat another's run, such as {first['procedure']} on "
        f"{first['culture']}, n = {first['n']}, seed {first['seed']}. Pooling them would count "
        f"those markets more than once. {advice}"
    )


def titles(table: pd.DataFrame, keys: Sequence[str]) -> pd.Series:
    """Each row's values in words, such as "mallows, phi=0.2"."""
    bare = ("culture", "procedure", "network", "household", "model")
    words = [
        ", ".join(
            str(value) if key in bare else f"{key}={value}"
            for key, value in zip(keys, values, strict=True)
            if pd.notna(value)
        )
        for values in table[list(keys)].to_numpy(dtype=object)
    ]
    return pd.Series(words, index=table.index, dtype=object)
