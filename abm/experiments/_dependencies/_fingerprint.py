"""A digest of all that a user's code depends on, the same in every process.

It follows the objects themselves, never source files: a notebook has none, and source shows
neither a global's value nor a closure's. Installed libraries count by name and version.
"""

import builtins
import copyreg
import hashlib
import os
import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from functools import cached_property, reduce
from importlib import import_module
from importlib.util import resolve_name
from pathlib import PurePath
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any, NamedTuple

import numpy as np

from abm._utils._user_code import name_of
from abm.experiments._dependencies._bytecode import Import, Mentions, mentions_of
from abm.experiments._dependencies._origins import is_bundled, is_users, version_of
from abm.market._parts import Parts

_ATOMS = (type(None), type(...), bool, int, float, complex, str, bytes, range)
_ABSENT = "<absent>"
_HEAP_TYPE = 1 << 9  # CPython's flag of a class that was made at run time
# NumPy's global generator is left out. It is unseeded, and every distribution of SciPy holds it,
# even one that only draws from `rng`.
_NUMPY_RANDOM = getattr(np.random.random, "__self__", None)
# What Python notes about a class, and no run reads. A dataclass's fields count through its methods.
_BOOKKEEPING = re.compile(
    r"_abc_impl|__(dict|weakref|module|doc|firstlineno|static_attributes|slotnames|annotat\w+"
    r"|classdictcell|dataclass_\w+|orig_bases|parameters)__"
)
# Through these, code reaches what no object holds and no file shows.
_UNFOLLOWED_FUNCTIONS = (eval, exec, globals, input, __import__, import_module, os.getenv)
_UNFOLLOWED_ATTRIBUTES = {
    "os": ("environ", "getenv"),
    "sys": ("modules", "stdin"),
    "importlib": ("import_module",),
}
# They open files in compiled code, of which Python raises no audit event.
_UNOBSERVED_LIBRARIES = ("pyarrow", "polars", "duckdb", "h5py", "tables", "netCDF4", "pyogrio")
_ADDED_TO_MARKETS = ("scores", "columns")  # since 0.2, whose digests must still be found


class Dependencies(NamedTuple):
    """What a walk through a user's code found.

    Attributes:
        digest: equal for code that gives equal results, as far as there are no `doubts`.
        doubts: what could not be followed, each as a clause.
        modules: the user's modules that the code holds, and the names that it reads from each.
        imported: those that it imports while it runs.
        file_names: the texts in it that could be paths.
        caches: its functions that remember their results.
    """

    digest: str
    doubts: list[str]
    modules: Mapping[str, set[str]]
    imported: list[str]
    file_names: set[str]
    caches: list[Any]


def dependencies_of(value: object, own_modules: Iterable[str] = ()) -> Dependencies:
    """`own_modules` count as the user's even if they are installed."""
    walk = _Walk(set(own_modules))
    try:
        walk.visit(value)
    except RecursionError:
        walk.doubts.append("it holds objects that are nested too deeply")
    doubts = list(dict.fromkeys(walk.doubts))
    modules = dict(walk.modules)
    return Dependencies(
        walk.hash.hexdigest(), doubts, modules, walk.imported, walk.file_names, walk.caches
    )


def earlier_digests(value: object, own_modules: Iterable[str] = ()) -> dict[str, list[str]]:
    """Each digest that abm 0.2 may have given, with the files whose bytes it covers.

    In 0.2 markets had no scores, and a digest also covered the files whose names stood in the code,
    unless the code wrote a file.
    """
    walk = _Walk(set(own_modules), as_before=True)
    with suppress(RecursionError):
        walk.visit(value)
    without_files = walk.hash.hexdigest()
    files = sorted(filter(os.path.isfile, walk.file_names))
    for name in files:
        with suppress(OSError), open(name, "rb") as file:
            walk.note(name, hashlib.file_digest(file, "blake2b").hexdigest())
    return {without_files: [], walk.hash.hexdigest(): files}


