"""Values with their Jacobians. NumPy's arithmetic, elementary functions and np.where take them."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, field, numbers
from ._core import Error, FlatDual, Operator

Shape = tuple[int, ...]

COMPILED = frozenset(
    """add subtract multiply divide power exp log sqrt sin cos tan arcsin arccos arctan sinh cosh
    tanh""".split()
)
# These have no slope, and give plain arrays.
OF_VALUES = frozenset(
    "less less_equal greater greater_equal equal not_equal sign isfinite isnan".split()
)
DERIVED: dict[str, Callable[..., Any]] = {
    "negative": lambda a: -1 * a,
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "absolute": lambda a: np.sign(real_values(a)) * a,
    "maximum": lambda a, b: np.where((a >= b) | np.isnan(a), a, b),
    "minimum": lambda a, b: np.where((a <= b) | np.isnan(a), a, b),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "log10": lambda a: np.log(a) / np.log(10),
    "log2": lambda a: np.log(a) / np.log(2),
    "log1p": lambda a: pointwise(a, np.log1p, lambda x: 1 / (1 + x)),
    "expm1": lambda a: pointwise(a, np.expm1, np.exp),
    "cbrt": lambda a: pointwise(a, np.cbrt, lambda x: 1 / (3 * np.cbrt(x) ** 2)),
    "arcsinh": lambda a: pointwise(a, np.arcsinh, lambda x: 1 / np.sqrt(1 + x * x)),
    "arccosh": lambda a: pointwise(a, np.arccosh, lambda x: 1 / np.sqrt(x * x - 1)),
    "arctanh": lambda a: pointwise(a, np.arctanh, lambda x: 1 / (1 - x * x)),
}


class SeveralFieldsError(Error):
    """An array that was taken for one field is used as several."""

    def __init__(self) -> None:
        super().__init__("this dual is one field; make several from a list, as in variable([u, v])")


class Dual(NDArrayOperatorsMixin):
    """A vector or a field of values, with their Jacobian. See variable().

    An operator @ a dual multiplies both. A dual of several fields unpacks into them.
    """

    def __init__(self, flat: FlatDual, fields: Sequence[Shape]):
        self._flat = flat
        self._fields = tuple(fields)

    @property
    def size(self) -> int:
        """The number of values."""
        return self._flat.size()

    def value(self) -> Any:
        """The values, in the shape of the field, or with the count of equal fields first."""
        vector = self._flat.value()
        if len(self._fields) == 1:
            return vector.reshape(self._fields[0], order="F")
        return field(vector, self._fields[0]) if len(set(self._fields)) == 1 else vector

    def jacobian(self) -> Operator:
        """Their derivative in the variable, as an operator on vectors."""
        return self._flat.jacobian()

    def ravel(self) -> "Dual":
        """The same as one vector, in which the first axis varies fastest."""
        return Dual(self._flat, [(self.size,)])

    def chained(self, values: ArrayLike, slopes: ArrayLike) -> "Dual":
        """A function of your own, from its values and its slopes at value()."""
        return Dual(self._flat.chained(self._read(values), self._read(slopes)), self._fields)

    def __iter__(self) -> Iterator["Dual"]:
        if len(self._fields) == 1:
            raise SeveralFieldsError()
        parts = self._flat.split([prod(shape) for shape in self._fields])
        return (Dual(part, [shape]) for part, shape in zip(parts, self._fields, strict=True))

    def __getitem__(self, k: int) -> "Dual":
        return list(self)[k]

    def __bool__(self) -> bool:
        raise TypeError("a dual has no truth value; choose with np.where")

    def __array__(self, *_: Any, **__: Any) -> Array:
        raise TypeError("a dual is no array, since its Jacobian would be lost; take its value()")

    def __iadd__(self, other: Any) -> Any:
        return self + other

    def __isub__(self, other: Any) -> Any:
        return self - other

    def __imul__(self, other: Any) -> Any:
        return self * other

    def __itruediv__(self, other: Any) -> Any:
        return self / other

    def __repr__(self) -> str:
        return f"Dual({self.value()!r})"

    def _read(self, other: Any) -> FlatDual:
        """Another operand, in this one's order."""
        if isinstance(other, Dual):
            return other._flat
        array = numbers(other)
        if array.ndim > 1 and self.size > 1:
            shape = self._fields[0]
            if shape == (self.size,):
                return FlatDual(array.ravel(order="F"), False)
            array = np.moveaxis(np.broadcast_to(array, (len(self._fields), *shape)), 0, -1)
        return FlatDual(array.ravel(order="F"), False)

    def _mapped_by(self, op: Operator) -> "Dual":
        shape, taken = self._fields[0], tuple(op.domain_shape())
        if len(self._fields) == 1 and len(shape) == 1:
            return Dual(self._flat.mapped(op), [(op.rows(),)])
        if len(self._fields) == 1 and shape[1:] == taken:
            raise SeveralFieldsError()
        if len(shape) > 1 and len(taken) > 1 and shape != taken:
            raise Error(f"a field must have the shape {taken}, not {shape}")
        given = tuple(op.range_shape())
        fields = self._fields if op.rows() == self.size else [given] * (op.rows() // prod(given))
        return Dual(self._flat.mapped(op), fields)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or options:
            return NotImplemented
        if name in OF_VALUES:
            return ufunc(*(x.value() if isinstance(x, Dual) else x for x in operands))
        if name == "matmul" and isinstance(operands[1], Dual):
            return Operator(np.atleast_2d(operands[0])) @ operands[1].ravel()
        if name not in COMPILED:
            return DERIVED[name](*operands) if name in DERIVED else NotImplemented
        like = widest(operands)
        flat = like._read(operands[0]).computed(name, like._read(operands[-1]))
        return like._result(flat, operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function in (np.concatenate, np.hstack, np.stack, np.vstack) and not options:
            return vstack(*operands)
        if function is np.split and isinstance(operands[1], int):
            return split(*operands)
        if function is not np.where or len(operands) != 3:
            return NotImplemented
        mask, a, b = operands
        like = widest((a, b))
        holds = like._read(mask).value()
        holds = np.broadcast_to(holds, like.size) if holds.size == 1 else holds
        return like._result(like._read(a).where(holds, like._read(b)), operands)

    def _result(self, flat: FlatDual, operands: Sequence[Any]) -> "Dual":
        if flat.size() == self.size:
            return Dual(flat, self._fields)
        return Dual(
            flat, [max((np.shape(x) for x in operands if not isinstance(x, Dual)), key=prod)]
        )


def widest(operands: Sequence[Any]) -> Dual:
    """The dual whose shape a result takes."""
    duals = (x for x in operands if isinstance(x, Dual))
    return max(duals, key=lambda u: (u.size, len(u._fields), len(u._fields[0])))


def real_values(u: Dual) -> Any:
    if np.iscomplexobj(u.value()):
        raise Error("the magnitude of a complex dual has no complex derivative")
    return u.value()


def is_field_list(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) > 0 and np.ndim(given[0]) > 0


def as_dual(values: Any, varies: bool) -> Dual:
    fields = [numbers(u) for u in (values if is_field_list(values) else [values])]
    vector = np.concatenate([u.ravel(order="F") for u in fields])
    return Dual(FlatDual(vector, varies), [u.shape or (1,) for u in fields])


def variable(values: ArrayLike | Sequence[ArrayLike]) -> Dual:
    """The unknown at these values: a vector, an array for one field, or a list of fields."""
    return as_dual(values, True)


def split(u: Dual, sizes: int | Sequence[int]) -> list[Dual]:
    """The fields that are stacked in a dual, by their sizes or by their count, as vectors."""
    if isinstance(sizes, int):
        if sizes < 1 or u.size % sizes:
            raise Error(f"cannot split {u.size} entries into {sizes} equal fields")
        if len(u._fields) == 1 and len(u._fields[0]) > 1 and sizes > 1:
            raise SeveralFieldsError()
        sizes = [u.size // sizes] * sizes
    return [Dual(part, [(part.size(),)]) for part in u._flat.split(sizes)]


def vstack(blocks: Sequence[Any]) -> Any:
    """Operators one above the other, or the fields of a system one after another."""
    if not any(isinstance(block, Dual) for block in blocks):
        return _core.vstack(blocks)
    duals = [u if isinstance(u, Dual) else as_dual(u, False) for u in blocks]
    flat = reduce(FlatDual.stacked_on, (u._flat for u in duals))
    return Dual(flat, [shape for u in duals for shape in u._fields])


def pointwise(
    u: Dual, f: Callable[[Array], ArrayLike], slope: Callable[[Array], ArrayLike]
) -> Dual:
    """A function of your own, from two that give its values and its slopes at an array."""
    x = u.value()
    return u.chained(f(x), x if u._flat.is_constant() else np.broadcast_to(slope(x), x.shape))


def as_one(result: Any) -> Dual:
    """What a function on duals gave, which may be a list of fields."""
    whole = vstack(result) if isinstance(result, list | tuple) else result
    if not isinstance(whole, Dual):
        raise TypeError(f"a function on duals must give a dual, not {type(whole).__name__}")
    return whole


def on_arrays(f: Callable[..., Any], varies: bool, *arguments: Any) -> Dual:
    """f with its last argument as a dual. An array is one field, unless f uses it as several."""
    *first, u = arguments
    try:
        return as_one(f(*first, as_dual(u, varies)))
    except SeveralFieldsError:
        if np.ndim(u) < 2:
            raise
        return as_one(f(*first, as_dual(list(u), varies)))


def value_of(f: Callable[..., Any]) -> Callable[..., Any]:
    """From f(u) or f(t, u) on duals, the same function on arrays: a residual or a source."""
    return lambda *arguments: on_arrays(f, False, *arguments).value()


def jacobian_of(f: Callable[..., Any]) -> Callable[..., Operator]:
    """From f(u) or f(t, u) on duals, the function that gives its Jacobian at an array."""
    return lambda *arguments: on_arrays(f, True, *arguments).jacobian()


class Unknown:
    """A guess as a flat vector, and the way between such vectors and the fields of a residual."""

    def __init__(self, guess: Any, residual: Callable[[Dual], Any]):
        self._is_list = is_field_list(guess)
        start = as_dual(guess, False)
        try:
            first = as_one(residual(start))
        except SeveralFieldsError:
            if self._is_list or np.ndim(guess) < 2:
                raise
            start = as_dual(list(guess), False)
            first = as_one(residual(start))
        except _core.NotFiniteError:
            first = start  # the solver will say so
        self._fields = start._fields
        self.start: Array = start._flat.value()
        self.is_complex = np.iscomplexobj(first._flat.value())

    def dual(self, flat: FlatDual) -> Dual:
        return Dual(flat, self._fields)

    def restored(self, vector: Array) -> Any:
        """In the form of the guess."""
        whole = self.dual(FlatDual(vector, False))
        if not self._is_list:
            return whole.value()
        return [u.value() for u in whole] if len(self._fields) > 1 else [whole.value()]
