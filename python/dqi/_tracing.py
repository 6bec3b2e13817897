"""Calls a formula once, on symbols, and records the NumPy operations that it performs."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin

from ._core import operation_names

Step = tuple[str, int, int, int, complex]

PRIMITIVE = frozenset(operation_names())
DERIVED: dict[str, Callable[..., Any]] = {
    "negative": lambda a: -1 * a,
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "greater": lambda a, b: np.less(b, a),
    "greater_equal": lambda a, b: np.less_equal(b, a),
    "bitwise_and": np.minimum,
    "bitwise_or": np.maximum,
    "logical_and": np.minimum,
    "logical_or": np.maximum,
}


class Jet:
    """The unknowns at a point: u(2) is u'', and u(1, k) is the slope of unknown k."""

    def __init__(self, derivative: Callable[[int, int], Any], constant: Callable[[int], Any]):
        self._derivative = derivative
        self._constant = constant

    def __call__(self, order: int = 0, unknown: int = 0) -> Any:
        return self._derivative(order, unknown)

    def constant(self, k: int = 0) -> Any:
        """One of the problem's unknown constants."""
        return self._constant(k)


Formula = Callable[[Any, Jet], Any]


class Symbol(NDArrayOperatorsMixin):
    """The result of a step of the record."""

    def __init__(self, record: list[Step], step: Step):
        self.record = record
        self.place = len(record)
        record.append(step)

    def apply(self, name: str, *operands: Any) -> "Symbol":
        symbols = [
            x if isinstance(x, Symbol) else Symbol(self.record, ("number", 0, 0, 0, complex(x)))
            for x in operands
        ]
        a, b, c = ([symbol.place for symbol in symbols] + [0, 0])[:3]
        return Symbol(self.record, (name, a, b, c, 0))

    def __array_ufunc__(self, ufunc: Any, method: str, *operands: Any, **options: Any) -> Any:
        name = ufunc.__name__
        if method != "__call__" or options:
            return NotImplemented
        if name in PRIMITIVE:
            return self.apply(name, *operands)
        return DERIVED[name](*operands) if name in DERIVED else NotImplemented

    def __array_function__(self, function: Any, types: Any, operands: Any, options: Any) -> Any:
        return self.apply("where", *operands) if function is np.where else NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("a branch cannot be recorded")


def listed(formulas: Any) -> list[Any]:
    return [formulas] if callable(formulas) else list(formulas)


def record_of(formula: Formula) -> list[Step] | Callable[..., complex]:
    record: list[Step] = []
    x = Symbol(record, ("x", 0, 0, 0, 0))
    u = Jet(
        lambda order, unknown: Symbol(record, ("u", order, unknown, 0, 0)),
        lambda k: Symbol(record, ("constant", k, 0, 0, 0)),
    )
    try:
        x.apply("add", formula(x, u), 0)
    except (TypeError, AttributeError, ValueError):
        # It needs numbers. If it is at fault, it will raise again.
        def at_point(point: float, derivative: Any, constant: Any) -> complex:
            try:
                with np.errstate(all="ignore"):
                    jet = Jet(
                        lambda order, unknown: np.float64(derivative(order, unknown)), constant
                    )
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
