"""The elements of the model file, as values: distributions, arcs, cases and any other."""

from __future__ import annotations

import numbers
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Union

Expression = Union[str, float]
"""A number, or text in the model's expression language."""


@dataclass(frozen=True)
class Element:
    """An element of the model file. `element` makes one."""

    tag: str
    attributes: tuple[tuple[str, str], ...] = ()
    children: tuple[Element, ...] = ()
    text: str = ""


Arcs = Union[str, Element, Iterable[Union[str, Element]]]
"""One arc or several. Text names a place, with one token; `arc` and `gate` make the others."""


def _text_of(name: str, value: object) -> str:
    if isinstance(value, (str, bool)):
        return value if isinstance(value, str) else str(value).lower()
    if isinstance(value, numbers.Real):
        return str(int(value)) if isinstance(value, numbers.Integral) else repr(float(value))
    if isinstance(value, Iterable):
        return ", ".join(_text_of(name, item) for item in value)
    raise TypeError(f"{name} must be a number or text, not {type(value).__name__}")


def element(tag: str, /, *children: Element, text: str = "", **attributes: object) -> Element:
    """Any element of the model file. Write `failed_count` for `failed-count` and `from_` for `from`.

    An attribute that is None is left out, and a list becomes "1, 2, 3".
    """
    given = ((name, value) for name, value in attributes.items() if value is not None)
    return Element(tag, tuple((name.rstrip("_").replace("_", "-"), _text_of(name, value)) for name, value in given),
                   children, text)


def arcs_of(tag: str, arcs: Arcs) -> list[Element]:
    each = [arcs] if isinstance(arcs, (str, Element)) else arcs
    return [Element(tag, (arc(one) if isinstance(one, str) else one).attributes) for one in each]


def arc(place: str, tokens: Expression | None = None, *, item: Expression | None = None) -> Element:
    """An arc for so many tokens, or for this item of a queue."""
    return element("arc", place=place, tokens=tokens, item=item)


def gate(name: str) -> Element:
    """An arc to the input gate or output gate of this name."""
    return element("arc", gate=name)


def case(probability: Expression, outputs: Arcs = ()) -> Element:
    """One of an activity's outcomes."""
    return element("case", *arcs_of("output", outputs), probability=probability)


def distribution(name: str, /, *phases: Element, **parameters: Expression) -> Element:
    """Any distribution of the model file, as in `distribution("triangular", low=1, mode=2, high=5)`."""
    return element(name, *phases, text="", **parameters)


def exponential(rate: Expression) -> Element:
    """A time with a constant hazard."""
    return distribution("exponential", rate=rate)


def weibull(shape: Expression, scale: Expression) -> Element:
    """A time that lasts beyond t with the chance exp(-(t / scale) ** shape)."""
    return distribution("weibull", shape=shape, scale=scale)


def lognormal(mu: Expression, sigma: Expression) -> Element:
    """A time whose logarithm is normal, with this mean and standard deviation."""
    return distribution("lognormal", mu=mu, sigma=sigma)


def erlang(stages: Expression, rate: Expression) -> Element:
    """So many exponential stages in a row, each of this rate."""
    return distribution("erlang", stages=stages, rate=rate)


def uniform(low: Expression, high: Expression) -> Element:
    """A time that is equally likely anywhere in a range."""
    return distribution("uniform", low=low, high=high)


def deterministic(value: Expression) -> Element:
    """A fixed delay."""
    return distribution("deterministic", value=value)
