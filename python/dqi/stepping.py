"""Problems in time. A state has the shape of the initial values."""

import sys
import weakref
from collections.abc import Callable, Iterable
from dataclasses import replace
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _core
from ._arrays import Array, flat, shape_for, shaped_like
from ._core import Error, Operator, QuasiInterpolant
from .duals import jacobian_of, value_of
from .problems import BoundaryProblem, Event, Evolution, Oscillation

# A shorter run is over before anyone wonders, and a line that changes more often cannot be read.
QUIET_SECONDS, SECONDS_BETWEEN_LINES = 2, 0.5


class _OnVectors:
    """A problem and its initial values as the compiled part takes them."""

    def __init__(self, problem: Evolution, initial: Any, time: float):
        op = Operator(problem.op)
        self.shape = shape_for(op, initial)
        self.restore = shaped_like(initial, self.shape)
        self.start = flat(initial, self.shape)
        self._given = problem
        first = problem.source(time, self.restore(self.start.copy())) if problem.source else None
        parts: Any = op, problem.mass, self.start, first
        has_complex_part = any(map(np.iscomplexobj, parts))
        self.is_complex = _core._are_complex(problem.conditions, time) or has_complex_part

    def problem(self) -> Evolution:
        """The problem with a source and a Jacobian that take flat vectors."""
        # The collector cannot see into a compiled stepper, so a strong reference could leak.
        own: Any = weakref.proxy(self)

        def source(t: float, u: Array) -> Array:
            return flat(own._given.source(t, own.restore(u)), own.shape)

        def jacobian(t: float, u: Array) -> Any:
            return own._given.jacobian(t, own.restore(u))

        def stored(u: Array) -> Array:
            f = own._given.stored
            return flat((f if own._given.capacity else value_of(f))(own.restore(u)), own.shape)

        def capacity(u: Array) -> Any:
            return (own._given.capacity or jacobian_of(own._given.stored))(own.restore(u))

        given = self._given
        if given.capacity and not given.stored:
            raise Error("a capacity is the derivative of a stored quantity, so give that too")
        return replace(
            given,
            stored=stored if given.stored else None,
            capacity=capacity,
            source=source if given.source else None,
            jacobian=jacobian if given.jacobian else None,
        )

    def event(self, given: Any) -> Event:
        """An event on flat vectors. A plain function may have SciPy's attributes."""
        f = getattr(given, "function", given)
        then = getattr(given, "callback", None) or (lambda t, u: None)
        return Event(
            lambda t, u: float(f(t, self.restore(u))),
            getattr(given, "terminal", False),
            int(np.sign(getattr(given, "direction", 0))),
            lambda t, u: then(t, self.restore(u)),
        )


class _ProgressLine:
    """Shows the time that a run has reached on standard error, once the run is a long one."""

    def __init__(self, end: float):
        self._end, self._due, self._is_shown = end, monotonic() + QUIET_SECONDS, False

    def __call__(self, t: float) -> None:
        if monotonic() >= self._due or (self._is_shown and t == self._end):
            self._due, self._is_shown = monotonic() + SECONDS_BETWEEN_LINES, True
            ending = "\n" if t == self._end else ""
            print(f"\rt = {t:<10.4g} of {self._end:.4g}", end=ending, file=sys.stderr, flush=True)


def _require_first_order(problem: Evolution) -> None:
    if isinstance(problem, Oscillation):
        raise Error("only simulate() takes an Oscillation")


def simulate(
    problem: Evolution | BoundaryProblem,
    initial: ArrayLike | QuasiInterpolant,
    times: ArrayLike,
    velocity: ArrayLike | None = None,
    tolerance: float = 1e-6,
    max_step: float | None = None,
    observer: Callable[[float, Array], bool | None] | None = None,
    least_size: float | None = None,
    max_steps: int = 10_000_000,
    method: str = "automatic",
    preconditioner: Operator | None = None,
    estimate_error: bool = False,
    refinements: int = 0,
    events: Event | Callable[[float, Array], float] | Iterable[Any] = (),
    progress: bool | Callable[[float], object] = False,
) -> Any:
    """A Simulation: u at each of the times, from its values at the first, by adaptive steps.

    An observer takes each state instead, and stops the run by giving False. Raises a
    SimulationError, which holds the states so far, if the run cannot go on. `progress` is called
    with the time after each step or, if it is True, shows that once the run is a long one.

    A BoundaryProblem is u_t = equation, from its guess, and gives Snapshots. It takes a grid for
    the initial values, and of the options only tolerance, max_step and refinements.
    """
    if isinstance(initial, QuasiInterpolant):
        others = velocity, observer, least_size, preconditioner, events or None, progress or None
        if not isinstance(problem, BoundaryProblem) or any(x is not None for x in others):
            raise Error("a grid goes with a BoundaryProblem, tolerance, max_step and refinements")
        return _core._snapshots(problem, initial, times, tolerance, max_step, refinements)
    if isinstance(problem, BoundaryProblem) or refinements:
        raise Error("a BoundaryProblem or refinements need a grid in place of the initial values")
    if isinstance(problem, Oscillation) == (velocity is None):
        raise Error("an Oscillation needs an initial velocity, and nothing else takes one")
    instants = flat(times).tolist()
    if not instants:
        raise Error("a simulation needs at least its starting time")
    own = _OnVectors(problem, initial, instants[0])
    return _core._simulate(
        own.problem(),
        own.start,
        None if velocity is None else flat(velocity, own.shape),
        instants,
        own.is_complex,
        tolerance,
        max_step,
        (lambda t, u: observer(t, own.restore(u))) if observer else None,
        least_size,
        max_steps,
        {"method": method, "preconditioner": preconditioner},
        estimate_error,
        [own.event(e) for e in (events if isinstance(events, Iterable) else [events])],
        _ProgressLine(instants[-1]) if progress is True else progress or None,
        own.restore,
    )


def evolve(
    problem: Evolution,
    initial: ArrayLike,
    start: float,
    end: float,
    *,
    absolute_tolerance: float = 1e-8,
    relative_tolerance: float = 1e-8,
    max_steps: int = 1_000_000,
    max_step: float | None = None,
) -> Array:
    """u at the end, by explicit Dormand-Prince steps, which suit a problem that is hardly stiff."""
    _require_first_order(problem)
    own = _OnVectors(problem, initial, start)
    limits = absolute_tolerance, relative_tolerance, max_steps, max_step
    return own.restore(_core._evolve(own.problem(), own.start, start, end, own.is_complex, *limits))


class ImplicitStepper:
    """Fixed steps of TR-BDF2, which is L-stable and of order 2. It factors at the first advance().

    The keywords are those of LinearSolver.
    """

    def __init__(self, problem: Evolution, step: float, **options: Any):
        _require_first_order(problem)
        if not 0 < step < np.inf:
            raise Error(f"the step must be positive and finite, not {step}")
        _core._check_options(options)
        self._problem = replace(problem)
        self._settings = step, options
        self._steppers: dict[Any, tuple[_OnVectors, _core._FixedSteps]] = {}

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_steppers": {}}

    def advance(self, initial: ArrayLike, start: float, steps: int = 1) -> Array:
        """u at start + steps * step."""
        kind = np.shape(initial), np.iscomplexobj(initial)
        if kind not in self._steppers:
            own = _OnVectors(self._problem, initial, start)
            stepper = _core._FixedSteps(own.problem(), start, own.is_complex, *self._settings)
            self._steppers[kind] = own, stepper
        own, stepper = self._steppers[kind]
        return own.restore(stepper.advance(flat(initial, own.shape), start, steps))
