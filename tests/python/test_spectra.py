import pickle

import dqi
import numpy as np
import pytest
from scipy import linalg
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
