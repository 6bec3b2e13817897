"""A quasi-interpolant's operators in fractions."""

from collections.abc import Iterable
from fractions import Fraction
from typing import Any

import numpy as np

from ._arrays import Array
from ._core import Error, Grid, _ExactLine

# The matrices are dense, and a million fractions take about a second.
MOST_KNOTS = 1001


def as_fraction(number: Any) -> Fraction:
    """A float counts as the shortest decimal that gives it, so 0.1 is a tenth."""
    return Fraction(str(number))


def dense(rows: int, cols: int, entries: list[tuple[int, int, str]]) -> Array:
    matrix = np.full((rows, cols), Fraction(0), dtype=object)
    for row, column, text in entries:
        matrix[row, column] = Fraction(text)
    return matrix


class ExactQuasiInterpolant:
    """On a Grid, or on knots that may be fractions. Its operators are dense arrays of Fraction."""

    def __init__(self, knots: Grid | Iterable[Any], degree: int, periodic: bool = False):
        count = knots.cells() + 1 if isinstance(knots, Grid) else len(knots := list(knots))
        if count > MOST_KNOTS:
            raise Error(f"exact operators take at most {MOST_KNOTS} knots, not {count}")
        if isinstance(knots, Grid):
            a, b, periodic = as_fraction(knots.a()), as_fraction(knots.b()), knots.is_periodic()
            # The knots of an end-graded grid are whole multiples of this part of its length.
            parts = 2 * (grading := knots.end_grading()) * (count - grading)
            shares = Grid.end_graded(0, parts, count - 1, grading).knots()
            regular = [a + (b - a) * round(share) / parts for share in shares]
            knots = regular if knots.is_uniform() or grading > 1 else knots.knots()
        self._arguments = [as_fraction(x) for x in knots], degree, bool(periodic)
        self._line = _ExactLine([str(x) for x in self._arguments[0]], bool(periodic), degree)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), self._arguments

    def sites(self) -> Array:
        """Where it takes samples."""
        return dense(*self._line.sites()).diagonal().copy()

    def weights(self) -> Array:
        """The quadrature weights."""
        return self.quadrature().ravel()

    def coefficients(self) -> Array:
        """Q, to B-spline coefficients."""
        return dense(*self._line.coefficients())

    def differentiation(self, order: int = 1) -> Array:
        """To a derivative at the sites."""
        return dense(*self._line.differentiation(order))

    def quadrature(self) -> Array:
        """One row, to the integral."""
        return dense(*self._line.quadrature())

    def cumulative(self) -> Array:
        """To the integrals up to each site."""
        return dense(*self._line.cumulative())

    def form(self, test_order: int, trial_order: int) -> Array:
        """The weak form with these derivatives of the test function and of u."""
        return dense(*self._line.form(test_order, trial_order))
