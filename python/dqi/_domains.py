"""Users' functions and arrays, as the compiled part of domains takes them."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np

from ._arrays import Array, face_values, flat, numbers, on_points
from ._core import Domain, Error, Operator, _from_mesh


def images(f: Callable[..., Any], points: Array) -> Array:
    given = f(*points)
    if len(points) == 1 and not isinstance(given, tuple) and np.shape(given) == points[0].shape:
        given = [given]
    is_one = np.isscalar(given) or getattr(given, "shape", None) == points[0].shape
    if is_one or not len(points) <= len(given) <= 3:
        raise Error(f"the map must give a tuple of {len(points)} coordinates, or of up to 3")
    return np.concatenate([np.broadcast_to(numbers(x), points[0].shape) for x in given])


def map_samples(given: Any, shape: Sequence[int]) -> Array:
    array = numbers(given)
    if array.shape in [(prod(shape), k) for k in range(len(shape), 4)] or array.ndim == 1:
        return array.ravel(order="F")
    return np.concatenate([flat(coordinate, shape) for coordinate in array])


def columns_of(points: Any) -> tuple[Array, int]:
    array = numbers(points)
    if array.ndim != 2 or array.shape[1] not in (1, 2, 3):
        raise Error(f"the points need a row each, of up to 3 coordinates, and not {array.shape}")
    return array.ravel(order="F"), array.shape[1]


def from_mesh(points: Any, elements: Any, degree: int, cells: int = 0, names: Any = None) -> Domain:
    """The domain of points and elements as meshio has them; see read_mesh().

    `elements` is its `cells_dict` or its `cells`, or pairs of a type such as "quad9" and an array
    with a row for each element. `names` is its `cell_sets_dict`: for each name and type, the
    numbers of the elements.
    """
    by_type: dict[str, list[Any]] = {}
    given: Any = elements.items() if isinstance(elements, Mapping) else elements
    for block in given:
        pair = (block.type, block.data) if hasattr(block, "type") else block
        if len(pair) != 2 or not isinstance(pair[0], str):
            raise Error('the elements need their types, as in {"quad": array}')
        if np.asarray(pair[1]).dtype.kind not in "iu":
            raise Error(f"the nodes of the elements '{pair[0]}' must be whole numbers")
        by_type.setdefault(pair[0], []).append(pair[1])
    arrays = {kind: np.vstack(own) for kind, own in by_type.items()}
    blocks = [(kind, nodes, "") for kind, nodes in arrays.items()]
    for name, members in (names or {}).items():
        if not name.startswith("gmsh:"):  # meshio keeps other tables under such names
            blocks += [(kind, arrays[kind][own], name) for kind, own in members.items()]
    return _from_mesh(points, blocks, degree, cells)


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
