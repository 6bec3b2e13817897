"""Problems on a line, beside Pyslise and SciPy."""

import json
import math
import os
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dqi
import numpy as np
import pyslise
from scipy import integrate, interpolate
from timing import Measure, Row, Time, gap, soonest, timed


def sturm_liouville() -> Iterator[Row]:
    """The 20 lowest levels of the Woods-Saxon well, to 1e-8."""

    def potential(lib: Any, x: Any) -> Any:
        share = 1 / (1 + lib.exp((x - 7) / 0.6))
        return -50 * share * (1 - 5 / 3 * (1 - share))

    def levels(tolerance: float) -> Any:
        well = pyslise.Pyslise(lambda x: potential(math, x), 0, 15, tolerance)
        return np.array(well.eigenvaluesByIndex(0, 20, (0, 1), (0, 1)))[:, 1]

    exact = levels(1e-13)

    def ours(_: str, tolerance: float) -> Measure:
        well = dqi.EigenProblem(
            0, 15, lambda x, u: potential(np, x) * u() - u(2), lambda x, u: u(), lambda x, u: u()
        )
        found = dqi.eigenpairs(well, count=20, near=-51, tolerance=tolerance)
        return lambda: gap(np.sort(found.values.real), exact)

    def theirs(_: str, tolerance: float) -> Measure:
        found = levels(tolerance)
        return lambda: gap(found, exact)

    tolerances = [10.0**-k for k in range(3, 13)]
    yield Row(
        "Pyslise",
        soonest(ours, ["tolerance"], tolerances, 1e-8),
        soonest(theirs, ["tolerance"], tolerances, 1e-8),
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

    times = timed(ours), timed(theirs)
    yield Row(f"SciPy (errors {errors[0]:.1e} and {errors[-1]:.1e})", *times)


def boundary_case(problem: dict[str, Any], parameter: str) -> tuple[Time, Time]:
    """The two times to an error of 1e-6, each with the loosest tolerance that gives it."""
    names = vars(np) | {"EPS": float(parameter)}
    x, exact = np.array(problem["reference"][parameter]).T

    def formula(text: str) -> Any:
        left, right = text.replace("u''", "w").replace("u'", "v").replace("^", "**").split("=")
        return eval(f"lambda x, u, v=0, w=0: {left} - ({right})", names)

    f, left, right = map(formula, (problem["equation"], problem["left"][0], problem["right"][0]))
    a, b = problem["interval"]

    def error(u: Any) -> Any:
        return np.abs(u - exact).max() / np.abs(exact).max()

    def ours(_: str, tolerance: float) -> Measure:
        stated = dqi.BoundaryProblem(
            a,
            b,
            lambda x, u: f(x, u(), u(1), u(2)),
            lambda x, u: left(x, u()),
            lambda x, u: right(x, u()),
        )
        try:
            found = dqi.solve(stated, tolerance=tolerance)
        except dqi.ConvergenceError:
            return lambda: np.inf
        return lambda: error(found.u[0](x))

    def rates(t: Any, y: Any) -> Any:
        rest = f(t, y[0], y[1])
        return np.array([y[1], -rest * 2.0**100 / (f(t, y[0], y[1], 2.0**100) - rest)])

    def theirs(_: str, tolerance: float) -> Measure:
        ends = -left(a, 0), -right(b, 0)
        guess = np.array([np.linspace(*ends, 11), np.full(11, (ends[1] - ends[0]) / (b - a))])
        found = integrate.solve_bvp(
            rates,
            lambda p, q: [left(a, p[0]), right(b, q[0])],
            np.linspace(a, b, 11),
            guess,
            tol=tolerance,
            max_nodes=100_000,
        )
        return lambda: error(found.sol(x)[0]) if found.success else np.inf

    tolerances = [10.0**-k for k in range(1, 9)]
    return soonest(ours, ["dqi"], tolerances, 1e-6), soonest(theirs, ["SciPy"], tolerances, 1e-6)


def boundary_problems() -> Iterator[Row]:
    path = Path(os.environ.get("DQI_DATA_DIR", "../shared/data")) / "boundary-problems.json"
    if not path.exists():
        return
    cases = [boundary_case(p, e) for p in json.loads(path.read_text()) for e in p["reference"]]
    solved = np.isfinite([[side.seconds for side in case] for case in cases])
    both = [case for case, flags in zip(cases, solved, strict=True) if flags.all()]
    both.sort(key=lambda case: case[1].seconds / case[0].seconds)
    ours, theirs = solved.sum(axis=0)
    yield Row(f"solve_bvp (solved: {ours} and {theirs} of {len(cases)})", *both[len(both) // 2])
