"""What a run gives back."""

from __future__ import annotations

import html
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, SupportsIndex, overload

if TYPE_CHECKING:
    import pandas


class ResultWarning(NamedTuple):
    """A doubt about a result. Its `code` stays the same from release to release."""

    code: str
    message: str


class Way(NamedTuple):
    """A sequence of completions that ends in failure, and its share of the estimate."""

    steps: str
    share: float


class Diagnostics(NamedTuple):
    """How sound an estimate is."""

    contributing_paths: int
    effective_sample_size: float | None
    largest_share: float | None
    pareto_k: float | None
    gain: float | None


class Interval(NamedTuple):
    """An estimate with its confidence limits."""

    estimate: float | None
    low: float | None
    high: float | None


class CutSet(NamedTuple):
    """Parts that together fail the system, and their share of its failure."""

    parts: list[str]
    share: Interval


class PartImportance(NamedTuple):
    """How much one part matters."""

    part: str
    fussell_vesely: Interval
    birnbaum: Interval


@dataclass(frozen=True, repr=False)
class Result:
    """One statistic of one measure at one time, with the fields of the command line's JSON.

    `low` and `high` are the confidence limits. A value that is unknown or unbounded is None.
    """

    measure: str
    time: float | None
    estimate: float | None
    low: float | None
    high: float | None
    warnings: list[ResultWarning]
    statistic: str
    point: float | None
    with_respect_to: str
    parameters: dict[str, float]
    governor: str
    strategy: str
    method: str
    confidence: float
    replications: int
    events: int
    states: int | None
    seconds: float
    diagnostics: Diagnostics | None
    how_it_fails: list[Way]
    cut_sets: list[CutSet]
    parts: list[PartImportance]
    seed: int | None

    @property
    def relative_error(self) -> float | None:
        """The interval's longer arm over the estimate."""
        if not self.estimate or self.low is None or self.high is None:
            return None
        return max(self.high - self.estimate, self.estimate - self.low) / abs(self.estimate)

    def __repr__(self) -> str:
        shown: dict[str, object] = {**_row(self), "parameters": self.parameters or None}
        cells = ", ".join(f"{name}={value!r}" for name, value in shown.items() if value not in (None, "", "mean"))
        return f"Result({cells})"

    def _repr_html_(self) -> str:
        return Results([self])._repr_html_()


def result_from(fields: dict[str, Any], seed: int | None) -> Result:
    typed: dict[str, Any] = {
        **fields,
        "warnings": [ResultWarning(*warning) for warning in fields["warnings"]],
        "diagnostics": fields["diagnostics"] and Diagnostics(*fields["diagnostics"]),
        "how_it_fails": [Way(*way) for way in fields["how_it_fails"]],
        "cut_sets": [CutSet(parts, Interval(*share)) for parts, share in fields["cut_sets"]],
        "parts": [PartImportance(part, Interval(*one), Interval(*other)) for part, one, other in fields["parts"]],
    }
    return Result(**typed, seed=seed)


def _row(result: Result) -> dict[str, object]:
    names = ("measure", "time", "statistic", "point", "with_respect_to", "estimate", "low", "high", "method",
             "replications")
    return {**{name: getattr(result, name) for name in names},
            "warnings": " ".join(warning.code for warning in result.warnings)}


def _cell(value: object) -> str:
    return html.escape("" if value is None else f"{value:.6g}" if isinstance(value, float) else str(value))


class Results(list[Result]):
    """A list of results, in the order of the command line's."""

    @overload
    def __getitem__(self, index: SupportsIndex) -> Result: ...

    @overload
    def __getitem__(self, index: slice) -> Results: ...

    def __getitem__(self, index: SupportsIndex | slice) -> Result | Results:
        return Results(super().__getitem__(index)) if isinstance(index, slice) else super().__getitem__(index)

    def __add__(self, other: list[Result]) -> Results:  # type: ignore[override]
        return Results([*self, *other])

    def _rows(self) -> list[dict[str, object]]:
        rows = [_row(result) for result in self]
        for row, result in zip(rows, self):
            row.update({f"parameter.{name}" if name in row else name: x for name, x in result.parameters.items()})
        return rows

    def to_pandas(self) -> pandas.DataFrame:
        """A row for each result. Each parameter has a column, named "parameter.time" if "time" is taken."""
        import pandas
        return pandas.DataFrame(self._rows())

    def _repr_html_(self) -> str:
        rows = self._rows()
        names = [name for name in dict.fromkeys(name for row in rows for name in row)
                 if any(row.get(name) not in (None, "", "mean") for row in rows)]
        head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
        body = "".join("<tr>" + "".join(f"<td>{_cell(row.get(name))}</td>" for name in names) + "</tr>" for row in rows)
        return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
