"""A form's coefficient as the compiled part takes it: its values, and where they lie."""

from collections.abc import Callable, Mapping, Sequence
from math import prod
from typing import Any, NamedTuple

import numpy as np

from ._arrays import Array, flat, in_slabs, on_lattice, on_points
from ._core import Error


class Placed(NamedTuple):
    """Values that lie at the "sites", at the "points" or on the "patches". Empty if unsaid."""

    values: Any
    where: str = ""


def at_sites(samples: Any) -> Placed:
    """Says that an array holds samples, where its length would fit the points or patches too."""
    return Placed(samples, "sites")


def at_points(values: Any) -> Placed:
    """Says that an array holds values at the quadrature points; see at_sites()."""
    return Placed(values, "points")


def per_patch(coefficients: Sequence[Any]) -> Placed:
    """Says that a list holds a coefficient for each patch of a domain; see at_sites()."""
    return Placed(coefficients, "patches")


def placed(c: Any) -> Placed:
    return c if isinstance(c, Placed) else Placed(1 if c is None else c)


def on_box(c: Any, points: Callable[[], list[Array]], sites: Sequence[int], once: bool) -> Placed:
    """A function gets all the points at `once`, or else a slab of them at a time."""
    c, where = placed(c)
    if where == "patches" or isinstance(c, Mapping):
        raise Error("only a form on a domain takes a coefficient for each patch or region")
    if callable(c):
        return Placed((on_lattice if once else in_slabs)(c, points()), "points")
    if np.ndim(c) < 2:
        return Placed(flat(c), where)
    shape = [axis.size for axis in points()]
    if not where and np.size(c) == prod(shape):
        # Where the counts are equal, the shape may still tell.
        where = "sites" if np.shape(c) == tuple(sites) != tuple(shape) else "points"
    return Placed(flat(c, shape if where == "points" else sites), where)


def on_domain(
    c: Any,
    points: Callable[[], Array],
    stretches: list[tuple[int, int, int]],
    patches: int,
    sizes: tuple[int, int],
    regions_among: Callable[[list[str]], list[int]],
) -> Placed | list[Placed]:
    """Gives a list for a coefficient that differs from patch to patch.

    A stretch of points is a patch, a start and a length. `sizes` counts the sites and the points.
    """
    c, where = placed(c)
    if callable(c):
        return Placed(on_points(c, points()), "points")
    if isinstance(c, Mapping):
        of_regions = list(c.values())
        c, where = [of_regions[k] for k in regions_among(list(map(str, c)))], "patches"
    if not where and (isinstance(c, list | tuple) or np.ndim(c) == 1):
        holds_numbers = len(c) in sizes and all(np.isscalar(own) for own in c[:patches])
        if holds_numbers and len(c) == patches > 1:
            raise Error(
                f"there are {patches} patches and as many sites or quadrature points; say what "
                "this list holds, with per_patch(), at_sites() or at_points()"
            )
        where = "" if holds_numbers or len(c) > max(sizes[0], patches) else "patches"
    if where != "patches":
        return Placed(flat(c), where)
    if len(c) != patches:
        raise Error(f"expected {patches} coefficients, one for each patch, but got {len(c)}")
    c = list(c)  # so that each entry lives on, and keeps its id
    # A function is asked only on its own patches, since it need not be defined elsewhere.
    x = points() if any(map(callable, c)) else np.empty((0, 0))
    table, owners = np.zeros(x.shape[1]), np.zeros(x.shape[1], np.uintp)
    for patch, first, count in stretches:
        owners[first : first + count] = id(c[patch])
    distinct = {id(own): placed(own) for own in c}
    order = np.argsort(owners, kind="stable")
    for key, first, count in zip(*np.unique(owners[order], True, False, True), strict=True):
        if callable(f := distinct[key].values):
            values = on_points(f, x[:, order[first : first + count]])
            table = table.astype(np.result_type(table, values), copy=False)
            table[order[first : first + count]] = values
    shared = Placed(table, "points")
    parts = {k: shared if callable(v) else Placed(flat(v), at) for k, (v, at) in distinct.items()}
    return [parts[id(own)] for own in c]
