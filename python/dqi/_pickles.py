"""What a pickle holds: a version, a kind and plain data, which go through the usual checks.

Stored pickles name this module and restore(), so neither may move.
"""

import pickle
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

import numpy as np
from scipy import sparse

from . import _core
from ._core import Boundary, Domain, Error, Grid, Operator, QuasiInterpolant, identity, kronecker

VERSION = 2
# A boundary's stored points are the rule's own, to what another processor's rounding leaves.
SAME_POINT = 1e-12
ANY_CONTACT = 2  # the number of detail::Nearness::any

# Arrays that NumPy 2 pickled name modules that NumPy 1 has under another name. A pickle names
# restore() before its arrays, so this runs in time. The package itself gets no such name, since
# other extensions would then load NumPy's compiled part a second time.
if np.lib.NumpyVersion(np.__version__) < "1.26.1":
    for suffix in (".multiarray", ".numeric"):
        sys.modules.setdefault("numpy._core" + suffix, import_module("numpy.core" + suffix))


def reduced(kind: str, state: tuple[Any, ...]) -> tuple[Any, ...]:
    return restore, (VERSION, kind, state)


def restore(version: int, kind: str, state: tuple[Any, ...]) -> Any:
    if version not in range(1, VERSION + 1):
        raise Error(
            f"this pickle has version {version}, and this dqi reads up to version {VERSION}"
        )
    try:
        return MAKERS[kind](*state)
    except (ValueError, TypeError, LookupError, OverflowError) as fault:
        raise Error(f"this pickle of a dqi {kind} is damaged: {fault}") from fault


def picklable(functions: list[Any]) -> list[Any] | None:
    """A patch's maps, or None if its samples must stand for them."""
    try:
        pickle.dumps(functions)
    except Exception:  # A function's own state can raise anything.
        return None
    return None if any(f is None for f in functions) else functions


def built(is_complex: bool, kind: str, *state: Any) -> Operator:
    """An operator from the call, the matrix, the weak form or the factors that make it."""
    if kind == "call":
        name, *arguments = state[0]
        return Operator(CALLS[name](*arguments))
    if kind == "entries":
        rows, cols, starts, columns, values = state
        return Operator(sparse.csr_array((values, columns, starts), shape=(rows, cols)))
    if kind == "form":
        return _core._form_from(is_complex, *state)
    if kind == "running sum":
        lower = _core._running_sum(state[0])
        return lower.transpose() if state[1] else lower
    rows, cols, listed, outer, inner = state
    parts = [(built(is_complex, *own), scale, i, j) for own, scale, i, j in listed]
    if kind == "sum":
        return _core._placed_sum(rows, cols, parts, is_complex)
    if kind == "product":
        (left, *_), (right, *_) = parts
        return Operator(left @ right)
    return kronecker(identity(outer), kronecker(parts[0][0], identity(inner)))


def operator(is_complex: bool, factors: tuple[Any, ...], *spaces: Any) -> Operator:
    return _core._operator_from(is_complex, built(is_complex, *factors), *spaces)


def grid(a: float, b: float, cells: int, periodic: bool, knots: Any, grading: int = 1) -> Grid:
    if knots is None:
        return Grid.periodic(a, b, cells) if periodic else Grid.end_graded(a, b, cells, grading)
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


def rule(whole: Any, is_weighted: bool) -> Any:
    if isinstance(whole, list):  # Version 1 holds the axes.
        whole = whole[0] if len(whole) == 1 else _core.TensorGrid(*whole)
    return (_core.weighted_rule if is_weighted else _core.gauss_rule)(whole)


def domain(patches: Any, names: Any = None, regions: Any = None, joints: Any = None) -> Domain:
    """One that was stored without its joints opens even if its patches touch or leave a gap."""
    pieces = {name: face_numbers(faces) for name, faces in (names or {}).items()}
    corners, periods, contact = joints or ([], [], ANY_CONTACT)
    return _core._domain_from(patches, pieces, corners, periods, contact, regions or {})


def face_numbers(faces: list[Any]) -> list[int]:
    """A face is stored as its number, or as its patch, its axis and whether it is the high one."""
    return [f if isinstance(f, int) else 64 * f[0] + (1 << 2 * f[1] + f[2]) for f in faces]


def boundary_state(whole: Domain, pieces: list[int], has_area: bool, part: Boundary) -> Any:
    """Its whole faces or, if it ends inside one, the sites and the points that belong to it."""
    if pieces:
        return whole, pieces, None
    points, sites, _ = whole._drawing()
    own = [points[:, np.isin(sites, part.sites())]]
    if has_area:
        own += [np.array([part.points(k) for k in range(len(points))])[:, part.weights() != 0]]
    return whole, [], np.hstack(own).T


def boundary(whole: Domain, faces: list[Any], points: Any) -> Boundary:
    if faces:
        return _core._boundary_from(whole, face_numbers(faces))
    from scipy.spatial import KDTree

    selected, reach = KDTree(points), SAME_POINT * abs(whole.sites()).max()
    return whole.boundary(lambda *x: selected.query(x)[0] <= reach)


CALLS: dict[str, Callable[..., Any]] = {
    "from_action": _core.from_action,
    "interpolation": _core.interpolation,
    "inverse": _core._invert,
    "smoothing": _core.smoothing,
}
MAKERS: dict[str, Callable[..., Any]] = {
    "boundary": boundary,
    "box": _core.TensorGrid,
    "condition": condition,
    "curve": _core.Curve,
    "domain": domain,
    "grid": grid,
    "line": line,
    "operator": operator,
    "patch": _core._patch_from,
    "rule": rule,
    "spline": _core.Spline,
    "splines": _core.SplineSpace,
}
