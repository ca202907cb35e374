"""Turns keyword arguments into the library's options."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Union

from . import _native

Path = Union[str, "os.PathLike[str]"]
Names = Union[str, Iterable[str]]
Numbers = Union[float, Iterable[float]]

_LISTS = {"measures", "sensitivities", "times", "distribution"}
_COUNTS = {"replications", "events", "max_states"}


def _list_of(value: object) -> list[object]:
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _converted(name: str, value: object) -> object:
    if name in _LISTS:
        return _list_of(value)
    if name == "sweeps" and isinstance(value, Mapping):
        return [(parameter, _list_of(values)) for parameter, values in value.items()]
    if name in _COUNTS and isinstance(value, numbers.Real) and float(value).is_integer():
        return int(float(value))
    return value


def native_options(parameters: Mapping[str, Numbers] | None = None, sweeps: Mapping[str, Numbers] | None = None,
                   **keywords: object) -> _native.Options:
    # One value is a sweep too, so the parameters keep the order in which they were given.
    twice = set(parameters or {}) & set(sweeps or {})
    if twice:
        raise ValueError(f"parameter '{min(twice)}' is in both 'parameters' and 'sweeps'")
    options = _native.Options()
    keywords["sweeps"] = {**(parameters or {}), **(sweeps or {})}
    for name, value in keywords.items():
        try:
            if value is not None:
                setattr(options, name, _converted(name, value))
        except TypeError:
            raise TypeError(f"'{'parameters' if name == 'sweeps' else name}' cannot be {value!r}") from None
    return options


def checked_path(path: Path) -> Path:
    if not isinstance(path, (str, bytes, os.PathLike)):
        raise TypeError(f"expected the path of a model, not {type(path).__name__}")
    if isinstance(path, str) and "\n" in path:
        raise ValueError("expected the path of a model; to read its text, use Model.parse")
    return path
