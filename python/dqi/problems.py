"""What the solvers take and give. The members are those of the C++ structs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from enum import Enum
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Array, unrounded
from ._core import ConvergenceError, Operator, Spline
from ._tracing import Formula

Formulas = Formula | Sequence[Formula]


@dataclass
class Evolution:
    """M u' = L u + source(t, u), under conditions whose values may depend on t.

    The source and the Jacobian get u in the shape of the initial values. No step crosses a jump.
    For simulate(), `stored` takes the place of M u. It takes a Dual, unless `capacity` gives its
    Jacobian.
    """

    op: Operator
    conditions: Any = ()
    source: Callable[[float, Array], ArrayLike] | None = None
    mass: Operator | None = None
    jacobian: Callable[[float, Array], Operator] | None = None
    jumps: Sequence[float] = ()
    stored: Callable[[Any], Any] | None = None
    capacity: Callable[[Array], Operator] | None = None


@dataclass
class Event:
    """A function of t and u, at whose zeros simulate() stops or calls back with t and u.

    A direction of 1 takes rising zeros alone, and -1 falling ones. The callback may change what the
    source and the conditions give from then on.
    """

    function: Callable[[float, Array], float]
    terminal: bool = False
    direction: int = 0
    callback: Callable[[float, Array], object] | None = None


class Oscillation(Evolution):
    """M u'' = L u + source(t, u). It is real, and simulate() needs its initial velocity."""


@dataclass
class BoundaryProblem:
    """Equations on [a, b], apart from any grid. Each formula f(x, u) must come to 0.

    u is a Jet. A formula made of arithmetic and NumPy's elementary functions is called only once.
    """

    a: float
    b: float
    equations: Formulas
    left: Formulas = ()
    right: Formulas = ()
    integrals: Formulas = ()
    periodic: bool = False
    jumps: Sequence[float] = ()
    constants: Sequence[float] = ()
    guess: Callable[[Any], Any] | Sequence[Callable[[Any], Any]] = ()
    constrained: Sequence[int] = ()


@dataclass
class EigenProblem:
    """L u = lambda M u on [a, b], in linear formulas that may be complex."""

    a: float
    b: float
    op: Formulas
    left: Formulas = ()
    right: Formulas = ()
    mass: Formulas = ()
    periodic: bool = False
    jumps: Sequence[float] = ()


class SolveReport(NamedTuple):
    """What a linear solve did. The residual is a backward error."""

    algorithm: str
    iterations: int
    residual: float


class Condensed(NamedTuple):
    """u = to_samples @ v + lifting meets the conditions, for the free unknowns v.

    M u' = L u + f becomes mass @ v' = op @ v + from_loads @ (L @ lifting + f).
    """

    op: Operator
    mass: Operator
    to_samples: Operator
    from_loads: Operator
    lifting: Array


class Eigenpairs(NamedTuple):
    """Eigenvalues, nearest first. The vectors are columns; the residuals are backward errors."""

    values: Array
    vectors: Array
    residuals: Array


class BranchPoint(NamedTuple):
    """A solution for one value of the parameter."""

    parameter: float
    u: Any


class BranchEnd(Enum):
    """Why a branch was followed no further."""

    reached = 0
    returned = 1
    stopped = 2
    most_points = 3
    stalled = 4


@dataclass
class Branch:
    """The points in the order in which they were met, and those where the parameter turns back."""

    points: list[BranchPoint]
    folds: list[BranchPoint]
    end: BranchEnd


class SimulationWork(NamedTuple):
    """Counts of what a simulation did."""

    steps: int
    rejected_steps: int
    source_calls: int
    jacobians: int
    factorisations: int
    solves: int


@dataclass
class Occurrence:
    """A zero of the event with this number."""

    event: int
    time: float
    state: Array


@dataclass
class Simulation:
    """states[k] is u at times[k]. With an observer, only the latest is kept.

    If it was asked for, `error` estimates that in time, over each field's largest value.
    `initial_change` is how far each field was moved to meet the conditions and the constraints.
    """

    times: Array
    states: list[Array]
    velocities: list[Array]
    work: SimulationWork
    stopped: bool
    error: float | None = None
    initial_change: Array | None = None
    events: Sequence[Occurrence] = ()


@dataclass
class PiecewiseSpline:
    """Splines on adjacent intervals, which meet where a coefficient jumps."""

    pieces: list[Spline]

    def __call__(self, x: ArrayLike, order: int = 0) -> Any:
        """The values or a derivative, at a point or an array of points."""
        points = unrounded(x)
        joints = [piece.space().grid().b() for piece in self.pieces[:-1]]
        owners = np.searchsorted(joints, points, side="right")
        values = np.empty(points.shape)
        for k, piece in enumerate(self.pieces):
            values[owners == k] = piece.derivative(order)(points[owners == k])
        return values[()]


@dataclass
class Solution:
    """A function for each unknown, and an estimate of the relative error."""

    u: list[PiecewiseSpline]
    constants: Array
    knots: Array
    error: float
    meshes: int


@dataclass
class Mode:
    """An eigenvalue, an estimate of its error, and the parts of its function for each unknown."""

    value: complex
    error: float
    real: list[PiecewiseSpline]
    imag: list[PiecewiseSpline]
    size: float = 0


@dataclass
class Spectrum:
    """The modes, nearest first."""

    modes: list[Mode]
    knots: Array

    @property
    def values(self) -> Array:
        """The eigenvalues."""
        return np.array([mode.value for mode in self.modes])


class CollocatedSolution(NamedTuple):
    """The samples of each unknown, and their largest error, or in `doubt` why it is unknown."""

    u: list[Array]
    constants: Array
    error: float
    doubt: str


class CollocatedSpectrum(NamedTuple):
    """Eigenvalues, nearest first. Up to 20 have estimated errors, to compare with their sizes."""

    values: Array
    residuals: Array
    errors: Array
    sizes: Array


class Snapshots(NamedTuple):
    """u[k] holds the unknowns in turn at times[k]. The errors are relative to their sizes."""

    sites: Array
    times: Array
    u: list[Array]
    error: float
    time_error: float


class _SpectralFigures(NamedTuple):
    spectral_radius: float
    spectral_abscissa: float
    max_step_euler: float
    max_step_rk4: float
    is_estimate: bool
    condition_estimate: float
    points: Array


class Stability(_SpectralFigures):
    """What the eigenvalues say of M u' = L u. If `is_estimate`, the figures are no bounds.

    The verdict is "stable", "unstable" or "undecided". No state grows faster than the numerical
    abscissa, and `abscissa_error` is about how far rounding has moved the spectral one.
    """

    numerical_abscissa: float
    abscissa_error: float
    verdict: str


class Norm(NamedTuple):
    """The maximum of the Lebesgue function, its place, and a bound on it."""

    value: float
    location: float
    row_sum_bound: float


class Extremum(NamedTuple):
    """A point x, or a flat stretch up to x_end, at which a spline turns."""

    x: float
    x_end: float
    value: float
    is_maximum: bool


class Doubt(NamedTuple):
    """A reason to distrust a Curve's answer: where it is worst, and about how wrong it may be."""

    cause: str
    cure: str
    x: float
    size: float


class KroneckerTerm(NamedTuple):
    """A scale times one factor for each axis, with its top left corner at (row, column)."""

    scale: complex
    factors: list[Operator]
    row: int
    column: int


class SimulationError(ConvergenceError):
    """A run that cannot go on. `run` has the states up to `time`."""

    def __init__(self, message: str, time: float, run: Simulation):
        super().__init__(message)
        self.time = time
        self.run = run

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.time, self.run)


class SnapshotsError(ConvergenceError):
    """A run of a BoundaryProblem that cannot go on. `frames` has the snapshots so far."""

    def __init__(self, message: str, frames: Snapshots):
        super().__init__(message)
        self.frames = frames

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.frames)


class ToleranceError(ConvergenceError):
    """The tolerance was not reached. `best` is the nearest that was."""

    def __init__(self, message: str, best: Solution | Spectrum):
        super().__init__(message)
        self.best = best

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (str(self), self.best)
