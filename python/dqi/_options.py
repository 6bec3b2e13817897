"""What all the solvers make of their arguments."""

from typing import Any

import numpy as np

from . import _core
from ._core import Operator


def linear_options(
    method: str = "automatic",
    tolerance: float | None = None,
    preconditioner: Operator | None = None,
    max_iterations: int | None = None,
) -> dict[str, Any]:
    return {
        "method": method,
        "tolerance": tolerance,
        "preconditioner": preconditioner,
        "max_iterations": max_iterations,
    }


def any_complex(conditions: Any, *parts: Any, time: float = 0) -> bool:
    return _core.are_complex(conditions, time) or any(np.iscomplexobj(part) for part in parts)