class _Walk:
    """Feeds all that a value depends on into one hash. `as_before` gives the digest of 0.2."""

    def __init__(self, own_modules: set[str], as_before: bool = False) -> None:
        self.as_before = as_before
        self.hash = hashlib.blake2b(digest_size=16)
        self.own_modules = own_modules
        self.doubts: list[str] = []
        self.modules: dict[str, set[str]] = defaultdict(set)
        self.imported: list[str] = []
        self.seen: dict[int, tuple[int, object]] = {}  # the object is kept, so its id is not reused
        self.file_names: set[str] = set()
        self.caches: list[Any] = []
        self.within = "it"

    def visit(self, value: Any) -> None:
        kind = type(value)
        if kind in _ATOMS:
            self.note(hex(value) if kind is int else repr(value))
            if kind is str and "." in value:
                self.file_names.add(value)
        elif kind is tuple:
            self._visit_all("tuple", value)
        elif kind in (set, frozenset):
            self.note("set", *sorted(map(self._digest_apart, value)))
        elif id(value) in self.seen:
            self.note("again", self.seen[id(value)][0])
        else:
            self.seen[id(value)] = len(self.seen), value
            self._visit_object(value)

    def note(self, *words: object) -> None:
        self.hash.update(ascii(words).encode())

    def _visit_all(self, label: str, values: Iterable[object]) -> None:
        self.note(label)
        for value in values:
            self.visit(value)
        self.note("end")

    def _digest_apart(self, value: object) -> str:
        """A digest of its own for a set's member, since their order differs between processes."""
        outer = self.hash, self.seen
        self.hash = hashlib.blake2b(digest_size=16)
        self.seen = self.seen if type(value) in _ATOMS else dict(self.seen)
        try:
            self.visit(value)
            return self.hash.hexdigest()
        finally:
            self.hash, self.seen = outer

    def _is_own(self, module: str | None) -> bool:
        return module in self.own_modules or is_users(module)

    def _visit_object(self, value: Any) -> None:
        kind = type(value)
        if kind is list:
            self._visit_all("list", value)
        elif kind in (dict, MappingProxyType):
            self._visit_all("dict", list(value.items()))
        elif kind is np.ndarray and not value.dtype.hasobject:
            self.note("array", value.dtype.descr, value.shape)
            self.hash.update(np.ascontiguousarray(value).reshape(-1).view(np.uint8).data)
        elif isinstance(value, ModuleType):
            self._visit_module(value)
        elif name := self._library_name(value):
            self.note(name, version_of(name))
        elif isinstance(value, type):
            self._visit_class(value)
        elif kind is FunctionType:
            self._visit_function(value)
        elif kind is CodeType:
            counts = value.co_argcount, value.co_posonlyargcount, value.co_kwonlyargcount
            names = value.co_names, value.co_varnames, value.co_freevars
            self.note(value.co_code, value.co_exceptiontable, counts, names)
            self._visit_all("constants", value.co_consts)
        elif (parts := _parts_of_wrapper(value)) is not None:
            if hasattr(value, "cache_clear"):
                self.caches.append(value)
            self._visit_all(kind.__name__, parts)
        elif value is os.environ or value is sys.modules:
            self.doubts.append(f"{self.within} reads the state of its process")
        elif not any(value is each for each in (sys.stdout, sys.stderr, _NUMPY_RANDOM)):
            self._visit_instance(value)

    def _library_name(self, value: Any) -> str | None:
        """The name by which an installed class or function is found."""
        if not callable(value):
            return None
        module = getattr(value, "__module__", None)
        if module is None and hasattr(value, "__self__"):  # such as random.random
            module = type(value.__self__).__module__
        if not isinstance(module, str) or self._is_own(module):
            return None
        for name in (getattr(value, "__qualname__", None), getattr(value, "__name__", None)):
            with suppress(AttributeError, KeyError):
                if reduce(getattr, str(name).split("."), sys.modules[module]) is value:
                    # This package's own classes move between its private modules.
                    return f"{'abm' if module.startswith('abm.') else module}.{name}"
        written_in_c = isinstance(value, type) and not value.__flags__ & _HEAP_TYPE
        return f"{module}.{value.__qualname__}" if written_in_c else None

    def _visit_module(self, module: ModuleType) -> None:
        if not self._is_own(module.__name__):
            self.note(module.__name__, version_of(module.__name__))
            return
        public = {name: value for name, value in vars(module).items() if not name.startswith("__")}
        self.modules[module.__name__].update(public)
        self._visit_all("module", sorted(public.items()))

    def _visit_class(self, kind: type) -> None:
        self.note("class", kind.__name__)
        self._visit_all("bases", (type(kind), *kind.__bases__))
        body = [item for item in vars(kind).items() if not _BOOKKEEPING.fullmatch(item[0])]
        self._visit_all("body", sorted(body))

    def _visit_function(self, function: FunctionType) -> None:
        outer = self.within
        is_own = self._is_own(function.__globals__.get("__name__"))
        self.within = function.__qualname__ if is_own else outer
        cells = []
        for cell in function.__closure__ or ():
            try:
                cells.append(cell.cell_contents)
            except ValueError:
                cells.append(_ABSENT)
        defaults = function.__defaults__, function.__kwdefaults__
        self._visit_all("function", (function.__code__, *defaults, vars(function), *cells))
        if is_own:  # a library's wrapper counts for what it wraps
            for mentions in mentions_of(function.__code__):
                self._visit_mentions(mentions, function.__globals__)
        self.within = outer

    def _visit_mentions(self, mentions: Mentions, namespace: Mapping[str, Any]) -> None:
        used = list(mentions.attributes)
        for first, *rest in mentions.paths:
            if first == "__name__":  # of a loaded file, it changes with every comment
                continue
            value = namespace.get(first, getattr(builtins, first, _ABSENT))
            while rest and isinstance(value, ModuleType):
                name = rest.pop(0)
                if self._is_own(value.__name__):
                    self.modules[value.__name__].add(name)
                value = getattr(value, name, _ABSENT)
            self.visit(value)
            if isinstance(value, ModuleType) or self._library_name(value):
                self._doubt_unfollowed(value)
            used += rest
        for each in mentions.imports:
            self._visit_import(each, namespace.get("__package__"))
            top = each.module.partition(".")[0]
            for name in _UNFOLLOWED_ATTRIBUTES.get(top, ()):
                if name in mentions.attributes:
                    self._doubt_use_of(name)
            if top in _UNOBSERVED_LIBRARIES:
                self._doubt_use_of(top)
        if "__globals__" in used:
            self._doubt_use_of("__globals__")

    def _doubt_unfollowed(self, value: object) -> None:
        if any(value is each for each in _UNFOLLOWED_FUNCTIONS):
            self._doubt_use_of(name_of(value))
        is_module = isinstance(value, ModuleType)
        module = name_of(value) if is_module else getattr(value, "__module__", None)
        if (top := str(module).partition(".")[0]) in _UNOBSERVED_LIBRARIES:
            self._doubt_use_of(top)

    def _doubt_use_of(self, name: str) -> None:
        self.doubts.append(f"{self.within} uses {name}, which can read what is not in it")

    def _visit_import(self, statement: Import, package: str | None) -> None:
        try:
            parts = resolve_name(statement.module, package).split(".")
        except ImportError:
            return
        if not self._is_own(parts[0]):
            self.note(parts[0], version_of(parts[0]))
            return
        chain = [self._imported(".".join(parts[:end])) for end in range(1, len(parts) + 1)]
        if (module := chain[-1]) is None or not statement.names:
            self._visit_all("import", chain)
            return
        for name in statement.names:
            if not hasattr(module, name):
                self._imported(f"{module.__name__}.{name}")
            self.modules[module.__name__].add(name)
            self.visit(getattr(module, name, _ABSENT))

    def _imported(self, name: str) -> ModuleType | None:
        try:
            module = import_module(name)
        except ImportError:  # the code may well expect that
            return None
        self.imported.append(name)
        return module

    def _visit_instance(self, value: Any) -> None:
        """Visit what a pickle of the object would hold."""
        kind = type(value)
        if isinstance(value, PurePath):
            self.file_names.add(str(value))
        try:
            reducer = copyreg.dispatch_table.get(kind)
            recipe = reducer(value) if reducer else value.__reduce_ex__(4)
        except Exception:
            recipe = None
        if isinstance(recipe, str) and not callable(value):  # a singleton
            self._visit_all(recipe, [kind])
        elif not isinstance(recipe, tuple):
            self.doubts.append(f"{self.within} holds a {kind.__name__}, which cannot be compared")
        else:
            make, arguments, state, items, pairs = (*recipe, None, None, None)[:5]
            if isinstance(state, dict) and not self._is_own(kind.__module__):
                state = {name: each for name, each in state.items() if not _is_cache(kind, name)}
            if kind is Parts and isinstance(state, dict):
                for name in _ADDED_TO_MARKETS:
                    if self.as_before or state.get(name) is None:
                        state.pop(name, None)
            self._visit_all("object", (make, arguments, state, *(items or ()), *(pairs or ())))


def _parts_of_wrapper(value: Any) -> tuple[object, ...] | None:
    """What a method, a descriptor or a library's decorator stands for."""
    if isinstance(value, MethodType):
        return value.__func__, value.__self__
    if isinstance(value, property):
        return value.fget, value.fset, value.fdel
    if isinstance(value, cached_property):
        return (value.func,)
    if callable(value) or isinstance(value, classmethod):
        wrapped = getattr(value, "__wrapped__", None)
        module = type(value).__module__
        # Their own state is a cache of results or of machine code. Any other's may matter.
        if wrapped is not None and (is_bundled(module) or module.startswith("numba.")):
            return (wrapped, *(getattr(value, name, None) for name in ("func", "args", "keywords")))
    return None


def _is_cache(kind: type, name: object) -> bool:
    """Whether a library's object only fills this attribute in when it is first read."""
    cached = isinstance(getattr(kind, str(name), None), cached_property)
    return cached or name == "__networkx_cache__"
