"""How far a run has come, and a bar that shows it."""

from __future__ import annotations

import sys
import time
from dataclasses import dataclass

from ._results import Results

# Work that takes less time than this is not worth a bar.
_SECONDS_BEFORE_BAR = 1.0
_BAR_WIDTH = 20


@dataclass(frozen=True)
class Progress:
    """A job is a set of measures at one point of a sweep. While it has no `results`, `stage` says what is going on."""

    job: int
    jobs: int
    results: Results
    stage: str
    seconds_left: float | None


def is_watched() -> bool:
    """Whether standard error is a terminal or a notebook."""
    return sys.stderr is not None and (sys.stderr.isatty() or "ipykernel" in sys.modules)


class ProgressBar:
    def __init__(self) -> None:
        self._started = self._job_started = time.monotonic()
        self._job = 0
        self._width = 0

    def __call__(self, progress: Progress) -> None:
        now = time.monotonic()
        if progress.job != self._job:
            self._job, self._job_started = progress.job, now
        if now - self._started < _SECONDS_BEFORE_BAR:
            return
        spent, left = now - self._job_started, progress.seconds_left
        share = (progress.job + (spent / (spent + left) if left is not None and spent > 0 else 0)) / progress.jobs
        worst = max(progress.results, key=lambda result: result.relative_error or float("inf"), default=None)
        news = progress.stage if worst is None else worst.measure
        if worst is not None and worst.relative_error is not None:
            news += f" {worst.estimate:.3g} +/- {worst.relative_error:.1%}"
        self._write(f"[{'#' * round(share * _BAR_WIDTH):-<{_BAR_WIDTH}}] {share:4.0%} {news}")

    def clear(self) -> None:
        if self._width:
            self._write("")

    def _write(self, line: str) -> None:
        print(f"\r{line:{self._width}}\r", end="", file=sys.stderr, flush=True)
        self._width = len(line)
