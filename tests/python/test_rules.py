import dqi
import numpy as np
import pytest


def line(cells, degree):
    return dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, cells), degree)


@pytest.mark.parametrize("make", [dqi.gauss_rule, dqi.weighted_rule])
def test_a_product_of_factors_is_the_form(make):
    q = make(dqi.TensorGrid(line(9, 3), line(7, 4)))

    def c(x, y):
        return np.exp(1j * x * y)

    test, trial = q.test((1, 0)), q.trial((0, 1))
    expected = test.matrix().toarray() * q.sample(c) @ trial.matrix().toarray()
    for form in test @ dqi.diagonal(q.sample(c)) @ trial, q.form((1, 0), (0, 1), c):
        assert np.allclose(form.matrix().toarray(), expected, rtol=0, atol=1e-13)


def masked(x, y):
    values = np.ones_like(x)
    values[y > 0.5] = 2
    return values


def zipped(x, y):
    return np.reshape([a + 2 * b for a, b in zip(x.flat, y.flat, strict=False)], x.shape)


@pytest.mark.parametrize("f", [masked, zipped, np.hypot, lambda x, y: np.stack([x, y]).max(0)])
def test_a_function_need_not_broadcast(f):
    q = dqi.weighted_rule(dqi.TensorGrid(line(8, 3), line(8, 3)))
    x, y = np.meshgrid(q.points(0), q.points(1), indexing="ij")
    assert np.array_equal(q.sample(f), f(x, y).ravel(order="F"))


def test_a_form_from_scipy_is_refused_until_it_is_declared():
    qi = line(16, 5)
    matrix = qi.form(2, 2).matrix()
    with pytest.raises(dqi.Error, match="as_form"):
        dqi.solve(dqi.Operator(matrix), qi.load(384), dqi.clamped(qi))
    beam = dqi.solve(dqi.as_form(qi, matrix), qi.load(384), dqi.clamped(qi))
    assert beam.max() == pytest.approx(1, abs=1e-10)
