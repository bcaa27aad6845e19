"""Frozen dataclasses that cost next to nothing until they are used.

`dataclass(frozen=True)` compiles six methods as each class is defined. For the seventy records behind a
small prediction that takes an eighth of the whole command. Here five are shared, and `__init__` is compiled
at its first call.
"""

from collections.abc import Callable
from dataclasses import MISSING, FrozenInstanceError, dataclass, field, fields
from functools import cache
from typing import Any, NoReturn, TypeVar, dataclass_transform, overload

Class = TypeVar("Class", bound=type)


@overload
def frozen(cls: Class, /) -> Class: ...
@overload
def frozen(*, eq: bool = True, kw_only: bool = False) -> Callable[[Class], Class]: ...
@dataclass_transform(frozen_default=True, field_specifiers=(field,))
def frozen(cls: Any = None, /, *, eq: bool = True, kw_only: bool = False) -> Any:
    """As `dataclass(frozen=True)`. A record that holds arrays has `eq=False`, and is equal only to itself."""

    def decorate(cls: Any) -> Any:
        def first_init(self: Any, /, *values: Any, **named: Any) -> None:
            cls.__init__ = _initialiser(cls)
            cls.__init__(self, *values, **named)

        methods = {"__init__": first_init, "__repr__": _repr, "__setattr__": _refuse, "__delattr__": _refuse}
        for name, method in (methods | ({"__eq__": _eq, "__hash__": _hash} if eq else {})).items():
            if vars(cls).get(name) is None:
                setattr(cls, name, method)
        # Without a docstring, `dataclass` would take its time to make one.
        cls.__doc__ = cls.__doc__ or cls.__name__
        return dataclass(cls, init=False, repr=False, eq=False, kw_only=kw_only)

    return decorate if cls is None else decorate(cls)


def _initialiser(cls: Any) -> Any:
    """Written out and compiled, as `dataclass` does, so that Python itself checks the arguments."""
    scope: dict[str, Any] = {"_missing": MISSING}
    by_place: list[str] = []
    by_name: list[str] = []
    body = ["_held = _self.__dict__"]
    for each in fields(cls):
        name = value = each.name
        scope[f"_default_{name}"], scope[f"_factory_{name}"] = each.default, each.default_factory
        if each.default_factory is not MISSING:
            value = f"_factory_{name}() if {name} is _missing else {name}"
        if not each.init:
            value = f"_default_{name}" if each.default_factory is MISSING else f"_factory_{name}()"
        else:
            is_required = each.default is MISSING and each.default_factory is MISSING
            (by_name if each.kw_only else by_place).append(name if is_required else f"{name}=_default_{name}")
        body.append(f"_held[{name!r}] = {value}")
    if hasattr(cls, "__post_init__"):
        body.append("_self.__post_init__()")
    parameters = ", ".join(["_self", *by_place, *(["*", *by_name] if by_name else [])])
    exec(f"def __init__({parameters}): {'; '.join(body)}", scope)
    scope["__init__"].__qualname__ = f"{cls.__qualname__}.__init__"
    return scope["__init__"]


@cache
def _compared(cls: Any) -> tuple[str, ...]:
    return tuple(each.name for each in fields(cls) if each.compare)


def _values(record: Any) -> tuple[Any, ...]:
    return tuple(map(vars(record).__getitem__, _compared(record.__class__)))


def _eq(self: Any, other: Any) -> Any:
    return _values(self) == _values(other) if type(other) is type(self) else NotImplemented


def _hash(self: Any) -> int:
    return hash(_values(self))


def _repr(self: Any) -> str:
    shown = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in fields(self) if each.repr)
    return f"{type(self).__qualname__}({shown})"


def _refuse(self: Any, name: str, value: Any = None) -> NoReturn:
    raise FrozenInstanceError(f"cannot change {name!r} of a frozen record")
