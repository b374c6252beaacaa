"""A digest of any Python object, which tells whether two strategies or two prices are the same.

A class that is defined in a notebook has no file to hash, may be edited between two runs, and may
read a global variable. So a user's object is described by its attributes, the code of its class, and
every global that this code reads. Classes and functions of libraries are known by their names.
"""

import copyreg
import dis
import hashlib
import inspect
import sys
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import MISSING, Field, fields, is_dataclass
from functools import cached_property
from numbers import Integral, Real
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from platoon_exp.results.identity import digest
from platoon_exp.results.settings import plain

_PACKAGE = "platoon_exp"
_MOST_OBJECTS = 200_000
"""An object that leads to more than these would take seconds to describe."""
_PICKLE_PROTOCOL = 4

_fixed_digests: ContextVar[dict[int, tuple[str, object]] | None] = ContextVar(
    "fixed_digests", default=None
)
"""By id: the digest, and the object, which is kept so that its id is not used again."""


def is_built_in(value: object) -> bool:
    """Whether the value's class is one of platoon_exp's."""
    return _package_of(type(value)) == _PACKAGE


def object_digest(value: object) -> str:
    """Equal for two objects only if they are known to be the same.

    An object that cannot be described, as when it holds an open file, gets a new digest each time.
    """
    fixed = _fixed_digests.get()
    if fixed is None:
        return _new_digest(value)
    if id(value) not in fixed:
        fixed[id(value)] = _new_digest(value), value
    return fixed[id(value)][0]


@contextmanager
def fixed_digests() -> Iterator[None]:
    """Within this block an object keeps its first digest, so the runs of one study stay together."""
    token = _fixed_digests.set({})
    try:
        yield
    finally:
        _fixed_digests.reset(token)


def _new_digest(value: object) -> str:
    try:
        return digest(_Describer(value).describe(value))
    except Exception:  # Reading a user's object runs the user's code, which may raise anything.
        return uuid.uuid4().hex


def default_of(field: "Field[Any]") -> Any:
    """The default of a dataclass's field, or MISSING."""
    return field.default if field.default_factory is MISSING else field.default_factory()


def changed_fields(instance: Any) -> dict[str, Any]:
    """The fields of a dataclass that are not at their defaults, less those that `==` ignores."""
    changed = {}
    for field in fields(instance):
        if field.compare and not is_same(value := getattr(instance, field.name), default_of(field)):
            changed[field.name] = value
    return changed


def is_same(value: object, default: object) -> bool:
    """`==` for any two values. Arrays compare element by element, and so count as different."""
    try:
        return default is not MISSING and bool(value == default)
    except (TypeError, ValueError):
        return False


def code_description(code: CodeType) -> list[object]:
    """What a function does, without its file, its line numbers or the names of its variables."""
    constants: list[object] = []
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            constants.append(code_description(constant))
        elif isinstance(constant, frozenset):
            constants.append(sorted(map(repr, constant)))
        else:
            constants.append(repr(constant))
    return [code.co_code.hex(), code.co_names, constants]


