"""dqi from Python beside its peers, on one thread. Usage: python_peers.py [part of a row's name]

Results are checked before they are timed. A time is the median of five runs, or one slow run.
"""

import json
import os
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import dqi
import findiff
import numpy as np
import pde
import pyamg
import skfem
from scipy import integrate, interpolate
from scipy.sparse.linalg import spsolve
from skfem.models import laplace

Work = Callable[[], Any]
Row = tuple[str, float, float]


def seconds(work: Work) -> float:
    times: list[float] = []
    while len(times) < 5 and sum(times) < 3:
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return statistics.median(times)


def first_within(error: float, candidates: Iterable[Work]) -> float:
    """The time of the first candidate whose error, which it gives, is small enough."""
    return next((seconds(work) for work in candidates if work() <= error), np.inf)


def line(cells: int, degree: int) -> dqi.QuasiInterpolant:
    return dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, cells), degree)


def findiff_laplacian(cells: int, accuracy: int) -> Any:
    along_x, along_y = (findiff.Diff(k, 1 / cells, acc=accuracy) ** 2 for k in (0, 1))
    return along_x + along_y


def derivative() -> Iterator[Row]:
    qi = line(1_000_000, 3)
    u = np.sin(qi.sites())
    ours, theirs = qi.differentiation(), findiff.Diff(0, 1e-6, acc=4)
    assert np.allclose(ours @ u, theirs(u))
    yield "findiff, width 5", seconds(lambda: ours @ u), seconds(lambda: theirs(u))


def laplacian() -> Iterator[Row]:
    box = dqi.TensorGrid(line(1023, 3), line(1023, 3))
    x, y = box.sites()
    ours, theirs = box.laplacian(), findiff_laplacian(1023, 4)
    for name, u in ("Fortran", np.asfortranarray(x**3 * y)), ("C", np.ascontiguousarray(x**3 * y)):
        assert np.allclose(ours @ u, theirs(u), atol=1e-7)
        yield (
            f"findiff, width 5, {name} order",
            seconds(partial(ours.matvec, u)),
            seconds(partial(theirs, u)),
        )


def laplacian_matrix() -> Iterator[Row]:
    ours = seconds(lambda: dqi.TensorGrid(line(1023, 3), line(1023, 3)).laplacian().matrix())
    yield "findiff, width 5", ours, seconds(lambda: findiff_laplacian(1023, 4).matrix((1024, 1024)))


def wave(x: Any, y: Any) -> Any:
    """Its Laplacian is -24 times itself."""
    return np.exp(x) * np.sin(5 * y)


def poisson_by_dqi(cells: int, degree: int) -> Any:
    qi = line(cells, degree)
    box = dqi.TensorGrid(qi, qi)
    exact = box.sample(wave)
    return np.abs(dqi.solve(box.laplacian(), -24 * exact, dqi.dirichlet(box, wave)) - exact).max()


def error_inside(matrix: Any, f: Any, exact: Any, solve: Callable[[Any, Any], Any]) -> Any:
    """Eliminates the walls, and solves for the rest."""
    inner = np.pad(np.ones(exact[2:, 2:].shape, bool), 1).ravel()
    side = (f.ravel() - matrix @ np.where(inner, 0, exact.ravel()))[inner]
    return np.abs(solve(matrix[inner][:, inner], side) - exact.ravel()[inner]).max()


def poisson_by_findiff(cells: int, accuracy: int) -> Any:
    if cells < 2 * accuracy:
        return np.inf
    x = np.linspace(0, 1, cells + 1)
    exact = wave(x[:, None], x)
    matrix = findiff_laplacian(cells, accuracy).matrix(exact.shape).tocsr()
    return error_inside(matrix, -24 * exact, exact, spsolve)


def poisson_by_pyamg(cells: int) -> Any:
    """On Collatz's compact differences of order 4."""
    x = np.linspace(0, 1, cells + 1)
    exact = wave(x[:, None], x)
    stencil = -np.array([[1.0, 4, 1], [4, -20, 4], [1, 4, 1]]) * cells**2 / 6
    matrix = pyamg.gallery.stencil_grid(stencil, exact.shape, format="csr")
    f = 2 * (8 * exact + sum(np.roll(exact, s, k) for s in (-1, 1) for k in (0, 1)))
    return error_inside(
        matrix, f, exact, lambda a, b: pyamg.ruge_stuben_solver(a).solve(b, tol=1e-9, accel="cg")
    )


