import copy
import pickle
from functools import partial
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


def flare(s, t):
    return s, t * (1 + s * s)


def shapes():
    """A domain whose maps can be pickled, a part of its boundary, and forms on both."""
    box = dqi.TensorGrid(line(4, 3), line(5, 3))
    whole = dqi.Domain([dqi.Patch(box, flare), dqi.Patch(box, partial(mirrored, flare))])
    whole = whole.named("floor", whole.boundary(lambda x, y: y < 1e-12))
    part = whole.boundary(lambda x, y: x > 0.6)
    K = whole.stiffness([1, lambda x, y: 2 + x * y]) + part.mass(3)
    system = dqi.block([[K, 1j * whole.advection(1)], [whole.mass(), K]])
    return whole, part, dqi.weighted_rule(whole), system, dqi.gauss_rule(whole).trial((0, 1))


def mirrored(f, s, t):
    x, y = f(s, t)
    return -x, y


def check_shapes(restored):
    whole, part, rule, system, trial = restored
    fresh = shapes()
    np.testing.assert_array_equal(whole.refined().sites(), fresh[0].refined().sites())
    assert whole.boundary("floor").sites() == fresh[0].boundary("floor").sites()
    assert part.sites() == fresh[1].sites()
    np.testing.assert_allclose(part.weights(), fresh[1].weights(), atol=1e-14)
    np.testing.assert_allclose(rule.weights(), fresh[2].weights(), atol=1e-14)
    for op, expected in (system, fresh[3]), (trial, fresh[4]):
        assert abs((op - expected).matrix()).max() < 1e-11


def test_domains_come_back_with_their_maps_rules_boundaries_and_forms():
    check_shapes(again(shapes()))


def test_pickles_of_version_2_still_open():
    check_shapes(pickle.loads((Path(__file__).parent / "version_2.pickle").read_bytes()))


def test_a_map_that_cannot_be_pickled_leaves_its_samples():
    patch = dqi.Patch(dqi.TensorGrid(line(4, 3), line(5, 3)), lambda s, t: (s, t * (1 + s)))
    assert again(dqi.Domain([patch])).refined().weights().sum() == pytest.approx(1.5, abs=1e-13)


def test_a_form_on_a_domain_keeps_its_preconditioner():
    round = dqi.disk(1, 16, 3)
    reports = []
    for K in round.stiffness() + round.mass(), again(round.stiffness()) + again(round.mass()):
        solver = dqi.LinearSolver(K, dqi.dirichlet(round, 0), method="iterative")
        reports.append(solver.solve_and_report(round.load(1))[1])
    assert "patches" in reports[1].algorithm
    assert reports[1].iterations == reports[0].iterations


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
    with pytest.raises(dqi.Error, match="version 3"):
        restore(version + 1, kind, state)
    refused = 0
    for other in [other for value in (-1, 0, 1000) for other in damaged(state, value)]:
        try:
            op = restore(version, kind, other)
            dqi.solve(op + dqi.identity(42), op @ np.ones(42))
        except dqi.Error:
            refused += 1
    assert refused > 50


def test_a_damaged_form_is_refused_or_harmless():
    pair = dqi.Domain([dqi.Patch(line(3, 3)), dqi.Patch(line(3, 3), np.negative)])
    restore, (version, kind, state) = pair.stiffness(np.exp).__reduce__()
    refused = 0
    for other in [other for value in (-1, 0, 1000) for other in damaged(state[1], value)]:
        try:
            op = restore(version, kind, (state[0], other, *state[2:]))
            dqi.solve(op + pair.mass(), op @ np.ones(7), method="iterative")
        except dqi.Error:
            refused += 1
    assert refused > 30
