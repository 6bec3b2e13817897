import numpy as np
from dqi import _core, _tracing

UNARY = "sin cos tan arctan sinh tanh exp log sqrt absolute negative square logical_not invert"
BINARY = """add subtract multiply divide power less greater_equal equal not_equal minimum maximum
logical_and logical_or logical_xor bitwise_and bitwise_or"""
with np.errstate(all="ignore"):
    if np.isnan(np.power(0j, 1 - 1j)):  # older versions of NumPy miss that this is 0
        BINARY = BINARY.replace("power", "")
NUMBERS = [0.0, 0.3, 0.6, 2, -1.5, 1j, 2 - 1j, np.nan, True]


def random_formula(rng, depth):
    if depth == 0:
        number = NUMBERS[rng.integers(len(NUMBERS))]
        return rng.choice([lambda x: x, lambda x: x > 0.4, lambda x: x - 1, lambda x: number])
    count = rng.choice([1, 2, 2, 2, 3])
    f = getattr(np, rng.choice([UNARY, BINARY, "where"][count - 1].split()))
    parts = [random_formula(rng, rng.integers(depth)) for _ in range(count)]
    return lambda x: f(*(part(x) for part in parts))


def test_traced_formulas_give_what_numpy_gives():
    rng = np.random.default_rng(22)
    formulas = [
        lambda x: (x > 0.3) + (x > 0.6),
        lambda x: np.maximum(np.sqrt(x - 1), 0),
        lambda x: (2 + x + 1j) ** (2 - 1j),
        lambda x: np.logical_or(x - 2, 0.5) * 3.0,
    ]
    traced = 0
    with np.errstate(all="ignore"):
        for k, f in enumerate(formulas + [random_formula(rng, 4) for _ in range(3000)]):
            try:
                expected = [complex(f(np.float64(x))) for x in (0.2, 0.7)]
            except (TypeError, ValueError):
                continue

            def formula(x, u, f=f):
                return f(x)

            traced += not callable(_tracing.record_of(formula))
            for x, value in zip((0.2, 0.7), expected, strict=True):
                found = _core.formula_value(formula, x)
                if np.isfinite(value):
                    assert abs(found - value) <= 1e-12 * (1 + abs(value)), (k, x)
                else:
                    assert not np.isfinite(found), (k, x)
    assert traced > 1500


def test_a_recorded_hypotenuse_does_not_overflow():
    def formula(x, u):
        return np.hypot(3 * x, 4 * x) * np.reciprocal(x)

    assert not callable(_tracing.record_of(formula))
    assert _core.formula_value(formula, 2.0**600) == 5
