"""The solvers. A result has the shape in which its field was given, and is complex if any part is.

`method` is automatic, direct, iterative, banded, sparse or diagonalised. A `preconditioner` is an
approximate inverse(op, conditions).
"""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, flat, shaped_like, spread
from ._core import Error, Operator
from .problems import (
    BoundaryProblem,
    Eigenpairs,
    EigenProblem,
    Evolution,
    Mode,
    Oscillation,
    PiecewiseSpline,
    Simulation,
    SimulationError,
    SimulationWork,
    Solution,
    SolveReport,
    Spectrum,
    ToleranceError,
)


def _linear(
    method: str = "automatic",
    tolerance: float | None = None,
    preconditioner: Operator | None = None,
    max_iterations: int | None = None,
) -> dict[str, Any]:
    return {
        "method": method,
        "tolerance": tolerance,
        "preconditioner": preconditioner,
        "max_iterations": max_iterations,
    }


def _any_complex(conditions: Any, *parts: Any) -> bool:
    return _core.are_complex(conditions) or any(np.iscomplexobj(part) for part in parts)


def _functions(pieces: list[Any]) -> list[PiecewiseSpline]:
    return [PiecewiseSpline(own) for own in pieces]


class LinearSolver:
    """L u = f under conditions, factored once and solved for any number of right sides.

    The keywords are method, tolerance, preconditioner and max_iterations.
    """

    def __init__(self, op: Operator, conditions: Any = (), **options: Any):
        self._op = Operator(op)
        self._conditions = conditions
        self._options = _linear(**options)
        self._is_complex = _any_complex(conditions, self._op)
        self._factors: dict[bool, _core.Factors] = {}
        self._factored(False)

    def _factored(self, is_complex: bool) -> _core.Factors:
        kind = is_complex or self._is_complex
        if kind not in self._factors:
            self._factors[kind] = _core.Factors(self._op, self._conditions, kind, self._options)
        return self._factors[kind]

    def _solve(self, f: ArrayLike, values: Any, reports: bool) -> tuple[Array, SolveReport]:
        shape = self._op.domain_shape()
        side = spread(f, self._op.rows()) if np.ndim(f) == 0 else flat(f, shape)
        factors = self._factored(np.iscomplexobj(side) or np.iscomplexobj(values))
        u, *report = factors.solve(side, values, reports)
        return shaped_like(f, shape)(u), SolveReport(*report)

    def solve(self, f: ArrayLike, values: ArrayLike | None = None) -> Array:
        """The solution; with `values`, for new values of the conditions, row by row."""
        return self._solve(f, values, False)[0]

    def solve_and_report(self, f: ArrayLike) -> tuple[Array, SolveReport]:
        """The solution, and how it was found."""
        return self._solve(f, None, True)

    def condition_estimate(self) -> float:
        """Times 1e-16, it roughly bounds the relative error that rounding adds."""
        return self._factored(False).condition_estimate()


def _to_tolerance(
    problem: BoundaryProblem, tolerance: float = 1e-8, degree: int = 7, max_cells: int = 100_000
) -> Solution:
    u, constants, knots, error, meshes, failure = _core.adapt(problem, tolerance, degree, max_cells)
    solution = Solution(_functions(u), np.array(constants), np.array(knots), error, meshes)
    if failure:
        raise ToleranceError(failure, solution)
    return solution


@overload
def solve(op: Operator, f: ArrayLike, conditions: Any = (), **options: Any) -> Array: ...
@overload
def solve(op: BoundaryProblem, **options: Any) -> Solution: ...
def solve(op: Any, f: Any = None, conditions: Any = (), **options: Any) -> Any:
    """Solves L u = f under conditions, or a BoundaryProblem to a tolerance.

    The keywords are those of LinearSolver, or else tolerance (1e-8), degree (7) and max_cells.
    """
    if not isinstance(op, BoundaryProblem):
        return LinearSolver(op, conditions, **options).solve(f)
    if f is not None or conditions:
        raise TypeError("a BoundaryProblem has its own conditions; give the options as keywords")
    return _to_tolerance(op, **options)


def inverse(op: Operator, conditions: Any = (), **options: Any) -> Operator:
    """The operator from f to the solution of L u = f, with the conditions' values counted as 0.

    The keywords are those of LinearSolver.
    """
    return _core.invert(Operator(op), conditions, _linear(**options))


