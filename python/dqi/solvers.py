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
from ._core import Error, FlatDual, Operator
from .duals import Dual, Unknown, as_one
from .problems import (
    BoundaryProblem,
    Branch,
    BranchEnd,
    BranchPoint,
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


def _any_complex(conditions: Any, *parts: Any, time: float = 0) -> bool:
    return _core.are_complex(conditions, time) or any(np.iscomplexobj(part) for part in parts)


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
    residual: Callable[[Any], Any],
    jacobian: Any = None,
    conditions: Any = (),
    guess: Any = None,
    *,
    tolerance: float = 1e-10,
    max_iterations: int = 50,
    method: str = "automatic",
    preconditioner: Operator | None = None,
) -> Any:
    """Solves residual(u) = 0 under linear conditions, by Newton's method from the guess.

    Without a `jacobian`, the residual takes a Dual and gives one, or a list of them for a system.
    The guess may then be a list of fields. With one, both functions take arrays.
    """
    if jacobian is not None and not callable(jacobian):
        jacobian, conditions, guess = None, jacobian, conditions if guess is None else guess
    if guess is None:
        raise TypeError("solve_nonlinear needs a guess")
    settings = tolerance, max_iterations, _linear(method, None, preconditioner)
    with np.errstate(over="ignore", invalid="ignore"):  # at a trial point, that is no fault
        if jacobian is None:
            return _newton_on_duals(residual, conditions, guess, settings)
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
            *settings,
        )
        return restore(u)


def _newton_on_duals(
    residual: Callable[[Dual], Any], conditions: Any, guess: Any, settings: Any
) -> Any:
    unknown = Unknown(guess, residual)

    def at(vector: Array, varies: bool) -> Dual:
        return as_one(residual(unknown.dual(FlatDual(vector, varies)))).ravel()

    start = (
        unknown.start.astype(complex)
        if unknown.is_complex or _any_complex(conditions)
        else unknown.start
    )
    u: Any = _core.newton(
        lambda v: at(v, False).value(),
        lambda v: at(v, True).jacobian(),
        conditions,
        start,
        *settings,
    )
    return unknown.restored(u)


def follow_branch(
    residual: Callable[[Dual, Dual], Any],
    conditions: Any,
    guess: Any,
    start: float,
    end: float,
    *,
    max_points: int = 200,
    observer: Callable[[float, Any], bool | None] | None = None,
    tolerance: float = 1e-10,
    method: str = "automatic",
    preconditioner: Operator | None = None,
) -> Branch:
    """Follows the real solutions of residual(u, parameter) = 0 from `start` towards `end`.

    It passes folds, and locates them. Both arguments of the residual are duals. An observer takes
    the parameter and the solution at each point, and stops the branch by giving False.
    """
    unknown = Unknown(guess, lambda u: residual(u, Dual(FlatDual([start], False), [(1,)])))
    with np.errstate(over="ignore", invalid="ignore"):
        points, folds, ending = _core.branch(
            lambda u, p: as_one(residual(unknown.dual(u), Dual(p, [(1,)])))._flat,
            conditions,
            unknown.start,
            start,
            end,
            max_points,
            lambda p, u: observer(p, unknown.restored(u)) if observer else None,
            tolerance,
            _linear(method, None, preconditioner),
        )

    def listed(pairs: Any) -> list[BranchPoint]:
        return [BranchPoint(p, unknown.restored(u)) for p, u in pairs]

    return Branch(listed(points), listed(folds), BranchEnd(ending))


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
        [
            Mode(value, error, _functions(re), _functions(im), size)
            for value, error, re, im, size in modes
        ],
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
    estimate_error: bool = False,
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
    reached, states, velocities, work, stopped, error, failure = _core.step_through(
        on_vectors,
        start,
        None if velocity is None else flat(velocity, shape),
        instants,
        _any_complex(
            problem.conditions, op, problem.mass, start, first, time=instants[0] if instants else 0
        ),
        tolerance,
        max_step,
        (lambda t, u: observer(t, restore(u))) if observer else None,
        least_size,
        max_steps,
        estimate_error,
        _linear(method, None, preconditioner),
    )
    run = Simulation(
        np.array(reached),
        [restore(u) for u in states],
        [restore(v) for v in velocities],
        SimulationWork(*work),
        stopped,
        error,
    )
    if failure:
        raise SimulationError(failure[0], failure[1], run)
    return run
