"""Estimates how likely a highly reliable system is to fail.

`simulate` and `solve` take a model file in any format that Sanrun reads, or a `Model` that is built in code.
"""

from . import _native
from ._elements import (Element, arc, case, deterministic, distribution, element, erlang, exponential, gate, lognormal,
                        uniform, weibull)
from ._errors import Error, InputError, ModelFault, Problem, SanrunWarning
from ._model import Model
from ._progress import Progress
from ._results import CutSet, Diagnostics, Interval, PartImportance, Result, Results, ResultWarning, Way
from ._run import simulate, solve

__version__ = _native.version()

__all__ = [
    "CutSet", "Diagnostics", "Element", "Error", "InputError", "Interval", "Model", "ModelFault", "PartImportance",
    "Problem", "Progress", "Result", "ResultWarning", "Results", "SanrunWarning", "Way", "arc", "case", "deterministic",
    "distribution", "element", "erlang", "exponential", "gate", "lognormal", "simulate", "solve", "uniform", "weibull",
]
