"""Scherk's minimal surface by Newton's method, from a flat guess."""

from collections.abc import Iterator
from functools import cache, partial
from typing import Any

import dqi
import ngsolve
import numpy as np
from ngsolve import meshes
from steady import condensed_solution
from timing import Measure, Row, counts, gap, soonest, timed

GOAL = 1e-7
PROBES = np.random.default_rng(7).uniform(-1, 1, (2, 2000))
AXES = [(1, 0), (0, 1)]


def scherk(x: Any, y: Any, lib: Any = np) -> Any:
    return lib.log(lib.cos(y) / lib.cos(x))


def by_dqi(degree: int, cells: int, by_hand: bool = False) -> Measure:
    # The surface is steepest at the rim, so the cells shrink a little towards it.
    knots = np.sin(np.linspace(-1.2, 1.2, cells + 1)) / np.sin(1.2)
    side = dqi.QuasiInterpolant(dqi.Grid.from_knots(knots), degree)
    box = dqi.TensorGrid(side, side)
    q = dqi.weighted_rule(box)
    (tx, ty), (dx, dy) = map(q.test, AXES), map(q.trial, AXES)

    def area(u: Any) -> Any:
        ux, uy = dx @ u, dy @ u
        w = 1 / np.sqrt(1 + ux * ux + uy * uy)
        return tx @ (w * ux) + ty @ (w * uy)

    def jacobian(u: Any) -> Any:
        ux, uy = dx @ u, dy @ u
        cube = np.sqrt(1 + ux * ux + uy * uy) ** -3
        xx, xy, yy = (dqi.diagonal(c * cube) for c in (1 + uy * uy, -ux * uy, 1 + ux * ux))
        return tx @ xx @ dx + tx @ xy @ dy + ty @ xy @ dx + ty @ yy @ dy

    rim, flat = dqi.dirichlet(box, scherk), np.zeros(box.size())
    u = dqi.solve_nonlinear(area, jacobian if by_hand else None, rim, flat, tolerance=GOAL)
    return lambda: gap(box.resampling(PROBES.T) @ u, scherk(*PROBES))


@cache
def graded_mesh(cells: int) -> Any:
    """As dqi's. It is kept, so the peer is not charged for meshing."""

    def mapping(*s: float) -> tuple[float, ...]:
        return tuple(np.sin(1.2 * (2 * c - 1)) / np.sin(1.2) for c in s)

    return meshes.MakeStructured2DMesh(quads=True, nx=cells, ny=cells, mapping=mapping)


def by_ngsolve(order: int, cells: int) -> Measure:
    """With the Jacobian by hand, which is faster than its own linearisation."""
    mesh = graded_mesh(cells)
    space = ngsolve.H1(mesh, order=order, dirichlet=".*")
    trial, test = map(ngsolve.grad, space.TnT())
    u, rim = ngsolve.GridFunction(space), ngsolve.GridFunction(space)
    rim.Set(scherk(ngsolve.x, ngsolve.y, ngsolve), ngsolve.BND)
    slope = ngsolve.grad(u)
    w = 1 / ngsolve.sqrt(1 + slope * slope)
    stiffness = w * (trial * test) - w * w * w * (slope * trial) * (slope * test)
    form = ngsolve.BilinearForm(stiffness.Compile() * ngsolve.dx, symmetric=True, condense=True)
    load = ngsolve.LinearForm((w * slope * test).Compile() * ngsolve.dx)
    free = space.FreeDofs(coupling=True)
    # The first step from a flat guess is the harmonic function with the rim's values.
    form.Assemble()
    rim.vec.data -= form.mat.Inverse(free, inverse="sparsecholesky") * (form.mat * rim.vec)
    u.vec.data = rim.vec + form.harmonic_extension * rim.vec
    for _ in range(20):
        step = condensed_solution(form.Assemble(), load.Assemble().vec, free)
        u.vec.data -= step
        if ngsolve.Norm(step) ** 2 < GOAL:  # the next would be about its square
            break
    return lambda: gap(u(mesh(*PROBES)).ravel(), scherk(*PROBES))


def minimal_surface() -> Iterator[Row]:
    ours = soonest(by_dqi, (7, 8, 6, 9), counts(10, 200), GOAL)
    yield Row("NGSolve", ours, soonest(by_ngsolve, (8, 10, 6, 12), counts(1, 64), GOAL))
    for cells in (24, 96):
        by_duals = timed(partial(by_dqi, 7, cells), f"7, {cells}")
        by_hand = timed(partial(by_dqi, 7, cells, True), f"7, {cells}")
        yield Row("dqi, with a Jacobian by hand", by_duals, by_hand)
