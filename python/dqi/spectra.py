"""Condensing, stability, pseudospectra, growth and Bloch's condition."""

from dataclasses import replace
from functools import partial
from math import comb
from typing import Any

from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, like, raveled
from ._core import Error, Operator, QuasiInterpolant, TensorGrid, _Dynamics
from ._tracing import Formula, Jet, listed
from .problems import Condensed, Eigenpairs, EigenProblem, Stability


def condense(
    op: Operator, conditions: Any, mass: Operator | None = None, time: float | None = None
) -> Condensed:
    """Eliminates the conditions from M u' = L u + f, for an integrator or a solver of your own.

    Rows may repeat each other. Values that change need the `time` at which the lifting meets them.
    """
    condensed: Condensed = _Dynamics(op, conditions, mass, {}).condense(time)
    return condensed


def stability(
    op: Operator, conditions: Any = (), mass: Operator | None = None, **options: Any
) -> Stability:
    """Whether M u' = L u is stable, its spectral radius and abscissa, and its stable steps.

    The keywords are those of LinearSolver.
    """
    report: Stability = _Dynamics(op, conditions, mass, options).stability()
    return report


def pseudospectrum(
    op: Operator | EigenProblem,
    conditions: Any,
    points: ArrayLike,
    mass: Operator | None = None,
    **options: Any,
) -> Any:
    """At each point, the least change in inverse(M) L that makes it an eigenvalue, to 0.1%.

    The norm is that of M, or else Euclidean. The result has the shape of the points. An
    EigenProblem takes a grid in place of the conditions. The keywords are those of LinearSolver.
    """
    if not isinstance(op, EigenProblem):
        dynamics = _Dynamics(op, conditions, mass, options)
        return like(dynamics.pseudospectrum(raveled(points)), points)
    if mass is not None or options:
        raise Error("an EigenProblem has its own mass, and takes no options")
    return like(_core._collocated_pseudospectrum(op, conditions, raveled(points)), points)


def growth(
    op: Operator,
    conditions: Any,
    times: ArrayLike,
    mass: Operator | None = None,
    states: bool = False,
    **options: Any,
) -> Any:
    """At each time, the most that a state of M u' = L u has grown, in the norm of M, to 0.1%.

    With states=True it also gives those states at time 0, as columns of norm 1.
    """
    gains, starts = _Dynamics(op, conditions, mass, options).growth(raveled(times), states)
    return (like(gains, times), starts) if states else like(gains, times)


def condition_numbers(
    op: Operator, conditions: Any, pairs: Eigenpairs, mass: Operator | None = None, **options: Any
) -> Array:
    """How many times as far each eigenvalue moves as a small change in the operator."""
    return _Dynamics(op, conditions, mass, options).condition_numbers(pairs.values, pairs.vectors)


def _shifted(f: Formula, k: float, x: Any, w: Jet) -> Any:
    """The formula for u = exp(i k x) w, without that factor."""

    def derivative(order: int, unknown: int) -> Any:
        powers = [comb(order, j) * (1j * k) ** (order - j) for j in range(order + 1)]
        return sum(power * w(j, unknown) for j, power in enumerate(powers))

    return f(x, Jet(derivative, w.constant, w.time))


def bloch(grid: QuasiInterpolant | TensorGrid | EigenProblem, op: Any = None, k: Any = None) -> Any:
    """An operator under u(x + a) = exp(i k a) u(x), with a k for each axis of length a.

    Its mass needs the condition too. bloch(problem, k) gives an EigenProblem for exp(-i k x) u.
    """
    if not isinstance(grid, EigenProblem):
        return _core._bloch(grid, op, raveled(k).tolist())
    k = float(op if k is None else k)
    if not grid.periodic:
        raise Error("Bloch's condition needs a periodic problem")
    op, mass = ([partial(_shifted, f, k) for f in listed(own)] for own in (grid.op, grid.mass))
    return replace(grid, op=op, mass=mass)
