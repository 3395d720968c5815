"""Say at start-up what would otherwise leave the page blank. `pyproject.toml` has the pins."""

import sys
from importlib import metadata
from importlib.util import find_spec

from abm._errors import MarketError, warn

_IMPORTED = ("solara", "altair")
_VUE_LIBRARIES = ("ipyvue", "ipyvuetify")
_FIRST_WITH_VUE_3 = 3
_INSTALL = "run pip install '.[app]' in abm's folder"


class MissingExtraError(MarketError, ModuleNotFoundError):
    """Bad input to the command line, and a failed import to a program that tries `abm.app`."""


def check_libraries() -> None:
    """Refuse libraries with which the page cannot show, and warn of those with which it may not."""
    if not all(find_spec(name) for name in _IMPORTED):
        raise MissingExtraError(f"The page needs the extra 'app': {_INSTALL}.")
    for name in _VUE_LIBRARIES:
        _require_vue_2(name)
    # In a notebook, the scripts come from Jupyter.
    if _installed("solara-assets") != _installed("solara-ui") and not is_in_a_notebook():
        warn(
            "The solara-assets of this version of Solara is not installed, so the page may fetch "
            f"its scripts from the internet, and stay blank without it. To mend that, {_INSTALL}."
        )


def is_in_a_notebook() -> bool:
    """Solara's server imitates IPython, so this looks for a real kernel."""
    kernel_module = sys.modules.get("ipykernel.kernelapp")
    return kernel_module is not None and kernel_module.IPKernelApp.initialized()


def _require_vue_2(name: str) -> None:
    # The two differ if pip has run since the library was imported, as it may in a notebook.
    imported = getattr(sys.modules.get(name), "__version__", None)
    for version in filter(None, (_installed(name), imported)):
        if int(version.partition(".")[0]) >= _FIRST_WITH_VUE_3:
            raise MarketError(
                f"The page needs a version of {name} below 3, and this is {version}. "
                "With it, the page or its views can stay blank.",
                'Run pip install "ipyvue<3" "ipyvuetify<3", and start again.',
                "In a notebook, restart the kernel and reload the browser's tab."
                if is_in_a_notebook()
                else "",
            )


def _installed(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None
