"""Function spaces. `on` is a Boundary, a name, a Side or a face, and `rule` a quadrature rule."""

import inspect
import operator
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, face_values, flat, numbers, point_columns
from ._core import Condition, Error, Operator, _FlatDual, _FunctionSpace
from .duals import Dual, as_dual
from .fields import Field, given

Integrand = Callable[..., Any]


class Traced:
    """A user's integrand as the compiled part calls it. It notes the shape of its result."""

    def __init__(self, f: Integrand):
        parameters = inspect.signature(f).parameters.values()
        needed = sum(p.default is p.empty and p.kind <= p.POSITIONAL_OR_KEYWORD for p in parameters)
        self.count = -1 if any(p.kind == p.VAR_POSITIONAL for p in parameters) else needed
        self._function = f

    def __call__(self, fields: list[Any]) -> Field:
        result = Field(self._function(*map(Field, fields)))
        self.shape = result.shape
        return result


def as_flat(w: Any) -> _FlatDual:
    return (w if isinstance(w, Dual) else as_dual(w, False))._flat


def like(w: Any, result: _FlatDual) -> Any:
    """A dual if w is one, and else its values."""
    return Dual(result, [(result.size(),)]) if isinstance(w, Dual) else result.value()


def picked(components: list[int], count: int, g: Any, points: Array, *time: float) -> Array:
    """At each point, its own one of the components of g."""
    values = g(*points, *time) if callable(g) else g
    if not isinstance(values, list | tuple) and np.ndim(values) < (2 if callable(g) else 1):
        values = [values] * count
    if len(values) != count:
        raise Error(f"expected {count} values, one for each component, but got {len(values)}")
    rows = np.array([np.broadcast_to(numbers(own), points[0].shape) for own in values])
    return flat(rows[components or 0, np.arange(points.shape[1])])


def values_for(held: tuple[Any, ...], g: Any) -> Any:
    """The values of some held rows, or a function of time that gives them."""
    rows, _, points, components, count = held
    if isinstance(g, np.ndarray) and g.size == rows.cols():
        return rows @ flat(g)
    sample = partial(picked, components, count)
    return face_values(g, points, sample) if callable(g) else sample(g, points)


def condition_for(held: tuple[Any, ...], g: Any) -> Condition:
    return Condition(held[0], values_for(held, g)).replacing(held[1])


