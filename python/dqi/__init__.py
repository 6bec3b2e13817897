"""Spline quasi-interpolants as explicit sparse operators, and solvers that stand on them."""

import typing as _typing

from ._arrays import of_time as of_time
from ._coefficients import at_points as at_points
from ._coefficients import at_sites as at_sites
from ._coefficients import per_patch as per_patch
from ._core import *  # noqa: F403
from ._domains import from_mesh as from_mesh
from ._tracing import Jet as Jet
from .duals import Dual as Dual
from .duals import jacobian_of as jacobian_of
from .duals import pointwise as pointwise
from .duals import split as split
from .duals import value_of as value_of
from .duals import variable as variable
from .duals import vstack as vstack
from .exact import ExactQuasiInterpolant as ExactQuasiInterpolant
from .fields import Field as Field
from .fields import det as det
from .fields import div as div
from .fields import dot as dot
from .fields import eye as eye
from .fields import given as given
from .fields import grad as grad
from .fields import inner as inner
from .fields import inv as inv
from .fields import normal as normal
from .fields import outer as outer
from .fields import sym as sym
from .fields import trace as trace
from .files import read_matrix_market as read_matrix_market
from .files import write_matrix_market as write_matrix_market
from .pictures import plot as plot
from .problems import BoundaryProblem as BoundaryProblem
from .problems import Branch as Branch
from .problems import BranchEnd as BranchEnd
from .problems import BranchPoint as BranchPoint
from .problems import CollocatedSolution as CollocatedSolution
from .problems import CollocatedSpectrum as CollocatedSpectrum
from .problems import Condensed as Condensed
from .problems import Doubt as Doubt
from .problems import Eigenpairs as Eigenpairs
from .problems import EigenProblem as EigenProblem
from .problems import Event as Event
from .problems import Evolution as Evolution
from .problems import Extremum as Extremum
from .problems import KroneckerTerm as KroneckerTerm
from .problems import Mode as Mode
from .problems import Norm as Norm
from .problems import Occurrence as Occurrence
from .problems import Oscillation as Oscillation
from .problems import PiecewiseSpline as PiecewiseSpline
from .problems import Simulation as Simulation
from .problems import SimulationError as SimulationError
from .problems import SimulationWork as SimulationWork
from .problems import Snapshots as Snapshots
from .problems import SnapshotsError as SnapshotsError
from .problems import Solution as Solution
from .problems import SolveReport as SolveReport
from .problems import Spectrum as Spectrum
from .problems import Stability as Stability
from .problems import ToleranceError as ToleranceError
from .solvers import LinearSolver as LinearSolver
from .solvers import collocate as collocate
from .solvers import eigenpairs as eigenpairs
from .solvers import follow_branch as follow_branch
from .solvers import inverse as inverse
from .solvers import sensitivity as sensitivity
from .solvers import solve as solve
from .solvers import solve_nonlinear as solve_nonlinear
from .spaces import FunctionSpace as FunctionSpace
from .spaces import Residual as Residual
from .spectra import bloch as bloch
from .spectra import condense as condense
from .spectra import condition_numbers as condition_numbers
from .spectra import growth as growth
from .spectra import pseudospectrum as pseudospectrum
from .spectra import stability as stability
from .stepping import ImplicitStepper as ImplicitStepper
from .stepping import evolve as evolve
from .stepping import simulate as simulate

# Type checkers take the exports from the imports, and could not follow a list that is computed.
if not _typing.TYPE_CHECKING:
    del formula_value  # noqa: F821 (the compiled part has it only for the tests)
    __all__ = sorted(name for name in dir() if name[0] != "_" and callable(globals()[name]))
