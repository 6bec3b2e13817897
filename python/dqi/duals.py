"""Values with their Jacobians. NumPy's arithmetic, elementary functions and np.where take them."""

from collections.abc import Callable, Iterator, Sequence
from functools import reduce
from math import prod
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin
from numpy.typing import ArrayLike

from ._arrays import Array, field, numbers
from ._core import Error, NotFiniteError, Operator, _Field, _FlatDual, block
from ._ufuncs import COMPILED_FOR_DUALS, DERIVED, SLOPES, WITHOUT_SLOPE, name_of

Shape = tuple[int, ...]


class SeveralFieldsError(Error):
    """An array that was taken for one field is used as several."""

    def __init__(self) -> None:
        super().__init__("this dual is one field; make several from a list, as in variable([u, v])")


class Dual(NDArrayOperatorsMixin):
    """A vector or a field of values, with their Jacobian. See variable().

    An operator @ a dual multiplies both. A dual of several fields unpacks into them.
    """

    def __init__(self, flat: _FlatDual, fields: Sequence[Shape]):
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
        """The derivative of the values in the variable, as an operator on vectors."""
        return self._flat.jacobian()

    def ravel(self) -> "Dual":
        """This dual as one vector, in which the first axis varies fastest."""
        return Dual(self._flat, [(self.size,)])

    def sum(self) -> "Dual":
        """The sum of all its entries, as a dual of one."""
        return Dual(self._flat.sum(), [(1,)])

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

    # A dual is immutable, so these give a new one.
    __iadd__ = NDArrayOperatorsMixin.__add__
    __isub__ = NDArrayOperatorsMixin.__sub__
    __imul__ = NDArrayOperatorsMixin.__mul__
    __itruediv__ = NDArrayOperatorsMixin.__truediv__

    def __repr__(self) -> str:
        return f"Dual({self.value()!r})"

    def _read(self, other: Any) -> _FlatDual:
        """Another operand, with its entries in this dual's order."""
        if isinstance(other, Dual):
            return other._flat
        array = numbers(other)
        if array.ndim > 1 and self.size > 1 and (shape := self._fields[0]) != (self.size,):
            array = np.moveaxis(np.broadcast_to(array, (len(self._fields), *shape)), 0, -1)
        return _FlatDual(array.ravel(order="F"), False)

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
        name = name_of(ufunc)
        if method != "__call__" or options or any(isinstance(x, _Field) for x in operands):
            return NotImplemented
        if name in WITHOUT_SLOPE:
            return ufunc(*(x.value() if isinstance(x, Dual) else x for x in operands))
        if name == "matmul" and isinstance(operands[1], Dual):
            return Operator(np.atleast_2d(operands[0])) @ operands[1].ravel()
        if name in SLOPES:
            return pointwise(self, ufunc, SLOPES[name])
        if name == "absolute" and np.iscomplexobj(self.value()):
            raise Error("the magnitude of a complex dual has no complex derivative")
        if name not in COMPILED_FOR_DUALS:
            return DERIVED[name](*operands) if name in DERIVED else NotImplemented
        like = widest(operands)
        flat = like._read(operands[0]).computed(name, like._read(operands[-1]))
        return like._result(flat, operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        if function in (np.concatenate, np.hstack, np.stack, np.vstack) and not options:
            return vstack(*operands)
        if function is np.sum and len(operands) == 1 and not options:
            return self.sum()
        if function is np.split and isinstance(operands[1], int):
            return split(*operands)
        if function is not np.where or len(operands) != 3:
            return NotImplemented
        mask, a, b = operands
        like = widest((a, b))
        holds = like._read(mask).value()
        holds = np.broadcast_to(holds, like.size) if holds.size == 1 else holds
        return like._result(like._read(a).where(holds, like._read(b)), operands)

    def _result(self, flat: _FlatDual, operands: Sequence[Any]) -> "Dual":
        if flat.size() == self.size:
            return Dual(flat, self._fields)
        shapes = (np.shape(x) for x in operands if not isinstance(x, Dual))
        return Dual(flat, [max(shapes, key=prod)])


def widest(operands: Sequence[Any]) -> Dual:
    """The dual whose shape a result takes."""
    duals = (x for x in operands if isinstance(x, Dual))
    return max(duals, key=lambda u: (u.size, len(u._fields), len(u._fields[0])))


def is_field_list(given: Any) -> bool:
    return isinstance(given, list | tuple) and len(given) > 0 and np.ndim(given[0]) > 0


def as_dual(values: Any, varies: bool) -> Dual:
    fields = [numbers(u) for u in (values if is_field_list(values) else [values])]
    vector = np.concatenate([u.ravel(order="F") for u in fields])
    return Dual(_FlatDual(vector, varies), [u.shape or (1,) for u in fields])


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
    if not any(isinstance(part, Dual) for part in blocks):
        return block([[part] for part in blocks])
    duals = [u if isinstance(u, Dual) else as_dual(u, False) for u in blocks]
    flat = reduce(_FlatDual.stacked_on, (u._flat for u in duals))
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
        if is_field_list(u) or np.ndim(u) < 2:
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
        def noting_fields(start: Dual) -> Any:
            self._fields = start._fields
            self.start: Array = start._flat.value()
            return residual(start)

        self._is_list = is_field_list(guess)
        try:
            self.is_complex = np.iscomplexobj(on_arrays(noting_fields, False, guess)._flat.value())
        except NotFiniteError:
            self.is_complex = False  # the solver will meet the error again, and say so

    def dual(self, flat: _FlatDual) -> Dual:
        return Dual(flat, self._fields)

    def restored(self, vector: Array) -> Any:
        """A flat vector in the form of the guess."""
        whole = self.dual(_FlatDual(vector, False))
        if not self._is_list:
            return whole.value()
        return [u.value() for u in whole] if len(self._fields) > 1 else [whole.value()]
