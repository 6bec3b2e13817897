"""Between NumPy's arrays and the flat vectors of the compiled part."""

import inspect
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from math import prod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._core import Error, Operator, _apply_into, _assumed_shape, _with_axes_reversed

Array = NDArray[Any]

# A few temporaries of this size fit in a second-level cache, and dwarf the cost of a call.
SLAB_POINTS = 16384
# A first axis no longer than this may count fields: few boxes are so coarse, or systems so large.
MOST_COUNTED_FIELDS = 8
# The faces of a line have at most this many sites together.
ENDS_OF_A_LINE = 2
# A parameter whose name begins with one of these is a coordinate, or is unused.
COORDINATE_INITIALS = "xyzr_"


def refuse_masks(given: object) -> None:
    # NumPy drops the masks of the arrays in a list.
    parts = given if isinstance(given, list | tuple) else [given]
    if any(isinstance(part, np.ma.MaskedArray) and np.ma.is_masked(part) for part in parts):
        raise Error("the array has masked entries; fill them or leave them out")


def numbers(given: object) -> Array:
    """An array of float64 or complex128, without a copy if it is one already."""
    refuse_masks(given)
    array = np.asarray(given)
    if array.dtype.kind not in "biufc":
        raise TypeError(f"expected numbers, not {type(given).__name__} of {array.dtype}")
    return array.astype(complex if array.dtype.kind == "c" else float, copy=False)


def unrounded(given: object) -> Array:
    """Coordinates as doubles. None may be rounded, since their differences matter."""
    array, whole = numbers(given), np.asarray(given)
    if whole.dtype.kind in "iu" and whole.size and abs(array).max() >= 2**53:
        with np.errstate(invalid="ignore"):
            if (array.astype(whole.dtype) != whole).any():
                raise Error(
                    "these whole numbers have more digits than a double; subtract the first"
                )
    return array


def field_shape(given: Any) -> list[int]:
    """The shape of an array, or nothing if it is as good as a vector."""
    form = list(np.shape(given))
    return form if sum(size > 1 for size in form) > 1 else []


def has_count_first(form: Sequence[int], shape: Sequence[int]) -> bool:
    """Whether an array holds several fields of a shape, and not one or with their count last."""
    form, shape = ([size for size in sizes if size > 1] for sizes in (form, shape))
    if form[1:] != shape and shape not in (form, form[:-1], [prod(form)]):
        raise Error(f"a field must have the shape {tuple(shape)}, not {tuple(form)}")
    return form[1:] == shape


def shape_for(op: Operator, given: Any) -> list[int]:
    """The shape of the operator's fields. Raises if it knows none and the array is ambiguous."""
    shape, form = op.domain_shape(), field_shape(given)
    if not form or shape != [prod(form)]:
        return shape
    assumed = _assumed_shape(op)
    if assumed and assumed != form:
        raise Error(f"a field must have the shape {tuple(assumed)}, not {tuple(form)}")
    if assumed is None and form[0] <= MOST_COUNTED_FIELDS and form[0] < min(form[1:]):
        raise Error(
            f"this operator knows no grid, so it cannot tell whether the shape {tuple(form)} is "
            "one field or several; give a vector of the fields in turn, each raveled with order='F'"
        )
    return shape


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
    """A vector as a field of this shape, or as several with their count first."""
    fields = np.moveaxis(vector.reshape((*shape, -1), order="F"), -1, 0)
    return fields[0] if vector.size == prod(shape) else fields


def shaped_like(given: Any, shape: Sequence[int]) -> Callable[[Array], Array]:
    """The function that gives a vector the form in which a field was given."""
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
        mirror = _with_axes_reversed(op)
        if mirror is not None:
            return (mirror @ x.ravel()).reshape(x.shape)
    vector = flat(x, shape_for(op, x))
    restore = shaped_like(x, op.domain_shape())
    image = op @ vector
    return restore(image) if image.size == x.size else field(image, op.range_shape())


