"""What integrands take and give. They work with NumPy's arithmetic, its functions and np.where."""

from collections.abc import Iterator
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._arrays import numbers
from ._core import _FIELD_FUNCTIONS, Boundary, Error, _Field
from ._ufuncs import DERIVED, name_of
from .duals import Dual

# A longer array in an integrand is data at sites or points, and no constant vector or matrix.
LONGEST_CONSTANT = 3

DERIVED_FOR_FIELDS = DERIVED | {
    "less_equal": lambda a, b: 1 - np.less(b, a),
    "maximum": lambda a, b: np.where(a < b, b, a),
    "minimum": lambda a, b: np.where(b < a, b, a),
    "log10": lambda a: np.log(a) / np.log(10),
    "bitwise_and": lambda a, b: np.where(a, b, 0),
    "bitwise_or": lambda a, b: np.where(a, 1, b),
}


# Before version 3.1 nanobind allows no second base, so the mixin's methods are copied.
if TYPE_CHECKING:

    class _Operators(_Field, NDArrayOperatorsMixin): ...
else:
    _methods = {name: own for name, own in vars(NDArrayOperatorsMixin).items() if callable(own)}
    _Operators = type("_Operators", (_Field,), _methods)


class Field(_Operators):
    """A scalar, a vector or a tensor at each point. It records a formula, and is never conjugated.

    It is made from a number, a function of the coordinates, a dual, or a list of parts. Those also
    mix with fields as they are. @ is dot().
    """

    def __init__(self, value: Any):
        if isinstance(value, np.ndarray) and max(value.shape, default=0) > LONGEST_CONSTANT:
            raise Error(
                f"say what this array of shape {value.shape} holds, with given() or field()"
            )
        if isinstance(value, Dual) or callable(value):
            value = given(value)
        if isinstance(value, _Field):
            super().__init__(value)
        elif isinstance(value, list | tuple) or np.ndim(value) > 0:
            super().__init__([Field(part) for part in value])
        else:
            super().__init__(complex(numbers(value)))

    @property
    def shape(self) -> tuple[int, ...]:
        """The length of each index."""
        return tuple(self._shape())

    def transpose(self) -> "Field":
        """The transpose of a matrix."""
        return computed("transpose", self)

    T = property(transpose)

    def __getitem__(self, index: int | tuple[int, ...]) -> "Field":
        indices = index if isinstance(index, tuple) else (index,)
        return Field(reduce(_Field._item, indices, _Field(self)))

    def __iter__(self) -> Iterator["Field"]:
        return (self[k] for k in range(self.shape[0] if self.shape else 1))

    def __bool__(self) -> bool:
        raise TypeError("a field has no truth value; choose with np.where")

    def __repr__(self) -> str:
        return f"Field of shape {self.shape}"

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        # A field is immutable, so += gives a new one in the place of its `out`.
        name = name_of(ufunc)
        if method != "__call__" or any(not isinstance(x, Field) for x in options.get("out", ())):
            return NotImplemented
        if name in _FIELD_FUNCTIONS:
            return computed(name, *operands)
        derived: Any = DERIVED_FOR_FIELDS.get(name)
        return derived(*map(Field, operands)) if derived else NotImplemented

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        name = "matmul" if function is np.dot else function.__name__
        is_known = name in _FIELD_FUNCTIONS and name != "inner" and not options
        return computed(name, *operands) if is_known else NotImplemented


def computed(name: str, *operands: Any) -> Field:
    return Field(
        _FIELD_FUNCTIONS[name](*(x if isinstance(x, _Field) else Field(x) for x in operands))
    )


def given(c: Any) -> Field:
    """A known scalar, from anything that a coefficient may be, or a parameter that is a dual."""
    if isinstance(c, Dual):
        return Field(_Field._parameter(c._flat))
    if isinstance(c, Field) or np.isscalar(c):
        return Field(c)
    return Field(_Field._coefficient(c.copy() if isinstance(c, np.ndarray | list | dict) else c))


def normal(part: Boundary) -> Field:
    """The outward unit normal, in an integral over a part of this boundary's domain."""
    return Field(_Field._normal(part))


def eye(size: int) -> Field:
    """The identity matrix."""
    return Field(_Field._eye(size))


def grad(a: Field) -> Field:
    """The physical derivatives, along a new last index: grad(u)[i, j] is that of u[i] along j."""
    return computed("grad", a)


def div(a: Field) -> Field:
    """The divergence of a vector, or of each row of a matrix."""
    return computed("div", a)


def sym(a: Field) -> Field:
    """The mean of a square matrix and its transpose."""
    return computed("sym", a)


def trace(a: Field) -> Field:
    """The sum of a square matrix's diagonal."""
    return computed("trace", a)


def det(a: Field) -> Field:
    """The determinant of a square matrix of up to three rows."""
    return computed("det", a)


def inv(a: Field) -> Field:
    """The inverse of a square matrix of up to three rows."""
    return computed("inv", a)


def inner(a: Any, b: Any) -> Field:
    """The sum of the products of all entries of two fields of one shape."""
    return computed("inner", a, b)


def dot(a: Any, b: Any) -> Field:
    """The product of matrices and vectors: the sum over the last index of a and the first of b."""
    return computed("matmul", a, b)


def outer(a: Any, b: Any) -> Field:
    """Each entry of a times each of b, with the indices of both."""
    return computed("outer", a, b)
