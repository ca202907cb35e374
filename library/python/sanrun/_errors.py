"""What can be wrong with a model or a run."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass


@dataclass(frozen=True)
class Problem:
    """An error or a warning about a model. What is not known of its place is empty or 0."""

    is_error: bool
    message: str
    file: str
    line: int
    column: int

    def __str__(self) -> str:
        place = ":".join(str(part) for part in (self.file, self.line, self.column) if part)
        return ": ".join(part for part in (place, "error" if self.is_error else "warning", self.message) if part)


class Error(Exception):
    """Has all the `problems` that were found. `file`, `line` and `column` are those of the first error."""

    def __init__(self, message: str, problems: Sequence[Problem] = ()) -> None:
        super().__init__(message)
        self.problems = list(problems)
        first = next((problem for problem in problems if problem.is_error), Problem(True, message, "", 0, 0))
        self.file, self.line, self.column = first.file, first.line, first.column


class InputError(Error, ValueError):
    """A wrong model or request, found before anything runs."""


class ModelFault(Error):
    """A fault of the model that a run has met, such as a division by zero."""


class SanrunWarning(UserWarning):
    """A doubt about a model or a result."""


def error_from(message: str, problems: list[tuple[bool, str, str, int, int]], met_while_running: bool) -> Error:
    return (ModelFault if met_while_running else InputError)(message, [Problem(*problem) for problem in problems])
