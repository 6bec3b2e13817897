"""The solvers. A result has the shape in which its field was given, and is complex if any part is.

`method` is automatic, direct, iterative, banded, sparse or diagonalised. A `preconditioner` is an
approximate inverse(op, conditions).
"""

from collections.abc import Callable
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, flat, shape_for, shaped_like, spread
from ._core import FlatDual, Operator
from ._options import any_complex, linear_options
from .duals import Dual, Unknown, as_one
from .problems import (
    BoundaryProblem,
    Branch,
    BranchEnd,
    BranchPoint,
    Eigenpairs,
    EigenProblem,
    Mode,
    PiecewiseSpline,
    Solution,
    SolveReport,
    Spectrum,
    ToleranceError,
)
from .stepping import simulate as simulate


def _functions(pieces: list[Any]) -> list[PiecewiseSpline]:
    return [PiecewiseSpline(own) for own in pieces]


class LinearSolver:
    """L u = f under conditions, factored once and solved for any number of right sides.

    The keywords are method, tolerance, preconditioner and max_iterations.
    """

    def __init__(self, op: Operator, conditions: Any = (), **options: Any):
        self._op = Operator(op)
        self._conditions = _core.joined(conditions)
        self._options = linear_options(**options)
        self._is_complex = any_complex(conditions, self._op)
        self._factors: dict[bool, _core.Factors] = {}
        self._factored(False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_factors": {}}

    def size(self) -> int:
        """The number of unknowns."""
        return self._op.cols()

    def _factored(self, is_complex: bool) -> _core.Factors:
        kind = is_complex or self._is_complex
        if kind not in self._factors:
            self._factors[kind] = _core.Factors(self._op, self._conditions, kind, self._options)
        return self._factors[kind]

    def _solve(self, f: ArrayLike, values: Any, reports: bool) -> tuple[Array, SolveReport]:
        shape = shape_for(self._op, f)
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
    return _core.invert(Operator(op), conditions, linear_options(**options))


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
    settings = tolerance, max_iterations, linear_options(method, None, preconditioner)
    with np.errstate(over="ignore", invalid="ignore"):  # at a trial point, that is no fault
        if jacobian is None:
            return _newton_on_duals(residual, conditions, guess, settings)
        first = Operator(jacobian(np.array(guess)))
        shape = shape_for(first, guess)
        restore = shaped_like(guess, shape)
        start = flat(guess, shape)
        if any_complex(conditions, first, residual(restore(start.copy()))):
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
        if unknown.is_complex or any_complex(conditions)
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
            linear_options(method, None, preconditioner),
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
        Operator(op), weight, conditions, count, near, max_restarts, linear_options(**linear)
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


def collocate(
    problem: BoundaryProblem | EigenProblem,
    qi: _core.QuasiInterpolant,
    count: int | None = 6,
    near: complex = 0,
) -> Any:
    """A CollocatedSolution, or a CollocatedSpectrum of so many values, on a grid of your own."""
    if isinstance(problem, EigenProblem):
        return _core.collocate_pairs(problem, qi, count, near)
    return _core.collocate_problem(problem, qi)
