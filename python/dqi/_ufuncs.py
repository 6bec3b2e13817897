"""NumPy's functions, for duals and for the symbols that record a formula.

Each takes a function from the compiled table if that has it, and otherwise from DERIVED.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ._core import _UFUNCS


def name_of(ufunc: np.ufunc) -> str:
    """The same in every version of NumPy, whose older ones call division true_divide."""
    return "divide" if ufunc is np.divide else ufunc.__name__


COMPILED_FOR_SYMBOLS = frozenset(_UFUNCS)
COMPILED_FOR_DUALS = frozenset(name for name, on_duals in _UFUNCS.items() if on_duals)

DERIVED: dict[str, Callable[..., Any]] = {
    "positive": lambda a: a,
    "square": lambda a: a * a,
    "reciprocal": lambda a: 1 / a,
    "absolute": lambda a: np.sign(a) * a,
    "maximum": lambda a, b: np.where((a >= b) | np.isnan(a), a, b),
    "minimum": lambda a, b: np.where((a <= b) | np.isnan(a), a, b),
    "hypot": lambda a, b: np.sqrt(a * a + b * b),
    "greater": lambda a, b: np.less(b, a),
    "greater_equal": lambda a, b: np.less_equal(b, a),
    "equal": lambda a, b: np.logical_not(a != b),
    "logical_not": lambda a: np.where(a != 0, False, True),
    "logical_and": lambda a, b: np.minimum(a != 0, b != 0),
    "logical_or": lambda a, b: np.maximum(a != 0, b != 0),
    "logical_xor": lambda a, b: np.not_equal(a != 0, b != 0),
}
# A dual takes the values of these from NumPy itself, and so needs only their slopes.
SLOPES: dict[str, Callable[..., Any]] = {
    "log10": lambda x: 1 / (x * np.log(10)),
    "log2": lambda x: 1 / (x * np.log(2)),
    "log1p": lambda x: 1 / (1 + x),
    "expm1": np.exp,
    "cbrt": lambda x: 1 / (3 * np.cbrt(x) ** 2),
    "arcsinh": lambda x: 1 / (np.sqrt(1 + x * x) if np.iscomplexobj(x) else np.hypot(1, x)),
    "arccosh": lambda x: 1 / (np.sqrt(x - 1) * np.sqrt(x + 1)),
    "arctanh": lambda x: 1 / (1 - x * x),
}
# These have no slope, so a dual gives a plain array.
WITHOUT_SLOPE = frozenset(
    "less less_equal greater greater_equal equal not_equal sign isfinite isnan".split()
)
