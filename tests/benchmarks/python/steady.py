"""Steady problems on boxes, beside NGSolve, MFEM and sine transforms."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial, reduce
from operator import add, mul
from typing import Any

import dqi
import ngsolve
import numpy as np
from ngsolve import meshes
from partial_assembly import time_of_mfem
from scipy import fft
from timing import Measure, Row, Time, counts, gap, line, soonest, timed


@dataclass(frozen=True)
class Conduction:
    """-div(k grad u) = f on the unit box. k goes from 1 to 100 and back along the diagonal.

    The formulas take their functions from `lib`, which is NumPy or NGSolve.
    """

    dimensions: int
    half_waves: int
    goal: float

    def exact(self, lib: Any, *x: Any) -> Any:
        return reduce(mul, (lib.sin(self.half_waves * np.pi * c) for c in x))

    def k(self, lib: Any, *x: Any) -> Any:
        return lib.exp(2.3 * (1 + lib.sin(3 * reduce(add, x))))

    def f(self, lib: Any, *x: Any) -> Any:
        w = self.half_waves * np.pi
        slopes = (
            w * lib.cos(w * c) * self.exact(lib, *x[:axis], *x[axis + 1 :])
            for axis, c in enumerate(x)
        )
        drift = 6.9 * lib.cos(3 * reduce(add, x)) * reduce(add, slopes)
        return self.k(lib, *x) * (len(x) * w * w * self.exact(lib, *x) - drift)

    def probes(self) -> Any:
        return np.random.default_rng(7).random((self.dimensions, 2000))


def by_dqi(problem: Conduction, kind: str, cells: int) -> Measure:
    way, degree, *graded = kind.split()
    box = dqi.TensorGrid(*[line(cells, int(degree), bool(graded))] * problem.dimensions)
    k, f = partial(problem.k, np), partial(problem.f, np)
    if way == "collocated":
        samples = box.sample(k)
        op = -dqi.diagonal(samples) @ box.laplacian()
        for D in map(box.partial, range(problem.dimensions)):
            op = op - dqi.diagonal(samples * (D @ np.log(samples))) @ D
        side = box.sample(f)
    else:
        rule = dqi.weighted_rule(box) if way == "weighted" else dqi.gauss_rule(box)
        op, side = rule.stiffness(k), rule.load(f)
    u = dqi.solve(op, side, dqi.dirichlet(box, 0), tolerance=problem.goal / 100)
    x = problem.probes
    return lambda: gap(box.resampling(x().T) @ u, problem.exact(np, *x()))


@cache
def unit_mesh(dimensions: int, cells: int) -> Any:
    """It is kept, so the peer is not charged for meshing."""
    if dimensions == 2:
        return meshes.MakeStructured2DMesh(quads=True, nx=cells, ny=cells)
    return meshes.MakeStructured3DMesh(hexes=True, nx=cells)


def condensed_solution(form: Any, load: Any, free: Any) -> Any:
    """With the unknowns inside each element eliminated, and sparse Cholesky for the rest."""
    side = (load + form.harmonic_extension_trans * load).Evaluate()
    outer = (form.mat.Inverse(free, inverse="sparsecholesky") * side).Evaluate()
    return (outer + form.harmonic_extension * outer + form.inner_solve * side).Evaluate()


def by_ngsolve(problem: Conduction, order: int, cells: int) -> Measure:
    mesh = unit_mesh(problem.dimensions, cells)
    x = (ngsolve.x, ngsolve.y, ngsolve.z)[: problem.dimensions]
    space = ngsolve.H1(mesh, order=order, dirichlet=".*")
    trial, test = space.TnT()
    energy = problem.k(ngsolve, *x) * ngsolve.grad(trial) * ngsolve.grad(test) * ngsolve.dx
    form = ngsolve.BilinearForm(energy, symmetric=True, condense=True).Assemble()
    load = ngsolve.LinearForm(problem.f(ngsolve, *x) * test * ngsolve.dx(bonus_intorder=2))
    u = ngsolve.GridFunction(space)
    u.vec.data = condensed_solution(form, load.Assemble().vec, space.FreeDofs(coupling=True))
    at = problem.probes
    return lambda: gap(u(mesh(*at())).ravel(), problem.exact(np, *at()))


@cache
def time_of_ngsolve(problem: Conduction) -> Time:
    return soonest(partial(by_ngsolve, problem), (8, 6, 10, 4), counts(2, 64), problem.goal)


@cache
def time_in_a_cube(problem: Conduction) -> Time:
    """MFEM's. Its compiler needs the problem's formulas written out."""
    w = problem.half_waves * np.pi

    def k(x: Any) -> Any:
        return np.exp(2.3 * (1 + np.sin(3 * (x[0] + x[1] + x[2]))))

    def f(x: Any) -> Any:
        a, b, c = np.sin(w * x[0]), np.sin(w * x[1]), np.sin(w * x[2])
        slopes = np.cos(w * x[0]) * b * c + a * np.cos(w * x[1]) * c + a * b * np.cos(w * x[2])
        s = 3 * (x[0] + x[1] + x[2])
        return np.exp(2.3 * (1 + np.sin(s))) * w * (3 * w * a * b * c - 6.9 * np.cos(s) * slopes)

    def exact(x: Any) -> Any:
        return np.sin(w * x[0]) * np.sin(w * x[1]) * np.sin(w * x[2])

    return time_of_mfem(k, f, exact, problem.goal)


def conduction(dimensions: int, kinds: list[str]) -> Iterator[Row]:
    problem = Conduction(2, 10, 1e-6) if dimensions == 2 else Conduction(3, 3, 1e-5)
    ours = soonest(partial(by_dqi, problem), kinds, counts(12, 400), problem.goal)
    if dimensions == 3:
        yield Row("MFEM", ours, time_in_a_cube(problem))
    yield Row("NGSolve", ours, time_of_ngsolve(problem))


def gauss_product() -> Iterator[Row]:
    """One product with the Gauss form of the 2-D problem, beside that of its matrix."""
    box = dqi.TensorGrid(*[line(60, 8)] * 2)
    form = box.stiffness(partial(Conduction(2, 10, 0).k, np))
    matrix, u = form.matrix(), box.sample(np.hypot)
    yield Row("SciPy, on its entries", timed(lambda: form @ u), timed(lambda: matrix @ u))


def poisson(half_waves: int, goal: float) -> Iterator[Row]:
    w = half_waves * np.pi

    def exact(x: Any, y: Any) -> Any:
        return np.exp(x) * np.sin(w * x) * np.sin(w * y)

    def laplacian(x: Any, y: Any) -> Any:
        return np.exp(x) * (2 * w * np.cos(w * x) - (2 * w * w - 1) * np.sin(w * x)) * np.sin(w * y)

    def ours(kind: tuple[int, bool], cells: int) -> Measure:
        side = line(cells, *kind)
        box, x = dqi.TensorGrid(side, side), side.sites()
        u = dqi.solve(box.laplacian(), laplacian(x[:, None], x), dqi.dirichlet(box, 0))
        return lambda: gap(u, exact(x[:, None], x))

    def nine_points(_: int, cells: int) -> Measure:
        """Collatz's compact scheme of order 4, which sine transforms diagonalise."""
        x = np.arange(cells + 1) / cells
        f = laplacian(x[:, None], x)
        inner = slice(1, -1)
        neighbours = f[:-2, inner] + f[2:, inner] + f[inner, :-2] + f[inner, 2:]
        second = -4 * np.sin(np.pi * x[inner] / 2) ** 2
        symbol = cells**2 * (np.add.outer(second, second) + np.outer(second, second) / 6)
        u = fft.idstn(fft.dstn((neighbours + 8 * f[inner, inner]) / 12, 1) / symbol, 1)
        return lambda: gap(u, exact(x[inner, None], x[inner]))

    quick_lengths = sorted(factor << k for factor in (4, 5, 6) for k in range(2, 10))
    yield Row(
        "order 4 by sine transforms",
        soonest(ours, [(9, True), (9, False), (7, False)], counts(12, 1024), goal),
        soonest(nine_points, [4], quick_lengths, goal),
    )
