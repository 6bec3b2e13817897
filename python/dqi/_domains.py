"""Users' functions and arrays, as the compiled part of domains takes them."""

from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np

from ._arrays import Array, face_values, flat, numbers, on_points
from ._core import Error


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