def poisson_by_skfem(cells: int, degree: int) -> Any:
    x = np.linspace(0, 1, cells + 1)
    basis = skfem.Basis(skfem.MeshQuad.init_tensor(x, x), skfem.ElementQuadP(degree))
    load = skfem.LinearForm(lambda v, w: 24 * wave(*w.x) * v).assemble(basis)
    walls = basis.boundary().project(lambda p: wave(*p))
    u = skfem.solve(
        *skfem.condense(laplace.assemble(basis), load, x=walls, D=basis.get_dofs()), solver=spsolve
    )
    return np.abs(basis.interpolate(u) - wave(*basis.global_coordinates())).max()


def poisson() -> Iterator[Row]:
    def best(solver: Callable[[int, int], Any], orders: Iterable[int], sizes: list[int]) -> float:
        return min(
            first_within(1e-6, (partial(solver, n, order) for n in sizes)) for order in orders
        )

    sizes = [12, 14, 16, 20, 24, 28, 32, 40, 48, 56, 64, 80, 96]
    ours = best(poisson_by_dqi, (4, 5, 6, 7), sizes)
    yield "findiff, best order", ours, best(poisson_by_findiff, (4, 6, 8, 10), sizes)
    yield "PyAMG, order 4", ours, first_within(1e-6, (partial(poisson_by_pyamg, n) for n in sizes))
    yield (
        "scikit-fem, best degree",
        ours,
        best(poisson_by_skfem, (4, 6, 8), [2, 3, 4, 6, 8, 12, 16]),
    )


def reaction_diffusion() -> Iterator[Row]:
    """u_t = 0.002 Laplacian(u) + u - u^3 on a periodic square, until t = 3."""

    def start(x: Any, y: Any) -> Any:
        return 0.5 * np.sin(2 * np.pi * x) * np.cos(2 * np.pi * y) + 0.2 * np.cos(2 * np.pi * x)

    def ours(cells: int, tolerance: float) -> tuple[dqi.TensorGrid, Any]:
        ring = dqi.QuasiInterpolant(dqi.Grid.periodic(0, 1, cells), 5)
        box = dqi.TensorGrid(ring, ring)
        problem = dqi.Evolution(0.002 * box.laplacian(), source=lambda t, u: u - u * u * u)
        return box, dqi.simulate(
            problem, box.sample(start), [0, 3], tolerance=tolerance, max_step=3
        ).states[1]

    fine, reference = ours(320, 1e-8)

    def error(x: Any, u: Any) -> Any:
        resampling = fine.axis(0).resampling(x)
        return np.abs(dqi.kronecker(resampling, resampling) @ reference - u.ravel(order="F")).max()

    def time_of_ours(cells: int) -> float:
        box, u = ours(cells, 1e-4)
        return seconds(partial(ours, cells, 1e-4)) if error(box.axis(0).sites(), u) <= 1e-4 else 0

    def time_of_theirs(cells: int) -> float:
        grid = pde.CartesianGrid([[0, 1]] * 2, cells, periodic=True)
        x = grid.axes_coords[0]
        field = pde.ScalarField(grid, start(x[:, None], x))
        solver = pde.EulerSolver(pde.PDE({"u": "0.002 * laplace(u) + u - u**3"}))
        stepper = solver.make_stepper(field, dt=3 / np.ceil(max(3 * 0.0084 * cells**2, 12_000)))
        stepper(field.copy(), 0, 1e-3)  # compiles it
        began = time.perf_counter()
        stepper(field, 0, 3)
        return time.perf_counter() - began if error(x, field.data) <= 1e-4 else 0

    yield (
        "py-pde",
        next(filter(None, map(time_of_ours, (48, 56, 64, 80, 96, 128)))),
        next(filter(None, map(time_of_theirs, (384, 512, 640, 768)))),
    )