def apply_to_array(op: Operator, given: object, y: Any, alpha: Any, beta: Any) -> None:
    x, alpha, beta = numbers(given), scalar(alpha), scalar(beta)
    if not isinstance(y, np.ndarray) or y.dtype not in (float, complex) or not y.flags.writeable:
        raise TypeError("the output must be a writable array of float64 or complex128")
    if y.dtype != complex and (op.dtype == complex or np.result_type(x, alpha, beta).kind == "c"):
        raise Error("the result is complex, so the output must be too")
    if x.ndim == y.ndim == 1 and y.flags.c_contiguous and y.flags.aligned:
        return _apply_into(op, x, y, alpha, beta)
    image = alpha * apply(op, x)
    if image.shape != y.shape:
        raise Error(f"the output must have the shape {image.shape}, not {y.shape}")
    y[...] = image + beta * y if beta else image


def apply_from_left(op: Operator, given: object) -> Any:
    x = numbers(given)
    return apply(op.T, x.T).T if x.ndim == 2 and x.shape[1] == op.rows() else apply(op.T, x)


def raveled(points: ArrayLike) -> Array:
    return unrounded(points).ravel()


def like(values: Array, points: ArrayLike) -> Any:
    return values.reshape(np.shape(points))[()]


def point_columns(points: ArrayLike, dimensions: int) -> Array:
    array = np.atleast_2d(unrounded(points))
    if array.ndim != 2 or array.shape[1] != dimensions:
        raise Error(f"points must have the shape (count, {dimensions}), not {array.shape}")
    return array.ravel(order="F")


def spread(values: object, count: int, shape: Sequence[int] = ()) -> Array:
    """A number or so many values, as a vector. An array must fit the shape, but for axes of 1."""
    vector = flat(np.squeeze(numbers(values)), [size for size in shape if size > 1])
    return np.full(count, vector[0]) if vector.size == 1 else vector


def compressed_rows(given: Any) -> Any:
    from scipy import sparse

    if not sparse.issparse(given) and np.ndim(given) != 2:
        raise TypeError(f"expected an operator or a matrix, not {type(given).__name__}")
    refuse_masks(given)
    matrix = sparse.csr_array(given, copy=True)
    if (np.diff(matrix.indptr) < 0).any():  # SciPy's own check misses this if the last is negative.
        raise Error("the rows of this matrix do not start in order")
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
    """f on a lattice, by parts of the last axis that are small enough for f to work in cache.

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


def on_points(f: Callable[..., Any], points: Array, *time: float) -> Array:
    """f at points with a row for each coordinate, by parts that are small enough for the cache."""
    parts = np.array_split(points, points.shape[1] // SLAB_POINTS + 1, axis=1)
    return np.concatenate([np.broadcast_to(numbers(f(*x, *time)), x[0].shape) for x in parts])


def at_last_argument(f: Callable[[float], Any], *arguments: Any) -> Any:
    return f(arguments[-1])


def of_time(f: Callable[[float], Any]) -> Callable[..., Any]:
    """Says that a condition's data is a function of t alone, as in of_time(np.sin)."""
    return partial(at_last_argument, f)


def face_values(g: Any, axes: Any, sample: Callable[..., Array] = on_lattice) -> Any:
    """The values on a face or, if g takes one more argument, a function of time that gives them."""
    if not callable(g):
        return g
    if len(axes) > 0 and len(axes[0]) == 0:  # as on a share that lies off the face
        return np.zeros(0)
    if isinstance(g, partial) and g.func is at_last_argument:
        return partial(sample, g, axes)
    try:
        names = [] if isinstance(g, np.ufunc) else list(inspect.signature(g).bind(*axes).arguments)
    except TypeError:
        return partial(sample, g, axes)
    except ValueError:  # a built-in function, which has no signature
        names = []
    # At the end of a line a function of x is a mere number, so one argument is likely meant as t.
    is_named = inspect.isfunction(g) or inspect.ismethod(g) or isinstance(g, partial)
    is_unclear = (
        len(axes) == 1
        and len(axes[0]) <= ENDS_OF_A_LINE
        and not (is_named and names and names[0][0] in COORDINATE_INITIALS)
    )
    if is_unclear or {"t", "time"} & set(names):
        warnings.warn(
            "this function gets a coordinate for each argument, and not the time; give "
            "dqi.of_time(f) or lambda x, t for a function of time, and lambda x for one of x",
            stacklevel=2,
        )
    return sample(g, axes)
