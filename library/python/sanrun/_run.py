"""Simulating and solving."""

from __future__ import annotations

import secrets
import warnings
from collections.abc import Callable, Mapping
from typing import Any

from . import _native
from ._errors import SanrunWarning
from ._model import Model
from ._options import Names, Numbers, Path, checked_path, native_options
from ._progress import Progress, ProgressBar, is_watched
from ._results import Results, result_from


def _run(model: Model | Path, exact: bool, progress: Callable[[Progress], object] | bool | None,
         **keywords: Any) -> Results:
    options = native_options(**keywords)
    of_file = [name for name in ("dialect", "properties", "part", "experiment") if keywords[name] is not None]
    if isinstance(model, Model) and of_file:
        raise TypeError(f"'{of_file[0]}' says how to read a file; give it to Model.load")
    native = model._native if isinstance(model, Model) else _native.Model.load(checked_path(model), options)
    bar = ProgressBar()
    show = progress if callable(progress) else bar if progress or (progress is None and is_watched()) else None

    def typed(found: list[dict[str, Any]]) -> Results:
        return Results(result_from(fields, keywords.get("seed")) for fields in found)

    def report(job: int, jobs: int, found: list[dict[str, Any]], stage: str, seconds_left: float | None) -> None:
        if show is not None:
            show(Progress(job, jobs, typed(found), stage, seconds_left))

    try:
        results = typed(_native.run(native, options, exact, None if show is None else report))
    finally:
        bar.clear()
    doubts = (warning.message if warning.code == "model" else f"{result.measure}: {warning.message}"
              for result in results for warning in result.warnings)
    for doubt in dict.fromkeys(doubts):
        warnings.warn(doubt, SanrunWarning, stacklevel=3)
    return results


def simulate(model: Model | Path, *, measures: Names | None = None, parameters: Mapping[str, Numbers] | None = None,
             sweeps: Mapping[str, Numbers] | None = None, times: Numbers | None = None, precision: float | None = None,
             replications: float | None = None, events: float | None = None, time_limit: float | None = None,
             confidence: float = 0.95, seed: int | None = 1, threads: int | None = None,
             governor: str | None = None, governor_file: Path | None = None,
             method: str | None = None, sensitivities: Names | None = None,
             variance: bool = False, distribution: Numbers | None = None, how_it_fails: bool = False,
             cut_sets: bool = False, hybrid_k: int | None = None, splits: int | None = None,
             long_runs: int | None = None, warm_up: float | None = None, dialect: str | None = None,
             properties: str | None = None, part: str | None = None, experiment: int | None = None,
             progress: Callable[[Progress], object] | bool | None = None) -> Results:
    """Estimates the measures of a `Model`, or of a file in any format that Sanrun reads.

    The keywords are the command line's options, and the same seed gives the same result. With no `precision`,
    `replications`, `events` or `time_limit`, the run goes on to 1% or for a minute. A list of values among the
    `parameters` is a sweep. With `seed=None` one is drawn, and each result has it. `progress` turns the bar on or off,
    or is a function to call in its place.

    Raises `InputError` for a wrong model or request, and `ModelFault` for a fault that the run meets. Each doubt about
    a result is a `SanrunWarning`. Ctrl+C stops the run, and other threads go on while it lasts.
    """
    seed = secrets.randbits(32) if seed is None else seed
    return _run(exact=False, **locals())


def solve(model: Model | Path, *, measures: Names | None = None, parameters: Mapping[str, Numbers] | None = None,
          sweeps: Mapping[str, Numbers] | None = None, times: Numbers | None = None, sensitivities: Names | None = None,
          max_states: float | None = None, dialect: str | None = None, properties: str | None = None,
          part: str | None = None, experiment: int | None = None) -> Results:
    """Gives the exact values of a model whose times are exponential or of phase type. See `simulate` for the rest."""
    return _run(exact=True, progress=False, **locals())
