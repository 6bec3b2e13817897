import tracemalloc

import dqi
import numpy as np
import pytest
from scipy import sparse
from scipy.sparse import linalg


def line(cells=64, degree=5):
    return dqi.QuasiInterpolant(dqi.Grid.uniform(0, 1, cells), degree)


def test_the_algebra_agrees_with_scipy():
    qi = line(20)
    d, x = qi.differentiation(), qi.sites()
    op = np.float64(2) * d @ dqi.diagonal(x) - 1j * d.T / 4 + sparse.identity(21)
    m = d.matrix().toarray()
    expected = 2 * m * x - 0.25j * m.T + np.eye(21)
    assert isinstance(op.matrix(), sparse.csr_array)
    np.testing.assert_allclose(op.matrix().toarray(), expected, atol=1e-12)
    np.testing.assert_allclose(x @ op, x @ expected, atol=1e-11)
    np.testing.assert_allclose(op @ m, expected @ m, atol=1e-9)
    np.testing.assert_allclose(
        dqi.Operator(op.matrix().tocoo()).adjoint() @ x, expected.conj().T @ x
    )
    with pytest.raises(TypeError, match="@"):
        d * x


def test_scipy_solves_with_an_operator():
    qi = line(20)
    u, info = linalg.cg(qi.mass(), qi.load(lambda x: x**2), M=dqi.inverse(qi.mass()))
    assert info == 0
    np.testing.assert_allclose(u, qi.sites() ** 2, atol=1e-12)


@pytest.mark.parametrize(
    "given",
    [
        np.arange(42.0)[::2] / 2,
        np.arange(21),
        list(range(21)),
        np.arange(20.0, -1, -1)[::-1],
        np.arange(21, dtype=">f8"),
        np.arange(21, dtype=np.float32),
    ],
)
def test_any_array_gives_the_right_answer(given):
    np.testing.assert_allclose(line(20).differentiation() @ given, 20)


@pytest.mark.parametrize("order", "CF")
def test_a_contiguous_array_is_not_copied(order):
    qi = line(1000)
    box = dqi.TensorGrid(qi, qi)
    u = np.ones(box.shape, order=order)
    tracemalloc.start()
    assert (box.laplacian() @ u).max() == pytest.approx(0, abs=1e-7)
    assert tracemalloc.get_traced_memory()[1] < u.nbytes / 100
    tracemalloc.stop()


@pytest.mark.parametrize("order", "CF")
def test_fields_keep_their_shape(order):
    box = dqi.TensorGrid(line(6, 3), line(8, 3))
    x, y = box.sites()
    u = np.array(x * x * y, order=order)
    np.testing.assert_allclose(box.gradient() @ u, [2 * x * y, x * x], atol=1e-12)
    np.testing.assert_allclose(box.divergence() @ (box.gradient() @ u), 2 * y, atol=1e-11)
    np.testing.assert_allclose(dqi.diagonal(u) @ x, u * x)
    mixed = dqi.diagonal(1 + y) @ box.derivative([2, 1]) + 1j * box.partial(1)
    np.testing.assert_allclose(mixed @ u, 2 + 2 * y + 1j * x * x, atol=1e-10)
    assert box.resampling([[0.5, 0.2]]) @ u == pytest.approx(0.05)
    with pytest.raises(dqi.Error, match=r"shape \(7, 9\)"):
        box.laplacian() @ u.T


def test_a_coefficient_is_called_once():
    box = dqi.TensorGrid(line(5, 3), line(4, 2))
    calls = []

    def c(x, y):
        calls.append(x.shape)
        return 1 + x * y + x * x

    ones = np.ones(box.size())
    assert ones @ (box.mass(c) @ ones) == pytest.approx(1 + 1 / 4 + 1 / 3)
    assert dqi.face_load(box, (0, dqi.Side.high), c).sum() == pytest.approx(2.5)
    assert calls == [(25, 16), (1, 16)]


def test_smoothing_and_splines():
    qi = line(2000, 3)
    truth = np.sin(6 * qi.sites())
    noisy = truth + 0.05 * np.random.default_rng(1).standard_normal(qi.size())
    smooth = dqi.smoothing(qi, dqi.smoothing_width(qi, noisy)) @ noisy
    assert np.std(smooth - truth) < 0.006
    assert dqi.zeros(qi.spline(truth), 0.5)[0] == pytest.approx(np.pi / 36)
    assert qi.spline(truth).derivative()(0.5) == pytest.approx(6 * np.cos(3))


def test_errors_keep_their_text():
    with pytest.raises(ValueError, match="degree from 1 to 12"):
        line(20, 13)
    with pytest.raises(dqi.Error, match="loads"):
        line().mass() + line().differentiation()
    with pytest.raises(dqi.Error, match="masked"):
        line(8).differentiation() @ np.ma.masked_less(np.arange(9.0), 1)
    with pytest.raises(ZeroDivisionError):
        dqi.from_action(2, 2, lambda v: 1 / 0) @ np.ones(2)
