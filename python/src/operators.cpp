#include "pickles.hpp"

#include <numeric>

namespace dqi::python {
namespace {

/// Whether an operator treats every entry alike, so that their order does not matter.
bool is_multiple_of_identity(const AnyOperator& a) {
  return a.visit([](const auto& op) {
    const auto* entries = op.node()->stored();
    if (!entries || entries->runs().size() != 1) return false;
    const auto& run = entries->runs().front();
    return entries->entry_bound() == 0 ||
           (run.is_stencil() && run.taps.size() == 1 && run.taps[0].offset == 0);
  });
}

Any applied(const AnyOperator& a, const Values& x) {
  return a.visit([&](const auto& op) {
    return x.visit([&](const auto& v) { return to_object(released([&] { return op * v; })); });
  });
}

AnyOperator diagonal_of(const Values& entries) {
  return entries.visit([](const auto& v) -> AnyOperator { return diagonal(v); });
}

/// The operator with the array behind its diagonal read as fields on this space, if that is known.
AnyOperator fitted(AnyOperator a, const detail::Space& space) {
  const bool is_known =
      space.kind != detail::Space::Kind::any || space.is_box() || space.components() > 1;
  if (a.open_shape.empty() || !is_known) return a;
  const std::vector<Index> shape = std::exchange(a.open_shape, {});
  if (shape == space.sizes() || space.has_unequal_fields() ||
      space.size != std::accumulate(shape.begin(), shape.end(), Index{1}, std::multiplies<>()) ||
      !nb::cast<bool>(helper("has_count_first")(shape, space.sizes())))
    return a;
  if (!a.is_open_diagonal)
    throw Error(
        "a diagonal of several fields was combined with a matrix before it met their grid; give it "
        "the fields one after another, each raveled with order='F'");
  const nb::object entries = applied(a, Values(helper("ones", "numpy")(space.size)));
  return diagonal_of(Values(entries.attr("reshape")(shape, "order"_a = "F"), space.sizes()));
}

/// The sum, difference or product of two operators, each of which may settle the other's shape.
template <class Combine>
AnyOperator combined(const AnyOperator& left, const AnyOperator& right, const Combine& combine) {
  if (left.open_shape.empty() && right.open_shape.empty()) return on_both(left, right, combine);
  const bool is_product = std::is_same_v<Combine, std::multiplies<>>;
  const AnyOperator a =
      fitted(left, is_product ? right.signature().range : right.signature().domain);
  const AnyOperator b = fitted(right, left.signature().domain);
  if (!a.open_shape.empty() && !b.open_shape.empty() && a.open_shape != b.open_shape)
    throw Error("these diagonals come from arrays of different shapes");
  AnyOperator whole = (a.open_shape.empty() ? b : a).derived(on_both(a, b, combine));
  for (const AnyOperator* part : {&a, &b})
    whole.is_open_diagonal &=
        part->open_shape.empty() ? is_multiple_of_identity(*part) : part->is_open_diagonal;
  return whole;
}

AnyOperator scaled(const AnyOperator& a, nb::handle factor, bool divides) {
  const nb::object number = helper("scalar")(factor);
  return with_scalar(a.is_complex() || PyComplex_Check(number.ptr()), [&](auto zero) {
    using S = decltype(zero);
    return a.derived(divides ? a.as<S>() / nb::cast<S>(number) : nb::cast<S>(number) * a.as<S>());
  });
}

AnyOperator transposed(const AnyOperator& a) {
  return a.visit([&](const auto& op) { return a.derived(op.transpose()); });
}

AnyOperator adjoint_of(const AnyOperator& a) {
  return a.visit([&](const auto& op) { return a.derived(op.adjoint()); });
}

/// An operator's twin for fields whose last axis varies fastest, if it is a sum of Kronecker
/// products.
std::optional<AnyOperator> with_axes_reversed(const AnyOperator& a) {
  if (a.reversed) return *a.reversed;
  a.reversed = std::make_shared<std::optional<AnyOperator>>(
      a.visit([](const auto& op) -> std::optional<AnyOperator> {
        using S = typename std::decay_t<decltype(op)>::Scalar;
        const auto terms =
            op.has_entries() && op.rows() == op.cols() && op.domain_shape() == op.range_shape()
                ? kronecker_terms(op)
                : std::nullopt;
        if (!terms) return {};
        Operator<S> sum = zero<S>(op.rows(), op.cols());
        for (const KroneckerTerm<S>& term : *terms) {
          Operator<S> product = term.factors.front();
          for (std::size_t k = 1; k < term.factors.size(); ++k)
            product = kronecker(product, term.factors[k]);
          if (product.rows() != op.rows() || product.cols() != op.cols()) return {};
          sum = sum + term.scale * product;
        }
        return AnyOperator(sum);
      }));
  return *a.reversed;
}

bool is_operator(nb::handle given) {
  return nb::isinstance<AnyOperator>(given) || nb::hasattr(given, "tocsr");
}

Any times(const AnyOperator& a, nb::handle x) {
  if (nb::hasattr(x, "_mapped_by")) return x.attr("_mapped_by")(a);
  if (is_operator(x)) return nb::cast(combined(a, AnyOperator::of(x), std::multiplies<>()));
  return nb::cast<int>(nb::getattr(x, "ndim", nb::int_(0))) == 1 ? applied(a, Values(x))
                                                                 : helper("apply")(a, x);
}

Any sparse_array(const AnyOperator& a) {
  return a.visit([](const auto& op) {
    using Sparse = decltype(op.matrix());
    Sparse* matrix = released([&] { return new Sparse(op.matrix()); });
    const nb::capsule owner(matrix, [](void* p) noexcept { delete static_cast<Sparse*>(p); });
    const auto view = [&](auto* data, Index size) {
      return nb::ndarray<nb::numpy, std::decay_t<decltype(*data)>>(
          data, {static_cast<std::size_t>(size)}, owner);
    };
    const nb::tuple arrays = nb::make_tuple(view(matrix->valuePtr(), matrix->nonZeros()),
                                            view(matrix->innerIndexPtr(), matrix->nonZeros()),
                                            view(matrix->outerIndexPtr(), op.rows() + 1));
    return helper("csr_array", "scipy.sparse")(arrays, std::pair(op.rows(), op.cols()));
  });
}

AnyOperator blocks(const std::vector<std::vector<nb::object>>& given) {
  auto rows = each(given, [](const auto& row) { return each(row, AnyOperator::of); });
  bool is_complex = false;
  for (std::vector<AnyOperator>& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      is_complex |= row[j].is_complex();
      if (row[j].open_shape.empty()) continue;
      for (const AnyOperator& beside : row) row[j] = fitted(row[j], beside.signature().range);
      for (const auto& other : rows) {
        if (j < other.size()) row[j] = fitted(row[j], other[j].signature().domain);
      }
    }
  }
  return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
    const auto typed = [](const AnyOperator& one) { return one.as<decltype(zero)>(); };
    return block(each(rows, [&](const auto& row) { return each(row, typed); }));
  });
}

