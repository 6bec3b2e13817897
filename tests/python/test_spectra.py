import pickle
from fractions import Fraction

import dqi
import numpy as np
import pytest
from scipy import linalg
from scipy.integrate import solve_ivp
from test_operators import line


def test_a_matrix_agrees_with_scipy():
    rng = np.random.default_rng(25)
    a = np.triu(rng.normal(size=(12, 12)) + 1j * rng.normal(size=(12, 12)))
    z = rng.normal(size=(2, 3)) + 1j
    least = [[linalg.svdvals(w * np.eye(12) - a)[-1] for w in row] for row in z]
    np.testing.assert_allclose(dqi.pseudospectrum(a, (), z), least, rtol=1e-3)
    gain, states = dqi.growth(a, (), 2, states=True)
    assert gain == pytest.approx(linalg.norm(linalg.expm(2 * a), 2), rel=1e-3)
    assert gain == pytest.approx(linalg.norm(linalg.expm(2 * a) @ states), rel=1e-3)
    values, left, right = linalg.eig(a, left=True)
    k = np.argmin(abs(values))
    found = dqi.condition_numbers(a, (), dqi.eigenpairs(a, count=1))
    assert found == pytest.approx(1 / abs(np.vdot(left[:, k], right[:, k])))


def test_stepped_growth_agrees_with_the_exponential():
    qi = line(610)
    L, ends = -qi.stiffness(0.02) - qi.advection(), dqi.dirichlet(qi, 0)
    a, m = (op.matrix().toarray()[1:-1, 1:-1] for op in (L, qi.mass()))
    root = linalg.inv(linalg.cholesky(m))
    exact = [linalg.norm(linalg.expm(t * root.T @ a @ root), 2) for t in (0.5, 2)]
    np.testing.assert_allclose(dqi.growth(L, ends, [0.5, 2], mass=qi.mass()), exact, rtol=1e-3)


def test_a_verdict_is_kept_beside_the_figures():
    qi = line(40)
    report = pickle.loads(
        pickle.dumps(dqi.stability(-qi.stiffness(), dqi.dirichlet(qi, 0), qi.mass()))
    )
    assert (len(report), report.verdict) == (7, "stable")
    assert report.numerical_abscissa == pytest.approx(-(np.pi**2))


def test_bloch_waves():
    ring = dqi.QuasiInterpolant(dqi.Grid.periodic(0, 2, 40), 5)
    L, M = (dqi.bloch(ring, op, 0.7) for op in (ring.stiffness() + ring.advection(3), ring.mass()))
    assert dqi.eigenpairs(L, mass=M, count=1).values == pytest.approx([0.49 + 2.1j])
    problem = dqi.bloch(dqi.EigenProblem(0, 2, lambda x, u: 3 * u(1) - u(2), periodic=True), 0.7)
    assert dqi.eigenpairs(problem, count=1).modes[0].value == pytest.approx(0.49 + 2.1j)
    assert dqi.pseudospectrum(problem, ring, 2.1j) == pytest.approx(0.49, rel=1e-3)


def test_a_condensed_problem_goes_to_scipy():
    qi = dqi.QuasiInterpolant(dqi.Grid.end_graded(0, 1, 24, 7), 7)
    x, L = qi.sites(), qi.differentiation(2)
    op, _, to_samples, from_loads, lifting = dqi.condense(L, dqi.dirichlet(qi, lambda x: x) * 2)
    side, start = from_loads @ (L @ lifting), from_loads @ (x + np.sin(np.pi * x))
    run = solve_ivp(
        lambda t, v: op @ v + side, (0, 0.1), start, "Radau", jac=op.matrix(), rtol=1e-9, atol=1e-9
    )
    exact = x + np.exp(-0.1 * np.pi**2) * np.sin(np.pi * x)
    np.testing.assert_allclose(to_samples @ run.y[:, -1] + lifting, exact, atol=1e-7)


def test_end_graded_grids_stay_exact_and_take_projected_values():
    grid = pickle.loads(pickle.dumps(dqi.Grid.end_graded(0, 8, 10, 3)))
    assert grid.end_grading() == 3
    assert dqi.ExactQuasiInterpolant(grid, 3).sites()[1] == Fraction(1, 3)
    disk = dqi.disk(1, 8, 3).end_graded()
    (fixed,) = dqi.projected_dirichlet(disk, lambda x, y, t: x + t)
    np.testing.assert_allclose(fixed.values()(2), fixed.rows() @ disk.sites()[0] + 2)
