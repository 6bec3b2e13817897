import dqi
import numpy as np
import pytest
from test_operators import line

UNARY = "exp log sqrt sin cos tan arcsin arccos arctan sinh cosh tanh square reciprocal negative"
REAL = "abs log10 log2 log1p expm1 cbrt arcsinh arctanh"


@pytest.mark.parametrize(
    ("name", "phase"),
    [(name, phase) for name in UNARY.split() for phase in (1, 1 + 0.3j)]
    + [(name, 1) for name in REAL.split()],
)
def test_numpys_functions_give_their_slopes(name, phase):
    rng = np.random.default_rng(1)
    mixing = dqi.Operator(rng.random((5, 5)) / 5)

    def f(u):
        return np.where(np.arange(5) > 1, getattr(np, name)(mixing @ u), 2**u) * u / (1 + u**3)

    u = phase * rng.uniform(0.2, 0.8, 5)
    differences = np.array([f(u + h) - f(u - h) for h in 1e-6 * np.eye(5)]).T / 2e-6
    np.testing.assert_allclose(f(dqi.variable(u)).value(), f(u), rtol=1e-14)
    np.testing.assert_allclose(
        f(dqi.variable(u)).jacobian().matrix().toarray(), differences, atol=1e-8
    )


@pytest.mark.parametrize("as_list", [True, False])
def test_a_system_unpacks_into_its_fields(as_list):
    box = dqi.TensorGrid(line(12), line(10))
    x, y = box.sites()
    L = box.laplacian()

    def residual(w):
        u, v = w
        return [L @ u - v**2 + (x + y) ** 2, L @ v + u - x * y]

    rim = [
        *dqi.on_component(0, 2, dqi.dirichlet(box, lambda x, y: x * y)),
        *dqi.on_component(1, 2, dqi.dirichlet(box, lambda x, y: x + y)),
    ]
    guess = [0 * x, 0 * x] if as_list else np.zeros((2, *box.shape))
    found = dqi.solve_nonlinear(residual, conditions=rim, guess=guess)
    np.testing.assert_allclose(found, [x * y, x + y], atol=1e-10)


def test_a_branch_passes_its_fold():
    qi = line(32)
    q = dqi.gauss_rule(qi)

    def bratu(u, p):
        return q.stiffness() @ u - q.test() @ (p * np.exp(q.trial() @ u))

    branch = dqi.follow_branch(bratu, dqi.dirichlet(qi, 0), np.zeros(qi.size()), 1, 5)
    assert [fold.parameter for fold in branch.folds] == pytest.approx([3.513830719])
    with pytest.raises(dqi.ConvergenceError):
        dqi.solve_nonlinear(
            lambda u: bratu(u, 7), conditions=dqi.dirichlet(qi, 0), guess=0 * qi.sites()
        )


def test_a_source_takes_duals_and_a_run_knows_its_error():
    qi = line(8)

    def source(t, u):
        return -(u**2) + 1e5 * (1 / t - u)

    ends = [(qi.at(0), lambda t: 1 / t), (qi.at(1), lambda t: 1 / t)]
    problem = dqi.Evolution(qi.differentiation(2), ends, source, jacobian=dqi.jacobian_of(source))
    run = dqi.simulate(problem, np.ones(qi.size()), [1, 2], estimate_error=True)
    assert abs(run.states[1] - 0.5).max() < 3e-6 and run.error < 3e-6 and run.work.jacobians > 0


def test_a_dual_is_never_silently_an_array():
    u = dqi.variable(np.ones(3))
    for misuse in (np.asarray, bool, np.floor, np.cumsum):
        with pytest.raises(TypeError):
            misuse(u)
