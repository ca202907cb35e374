"""A model in memory."""

from __future__ import annotations

import inspect
import shutil
import subprocess
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import Union
from xml.etree import ElementTree

from . import _native
from ._elements import Arcs, Element, Expression, arcs_of, element
from ._errors import Problem, SanrunWarning
from ._options import Names, Numbers, Path, checked_path, native_options

Times = Union[Expression, Iterable[float]]

# Laying out more elements than this takes long, and gives nothing that one could read.
_MOST_LINES_DRAWN = 1000


def _callers_place() -> tuple[str, int]:
    frame = inspect.currentframe()
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame = frame.f_back
    return (frame.f_code.co_filename, frame.f_lineno) if frame is not None else ("", 0)


def _native_element(item: Element, file: str = "", line: int = 0) -> _native.Element:
    if not isinstance(item, Element):
        raise TypeError(f"expected an Element, such as sanrun.exponential(2), not {item!r}")
    children = [_native_element(child) for child in item.children]
    return _native.Element(item.tag, list(item.attributes), children, item.text, file, line)


class Model:
    """A stochastic activity network, with its measures.

    Each method that adds something takes further attributes of the model file as keywords, and returns the model. A
    problem with what it added is reported with the file and line of that call.
    """

    def __init__(self, name: str = "") -> None:
        self._native = _native.Model(name)

    @classmethod
    def _holding(cls, native: _native.Model) -> Model:
        model = cls()
        model._native = native
        return model

    @classmethod
    def load(cls, path: Path, *, dialect: str | None = None, properties: str | None = None, part: str | None = None,
             experiment: int | None = None, parameters: Mapping[str, Numbers] | None = None) -> Model:
        """Reads a file in any format that Sanrun knows. The keywords are for other tools' files."""
        options = native_options(parameters, dialect=dialect, properties=properties, part=part, experiment=experiment)
        return cls._holding(_native.Model.load(checked_path(path), options))

    @classmethod
    def parse(cls, text: str, file: str = "text", *, dialect: str | None = None, properties: str | None = None,
              part: str | None = None, parameters: Mapping[str, Numbers] | None = None) -> Model:
        """Reads the text of such a file. `file` is its name in messages."""
        options = native_options(parameters, dialect=dialect, properties=properties, part=part)
        return cls._holding(_native.Model.parse(text, file, options))

    def add(self, item: Element) -> Model:
        """Adds any element of the model file, such as a governor, a submodel or a `reach`."""
        self._native.add(_native_element(item, *_callers_place()))
        return self

    def _add(self, tag: str, name: str, attributes: Mapping[str, object], *children: Element, text: str = "") -> Model:
        return self.add(element(tag, *children, text=text, name=name, **attributes))

    def parameter(self, name: str, value: Expression, **attributes: Expression) -> Model:
        """Adds a constant, which a run may set or sweep."""
        return self._add("parameter", name, {"value": value, **attributes})

    def place(self, name: str, tokens: Expression | None = None, **attributes: Expression) -> Model:
        """Adds a place, or with `size` an array of them."""
        return self._add("place", name, {"tokens": tokens, **attributes})

    def function(self, name: str, code: str, **attributes: Expression | Iterable[str]) -> Model:
        """Adds a function, whose statements return a value."""
        return self._add("function", name, attributes, text=code)

    def input_gate(self, name: str, predicate: str, code: str = "", **attributes: Expression) -> Model:
        """Adds a condition for enabling an activity, with statements for when it completes."""
        return self._add("input-gate", name, {"predicate": predicate, **attributes}, text=code)

    def output_gate(self, name: str, code: str, **attributes: Expression) -> Model:
        """Adds statements for when an activity completes."""
        return self._add("output-gate", name, attributes, text=code)

    def timed(self, name: str, time: Element, *, inputs: Arcs = (), inhibitors: Arcs = (), outputs: Arcs = (),
              cases: Iterable[Element] = (), reactivate: str | None = None, **attributes: Expression) -> Model:
        """Adds an activity that takes this distribution's time, or with `size` a family of them."""
        restarts = [] if reactivate is None else [element("reactivate", when=reactivate)]
        return self._add("timed", name, attributes, time, *restarts, *arcs_of("input", inputs),
                         *arcs_of("inhibitor", inhibitors), *cases, *arcs_of("output", outputs))

    def instantaneous(self, name: str, *, inputs: Arcs = (), inhibitors: Arcs = (), outputs: Arcs = (),
                      cases: Iterable[Element] = (), **attributes: Expression) -> Model:
        """Adds an activity that takes no time."""
        return self._add("instantaneous", name, attributes, *arcs_of("input", inputs),
                         *arcs_of("inhibitor", inhibitors), *cases, *arcs_of("output", outputs))

    def unreliability(self, name: str, time: Times, failed: str, **attributes: Expression) -> Model:
        """Adds the probability that `failed` has held by that time."""
        return self._add("unreliability", name, {"time": time, "failed": failed, **attributes})

    def mttf(self, name: str, failed: str, **attributes: Expression) -> Model:
        """Adds the mean time until `failed` first holds."""
        return self._add("mttf", name, {"failed": failed, **attributes})

    def mtbf(self, name: str, failed: str, **attributes: Expression) -> Model:
        """Adds the long-run time for each change from not failed to failed."""
        return self._add("mtbf", name, {"failed": failed, **attributes})

    def steady_state(self, name: str, reward: Expression, **attributes: Expression) -> Model:
        """Adds the long-run mean of a reward, such as an unavailability."""
        return self._add("steady-state", name, {"reward": reward, **attributes})

    def instant(self, name: str, time: Times, reward: Expression, **attributes: Expression) -> Model:
        """Adds the mean of a reward at that time."""
        return self._add("instant", name, {"time": time, "reward": reward, **attributes})

    def accumulated(self, name: str, to: Times, reward: Expression, **attributes: Expression) -> Model:
        """Adds the mean total of a reward up to that time."""
        return self._add("accumulated", name, {"to": to, "reward": reward, **attributes})

    def time_average(self, name: str, to: Times, reward: Expression, **attributes: Expression) -> Model:
        """Adds the mean of a reward over the time up to then."""
        return self._add("time-average", name, {"to": to, "reward": reward, **attributes})

    def check(self, *, parameters: Mapping[str, Numbers] | None = None) -> list[Problem]:
        """All that is wrong with the model, without running it."""
        return [Problem(*problem) for problem in self._native.check(native_options(parameters))]

    def text(self, format: str = "xml") -> str:
        """The model as "xml", "jani", "pnml", "pnpro" or "dot"."""
        return self._native.text(format)

    def save(self, path: Path, format: str | None = None, *, parameters: Mapping[str, float] | None = None,
             measures: Names | None = None) -> None:
        """Writes a file as `sanrun convert` does, and warns of what it leaves out. The extension tells the format."""
        for problem in self._native.save(path, format, native_options(parameters, measures=measures)):
            warnings.warn(str(Problem(*problem)), SanrunWarning, stacklevel=2)

    def __repr__(self) -> str:
        root = ElementTree.fromstring(self.text())
        counts = ", ".join(f"{count} {tag}" for tag, count in Counter(child.tag for child in root).items())
        return f"<sanrun.Model {root.get('name', '')!r}: {counts or 'empty'}>"

    def __copy__(self) -> Model:
        return self._holding(self._native.copy())

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return self.parse, (self.text(),)

    def _repr_svg_(self) -> str | None:
        dot, drawing = shutil.which("dot"), self.text("dot")
        if dot is None or drawing.count("\n") > _MOST_LINES_DRAWN:
            return None
        return subprocess.run([dot, "-Tsvg"], input=drawing, capture_output=True, encoding="utf-8", check=True).stdout
