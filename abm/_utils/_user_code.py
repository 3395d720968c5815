"""A user's own code: naming it, loading it from FILE.py:NAME or MODULE:NAME, and running it."""

import hashlib
import inspect
import sys
from collections.abc import Callable, Iterator
from functools import partial
from importlib import import_module
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import module_from_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

from abm._errors import MarketError, nearest

BY_KEYWORD = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
_NOTE = "This happened in your own code: "

# From Python 3.14, annotations are evaluated when they are read. That would fail on a name that
# the user imports only under TYPE_CHECKING, so they are read as text.
if sys.version_info >= (3, 14):
    from annotationlib import Format, get_annotations

    def signature_of(code: Callable[..., object]) -> inspect.Signature:
        return inspect.signature(code, annotation_format=Format.STRING)

    def annotations_of(code: Callable[..., object]) -> dict[str, Any]:
        return get_annotations(code, format=Format.STRING)

else:
    signature_of = inspect.signature
    annotations_of = inspect.get_annotations


def name_of(code: object) -> str:
    if isinstance(code, partial) and not hasattr(code, "__name__"):
        return name_of(code.func)
    return getattr(code, "__name__", type(code).__name__)


def named_parameters(signature: inspect.Signature) -> dict[str, inspect.Parameter]:
    """The keyword parameters of a mechanism or culture. Its first, the market or n, is left out."""
    after_first = list(signature.parameters.values())[1:]
    return {each.name: each for each in after_first if each.kind in BY_KEYWORD}


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that the code mentions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


class running:  # a class, since a model enters it at every step and a generator costs far more
    """Inside it, an exception goes on as it is, with a note of whose code raised it."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __enter__(self) -> None:
        return

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        if isinstance(error, Exception) and not is_from_user(error):
            error.add_note(f"{_NOTE}{self._name}.")


def is_from_user(error: BaseException) -> bool:
    return any(note.startswith(_NOTE) for note in getattr(error, "__notes__", ()))


def name_or_code(text: str, folder: Path | None = None) -> Any:
    """A built-in name as it is, and anything with a colon loaded."""
    return load_code(text, folder) if ":" in text else text


def load_code(text: str, folder: Path | None = None) -> Any:
    """The object that `text` names. Files and modules are looked for in `folder`, else here."""
    source, _, name = text.rpartition(":")
    if not source or not name.isidentifier():
        raise MarketError(f"Name your own code as FILE.py:NAME or MODULE:NAME, not {text!r}.")
    folder = Path() if folder is None else folder
    if source.lower().endswith(".py"):
        module = _from_file(folder / Path(source).expanduser())
    else:
        module = _from_module(source, folder)
    if not hasattr(module, name):
        raise MarketError(f"{source} defines no {name!r}.{nearest(name, vars(module))}")
    return getattr(module, name)


def _from_file(path: Path) -> ModuleType:
    try:
        source = path.read_bytes()
    except OSError as error:
        raise MarketError(f"Cannot read {path}: {error.strerror}.") from None
    path = path.resolve()
    # Its own name could hide a module that is installed, or be hidden by one.
    name = f"_abm_user_{hashlib.sha256(bytes(path) + source).hexdigest()[:12]}"
    if name in sys.modules:
        return sys.modules[name]
    import cloudpickle

    _search_also(path.parent)
    loader = SourceFileLoader(name, str(path))  # tracebacks find the source through it
    module = module_from_spec(ModuleSpec(name, loader))
    module.__file__ = str(path)
    sys.modules[name] = module
    try:
        with running(path.name):
            exec(compile(source, path, "exec"), vars(module))
    except BaseException:
        del sys.modules[name]
        raise
    cloudpickle.register_pickle_by_value(module)  # no worker could import it by that name
    return module


def _from_module(name: str, folder: Path) -> ModuleType:
    way_out = "Install it, or name a file, as in mine.py:boston."
    if not all(part.isidentifier() for part in name.split(".")):
        raise MarketError(f"{name!r} is neither a module nor a .py file. {way_out}")
    _search_also(folder.resolve())
    try:
        with running(name):
            return import_module(name)
    except ModuleNotFoundError as error:
        if not f"{name}.".startswith(f"{error.name}."):  # the module's own import failed
            raise
        raise MarketError(f"There is no module {name!r}. {way_out}") from None


def _search_also(folder: Path) -> None:
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