class _Describer:
    """Turns `subject`, and all that it leads to, into lists, numbers and text.

    The code of the subject's own package is read even if that package is installed like a library.
    """

    def __init__(self, subject: object) -> None:
        self._subject = subject
        self._user_package = _package_of(subject if isinstance(subject, type) else type(subject))
        self._n_objects = 0
        self._visited: dict[int, tuple[int, object]] = {}
        """By id: the object's number, and the object, which is kept so that its id is not used again."""

    def describe(self, value: Any) -> object:
        if value is None or type(value) in (bool, str, int):
            return value
        if isinstance(value, Real):  # 20 and 20.0 are one price.
            return int(value) if isinstance(value, Integral) else plain(float(value))
        self._n_objects += 1
        if self._n_objects > _MOST_OBJECTS:
            raise OverflowError("The object is too large to describe.")
        if type(value) in (bytes, bytearray):
            return ["bytes", hashlib.sha256(value).hexdigest()]
        if type(value) in (list, tuple):
            return ["list", *map(self.describe, value)]
        if type(value) in (set, frozenset):
            return ["set", *map(self.describe, sorted(value, key=repr))]
        if type(value) is dict:  # A user's code may depend on the order of the keys.
            return ["dict", *map(self.describe, value.items())]
        if is_built_in(value) and is_dataclass(value):
            return [type(value).__name__, self._by_name(changed_fields(value))]
        if id(value) in self._visited:  # Classes and functions often refer to each other.
            return ["visited", self._visited[id(value)][0]]
        self._visited[id(value)] = len(self._visited), value
        return self._object(value)

    def _by_name(self, values: Mapping[str, Any]) -> object:
        return {name: self.describe(values[name]) for name in sorted(values)}

    def _object(self, value: Any) -> object:
        if isinstance(value, ModuleType):
            return self._module(value)
        if isinstance(value, type):
            return self._class(value)
        if isinstance(value, FunctionType):
            return self._function(value)
        if isinstance(value, property):
            return self.describe(value.fget)
        if isinstance(value, cached_property):
            return self.describe(value.func)
        if hasattr(value, "__wrapped__"):  # A static method, a class method or a cached function.
            return self.describe(value.__wrapped__)
        return self._instance(value)

    def _is_library(self, module_name: str | None) -> bool:
        package = (module_name or "").partition(".")[0]
        if package == _PACKAGE or package in sys.stdlib_module_names:
            return True
        if package in (self._user_package, "__main__"):
            return False
        path = Path(getattr(sys.modules.get(package), "__file__", None) or "")
        return "site-packages" in path.parts or "dist-packages" in path.parts

    def _module(self, module: ModuleType) -> object:
        if self._is_library(module.__name__):
            return ["module", module.__name__]
        return self._by_name({k: v for k, v in vars(module).items() if not k.startswith("__")})

    def _class(self, cls: type) -> object:
        # A class that was made by `exec` claims to be built in. The real ones have no Python code.
        is_from_exec = cls.__module__ == "builtins" and any(
            map(inspect.isfunction, vars(cls).values())
        )
        if self._is_library(cls.__module__) and not is_from_exec:
            return ["class", _package_of(cls), cls.__qualname__]
        members = {
            name: member
            for name, member in vars(cls).items()
            # Python keeps its own notes on a class under such names.
            if inspect.isfunction(member) or not name.startswith(("__", "_abc_"))
        }
        return ["class", cls.__name__, self.describe(cls.__bases__), self._by_name(members)]

    def _function(self, function: FunctionType) -> object:
        enclosed = self.describe([cell.cell_contents for cell in function.__closure__ or ()])
        if self._is_library(function.__globals__.get("__name__")):
            return ["function", _package_of(function), function.__qualname__, enclosed]
        outside = {}
        for instruction in _instructions(function.__code__):
            name = instruction.argval
            if instruction.opname in ("LOAD_GLOBAL", "LOAD_NAME") and name in function.__globals__:
                outside[name] = function.__globals__[name]
            elif instruction.opname == "IMPORT_NAME" and not self._is_library(name):
                outside[f"import {name}"] = sys.modules.get(name)
        values = [function.__defaults__, function.__kwdefaults__, vars(function), outside]
        return ["function", code_description(function.__code__), enclosed, self.describe(values)]

    def _instance(self, value: Any) -> object:
        """Describe what pickle would save. That raises TypeError for a file, a lock or a generator."""
        reduce = copyreg.dispatch_table.get(type(value))
        parts: Any = reduce(value) if reduce else value.__reduce_ex__(_PICKLE_PROTOCOL)
        if isinstance(parts, str):
            return ["global", getattr(value, "__module__", None), parts]
        parts = [list(part) if isinstance(part, Iterator) else part for part in parts]
        constructor, arguments, *state = parts
        if value is self._subject and state and type(state[0]) is dict:
            reset = _reset_by_start(type(value))
            # The attributes are added since a user's __getstate__ may leave out one that matters.
            attributes = state[0] | getattr(value, "__dict__", {})
            state[0] = {name: kept for name, kept in attributes.items() if name not in reset}
            state[0] = state[0] or None  # As before the first run, when there were no attributes.
        return ["object", self.describe([type(value), constructor, arguments, state])]


def _package_of(definition: Any) -> str:
    return (definition.__module__ or "").partition(".")[0]


def _instructions(code: CodeType) -> Iterator[dis.Instruction]:
    """A function's instructions, with those of the functions and comprehensions inside it."""
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _instructions(constant)


def _reset_by_start(cls: type) -> set[str]:
    """The attributes that a coordinator's `start` assigns before it reads them.

    They hold the working state of the last run. Leaving them out keeps a coordinator the same
    strategy when it is used again for the next seed.
    """
    first_use: dict[str, str] = {}
    for base in cls.__mro__:
        if inspect.isfunction(start := vars(base).get("start")):
            for instruction in dis.get_instructions(start):
                if instruction.opname in ("LOAD_ATTR", "LOAD_METHOD", "STORE_ATTR"):
                    first_use.setdefault(instruction.argval, instruction.opname)
    return {name for name, use in first_use.items() if use == "STORE_ATTR"}
