"""Users' functions and arrays, as the compiled part of domains takes them."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np

from ._arrays import SLAB_POINTS, Array, face_values, flat, numbers
from ._core import Error


def on_points(f: Callable[..., Any], points: Array, *time: float) -> Array:
    """f at points with a row for each coordinate, by parts that are small enough for the cache."""
    parts = np.array_split(points, points.shape[1] // SLAB_POINTS + 1, axis=1)
    return np.concatenate([np.broadcast_to(numbers(f(*x, *time)), x[0].shape) for x in parts])


def images(f: Callable[..., Any], points: Array) -> Array:
    given = f(*points)
    if len(points) == 1 and np.shape(given) == points[0].shape:
        given = [given]
    if np.isscalar(given) or len(given) != len(points):
        raise Error(f"the map must give a tuple of {len(points)} coordinates")
    return np.concatenate([np.broadcast_to(numbers(x), points[0].shape) for x in given])


def map_samples(given: Any, shape: Sequence[int]) -> Array:
    array = numbers(given)
    if array.shape == (prod(shape), len(shape)) or array.ndim == 1:
        return array.ravel(order="F")
    return np.concatenate([flat(coordinate, shape) for coordinate in array])


def coefficient(
    c: Any, points: Callable[[], Array], stretches: list[tuple[int, int]], sizes: tuple[int, int]
) -> Array | list[Array]:
    """A number, samples or values at the points, or a list with one of those for each patch.

    The points come in stretches of a patch and a length. `sizes` counts the sites and the points.
    """
    if callable(c):
        return on_points(c, points())
    is_sequence = isinstance(c, list | tuple) or np.ndim(c) == 1
    if not is_sequence or len(c) in sizes or len(c) > sizes[0]:
        return flat(1 if c is None else c)
    if len(c) == 0:
        raise Error("a list of coefficients needs one for each patch")
    # A function is asked only on its own patch, since it need not be defined elsewhere.
    ends = np.cumsum([count for _, count in stretches])[:-1]
    parts = np.split(points(), ends, axis=1) if any(map(callable, c)) else []
    values = [
        on_points(c[patch], x) if patch < len(c) and callable(c[patch]) else np.zeros(count)
        for (patch, count), x in zip(stretches, parts, strict=False)
    ]
    table = np.concatenate(values or [np.zeros(1)])
    return [table if callable(own) else flat(own) for own in c]


def boundary_values(g: Any, points: Array, sites: list[int], size: int) -> Any:
    """From a number, values on the boundary, samples on the whole domain, or a function."""
    if not callable(g) and np.size(g) == size:
        return flat(g)[sites]
    return face_values(g, points, on_points)
