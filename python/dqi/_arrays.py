"""Between NumPy's arrays and the flat vectors of the compiled part."""

import inspect
from collections.abc import Callable, Sequence
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import Error, Operator, with_axes_reversed

Array = NDArray[Any]

# A few temporaries of this size fit in a second-level cache, and dwarf the cost of a call.
SLAB_POINTS = 16384


def numbers(given: object) -> Array:
    """As float64 or complex128."""
    if np.ma.is_masked(given):
        raise Error("the array has masked entries; fill them or leave them out")
    array = np.asarray(given)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"expected numbers, not {type(given).__name__} of {array.dtype}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def scalar(given: Any) -> complex:
    if isinstance(given, Operator) or np.ndim(given) != 0:
        raise TypeError("* and / take a number; compose and apply with @, or use diagonal()")
    value: complex = numbers(given).item()
    return value


def flat(given: object, shape: Sequence[int] = ()) -> Array:
    """A field as a vector. If it has an axis more than the shape, that counts its components."""
    array = numbers(given)
    if array.ndim > 1 and shape:
        if array.shape[1:] == tuple(shape):
            array = np.moveaxis(array, 0, -1)
        elif array.shape != tuple(shape) and (len(shape) > 1 or array.size != shape[0]):
            raise Error(f"a field must have the shape {tuple(shape)}, not {array.shape}")
    return np.require(array.ravel(order="F"), requirements=["A", "C"])


def field(vector: Array, shape: Sequence[int]) -> Array:
    """The inverse of flat()."""
    fields = np.moveaxis(vector.reshape((*shape, -1), order="F"), -1, 0)
    return fields[0] if vector.size == prod(shape) else fields


def shaped_like(given: Any, shape: Sequence[int]) -> Callable[[Array], Array]:
    """What gives a vector the form in which a field was given."""
    form = np.shape(given)
    if len(form) <= 1:
        return lambda vector: vector
    if form[1:] == tuple(shape):
        return lambda vector: field(vector, shape).reshape(form)
    return lambda vector: vector.reshape(form, order="F")


def apply(op: Operator, given: object) -> Any:
    """op @ given, for a vector, a block of vectors or a field."""
    x = numbers(given)
    if x.ndim == 0:
        raise TypeError("@ takes an operator or an array; scale with *")
    if x.ndim == 1:
        return op @ x
    if x.ndim == 2 and x.shape[0] == op.cols():
        kind: Any = op.dtype
        images = np.empty_like(x, np.result_type(x, kind), "F", shape=(op.rows(), x.shape[1]))
        for k in range(x.shape[1]):
            images[:, k] = op @ x[:, k]
        return images
    if x.flags.c_contiguous and list(x.shape) == op.domain_shape():
        mirror = with_axes_reversed(op)
        if mirror is not None:
            return (mirror @ x.ravel()).reshape(x.shape)
    vector = flat(x, op.domain_shape())
    restore = shaped_like(x, op.domain_shape())
    image = op @ vector
    return restore(image) if image.size == x.size else field(image, op.range_shape())


def apply_from_left(op: Operator, given: object) -> Any:
    x = numbers(given)
    return apply(op.T, x.T).T if x.ndim == 2 and x.shape[1] == op.rows() else apply(op.T, x)


def raveled(points: ArrayLike) -> Array:
    return numbers(points).ravel()


def like(values: Array, points: ArrayLike) -> Any:
    return values.reshape(np.shape(points))[()]


def point_columns(points: ArrayLike, dimensions: int) -> Array:
    array = np.atleast_2d(numbers(points))
    if array.ndim != 2 or array.shape[1] != dimensions:
        raise Error(f"points must have the shape (count, {dimensions}), not {array.shape}")
    return array.ravel(order="F")


def spread(values: object, count: int) -> Array:
    """A number or so many values, as a vector."""
    vector = flat(values)
    return np.full(count, vector[0]) if vector.size == 1 else vector


def compressed_rows(given: Any) -> Any:
    from scipy import sparse

    if not sparse.issparse(given) and np.ndim(given) != 2:
        raise TypeError(f"expected an operator or a matrix, not {type(given).__name__}")
    matrix = sparse.csr_array(given, copy=True)
    matrix.check_format()
    matrix.sum_duplicates()
    if max(matrix.nnz, *matrix.shape) >= 2**31:
        raise Error("a matrix may have at most 2^31 - 1 rows, columns and entries")
    matrix.indptr = matrix.indptr.astype(np.int32)
    matrix.indices = matrix.indices.astype(np.int32)
    return matrix


def lattice(axes: Sequence[Array]) -> tuple[Array, ...]:
    """The coordinates of all points of a tensor product, as views that take no memory."""
    shape = [axis.size for axis in axes]
    return tuple(np.broadcast_to(x, shape) for x in np.meshgrid(*axes, indexing="ij", sparse=True))


def on_lattice(f: Callable[..., ArrayLike], axes: Sequence[Array], *time: float) -> Array:
    points = lattice(axes)
    values = numbers(f(*points, *time))
    return np.array(np.broadcast_to(values, points[0].shape), order="F").ravel(order="F")


def takes_open_lattice(f: Callable[..., ArrayLike], axes: Sequence[Array]) -> bool:
    """Whether f gives the same on coordinates that broadcast, as those of np.ogrid do."""
    few = [axis[:: axis.size // (2 + k) + 1] for k, axis in enumerate(axes)]
    expected = on_lattice(f, few)
    try:
        found = np.broadcast_to(numbers(f(*np.ix_(*few))), [axis.size for axis in few])
    except (ValueError, IndexError, TypeError, AssertionError):
        return False
    return bool(np.array_equal(found.ravel(order="F"), expected))


def in_slabs(f: Callable[..., ArrayLike], axes: Sequence[Array]) -> Array:
    """on_lattice(), by parts of the last axis that are small enough for f to work in cache.

    If f allows it, the coordinates are left to broadcast, so that sin(x) is taken once for each x.
    """
    *inner, last = axes
    step = max(SLAB_POINTS // prod(axis.size for axis in inner), 1)
    is_open = bool(inner) and takes_open_lattice(f, axes)
    values = np.empty([axis.size for axis in axes], order="F")
    for first in range(0, last.size, step):
        part = [*inner, last[first : first + step]]
        slab = numbers(f(*(np.ix_(*part) if is_open else lattice(part))))
        values = values.astype(np.result_type(values, slab), copy=False)
        values[..., first : first + step] = slab
    return values.ravel(order="F")


def coefficient_values(c: Any, sites: Sequence[int], points: Sequence[Array], once: bool) -> Array:
    """A form's coefficient as one number, as samples, or as values at the points."""
    if callable(c):
        return on_lattice(c, points) if once else in_slabs(c, points)
    shape = [axis.size for axis in points]
    return flat(1 if c is None else c, shape if np.size(c) == prod(shape) else sites)


def face_values(g: Any, axes: Sequence[Array]) -> Any:
    """The values on a face or, if g takes one more argument, a function of time that gives them."""
    if not callable(g):
        return g
    try:
        inspect.signature(g).bind(*axes)
    except TypeError:
        return lambda t: on_lattice(g, axes, t)
    except ValueError:  # a built-in function, which has no signature
        pass
    return on_lattice(g, axes)
