"""Poisson's equation in a quarter of a thick tube, beside MFEM's partial assembly."""

from collections.abc import Iterator
from typing import Any

import dqi
import numpy as np
from partial_assembly import time_of_mfem
from timing import Measure, Row, counts, gap, line, soonest

GOAL = 1e-5
EIGENVALUE = 5**2 + 4**2 + 6**2


def bend(s: Any, t: Any, z: Any) -> tuple[Any, Any, Any]:
    return (1 + s) * np.cos(np.pi / 2 * t), (1 + s) * np.sin(np.pi / 2 * t), z


def wave(x: Any, y: Any, z: Any) -> Any:
    return np.sin(5 * x + 4 * y + 6 * z)


def by_dqi(degree: int, cells: int) -> Measure:
    side = line(cells, degree)
    domain = dqi.Domain([dqi.Patch(dqi.TensorGrid(side, line(2 * cells, degree), side), bend)])
    q, held = dqi.weighted_rule(domain), dqi.dirichlet(domain, wave)
    u = dqi.solve(q.stiffness(), EIGENVALUE * q.load(wave), held, tolerance=GOAL / 30)
    probes = np.array(bend(*np.random.default_rng(7).random((3, 500))))
    return lambda: gap(domain.resampling(probes.T) @ u, wave(*probes))


def elbow() -> Iterator[Row]:
    def exact(x: Any) -> Any:
        return np.sin(5 * x[0] + 4 * x[1] + 6 * x[2])

    def source(x: Any) -> Any:
        return EIGENVALUE * np.sin(5 * x[0] + 4 * x[1] + 6 * x[2])

    ours = soonest(by_dqi, (8, 6), counts(10, 64), GOAL)
    yield Row("MFEM", ours, time_of_mfem(None, source, exact, GOAL, bend))
