"""Whole problems on many processes, through petsc4py and mpi4py.

Every rank makes each call with the same arguments. `comm` is one of mpi4py's or petsc4py's
communicators, and by default PETSc's world. A solution is a `PETSc.Vec` of samples.
"""

from collections.abc import Callable, Sequence
from copy import copy
from functools import partial
from numbers import Number
from os import PathLike
from typing import Any

from petsc4py import PETSc

from . import _core
from ._arrays import on_points
from ._core import Boundary, Domain, Error, Operator
from .spaces import FunctionSpace, Integrand, Traced

_compiled: Any = _core
if not hasattr(_compiled, "_problem_on_ranks"):
    raise ImportError(
        "this dqi was built without PETSc; install it with "
        "pip install . --config-settings cmake.define.DQI_WITH_PETSC=ON"
    )


def _ranks(comm: Any) -> Any:
    own = PETSc.COMM_WORLD if comm is None else comm
    return own.tompi4py() if isinstance(own, PETSc.Comm) else own


def _vector(comm: Any, write: Callable[..., None], *arguments: Any) -> Any:
    vector = PETSc.Vec().create(comm)
    write(*arguments, vector.handle)
    return vector


def _matrix(comm: Any, write: Callable[..., None], *arguments: Any) -> Any:
    matrix = PETSc.Mat().create(comm)
    write(*arguments, matrix.handle)
    return matrix


Coefficient = float | Callable[..., Any]


class DeferredGrid:
    """A line, a box or a domain whose coefficients are sampled only around each rank's rows."""

    def __init__(self, grid: Any):
        self._own = _compiled._DeferredGrid(grid)

    def weighted(self) -> "DeferredGrid":
        """This grid with the weighted rule in the place of Gauss's."""
        other = copy(self)
        other._own = self._own.weighted()
        return other

    def dimension(self) -> int:
        """The number of coordinates of a site."""
        return int(self._own.dimension())

    def _with(self, c: Coefficient, name: str, *arguments: Any) -> Operator:
        """The compiled grid's operator of this name, for the coefficient c."""
        if not (callable(c) or isinstance(c, Number)):
            raise Error(
                "a deferred grid takes a number or a function; the grid itself takes values"
            )
        grid = self._own.with_table(partial(on_points, c)) if callable(c) else self._own
        op: Operator = getattr(grid, name)(*arguments)
        return op if callable(c) else c * op

    def form(
        self, test: int | Sequence[int], trial: int | Sequence[int], c: Coefficient = 1
    ) -> Operator:
        """The weak form with these derivatives of the test function and of the unknown."""
        left, right = ([own] if isinstance(own, int) else own for own in (test, trial))
        return self._with(c, "form", left, right)

    def mass(self, c: Coefficient = 1) -> Operator:
        """The weak form of c u."""
        return self._with(c, "mass")

    def stiffness(self, c: Coefficient = 1) -> Operator:
        """The weak form of -div(c grad u)."""
        return self._with(c, "stiffness")

    def advection(self, k: int = 0, c: Coefficient = 1) -> Operator:
        """The weak form of c times the derivative along axis k."""
        return self._with(c, "advection", k)

    def load(self, f: Coefficient) -> Operator:
        """The right side for a weak form, as an operator with one column."""
        column: Operator = self.mass(f) @ self.sample(1)
        return column

    def sample(self, f: Coefficient) -> Operator:
        """The right side for collocation: f at the sites, as an operator with one column."""
        return self._with(f, "sample")

    def diagonal(self, c: Coefficient) -> Operator:
        """The diagonal of c at the sites, for a coefficient under collocation."""
        return self._with(c, "diagonal")


class DeferredSpace:
    """A function space whose integrands are evaluated only around each rank's rows."""

    def __init__(self, space: FunctionSpace):
        self._space, self._own = space, _compiled._DeferredSpace(space)

    def space(self) -> FunctionSpace:
        """The space that it was made from."""
        return self._space

    def weighted(self) -> "DeferredSpace":
        """This space with the weighted rule in the place of Gauss's."""
        other = DeferredSpace(self._space)
        other._own = self._own.weighted()
        return other

    def form(self, integrand: Integrand) -> Operator:
        """As FunctionSpace.form, over the whole domain."""
        form: Operator = self._own.form(Traced(integrand))
        return form

    def load(self, integrand: Integrand, on: Boundary | None = None) -> Operator:
        """As FunctionSpace.load, but as an operator with one column."""
        column: Operator = self._own.load(Traced(integrand), on)
        return column


class Problem:
    """L u = f under conditions, for KSP, TS or SLEPc. f is a whole array, or has one column."""

    def __init__(self, op: Operator, f: Any, conditions: Any = (), comm: Any = None):
        self._comm = _ranks(comm)
        self._own = _compiled._problem_on_ranks(op, f, conditions, self._comm.py2f())

    def matrix(self) -> Any:
        """The entries of the constrained L, which are many."""
        return _matrix(self._comm, self._own.matrix)

    def right_side(self) -> Any:
        """The constrained f."""
        return _vector(self._comm, self._own.right_side)

    def constrained(self, mass: Operator) -> Any:
        """A mass matrix under the same conditions, with empty rows where they stand."""
        return _matrix(self._comm, self._own.constrained, mass)

    def samples(self, unknowns: Any) -> Any:
        """The samples that these unknowns stand for."""
        return _vector(self._comm, self._own.samples, unknowns.handle)

    def solve(self) -> Any:
        """The samples of the solution, by the method that PETSc's options name."""
        return _vector(self._comm, self._own.solve)


def solve(op: Operator, f: Any, conditions: Any = (), comm: Any = None) -> Any:
    """Solves L u = f under conditions: the solve() of that Problem."""
    return Problem(op, f, conditions, comm).solve()


def to_petsc(
    op: Operator, comm: Any = None, local_rows: int = PETSc.DECIDE, local_cols: int = PETSc.DECIDE
) -> Any:
    """The operator as it is, in an exactly preallocated `PETSc.Mat`."""
    ranks = _ranks(comm)
    return _matrix(ranks, _compiled._to_petsc, op, ranks.py2f(), local_rows, local_cols)


def solve_nonlinear(
    space: DeferredSpace,
    integrand: Integrand,
    conditions: Any = (),
    *,
    on_boundary: Sequence[tuple[Integrand, Boundary]] = (),
    guess: Any = None,
    comm: Any = None,
) -> Any:
    """The samples at which the integrands' loads are 0, by SNES. The guess is a `PETSc.Vec`."""
    ranks, added = _ranks(comm), [(Traced(own), part) for own, part in on_boundary]
    start = 0 if guess is None else guess.handle
    stated = space._own, Traced(integrand), conditions, added, start, ranks.py2f()
    return _vector(ranks, _compiled._newton_on_ranks, *stated)


def share_of(domain: Domain, comm: Any = None) -> Domain:
    """This rank's patches of a domain, which PETSc's partitioner chooses.

    Every rank makes each call on it. A solution's `array` then has the samples at its sites.
    """
    share: Domain = _compiled._share_of(domain, _ranks(comm).py2f())
    return share


def read_share(path: str | PathLike[str], degree: int, cells: int = 0, comm: Any = None) -> Domain:
    """This rank's share of dqi.read_mesh. No rank makes all the patches."""
    share: Domain = _compiled._read_share(path, degree, cells, _ranks(comm).py2f())
    return share
