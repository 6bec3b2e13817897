"""Indefinite problems, on which the sparse factorisation decides, beside SciPy's SuperLU."""

from collections.abc import Iterator
from functools import partial
from typing import Any

import dqi
import numpy as np
from scipy.sparse import linalg
from timing import Row, gap, line, timed


def race(op: dqi.Operator, f: Any, conditions: Any, free: Any) -> Iterator[Row]:
    """The peer is given the matrix of the free unknowns, and is not charged for assembling it."""
    matrix = op.matrix()[free][:, free].tocsc()
    theirs = timed(partial(linalg.spsolve, matrix, f[free]))
    u = dqi.solve(op, f, conditions, method="direct")
    assert gap(matrix @ u[free], f[free]) < 1e-9 * np.abs(f).max()
    for method in ("direct", "automatic"):
        ours = timed(partial(dqi.solve, op, f, conditions, method=method), method)
        yield Row("SuperLU", ours, theirs)


def helmholtz() -> Iterator[Row]:
    """Wavenumber 20, in a square whose axes are stretched into absorbing layers."""
    side = dqi.QuasiInterpolant(dqi.Grid.uniform(-1.5, 1.5, 64), 5)
    box = dqi.TensorGrid(side, side)

    def stretch(x: Any) -> Any:
        return 1 + 12j * np.maximum(np.abs(x) - 1, 0) ** 2

    op = (
        box.form((1, 0), (1, 0), lambda x, y: stretch(y) / stretch(x))
        + box.form((0, 1), (0, 1), lambda x, y: stretch(x) / stretch(y))
        - box.mass(lambda x, y: 400 * stretch(x) * stretch(y))
    )
    f = box.load(lambda x, y: np.exp(-100 * (x * x + y * y)))
    inside = box.sample(lambda x, y: np.maximum(np.abs(x), np.abs(y))) < 1.499
    yield from race(op, f, dqi.dirichlet(box, 0), np.flatnonzero(inside))


def stokes() -> Iterator[Row]:
    """A square with three walls, whose cubic pressure has half the cells of its velocity."""
    box, coarse = (dqi.TensorGrid(*[line(cells, 3)] * 2) for cells in (64, 32))
    refined = dqi.Domain(coarse).resampling(dqi.Domain(box))
    bx, by = (-box.form(d, (0, 0)) @ refined for d in [(1, 0), (0, 1)])
    n, m = box.size(), coarse.size()
    viscous, none = box.stiffness(), dqi.zero(n, n)
    op = dqi.block([[viscous, none, bx], [none, viscous, by], [bx.T, by.T, dqi.zero(m, m)]])
    faces = [(1, dqi.Side.low), (1, dqi.Side.high), (0, dqi.Side.low)]
    walls = [dqi.dirichlet(box, face, 0) for face in faces]
    conditions = [dqi.on_component(k, [n, n, m], walls) for k in (0, 1)]
    f = np.concatenate([box.load(lambda x, y: np.sin(3 * y)), np.zeros(n + m)])
    inside = box.sample(lambda x, y: x * y * (1 - y)) > 0
    yield from race(op, f, conditions, np.flatnonzero(np.r_[inside, inside, np.ones(m)]))
