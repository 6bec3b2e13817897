"""Calls a formula once, on symbols, and records the NumPy operations that it performs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._ufuncs import COMPILED_FOR_SYMBOLS, DERIVED, name_of

Step = tuple[str, int, int, int, complex, bool]

# Between truth values, these functions mean the logical ones.
LOGICAL = {
    "add": "logical_or",
    "bitwise_or": "logical_or",
    "bitwise_and": "logical_and",
    "bitwise_xor": "logical_xor",
    "invert": "logical_not",
}
ORDERING = frozenset("less less_equal minimum maximum".split())
RECORDED_TYPES = [np.dtype(kind) for kind in (bool, np.int64, float, complex)]


class Jet:
    """The unknowns at a point: u(2) is u'', and u(1, k) is the slope of unknown k."""

    def __init__(
        self,
        derivative: Callable[[int, int], Any],
        constant: Callable[[int], Any],
        time: Callable[[], Any] = float,
    ):
        self._derivative = derivative
        self._constant = constant
        self._time = time

    def __call__(self, order: int = 0, unknown: int = 0) -> Any:
        return self._derivative(order, unknown)

    def constant(self, k: int = 0) -> Any:
        """One of the problem's unknown constants."""
        return self._constant(k)

    def time(self) -> Any:
        """The time, which is 0 except in a simulation."""
        return self._time()


Formula = Callable[[Any, Jet], Any]


class Symbol(NDArrayOperatorsMixin):
    """The result of a step of the record, with a number of the type that NumPy would give it."""

    def __init__(self, record: list[Step], step: Step, sample: Any = np.float64(1)):  # noqa: B008
        self.record = record
        self.place = len(record)
        self.sample = sample
        record.append(step)

    def apply(self, name: str, function: Any, *operands: Any) -> Any:
        """Raises a TypeError where the record could differ from NumPy."""
        samples = [x.sample if isinstance(x, Symbol) else x for x in operands]
        with np.errstate(all="ignore"):
            kind = np.asarray(function(*samples)).dtype
        is_complex = any(map(np.iscomplexobj, samples))
        # Of the operations on whole numbers, only these are common and the same as on floats.
        is_plain = kind in RECORDED_TYPES and (kind != np.int64 or name in ("where", "multiply"))
        if not is_plain or (is_complex and name in ORDERING):
            raise TypeError(f"this use of {name} cannot be recorded")
        if kind == np.bool_:
            name = LOGICAL.get(name, name)
        if name not in COMPILED_FOR_SYMBOLS:
            return DERIVED[name](*operands) if name in DERIVED else NotImplemented
        a, b, c = ([self.place_of(x) for x in operands] + [0, 0])[:3]
        return Symbol(self.record, (name, a, b, c, 0, is_complex), kind.type(1))

    def place_of(self, x: Any) -> int:
        if not isinstance(x, Symbol):
            x = Symbol(self.record, ("number", 0, 0, 0, complex(x), np.iscomplexobj(x)))
        return int(x.place)

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        if method != "__call__" or options:
            return NotImplemented
        return self.apply(name_of(ufunc), ufunc, *operands)

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        return self.apply("where", function, *operands) if function is np.where else NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("a branch cannot be recorded")


def listed(formulas: Any) -> list[Any]:
    return [formulas] if callable(formulas) else list(formulas)


def record_of(formula: Formula) -> list[Step] | Callable[..., complex]:
    record: list[Step] = []
    x = Symbol(record, ("x", 0, 0, 0, 0, False))
    u = Jet(
        lambda order, unknown: Symbol(record, ("u", order, unknown, 0, 0, False)),
        lambda k: Symbol(record, ("constant", k, 0, 0, 0, False)),
        lambda: Symbol(record, ("time", 0, 0, 0, 0, False)),
    )
    try:
        value = formula(x, u)
        x.apply("where", np.where, True, value, value)  # the last step is the result
    except (TypeError, AttributeError, ValueError):
        # It needs numbers. If it is at fault, it will raise again.
        def at_point(point: float, derivative: Any, constant: Any, time: Any) -> complex:
            jet = Jet(
                lambda order, unknown: np.float64(derivative(order, unknown)),
                lambda k: np.float64(constant(k)),
                lambda: np.float64(time()),
            )
            try:
                with np.errstate(all="ignore"):
                    return complex(formula(np.float64(point), jet))
            except (OverflowError, ZeroDivisionError):
                return np.nan

        return at_point
    return record


def recorded(formulas: Any) -> list[Any]:
    return [record_of(formula) for formula in listed(formulas)]


def without_unknowns(functions: Any) -> list[Formula]:
    def formula(f: Callable[[Any], Any]) -> Formula:
        return lambda x, u: f(x)

    return [formula(f) for f in listed(functions)]
