"""Users' functions and arrays, as the compiled part of domains takes them."""

from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ._arrays import Array, face_values, flat, numbers, on_points
from ._core import Error, Operator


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


def boundary_values(g: Any, points: Array, sites: list[int], size: int) -> Any:
    """From a number, values on the boundary, samples on the whole domain, or a function."""
    # Where every site lies on the boundary, the two mean the same.
    if not callable(g) and np.size(g) == size:
        return flat(g)[sites]
    return face_values(g, points, on_points)


def projected_at(matrix: Operator, values: Callable[[float], Array], time: float) -> Any:
    return matrix @ values(time)


def projected_values(g: Any, points: Array, matrix: Operator) -> Any:
    """The samples of the projection of a number or a function, or a function of time for them."""
    if not callable(g) and np.ndim(g) > 0:
        raise Error("a projection takes a function or a number; dirichlet() takes samples")
    values = face_values(g, points, on_points)
    if callable(values):
        return partial(projected_at, matrix, values)
    return matrix @ values if np.ndim(values) > 0 else values