def solve_nonlinear(
    residual: Callable[[Array], ArrayLike],
    jacobian: Callable[[Array], Operator],
    conditions: Any,
    guess: ArrayLike,
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    method: str = "automatic",
    preconditioner: Operator | None = None,
) -> Array:
    """Solves residual(u) = 0 under linear conditions, by Newton's method from the guess."""
    first = Operator(jacobian(np.array(guess)))
    shape = first.domain_shape()
    restore = shaped_like(guess, shape)
    start = flat(guess, shape)
    if _any_complex(conditions, first, residual(restore(start.copy()))):
        start = start.astype(complex)
    u: Any = _core.newton(
        lambda v: flat(residual(restore(v)), shape),
        lambda v: jacobian(restore(v)),
        conditions,
        start,
        tolerance,
        max_iterations,
        _linear(method, None, preconditioner),
    )
    return restore(u)


def _adapted_pairs(
    problem: EigenProblem,
    count: int = 6,
    near: complex = 0,
    tolerance: float = 1e-8,
    degree: int = 7,
    max_cells: int = 100_000,
) -> Spectrum:
    modes, knots, failure = _core.adapt_pairs(problem, count, near, tolerance, degree, max_cells)
    spectrum = Spectrum(
        [Mode(value, error, _functions(re), _functions(im)) for value, error, re, im in modes],
        np.array(knots),
    )
    if failure:
        raise ToleranceError(failure, spectrum)
    return spectrum


def _operator_pairs(
    op: Operator,
    conditions: Any,
    count: int | None = 6,
    near: complex = 0,
    mass: Operator | None = None,
    max_restarts: int = 300,
    **linear: Any,
) -> Eigenpairs:
    weight = None if mass is None else Operator(mass)
    values, vectors, residuals = _core.find_pairs(
        Operator(op), weight, conditions, count, near, max_restarts, _linear(**linear)
    )
    return Eigenpairs(values, vectors.reshape((-1, values.size), order="F"), residuals)


@overload
def eigenpairs(op: Operator, conditions: Any = (), **options: Any) -> Eigenpairs: ...
@overload
def eigenpairs(op: EigenProblem, **options: Any) -> Spectrum: ...
def eigenpairs(op: Any, conditions: Any = (), **options: Any) -> Any:
    """The `count` (6) eigenvalues `near` (0) a point, of an operator or of an EigenProblem.

    An operator also takes mass, max_restarts, the keywords of LinearSolver, and count=None for all.
    A problem takes tolerance (1e-8), degree (7) and max_cells.
    """
    if not isinstance(op, EigenProblem):
        return _operator_pairs(op, conditions, **options)
    if conditions:
        raise TypeError("an EigenProblem has its own conditions; give the options as keywords")
    return _adapted_pairs(op, **options)


def simulate(
    problem: Evolution,
    initial: ArrayLike,
    times: ArrayLike,
    *,
    velocity: ArrayLike | None = None,
    tolerance: float = 1e-6,
    max_step: float | None = None,
    observer: Callable[[float, Array], bool | None] | None = None,
    least_size: float | None = None,
    max_steps: int = 10_000_000,
    method: str = "automatic",
    preconditioner: Operator | None = None,
) -> Simulation:
    """u at each of the times, from its values at the first, by adaptive steps.

    An observer takes each state instead, and stops the run by giving False. Raises a
    SimulationError, which holds the states so far, if the run cannot go on.
    """
    if isinstance(problem, Oscillation) == (velocity is None):
        raise Error("an Oscillation needs an initial velocity, and nothing else takes one")
    op = Operator(problem.op)
    shape = op.domain_shape()
    restore = shaped_like(initial, shape)
    start = flat(initial, shape)
    instants = flat(times).tolist()
    source, jacobian = problem.source, problem.jacobian
    first = source(instants[0], restore(start.copy())) if source and instants else None
    on_vectors = replace(
        problem,
        source=(lambda t, u: flat(source(t, restore(u)), shape)) if source else None,
        jacobian=(lambda t, u: jacobian(t, restore(u))) if jacobian else None,
    )
    reached, states, velocities, work, stopped, failure = _core.step_through(
        on_vectors,
        start,
        None if velocity is None else flat(velocity, shape),
        instants,
        _any_complex(problem.conditions, op, problem.mass, start, first),
        tolerance,
        max_step,
        (lambda t, u: observer(t, restore(u))) if observer else None,
        least_size,
        max_steps,
        _linear(method, None, preconditioner),
    )
    run = Simulation(
        np.array(reached),
        [restore(u) for u in states],
        [restore(v) for v in velocities],
        SimulationWork(*work),
        stopped,
    )
    if failure:
        raise SimulationError(failure[0], failure[1], run)
    return run
