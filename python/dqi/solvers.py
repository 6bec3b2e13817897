"""The solvers. A result has the shape in which its field was given, and is complex if any part is.

`method` is automatic, direct, iterative, banded, sparse or diagonalised. A `preconditioner` is an
approximate inverse(op, conditions).
"""

from collections.abc import Callable
from functools import partial
from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, flat, shape_for, shaped_like, spread
from ._core import Operator, _FlatDual
from .duals import Dual, Unknown, as_dual, as_one, on_arrays
from .problems import (
    BoundaryProblem,
    Branch,
    Eigenpairs,
    EigenProblem,
    Solution,
    SolveReport,
    Spectrum,
)
from .stepping import simulate as simulate


class LinearSolver:
    """L u = f under conditions, factored once and solved for any number of right sides.

    The keywords are method, tolerance, preconditioner and max_iterations.
    """

    def __init__(self, op: Operator, conditions: Any = (), **options: Any):
        self._op = Operator(op)
        self._conditions = _core.joined(conditions)
        self._options = options
        self._is_complex = _core._are_complex(conditions, 0) or self._op.dtype == complex
        self._factors: dict[bool, _core._Factors] = {}
        self._factored(False)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_factors": {}}

    def size(self) -> int:
        """The number of unknowns."""
        return self._op.cols()

    def _factored(self, is_complex: bool) -> _core._Factors:
        kind = is_complex or self._is_complex
        if kind not in self._factors:
            self._factors[kind] = _core._Factors(self._op, self._conditions, kind, self._options)
        return self._factors[kind]

    def _solve(self, f: ArrayLike, values: Any, reports: bool) -> tuple[Array, SolveReport]:
        shape = shape_for(self._op, f)
        side = spread(f, self._op.rows()) if np.ndim(f) == 0 else flat(f, shape)
        factors = self._factored(np.iscomplexobj(side) or np.iscomplexobj(values))
        u, report = factors.solve(side, values, reports)
        return shaped_like(f, shape)(u), report

    def solve(self, f: ArrayLike, values: ArrayLike | None = None) -> Array:
        """The solution; with `values`, for new values of the conditions, row by row."""
        return self._solve(f, values, False)[0]

    def solve_and_report(self, f: ArrayLike) -> tuple[Array, SolveReport]:
        """The solution, and how it was found."""
        return self._solve(f, None, True)

    def condition_estimate(self) -> float:
        """Times 1e-16, it roughly bounds the relative error that rounding adds."""
        return self._factored(False).condition_estimate()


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
    return _core._solve_to_tolerance(op, **options)


def inverse(op: Operator, conditions: Any = (), **options: Any) -> Operator:
    """The operator from f to the solution of L u = f, with the conditions' values counted as 0.

    The keywords are those of LinearSolver.
    """
    return _core._invert(Operator(op), conditions, options)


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
    linear = {"method": method, "preconditioner": preconditioner}
    newton = partial(_core._newton, conditions, tolerance, max_iterations, linear)
    with np.errstate(over="ignore", invalid="ignore"):  # at a trial point, that is no fault
        if jacobian is None:
            return _newton_on_duals(newton, residual, guess)
        first = Operator(jacobian(np.array(guess)))
        shape = shape_for(first, guess)
        restore = shaped_like(guess, shape)
        start = flat(guess, shape)
        is_complex = np.iscomplexobj(residual(restore(start.copy()))) or first.dtype == complex
        on_vectors = lambda v: flat(residual(restore(v)), shape), lambda v: jacobian(restore(v))
        return restore(newton(*on_vectors, start, is_complex))


def _newton_on_duals(
    newton: Callable[..., Any], residual: Callable[[Dual], Any], guess: Any
) -> Any:
    unknown = Unknown(guess, residual)

    def at(vector: Array, varies: bool) -> _FlatDual:
        return as_one(residual(unknown.dual(_FlatDual(vector, varies))))._flat

    on_vectors = lambda v: at(v, False).value(), lambda v: at(v, True).jacobian()
    return unknown.restored(newton(*on_vectors, unknown.start, unknown.is_complex))


def sensitivity(
    residual: Callable[[Dual, Dual], Any], conditions: Any, u: Any, p: Any, **options: Any
) -> Operator:
    """du/dp, where the residual of two duals is 0 at u and p, under conditions that do not use p.

    Its transpose turns an output's gradient in u into that in all of p, for one solve. The keywords
    are those of LinearSolver.
    """
    in_p = on_arrays(lambda w: residual(w, as_dual(p, True)), False, u)
    if in_p._flat.is_constant():
        raise _core.Error("the residual does not use the parameters")
    in_u = on_arrays(lambda w: residual(w, as_dual(p, False)), True, u)
    return Operator(-inverse(in_u.jacobian(), conditions, **options) @ in_p.jacobian())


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
    unknown = Unknown(guess, lambda u: residual(u, Dual(_FlatDual([start], False), [(1,)])))
    with np.errstate(over="ignore", invalid="ignore"):
        branch: Branch = _core._follow_branch(
            lambda u, p: as_one(residual(unknown.dual(u), Dual(p, [(1,)])))._flat,
            conditions,
            unknown.start,
            start,
            end,
            max_points,
            lambda p, u: observer(p, unknown.restored(u)) if observer else None,
            tolerance,
            {"method": method, "preconditioner": preconditioner},
            unknown.restored,
        )
    return branch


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
        own = {key: options.pop(key) for key in ("count", "near", "max_restarts") if key in options}
        mass = options.pop("mass", None)
        return _core._Dynamics(op, conditions, mass, options).eigenpairs(**own)
    if conditions:
        raise TypeError("an EigenProblem has its own conditions; give the options as keywords")
    return _core._eigenpairs_to_tolerance(op, **options)


def collocate(
    problem: BoundaryProblem | EigenProblem,
    qi: _core.QuasiInterpolant,
    count: int | None = 6,
    near: complex = 0,
) -> Any:
    """A CollocatedSolution, or a CollocatedSpectrum of so many values, on a grid of your own."""
    if isinstance(problem, EigenProblem):
        return _core._collocated_spectrum(problem, qi, count, near)
    return _core._collocated_solution(problem, qi)
