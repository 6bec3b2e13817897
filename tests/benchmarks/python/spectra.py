"""Pseudospectra of convection and diffusion."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import dqi
import numpy as np
from scipy import linalg
from timing import Row, Time, gap, line, timed

POINTS = np.add.outer(np.linspace(-60, 5, 60), 1j * np.linspace(-40, 40, 60)).ravel()


def drift(cells: int) -> tuple[dqi.Operator, Any, dqi.Operator]:
    qi = line(cells, 3)
    return -qi.stiffness(0.03) - qi.advection(), dqi.dirichlet(qi, 0), qi.mass()


def pseudospectrum() -> Iterator[Row]:
    """The peer takes every hundredth point, and its time counts a hundredfold."""
    op, ends, mass = drift(401)
    a, m = (own.matrix().toarray()[1:-1, 1:-1] for own in (op, mass))
    root = linalg.inv(linalg.cholesky(m))
    orthonormal = root.T @ a @ root

    def by_svd() -> Any:
        return [linalg.svdvals(z * np.eye(400) - orthonormal)[-1] for z in POINTS[::100]]

    assert gap(dqi.pseudospectrum(op, ends, POINTS[::100], mass) / by_svd(), 1) < 1e-3
    ours = timed(partial(dqi.pseudospectrum, op, ends, POINTS, mass), "400 unknowns")
    yield Row("an SVD at each point", ours, Time(100 * timed(by_svd).seconds, ""))
    for cells in (1_000, 10_000, 100_000):
        op, ends, mass = drift(cells)
        spent = timed(partial(dqi.pseudospectrum, op, ends, POINTS[::180], mass)).seconds
        yield Row("none", Time(spent / 20, f"a point, {cells} cells"), Time(np.nan, ""))
