"""The kinds of value that a technology's keys take."""

from typing import Annotated, Self

from pydantic import Field, Tag, model_validator

from nzeb.inputs.series_spec import SeriesInput
from nzeb.inputs.spec import (
    ASSUMED,
    Carrier,
    Efficiency,
    Fraction,
    NonNegative,
    Positive,
    Spec,
    by_shape,
    key,
)

__all__ = [
    "ASSUMED",
    "Carrier",
    "CurveInput",
    "Efficiency",
    "Fraction",
    "NonNegative",
    "Positive",
    "SeriesInput",
    "Spec",
    "key",
]

Point = Annotated[list[float], Field(min_length=2, max_length=2)]
Count = Annotated[int, Field(ge=0, le=10**9)]


class CurveTable(Spec):
    """A curve over 0 to 1."""

    poly: Annotated[list[float], Field(min_length=1, max_length=13)] | None = key(
        None, "The coefficients of a polynomial, in rising powers. Used exactly."
    )
    points: Annotated[list[Point], Field(min_length=2, max_length=1000)] | None = key(
        None, "`[x, y]` pairs from a data sheet. A polynomial is fitted, and its error reported."
    )

    @model_validator(mode="after")
    def _is_one_curve(self) -> Self:
        if (self.poly is None) == (self.points is None):
            raise ValueError("give either poly or points")
        positions = [x for x, _ in self.points or ()]
        if any(not 0 <= x <= 1 for x in positions):
            raise ValueError("each point's x is a fraction from 0 to 1: write 50% as 0.5")
        if len(set(positions)) < len(positions):
            raise ValueError("two points have the same x: remove one")
        return self


class SizeRange(Spec):
    """A size to be chosen: zero, or within the range."""

    min: NonNegative = key(0.0, "The least size, if it is built at all.")
    max: Annotated[float, Field(ge=0, allow_inf_nan=True)] | None = key(
        None, "The greatest size. Absent: no limit."
    )

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.max is not None and 0 < self.max < self.min:
            raise ValueError(f"min ({self.min:g}) is above max ({self.max:g}): lower it")
        return self


class UnitRange(SizeRange):
    """A number of units to be chosen: zero, or within the range."""

    min: Count = key(0, "The fewest units, if any is built.")
    max: Count | None = key(None, "The most units. Absent: no limit.")


CurveInput = Annotated[
    Annotated[float, Tag("<number>")] | Annotated[CurveTable, Tag("<table>")],
    by_shape("a number, { poly = [c0, c1, ...] } or { points = [[x, y], ...] }"),
]
SizeInput = Annotated[
    Annotated[NonNegative, Tag("<number>")] | Annotated[SizeRange, Tag("<table>")],
    by_shape("a number, or a range such as { max = 100 }"),
]
UnitsInput = Annotated[
    Annotated[Count, Tag("<number>")] | Annotated[UnitRange, Tag("<table>")],
    by_shape("a whole number, or a range such as { max = 3 }"),
]
