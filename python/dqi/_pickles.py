"""What a pickle holds: a version, a kind and plain data, which go through the usual checks.

Stored pickles name this module and restore(), so neither may move.
"""

from collections.abc import Callable
from typing import Any

from scipy import sparse

from . import _core
from ._core import Error, Grid, QuasiInterpolant

VERSION = 1


def reduced(kind: str, state: tuple[Any, ...]) -> tuple[Any, ...]:
    return restore, (VERSION, kind, state)


def restore(version: int, kind: str, state: tuple[Any, ...]) -> Any:
    if version != VERSION:
        raise Error(f"this pickle has version {version}, and this dqi reads version {VERSION}")
    try:
        return MAKERS[kind](*state)
    except (ValueError, TypeError, LookupError, OverflowError) as fault:
        raise Error(f"this pickle of a dqi {kind} is damaged: {fault}") from fault


def leaf(kind: str, *state: Any) -> Any:
    """A factor of an operator that is made of no others."""
    if kind == "call":
        name, *arguments = state[0]
        return CALLS[name](*arguments)
    rows, cols, starts, columns, values = state
    return sparse.csr_array((values, columns, starts), shape=(rows, cols))


def grid(a: float, b: float, cells: int, periodic: bool, knots: Any) -> Grid:
    if knots is None:
        return (Grid.periodic if periodic else Grid.uniform)(a, b, cells)
    return (Grid.periodic_from_knots if periodic else Grid.from_knots)(knots)


def line(knots: Grid, degree: int, sites: Any) -> QuasiInterpolant:
    if sites is None:
        return QuasiInterpolant(knots, degree)
    if knots.is_periodic():
        return QuasiInterpolant.from_periodic_sites(sites, knots.b() - knots.a(), degree)
    return QuasiInterpolant.from_sites(sites, degree)


def condition(rows: Any, values: Any, equations: list[int]) -> _core.Condition:
    plain = _core.Condition(rows, values)
    return plain.replacing(equations) if equations else plain


def rule(axes: list[QuasiInterpolant], is_weighted: bool) -> _core.Rule:
    whole = axes[0] if len(axes) == 1 else _core.TensorGrid(*axes)
    return (_core.weighted_rule if is_weighted else _core.gauss_rule)(whole)


CALLS: dict[str, Callable[..., Any]] = {
    "from_action": _core.from_action,
    "interpolation": _core.interpolation,
    "inverse": _core._invert,
    "smoothing": _core.smoothing,
}
MAKERS: dict[str, Callable[..., Any]] = {
    "box": _core.TensorGrid,
    "condition": condition,
    "curve": _core.Curve,
    "domain": _core.Domain,
    "grid": grid,
    "line": line,
    "operator": _core._operator_from,
    "patch": _core._patch_from,
    "rule": rule,
    "spline": _core.Spline,
    "splines": _core.SplineSpace,
}