/// The Python function at this place in the tuple of a call's arguments, as an action.
template <class S>
Action<S> action_of(const Kept& call, std::size_t place) {
  if (call->object[place].is_none()) return {};
  return [call, place](const Vector<S>& x) {
    const Gil gil;
    return Vector<S>(Values(Callable{call->object[place]}(x)).as<S>());
  };
}

/// y = alpha * a * x + beta * y, for a contiguous y that is complex if any of the others is.
void apply_into(const AnyOperator& a, const Values& x,
                const nb::ndarray<nb::c_contig, nb::device::cpu>& y, nb::handle alpha,
                nb::handle beta) {
  with_scalar(y.dtype() != nb::dtype<double>(), [&](auto zero) {
    using S = decltype(zero);
    auto out = Vector<S>::Map(static_cast<S*>(y.data()), static_cast<Index>(y.size()));
    const std::array factors{nb::cast<S>(alpha), nb::cast<S>(beta)};
    released([&] { a.as<S>().apply(x.as<S>(), out, factors[0], factors[1]); });
  });
}

Any kronecker_terms_of(const AnyOperator& a) {
  return a.visit([](const auto& op) -> Any {
    const auto terms = kronecker_terms(op);
    if (!terms) return nb::none();
    return nb::cast(each(*terms, [](const auto& term) {
      return result("KroneckerTerm", term.scale, term.factors, term.row, term.column);
    }));
  });
}

