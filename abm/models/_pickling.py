"""What a pickled model holds, so that later releases can open it whatever they change inside.

It holds the model's attributes, as for any object. The package's own parts are the exception: they
are plain data, in a dictionary under the attribute `SAVED`, with these keys:

- `format`: 1.
- `fields`: the counters and flags in `_FIELDS`, by their names here.
- `state`: the starting market, and each household's label, house and deals. An open market adds
  its culture, its houses if they have changed, the lists, the generators of its history, and its
  period.
- `clearing`: the procedure, its options, its generator, and how far it has got. For a swap dynamic
  that is the remembered answers. A protocol keeps only its count of rounds, and replays them.
- `outcome`: an open market's last.

The `saved` method of each part lists its keys. Besides those, a pickle names only the classes of
agents, schedulers, procedures, markets, outcomes, watched generators and the collector.
"""

from collections.abc import Callable
from functools import wraps
from typing import Any, Self, cast

from abm._errors import MarketError
from abm.models._draws import DrawDetector

FORMAT = 1
SAVED = "_abm_saved"
_FIELDS = {  # each name in a pickle, and its attribute
    "collector": "_collector",
    "collects": "_collects",
    "start_is_due": "_start_is_due",
    "row_is_due": "_row_is_due",
    "agents_made": "_agents_made",
    "reseeded": "_reseeded",
    "household": "_make_household",
    "cut_short": "_cut_short",
    "warned": "_warned",
    "is_built": "_is_built",
    "clearings": "_clearings",
    "idle_steps": "_idle_steps",
}
_REBUILT = ("abm_state", "abm_clearing", "_user_step")


class VersionedPickle:
    """A model that pickles and copies itself in that format."""

    _whole_step: Callable[..., None]

    def _saved_parts(self) -> dict[str, Any]:
        raise NotImplementedError

    def _restore_parts(self, saved: dict[str, Any]) -> None:
        raise NotImplementedError

    def __reduce_ex__(self, protocol: Any) -> Any:
        """The work is done here because a subclass's `__getstate__` might not call ours."""
        make, arguments, attributes, *rest = cast(Any, super().__reduce_ex__(protocol))
        if isinstance(attributes, dict):
            parts = self._saved_parts()
            attributes = {name: each for name, each in attributes.items() if name not in _REBUILT}
            fields = {key: attributes.pop(at) for key, at in _FIELDS.items() if at in attributes}
            attributes[SAVED] = {"format": FORMAT, "fields": fields, **parts}
        return make, arguments, attributes, *rest

    def __setstate__(self, attributes: dict[str, Any]) -> None:
        vars(self).update(attributes)
        self._restore()

    def __init_subclass__(cls, **keywords: Any) -> None:
        """Wrap a subclass's `__setstate__`, so that it works without calling ours."""
        super().__init_subclass__(**keywords)
        own = vars(cls).get("__setstate__")
        if own is not None:

            @wraps(own)
            def set_state_and_restore(self: VersionedPickle, attributes: Any) -> None:
                own(self, attributes)
                self._restore()

            cls.__setstate__ = set_state_and_restore  # type: ignore[method-assign]

    def __copy__(self) -> Self:
        copy = object.__new__(type(self))
        vars(copy).update(vars(self))
        return copy

    def _restore(self) -> None:
        if "house_ledger" in vars(self):  # pickled by release 0.2
            from abm._legacy._models import upgraded_model

            vars(self)[SAVED] = upgraded_model(vars(self), DrawDetector())
        saved = vars(self).pop(SAVED, None)
        if saved is None:
            return
        if saved["format"] > FORMAT:
            raise MarketError(
                f"This model was pickled in format {saved['format']}, by a newer abm.",
                "Upgrade abm to open it.",
            )
        vars(self).update({_FIELDS[key]: each for key, each in saved["fields"].items()})
        self._user_step = self._whole_step
        self._restore_parts(saved)
