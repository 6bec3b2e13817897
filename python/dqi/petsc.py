"""Whole problems on many processes, through petsc4py and mpi4py.

Every rank makes each call with the same arguments. `comm` is one of mpi4py's or petsc4py's
communicators, and by default PETSc's world. A solution is a `PETSc.Vec` of samples.
"""

from collections.abc import Sequence
from typing import Any

from petsc4py import PETSc

from . import _core
from ._core import Boundary, Domain, Operator
from .spaces import FunctionSpace, Integrand, Traced

_compiled: Any = _core
if not hasattr(_compiled, "_solve_on_ranks"):
    raise ImportError(
        "this dqi was built without PETSc; install it with "
        "pip install . --config-settings cmake.define.DQI_WITH_PETSC=ON"
    )


def _ranks(comm: Any) -> Any:
    own = PETSc.COMM_WORLD if comm is None else comm
    return own.tompi4py() if isinstance(own, PETSc.Comm) else own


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


def solve(op: Operator, f: Any, conditions: Any = (), comm: Any = None) -> Any:
    """Solves L u = f under conditions. f is a whole array, or an operator with one column."""
    u = PETSc.Vec().createMPI(op.cols(), comm=_ranks(comm))
    _compiled._solve_on_ranks(op, f, conditions, _ranks(comm).py2f(), u.handle)
    return u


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
    u = PETSc.Vec().createMPI(space.space().size(), comm=_ranks(comm))
    added = [(Traced(own), part) for own, part in on_boundary]
    start = 0 if guess is None else guess.handle
    _compiled._newton_on_ranks(
        space._own, Traced(integrand), conditions, added, start, _ranks(comm).py2f(), u.handle
    )
    return u


def partitioned(domain: Domain, comm: Any = None) -> Domain:
    """The same domain with its patches in another order, so that each rank's lie together."""
    ordered: Domain = _compiled._partitioned(domain, _ranks(comm).py2f())
    return ordered