AnyOperator diagonal_of_fields(nb::handle entries) {
  const nb::object array = helper("numbers")(entries);
  AnyOperator op = diagonal_of(Values(array));
  op.open_shape = nb::cast<std::vector<Index>>(helper("field_shape")(array));
  op.is_open_diagonal = true;
  return op;
}

AnyOperator assembled(const AnyOperator& a) {
  return a.derived(released([&] { return DQI_FORWARD(assembled, AnyOperator)(a); }));
}

std::pair<Index, Index> sizes_of(const AnyOperator& a) {
  return a.visit([](const auto& op) { return std::pair(op.rows(), op.cols()); });
}

Any entry_of(const AnyOperator& a, Index row, Index column) {
  return a.visit([&](const auto& op) { return nb::cast(op(row, column)); });
}

Any dtype_of(const AnyOperator& a) {
  return helper("dtype", "numpy")(a.is_complex() ? "complex128" : "float64");
}

}  // namespace

void bind_operators(nb::module_& m) {
  using A = const AnyOperator&;
  nb::class_<AnyOperator> type(m, "Operator",
                               "An immutable real or complex sparse matrix that knows its spaces. "
                               "`@` composes and applies.",
                               collected<AnyOperator, visit_origins>());
  type.attr("__array_ufunc__") = nb::none();
  type.def(nb::init<nb::handle>(), "matrix"_a, "A copy of a SciPy sparse matrix or a 2-D array.")
      .def("rows", DQI_FORWARD(rows, AnyOperator), "The number of rows.")
      .def("cols", DQI_FORWARD(cols, AnyOperator), "The number of columns.")
      .def("nonzeros", DQI_FORWARD(nonzeros, AnyOperator), "The number of entries.")
      .def("has_entries", DQI_FORWARD(has_entries, AnyOperator),
           "False if it is known by its action alone.")
      .def("name", DQI_FORWARD(name, AnyOperator), "What it is, in words.")
      .def("domain_shape", DQI_FORWARD(domain_shape, AnyOperator),
           "The sites along each axis of the fields that it takes.")
      .def("range_shape", DQI_FORWARD(range_shape, AnyOperator),
           "The sites along each axis of the fields that it gives.")
      .def_prop_ro("shape", sizes_of, "(rows, cols).")
      .def_prop_ro("dtype", dtype_of, "float64 or complex128.")
      .def("matrix", sparse_array, "All entries, as a scipy.sparse.csr_array.")
      .def("domain", DQI_FORWARD(domain, AnyOperator), "The space that it maps from, in words.")
      .def("range", DQI_FORWARD(range, AnyOperator), "The space that it maps to, in words.")
      .def("assembled", assembled, "The operator with its factors multiplied out.")
      .def("__call__", entry_of, "row"_a, "column"_a, "One entry.")
      .def(
          "apply",
          [](nb::handle a, nb::handle x, nb::handle y, nb::handle alpha, nb::handle beta) {
            helper("apply_to_array")(a, x, y, alpha, beta);
          },
          "x"_a, "y"_a, "alpha"_a = 1, "beta"_a = 0,
          "y = alpha * (self @ x) + beta * y, in place. Between contiguous real vectors it "
          "allocates nothing.")
      .def("transpose", transposed, "The transpose.")
      .def_prop_ro("T", transposed, "The transpose.")
      .def("adjoint", adjoint_of, "The conjugate transpose.")
      .def("row_range", DQI_FORWARD(row_range, AnyOperator, Index, Index), "first"_a, "count"_a,
           "So many rows from the first on.")
      .def("row", DQI_FORWARD(row, AnyOperator, Index), "index"_a, "One row.")
      .def("matvec", times, "x"_a, "self @ x, for scipy.sparse.linalg.")
      .def(
          "rmatvec", [](A a, nb::handle x) { return times(adjoint_of(a), x); }, "x"_a,
          "self.adjoint() @ x, for scipy.sparse.linalg.")
      .def("__matmul__", times)
      .def("__rmatmul__",
           [](A a, nb::handle x) {
             return is_operator(x) ? times(AnyOperator::of(x), nb::cast(a))
                                   : helper("apply_from_left")(a, x);
           })
      .def("__add__",
           [](A a, nb::handle b) { return combined(a, AnyOperator::of(b), std::plus<>()); })
      .def("__radd__",
           [](A a, nb::handle b) {
             return nb::isinstance<nb::int_>(b) && b.equal(nb::int_(0))
                        ? a
                        : combined(AnyOperator::of(b), a, std::plus<>());
           })
      .def("__sub__",
           [](A a, nb::handle b) { return combined(a, AnyOperator::of(b), std::minus<>()); })
      .def("__rsub__",
           [](A a, nb::handle b) { return combined(AnyOperator::of(b), a, std::minus<>()); })
      .def("__neg__", [](A a) { return a.visit([&](const auto& op) { return a.derived(-op); }); })
      .def("__mul__", [](A a, nb::handle factor) { return scaled(a, factor, false); })
      .def("__rmul__", [](A a, nb::handle factor) { return scaled(a, factor, false); })
      .def("__truediv__", [](A a, nb::handle divisor) { return scaled(a, divisor, true); })
      .def("__repr__", forwarded<AnyOperator>([](const auto& op) { return detail::text(op); }));

  m.def("_with_axes_reversed", with_axes_reversed);
  m.def("_apply_into", apply_into, "op"_a, "x"_a, "y"_a.noconvert(), "alpha"_a, "beta"_a);
  // The shape of the arrays that an operator on no grid takes: empty for any, and None if unknown.
  m.def("_assumed_shape", [](A a) {
    const bool is_sure = a.open_shape.empty() ? is_multiple_of_identity(a) : a.is_open_diagonal;
    return is_sure ? std::optional(a.open_shape) : std::nullopt;
  });
  m.def("kronecker_terms", kronecker_terms_of, "op"_a,
        "An operator on a box as a list of Kronecker products, or None if it is no such sum.");
  m.def("twin", forwarded<AnyOperator>([](const auto& form) { return twin(form); }), "form"_a,
        "The same coefficients between hat functions: a sparse preconditioner for a form.");
  m.def("twin_interpolation",
        forwarded<AnyOperator>([](const auto& form) { return twin_interpolation(form); }), "form"_a,
        "P, for which P @ inverse(twin(form)) @ P.T is close to the form's inverse.");
  m.def("identity", identity<double>, "size"_a, "The identity on any space of this size.");
  m.def("zero", zero<double>, "rows"_a, "cols"_a,
        "An operator without entries, to fill a place in block().");
  m.def("diagonal", diagonal_of_fields, "entries"_a,
        "Multiplies entry by entry with a vector, a field, or several fields with their count "
        "first.");
  m.def(
      "power",
      [](A a, int exponent) {
        return a.visit([&](const auto& op) { return a.derived(power(op, exponent)); });
      },
      "op"_a, "exponent"_a, "The operator applied so many times.");
  m.def(
      "kronecker",
      [](nb::handle slow, nb::handle fast) {
        return on_both(AnyOperator::of(slow), AnyOperator::of(fast),
                       [](const auto& a, const auto& b) { return kronecker(a, b); });
      },
      "slow"_a, "fast"_a, "The Kronecker product, kept as its factors.");
  m.def("block", blocks, "blocks"_a, "A block matrix, given row by row.");
  m.def(
      "hstack", [](const std::vector<nb::object>& row) { return blocks({row}); }, "blocks"_a,
      "The operators side by side.");
  m.def(
      "from_action",
      [](Index rows, Index cols, nb::handle apply, nb::handle apply_transposed, bool is_complex) {
        Kept call =
            kept(nb::make_tuple("from_action", rows, cols, apply, apply_transposed, is_complex));
        const AnyOperator op = with_scalar(is_complex, [&](auto zero) -> AnyOperator {
          using S = decltype(zero);
          return from_action<S>(rows, cols, action_of<S>(call, 3), action_of<S>(call, 4));
        });
        return with_origin(op, std::move(call));
      },
      "rows"_a, "cols"_a, "apply"_a, "apply_transposed"_a = nb::none(), "is_complex"_a = false,
      "The operator that calls a linear function of a vector.");
}

}  // namespace dqi::python