def smoothing() -> Iterator[Row]:
    x = np.arange(100_000.0)
    truth = np.sin(2 * np.pi * x / x[-1])
    y = truth + 0.01 * np.random.default_rng(1).standard_normal(x.size)
    errors = []

    def ours() -> None:
        qi = dqi.QuasiInterpolant.from_sites(x, 3)
        errors.append(np.std(dqi.smoothing(qi, dqi.smoothing_width(qi, y)) @ y - truth))

    def theirs() -> None:
        errors.append(np.std(interpolate.make_smoothing_spline(x, y)(x) - truth))

    times = seconds(ours), seconds(theirs)
    yield f"SciPy (errors {errors[0]:.1e} and {errors[-1]:.1e})", *times


def boundary_case(problem: dict[str, Any], parameter: str) -> tuple[float, float]:
    """The two times. One is infinite if its error is over the tolerance that both are given."""
    names = vars(np) | {"EPS": float(parameter)}
    x, exact = np.array(problem["reference"][parameter]).T

    def formula(text: str) -> Any:
        left, right = text.replace("u''", "w").replace("u'", "v").replace("^", "**").split("=")
        return eval(f"lambda x, u, v=0, w=0: {left} - ({right})", names)

    f, left, right = map(formula, (problem["equation"], problem["left"][0], problem["right"][0]))
    a, b = problem["interval"]

    def error(u: Any) -> Any:
        return np.abs(u - exact).max() / np.abs(exact).max()

    def ours() -> Any:
        stated = dqi.BoundaryProblem(
            a,
            b,
            lambda x, u: f(x, u(), u(1), u(2)),
            lambda x, u: left(x, u()),
            lambda x, u: right(x, u()),
        )
        try:
            return error(dqi.solve(stated, tolerance=1e-6).u[0](x))
        except dqi.ConvergenceError:
            return np.inf

    def rates(t: Any, y: Any) -> Any:
        rest = f(t, y[0], y[1])
        return np.array([y[1], -rest * 2.0**100 / (f(t, y[0], y[1], 2.0**100) - rest)])

    def theirs(tolerance: float) -> Any:
        ends = -left(a, 0), -right(b, 0)
        guess = np.array([np.linspace(*ends, 11), np.full(11, (ends[1] - ends[0]) / (b - a))])
        with np.errstate(all="ignore"):
            found = integrate.solve_bvp(
                rates,
                lambda p, q: [left(a, p[0]), right(b, q[0])],
                np.linspace(a, b, 11),
                guess,
                tol=tolerance,
                max_nodes=100_000,
            )
        return error(found.sol(x)[0]) if found.success else np.inf

    return first_within(1e-6, [ours]), first_within(1e-6, [partial(theirs, 1e-6)])


def boundary_problems() -> Iterator[Row]:
    path = Path(os.environ.get("DQI_DATA_DIR", "../shared/data")) / "boundary-problems.json"
    if not path.exists():
        return
    cases = [boundary_case(p, e) for p in json.loads(path.read_text()) for e in p["reference"]]
    both = sorted((c for c in cases if np.isfinite(c).all()), key=lambda c: c[1] / c[0])
    solved = np.isfinite(cases).sum(axis=0)
    yield f"solve_bvp (solved: {solved[0]} and {solved[1]} of {len(cases)})", *both[len(both) // 2]


CONTESTS: list[tuple[str, Callable[[], Iterator[Row]], int]] = [
    ("a derivative, 10^6", derivative, 10),
    ("a Laplacian, 1024^2", laplacian, 10),
    ("that Laplacian's matrix", laplacian_matrix, 20),
    ("Poisson, 2D, to 1e-6", poisson, 20),
    ("reaction-diffusion, 2D, to 1e-4", reaction_diffusion, 10),
    ("smoothing, 10^5", smoothing, 20),
    ("boundary problems to 1e-6, median", boundary_problems, 10),
]

if __name__ == "__main__":
    print("| work | beside | dqi | peer | ratio | target |\n" + "| --- " * 6 + "|")
    for name, contest, target in CONTESTS:
        for peer, own, other in contest() if "".join(sys.argv[1:]) in name else ():
            verdict = f"{target}{'' if other / own >= target else ', missed'}"
            times = f"{own * 1e3:.3g} ms | {other * 1e3:.0f} ms"
            print(f"| {name} | {peer} | {times} | {other / own:.3g} | {verdict} |", flush=True)