class FunctionSpace(_FunctionSpace):
    """What a vector of unknowns is: fields on a line, a box or a domain, component by component.

    It has one field, a vector if its `components` are counted, and V * P has those of both. V[k] is
    one field of a product or, if there is only one, a component of that. It takes and gives vectors
    of the whole space, and its integrands see only its own fields.
    """

    def __init__(self, grid: Any, components: int | None = None, name: str = ""):
        super().__init__(grid, components, name)
        self._recipe: tuple[Any, ...] = FunctionSpace, (grid, components, name)

    def _derived(self, compiled: _FunctionSpace, how: Any, operand: Any) -> "FunctionSpace":
        space = FunctionSpace.__new__(FunctionSpace)
        _FunctionSpace.__init__(space, compiled)
        space._recipe = how, (self, operand)
        return space

    def __mul__(self, other: "FunctionSpace") -> "FunctionSpace":
        return self._derived(self._times(other), operator.mul, other)

    def __getitem__(self, k: int) -> "FunctionSpace":
        return self._derived(self._item(k), operator.getitem, k)

    def __reduce__(self) -> tuple[Any, ...]:
        return self._recipe

    def form(self, integrand: Integrand, on: Any = None, rule: Any = None) -> Operator:
        """The operator of an integrand that is linear in the unknowns and in the test functions."""
        return self._form(Traced(integrand), (on, rule))

    def load(self, integrand: Integrand, on: Any = None, rule: Any = None) -> Any:
        """The vector of an integrand that takes the test functions, and is linear in them.

        It is a dual if the integrand holds one that varies.
        """
        loads = self._tested(Traced(integrand), (on, rule))
        return loads.value() if loads.is_constant() else Dual(loads, [(loads.size(),)])

    def residual(self, integrand: Integrand, on: Any = None, rule: Any = None) -> "Residual":
        """As form(), but the integrand need not be linear in the unknowns."""
        return Residual([(self, integrand, (on, rule))])

    def point_load(self, point: ArrayLike, amounts: ArrayLike = 1) -> Array:
        """The load of a force or a source at a point, with an amount for each component."""
        x, all_amounts = flat(point).tolist(), flat(amounts)
        real: Array = self._point_load(x, all_amounts.real.tolist())
        is_complex = np.iscomplexobj(all_amounts)
        return real + 1j * self._point_load(x, all_amounts.imag.tolist()) if is_complex else real

    def dirichlet(self, on: Any, g: Any = None) -> Condition:
        """Fixed values on a part of the boundary or, if g alone is given, on all of it.

        g is a number, one for each component, a function of the coordinates and perhaps t that
        gives either, or a vector of the whole space.
        """
        on, g = (None, on) if g is None else (on, g)
        return condition_for(self._held((on, None)), g)

    def normal_dirichlet(self, on: Any = None, g: Any = 0) -> Condition:
        """u . n = g for one vector field, as at a slip wall or a plane of symmetry."""
        return condition_for(self._held_normals((on, None)), g)

    def mean(self, value: Any = 0) -> Condition:
        """The mean of each component over the domain."""
        return Condition(self._means(), value)

    def sample(self, f: Any) -> Array:
        """A vector with f at the sites, where f is as the g of dirichlet() at time 0."""
        held = self._all_sites()
        values = values_for(held, f)
        return flat(held[0].T @ (values(0.0) if callable(values) else values))

    def field(self, w: Any) -> Field:
        """Its one field with the values of a vector or a dual, for use in any integrand."""
        return Field(self._field(as_flat(w)))

    def evaluate(self, expression: Integrand, w: ArrayLike, points: ArrayLike) -> Array:
        """An expression in the fields at points, one in each row. The result has theirs first."""
        dimension, f = self.domain().dimension(), Traced(expression)
        x = point_columns(np.reshape(points, (-1, 1)) if dimension == 1 else points, dimension)
        values: Array = self._values_at(f, as_flat(w), x).value()
        return np.moveaxis(values.reshape(*f.shape, -1), -1, 0)

    def integrate(self, expression: Integrand, w: Any, on: Any = None, rule: Any = None) -> Any:
        """The integral of an expression in the fields: a number or an array, or a dual if w is."""
        f = Traced(expression)
        values = like(w, self._integrated(f, as_flat(w), (on, rule)))
        return values if isinstance(w, Dual) else values.reshape(f.shape)[()]

    integrals = integrate

    def force(self, residual: ArrayLike, on: Any) -> Any:
        """The force of each component on a part of the boundary where it is fixed, or its flux out.

        `residual` is K w - f, or a Residual's value, for the solution.
        """
        return self._forces((on, None)) @ residual


@dataclass(frozen=True)
class Residual:
    """The loads of nonlinear integrands, as r(w), r(w, parameter) or r(t, w). Residuals add up.

    w is a vector or a dual, and so is the result. An integrand may take one more field after the
    test functions: the parameter, or the time.
    """

    terms: Sequence[tuple[FunctionSpace, Integrand, tuple[Any, Any]]]

    def __call__(self, w: Any, other: Any = None) -> Any:
        w, other = (other, w) if np.isscalar(w) else (w, other)
        extra = None if other is None else given(other)
        first, *rest = (
            like(w, space._tested(Traced(f), place, as_flat(w), extra))
            for space, f, place in self.terms
        )
        return sum(rest, first)

    def __add__(self, other: "Residual") -> "Residual":
        return Residual([*self.terms, *other.terms])
