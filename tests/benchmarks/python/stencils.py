"""Applying and assembling derivatives, beside Devito's compiled stencils and findiff."""

from collections.abc import Iterator

import devito
import dqi
import findiff
import numpy as np
from timing import Row, line, timed


def derivative() -> Iterator[Row]:
    qi = line(1_000_000, 3)
    u = np.sin(qi.sites())
    ours, theirs = qi.differentiation(), findiff.Diff(0, 1e-6, acc=4)
    assert np.allclose(ours @ u, theirs(u))
    yield Row("findiff, equal width", timed(lambda: ours @ u), timed(lambda: theirs(u)))


def laplacian(sites: int, dimensions: int) -> Iterator[Row]:
    """Devito is charged neither for compiling nor for preparing its arguments."""
    side = line(sites - 1, 5)
    ours = dqi.TensorGrid(*[side] * dimensions).laplacian()
    width = side.differentiation(2).row(sites // 2).nonzeros()
    field = np.random.default_rng(3).random(ours.cols())
    result = field.copy()

    devito.configuration["log-level"] = "ERROR"
    grid = devito.Grid((sites,) * dimensions, dtype=np.float64)
    given = devito.Function(name="given", grid=grid, space_order=width - 1)
    image = devito.Function(name="image", grid=grid, space_order=width - 1)
    given.data[:] = field.reshape(grid.shape)
    stencil = devito.Operator(devito.Eq(image, given.laplace))
    stencil.apply()
    named = stencil.arguments()
    arguments = [named[parameter.name] for parameter in stencil.parameters]
    yield Row(
        "Devito, equal width",
        timed(lambda: ours.apply(field, result)),
        timed(lambda: stencil.cfunction(*arguments)),
    )


def laplacian_matrix() -> Iterator[Row]:
    along_x, along_y = (findiff.Diff(k, 1 / 1023, acc=4) ** 2 for k in (0, 1))
    yield Row(
        "findiff, equal width",
        timed(lambda: dqi.TensorGrid(line(1023, 3), line(1023, 3)).laplacian().matrix()),
        timed(lambda: (along_x + along_y).matrix((1024, 1024))),
    )
