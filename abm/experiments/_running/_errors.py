"""An error in a sweep says which of the many runs to replay."""

from collections.abc import Callable

from abm._errors import MarketError, locate
from abm._utils._user_code import is_from_user


class located:  # a class, since each run enters it and a generator costs far more
    """Adds to any error raised within it what was running, and with which seed."""

    def __init__(self, what: str, seed: int) -> None:
        self._what = what
        self._seed = seed

    def __enter__(self) -> None:
        return

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if not isinstance(error, Exception):
            return
        where = f"{self._what} and seed {self._seed}"
        if isinstance(error, MarketError) and not is_from_user(error):
            locate(error, f"In {where}: ")
        else:
            error.add_note(f"It was in {where}.")


Locate = Callable[[int], located]  # from a run's seed
