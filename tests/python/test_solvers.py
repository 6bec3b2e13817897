import math
import signal
import threading

import dqi
import numpy as np
import pytest
from test_operators import line


def test_conditions_are_pairs():
    qi = line()
    x = qi.sites()
    u = dqi.solve(qi.differentiation(2), 6 * x, [(qi.at(0), 0.0), (qi.at(1), 1.0)])
    np.testing.assert_allclose(u, x**3, atol=1e-12)
    u = dqi.solve(qi.differentiation(2), 0, [(qi.at(0), 0), (qi.at(1), 1j)])
    np.testing.assert_allclose(u, 1j * x, atol=1e-12)


def test_a_box_is_solved_in_its_shape():
    box = dqi.TensorGrid(line(30), line(24))
    x, y = box.sites()
    faces = dqi.dirichlet(box, lambda x, y: x**3 * y)
    faces[1] = dqi.robin(box, (0, dqi.Side.high), 1, 2, lambda x, y: 7 * y)
    u, report = dqi.LinearSolver(box.laplacian(), faces).solve_and_report(6 * x * y)
    np.testing.assert_allclose(u, x**3 * y, atol=1e-11)
    assert report.algorithm == "fast diagonalisation"
    modes = dqi.eigenpairs(box.stiffness(), dqi.dirichlet(box, 0), mass=box.mass(), count=2)
    np.testing.assert_allclose(modes.values, np.pi**2 * np.array([2, 5]))
    with pytest.raises(TypeError, match="methd"):
        dqi.solve(box.laplacian(), x, faces, methd="direct")


def test_a_misspelt_keyword_is_named():
    qi = line(8)
    K, ends = qi.stiffness(), dqi.dirichlet(qi, 0)
    for misspelt in (
        lambda: dqi.inverse(K, ends, tolerence=None),
        lambda: dqi.eigenpairs(K, ends, tolerence=1e-6),
        lambda: dqi.stability(K, ends, tolerence=1e-6),
        lambda: dqi.ImplicitStepper(dqi.Evolution(K, ends), 0.1, tolerence=1e-6),
        lambda: dqi.solve(dqi.BoundaryProblem(0, 1, lambda x, u: u()), tolerence=1e-6),
    ):
        with pytest.raises(TypeError, match="tolerence"):
            misspelt()


def test_newton_solves_bratus_problem():
    qi = line(200)
    d2, scale = qi.differentiation(2), 8 / math.cosh(1) ** 2
    u = dqi.solve_nonlinear(
        lambda v: d2 @ v + scale * np.exp(v),
        lambda v: d2 + dqi.diagonal(scale * np.exp(v)),
        dqi.dirichlet(qi, 0),
        np.zeros(qi.size()),
    )
    assert u[100] == pytest.approx(2 * math.log(math.cosh(1)))


def test_simulations_follow_closed_forms():
    box = dqi.TensorGrid(line(16), line(12))
    x, y = box.sites()
    walls = dqi.dirichlet(box, lambda x, y, t: np.exp(-t) * (x + y))
    run = dqi.simulate(dqi.Evolution(box.laplacian(), walls, lambda t, u: -u), x + y, [0, 1])
    np.testing.assert_allclose(run.states[1], (x + y) / math.e, atol=1e-6)

    qi = line(32)
    mode, ends = np.sin(np.pi * qi.sites()), dqi.dirichlet(qi, 0)
    run = dqi.simulate(dqi.Evolution(-1j * qi.stiffness(), ends, mass=qi.mass()), mode, [0, 0.1])
    np.testing.assert_allclose(run.states[1], np.exp(-0.1j * np.pi**2) * mode, atol=1e-6)
    string = dqi.Oscillation(-qi.stiffness(), ends, mass=qi.mass())
    run = dqi.simulate(string, mode, [0, 1], velocity=0 * mode)
    np.testing.assert_allclose(run.states[1], -mode, atol=1e-6)


def test_a_failed_run_keeps_its_states_and_a_callbacks_error_comes_through():
    with pytest.raises(dqi.SimulationError, match="blows up") as failure:
        dqi.simulate(dqi.Evolution(dqi.zero(1, 1), source=lambda t, u: u * u), [1], [0, 0.5, 2])
    assert failure.value.run.states[1] == pytest.approx(2)
    with pytest.raises(KeyError):
        dqi.simulate(dqi.Evolution(dqi.zero(1, 1), source=lambda t, u: {0: u}[t]), [1], [0, 1])


@pytest.mark.parametrize("exp", [np.exp, lambda v: np.exp(float(v))])
def test_solving_to_a_tolerance(exp):
    calls = []

    def bratu(x, u):
        calls.append(x)
        return u(2) + 8 / math.cosh(1) ** 2 * exp(u())

    problem = dqi.BoundaryProblem(0, 1, bratu, lambda x, u: u(), lambda x, u: u())
    solution = dqi.solve(problem, tolerance=1e-10)
    x = np.linspace(0, 1, 7)
    exact = 2 * np.log(math.cosh(1) / np.cosh(2 * x - 1))
    np.testing.assert_allclose(solution.u[0](x), exact, atol=1e-10)
    assert (len(calls) == 1) == (exp is np.exp)
    with pytest.raises(dqi.ToleranceError, match="rounding"):
        dqi.solve(problem, tolerance=1e-18)


def test_a_square_well():
    def hamiltonian(x, u):
        return -u(2) + np.where((x > -1) & (x < 1), -10, 0) * u()

    well = dqi.EigenProblem(-8, 8, hamiltonian, lambda x, u: u(), lambda x, u: u())
    energy = dqi.eigenpairs(well, count=1, near=-10).values[0].real
    k = math.sqrt(10 + energy)
    assert k * math.tan(k) == pytest.approx(math.sqrt(-energy))


def test_long_work_lets_threads_run_and_stops_on_an_interrupt():
    qi = line(1000)
    endless = dqi.Evolution(1j * qi.stiffness(), dqi.dirichlet(qi, 0), mass=qi.mass())
    signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it
    # The timer is a Python thread, so it fires only if the GIL is free.
    threading.Timer(0.2, signal.raise_signal, [signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt) as interrupt:
        dqi.simulate(endless, np.sin(np.pi * qi.sites()), [0, 1e9], max_steps=200_000)
    assert interrupt.traceback[-1].name == "simulate"
    assert "failure" not in interrupt.traceback[-1].locals  # so it came from inside the run


def test_every_public_name_has_a_docstring():
    assert [name for name in dqi.__all__ if not getattr(dqi, name).__doc__] == []


def test_events_progress_and_a_stored_quantity():
    qi = dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, 8), 3)
    heat = dqi.FunctionSpace(qi).residual(lambda u, v: (u + u**3) * v)
    problem = dqi.Evolution(-qi.stiffness(), source=lambda t, u: qi.load(1), stored=heat)

    def is_hot(t, u):
        return u[0] - 2

    is_hot.terminal, seen, times = True, [], []
    warm = dqi.Event(lambda t, u: u[0] - 1, callback=lambda t, u: seen.append(t))
    run = dqi.simulate(problem, np.zeros(9), [0, 20], events=[warm, is_hot], progress=times.append)
    assert [(e.event, round(e.time, 5)) for e in run.events] == [(0, 2), (1, 10)]
    assert seen == [run.events[0].time] and times[-1] == run.events[1].time and run.stopped
    assert list(run.initial_change) == [0]
