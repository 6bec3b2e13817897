import copy
import pickle
from pathlib import Path

import dqi
import numpy as np
import pytest
from test_operators import line


def again(thing):
    return pickle.loads(pickle.dumps(thing))


def lines():
    x = np.linspace(0, 1, 14)
    for degree in (3, 4):
        for grid in (
            dqi.Grid.uniform(0.1, 0.7, 12),
            dqi.Grid.periodic(0, 3, 12),
            dqi.Grid.from_knots(x + x**2),
        ):
            yield dqi.QuasiInterpolant(grid, degree)
        for sites in (x, x + x**2):
            yield dqi.QuasiInterpolant.from_sites(sites, degree)
            yield dqi.QuasiInterpolant.from_periodic_sites(sites, 2.25, degree)


@pytest.mark.parametrize("qi", list(lines()), ids=repr)
def test_a_grid_comes_back_as_the_same_space(qi):
    assert (again(qi).sites() == qi.sites()).all()
    difference = again(qi).differentiation() - again(qi.differentiation())
    assert abs(difference.matrix()).max() < 1e-12
    assert again(qi.spline(qi.sites()))(0.5) == qi.spline(qi.sites())(0.5)
    assert copy.deepcopy(qi) is qi


def operators():
    qi = line(8)
    box = dqi.TensorGrid(qi, qi)
    form = dqi.weighted_rule(box).stiffness(lambda x, y: 1 + np.sin(x * y))
    return [
        1j * box.laplacian(),
        form,
        qi.cumulative(),
        qi.cumulative().T,
        box.gradient(),
        dqi.inverse(qi.stiffness(), dqi.dirichlet(qi, 0)) @ qi.mass(),
        dqi.smoothing(qi, 0.1),
        dqi.from_action(3, 3, np.flip) + dqi.identity(3),
    ]


def test_operators_keep_their_action_and_their_spaces():
    for op in operators():
        x = np.cos(np.arange(op.cols()))
        np.testing.assert_allclose(again(op) @ x, op @ x, atol=1e-12)
        assert (again(op).range(), again(op).domain_shape()) == (op.range(), op.domain_shape())


def test_pickles_of_version_1_still_open():
    stored = pickle.loads((Path(__file__).parent / "version_1.pickle").read_bytes())
    for op, fresh in zip(stored, operators(), strict=True):
        x = np.cos(np.arange(op.cols()))
        np.testing.assert_allclose((op - fresh) @ x, 0, atol=1e-11)


def test_a_problem_is_solved_after_the_journey():
    box = dqi.TensorGrid(line(12), line(10))
    q, rim = again((dqi.gauss_rule(box), dqi.dirichlet(box, np.multiply)))
    solver = again(dqi.LinearSolver(q.stiffness(), rim))
    np.testing.assert_allclose(solver.solve(q.load(0)), again(box).sample(np.multiply), atol=1e-12)


def test_errors_keep_their_results():
    with pytest.raises(dqi.SimulationError) as failure:
        dqi.simulate(dqi.Evolution(dqi.zero(1, 1), source=lambda t, u: u * u), [1], [0, 0.5, 2])
    assert again(failure.value).run.states[1] == pytest.approx(2)
    growth = dqi.BoundaryProblem(0, 1, lambda x, u: u(1) - u(), lambda x, u: u() - 1)
    with pytest.raises(dqi.ToleranceError) as missed:
        dqi.solve(growth, tolerance=1e-18)
    assert again(missed.value).best.u[0](1) == pytest.approx(np.e)
    assert type(again(dqi.ConvergenceError("no"))) is dqi.ConvergenceError


def damaged(state, value):
    """Each copy of nested tuples and lists in which one whole number has become this value."""
    if type(state) is int:
        yield value
    elif type(state) is np.ndarray and state.dtype.kind == "i" and state.size:
        yield np.append(state[:-1], value)
    elif type(state) in (tuple, list):
        for k, part in enumerate(state):
            for other in damaged(part, value):
                yield type(state)([*state[:k], other, *state[k + 1 :]])


def test_a_damaged_pickle_is_refused_or_harmless():
    restore, (version, kind, state) = dqi.TensorGrid(line(6), line(5)).laplacian().__reduce__()
    with pytest.raises(dqi.Error, match="version 2"):
        restore(version + 1, kind, state)
    refused = 0
    for other in [other for value in (-1, 0, 1000) for other in damaged(state, value)]:
        try:
            op = restore(version, kind, other)
            dqi.solve(op + dqi.identity(42), op @ np.ones(42))
        except dqi.Error:
            refused += 1
    assert refused > 50
