#include "values.hpp"

#include <numeric>
#include <sstream>

namespace dqi::python {
namespace {

/// Whether it treats every entry alike, so that their order does not matter.
bool is_multiple_of_identity(const AnyOperator& a) {
  return a.visit([](const auto& op) {
    const auto* entries = op.node()->stored();
    if (!entries || entries->runs().size() != 1) return false;
    const auto& run = entries->runs().front();
    return entries->entry_bound() == 0 ||
           (run.is_stencil() && run.taps.size() == 1 && run.taps[0].offset == 0);
  });
}

AnyOperator diagonal_of(const Values& entries) {
  return entries.visit([](const auto& v) -> AnyOperator { return diagonal(v); });
}

/// With the array behind a diagonal read as fields on this space, if that is known.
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
  const nb::object entries =
      a.visit([](const auto& op) { return to_object(op * Vector<double>::Ones(op.cols())); });
  return diagonal_of(Values(entries.attr("reshape")(shape, "order"_a = "F"), space.sizes()));
}

template <class Combine>
AnyOperator joined_by(const AnyOperator& a, const AnyOperator& b, const Combine& combine) {
  return with_scalar(a.is_complex() || b.is_complex(), [&](auto zero) -> AnyOperator {
    return combine(a.as<decltype(zero)>(), b.as<decltype(zero)>());
  });
}

/// A sum, a difference or a product.
template <class Combine>
AnyOperator combined(const AnyOperator& left, const AnyOperator& right, const Combine& combine) {
  if (left.open_shape.empty() && right.open_shape.empty()) return joined_by(left, right, combine);
  const bool is_product = std::is_same_v<Combine, std::multiplies<>>;
  const AnyOperator a =
      fitted(left, is_product ? right.signature().range : right.signature().domain);
  const AnyOperator b = fitted(right, left.signature().domain);
  if (!a.open_shape.empty() && !b.open_shape.empty() && a.open_shape != b.open_shape)
    throw Error("these diagonals come from arrays of different shapes");
  AnyOperator whole = (a.open_shape.empty() ? b : a).derived(joined_by(a, b, combine));
  for (const AnyOperator* part : {&a, &b})
    whole.is_open_diagonal &=
        part->open_shape.empty() ? is_multiple_of_identity(*part) : part->is_open_diagonal;
  return whole;
}

AnyOperator scaled(const AnyOperator& a, nb::handle factor, bool divides) {
  const nb::object number = helper("scalar")(factor);
  return with_scalar(a.is_complex() || PyComplex_Check(number.ptr()),
                     [&](auto zero) -> AnyOperator {
                       using S = decltype(zero);
                       return a.derived(divides ? a.as<S>() / nb::cast<S>(number)
                                                : nb::cast<S>(number) * a.as<S>());
                     });
}

nb::object applied(const AnyOperator& a, const Values& x) {
  return a.visit([&](const auto& op) {
    return x.visit([&](const auto& v) { return to_object(released([&] { return op * v; })); });
  });
}

AnyOperator transposed(const AnyOperator& a) {
  return a.visit([&](const auto& op) { return a.derived(op.transpose()); });
}

AnyOperator adjoint_of(const AnyOperator& a) {
  return a.visit([&](const auto& op) { return a.derived(op.adjoint()); });
}

/// The same operator for fields whose last axis varies fastest, if it is a sum of Kronecker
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

nb::object times(const AnyOperator& a, nb::handle x) {
  if (nb::hasattr(x, "_mapped_by")) return x.attr("_mapped_by")(a);
  if (is_operator(x)) return nb::cast(combined(a, AnyOperator::of(x), std::multiplies<>()));
  return nb::cast<int>(nb::getattr(x, "ndim", nb::int_(0))) == 1 ? applied(a, Values(x))
                                                                 : helper("apply")(a, x);
}

nb::object sparse_array(const AnyOperator& a) {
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
    return nb::object(
        nb::module_::import_("scipy.sparse")
            .attr("csr_array")(arrays, "shape"_a = nb::make_tuple(op.rows(), op.cols())));
  });
}

AnyOperator blocks(const std::vector<std::vector<nb::object>>& given) {
  std::vector<std::vector<AnyOperator>> rows(given.size());
  bool is_complex = false;
  for (std::size_t i = 0; i < given.size(); ++i) {
    for (const nb::object& one : given[i])
      is_complex |= rows[i].emplace_back(AnyOperator::of(one)).is_complex();
  }
  for (std::vector<AnyOperator>& row : rows) {
    for (std::size_t j = 0; j < row.size(); ++j) {
      if (row[j].open_shape.empty()) continue;
      for (const AnyOperator& beside : row) row[j] = fitted(row[j], beside.signature().range);
      for (const auto& other : rows) {
        if (j < other.size()) row[j] = fitted(row[j], other[j].signature().domain);
      }
    }
  }
  return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
    std::vector<std::vector<Operator<decltype(zero)>>> typed(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const AnyOperator& one : rows[i]) typed[i].push_back(one.as<decltype(zero)>());
    }
    return block(typed);
  });
}

/// The function at this place of a call.
template <class S>
Action<S> action_of(const Kept& call, std::size_t place) {
  if (call->object[place].is_none()) return {};
  return [call, place](const Vector<S>& x) {
    const Gil gil;
    return Values(Callable{call->object[place]}(to_object(x))).copy<S>();
  };
}

/// Between contiguous vectors of the operator's own kind, or complex ones.
void apply_into(const AnyOperator& a, nb::handle x,
                const nb::ndarray<nb::c_contig, nb::device::cpu>& y, Complex alpha, Complex beta) {
  const auto size = static_cast<Index>(y.size());
  const Values values(x);
  if (y.dtype() == nb::dtype<double>()) {
    const auto in = values.real();
    return released([&] {
      a.as<double>().apply(in, Vector<double>::Map(static_cast<double*>(y.data()), size),
                           alpha.real(), beta.real());
    });
  }
  const Vector<Complex> in = values.copy<Complex>();
  released([&] {
    a.as<Complex>().apply(in, Vector<Complex>::Map(static_cast<Complex*>(y.data()), size), alpha,
                          beta);
  });
}

}  // namespace

#define DQI_GET(member) \
  [](const AnyOperator& a) { return a.visit([](const auto& op) { return op.member(); }); }

void bind_operators(nb::module_& m) {
  using A = const AnyOperator&;
  nb::class_<AnyOperator> type(m, "Operator",
                               "An immutable real or complex sparse matrix that knows its spaces. "
                               "`@` composes and applies.",
                               collected<AnyOperator, visit_origins>());
  type.attr("__array_ufunc__") = nb::none();
  type.def(
          "__init__",
          [](AnyOperator* self, nb::handle matrix) {
            new (self) AnyOperator(AnyOperator::of(matrix));
          },
          "matrix"_a, "A copy of a SciPy sparse matrix or a 2-D array.")
      .def("rows", DQI_GET(rows), "The number of rows.")
      .def("cols", DQI_GET(cols), "The number of columns.")
      .def("nonzeros", DQI_GET(nonzeros), "The number of entries.")
      .def("has_entries", DQI_GET(has_entries), "False if it is known by its action alone.")
      .def("name", DQI_GET(name), "What it is, in words.")
      .def("domain_shape", DQI_GET(domain_shape),
           "The sites along each axis of the fields that it takes.")
      .def("range_shape", DQI_GET(range_shape),
           "The sites along each axis of the fields that it gives.")
      .def_prop_ro(
          "shape",
          [](A a) {
            return a.visit([](const auto& op) { return std::pair(op.rows(), op.cols()); });
          },
          "(rows, cols).")
      .def_prop_ro(
          "dtype",
          [](A a) {
            return nb::module_::import_("numpy").attr("dtype")(a.is_complex() ? "complex128"
                                                                              : "float64");
          },
          "float64 or complex128.")
      .def("matrix", sparse_array, nb::sig("def matrix(self) -> typing.Any"),
           "All entries, as a scipy.sparse.csr_array.")
      .def("domain", DQI_GET(domain), "The space that it maps from, in words.")
      .def("range", DQI_GET(range), "The space that it maps to, in words.")
      .def(
          "assembled",
          [](A a) {
            return a.visit([&](const auto& op) {
              return a.derived(released([&] { return op.assembled(); }));
            });
          },
          "The same operator with its factors multiplied out.")
      .def(
          "__call__",
          [](A a, Index row, Index column) {
            return a.visit([&](const auto& op) { return nb::cast(op(row, column)); });
          },
          "row"_a, "column"_a, nb::sig("def __call__(self, row: int, column: int) -> typing.Any"),
          "One entry.")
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
      .def(
          "row_range",
          [](A a, Index first, Index count) {
            return a.visit(
                [&](const auto& op) -> AnyOperator { return op.row_range(first, count); });
          },
          "first"_a, "count"_a, "So many rows from the first on.")
      .def(
          "row",
          [](A a, Index i) {
            return a.visit([&](const auto& op) -> AnyOperator { return op.row(i); });
          },
          "index"_a, "One row.")
      .def("matvec", times, "x"_a, nb::sig("def matvec(self, x: object) -> typing.Any"),
           "self @ x, for scipy.sparse.linalg.")
      .def(
          "rmatvec", [](A a, nb::handle x) { return times(adjoint_of(a), x); }, "x"_a,
          nb::sig("def rmatvec(self, x: object) -> typing.Any"),
          "self.adjoint() @ x, for scipy.sparse.linalg.")
      .def("__matmul__", times, nb::sig("def __matmul__(self, other: object, /) -> typing.Any"))
      .def(
          "__rmatmul__",
          [](A a, nb::handle x) {
            return is_operator(x) ? times(AnyOperator::of(x), nb::cast(a))
                                  : helper("apply_from_left")(a, x);
          },
          nb::sig("def __rmatmul__(self, other: object, /) -> typing.Any"))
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
      .def("__repr__", [](A a) {
        return a.visit([](const auto& op) { return (std::ostringstream() << op).str(); });
      });

  m.def("with_axes_reversed", with_axes_reversed);
  m.def("apply_into", apply_into, "op"_a, "x"_a, "y"_a.noconvert(), "alpha"_a, "beta"_a);
  // For an operator on no grid: the shape of the arrays that it takes, which is empty for any.
  m.def("assumed_shape", [](A a) {
    const bool is_sure = a.open_shape.empty() ? is_multiple_of_identity(a) : a.is_open_diagonal;
    return is_sure ? std::optional(a.open_shape) : std::nullopt;
  });
  m.def(
      "kronecker_terms",
      [](A a) {
        return a.visit([](const auto& op) -> nb::object {
          const auto terms = kronecker_terms(op);
          if (!terms) return nb::none();
          nb::list all;
          for (const auto& [scale, factors, row, column] : *terms)
            all.append(result("KroneckerTerm", scale,
                              std::vector<AnyOperator>(factors.begin(), factors.end()), row,
                              column));
          return std::move(all);
        });
      },
      "op"_a, nb::sig("def kronecker_terms(op: Operator) -> typing.Any"),
      "An operator on a box as a list of Kronecker products, or None if it is no such sum.");
  m.def(
      "identity", [](Index size) -> AnyOperator { return identity(size); }, "size"_a,
      "The identity on any space of this size.");
  m.def(
      "zero", [](Index rows, Index cols) -> AnyOperator { return zero(rows, cols); }, "rows"_a,
      "cols"_a, "An operator without entries, to fill a place in block().");
  m.def(
      "diagonal",
      [](nb::handle entries) {
        const nb::object array = helper("numbers")(entries);
        AnyOperator op = diagonal_of(Values(array));
        op.open_shape = nb::cast<std::vector<Index>>(helper("field_shape")(array));
        op.is_open_diagonal = true;
        return op;
      },
      "entries"_a,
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
        return joined_by(AnyOperator::of(slow), AnyOperator::of(fast),
                         [](const auto& a, const auto& b) { return kronecker(a, b); });
      },
      "slow"_a, "fast"_a, "The Kronecker product, kept as its factors.");
  m.def("block", blocks, "blocks"_a, "A block matrix, given row by row.");
  m.def(
      "hstack", [](const std::vector<nb::object>& row) { return blocks({row}); }, "blocks"_a,
      "The operators side by side.");
  m.def(
      "vstack",
      [](const std::vector<nb::object>& column) {
        std::vector<std::vector<nb::object>> rows(column.size());
        for (std::size_t i = 0; i < column.size(); ++i) rows[i].push_back(column[i]);
        return blocks(rows);
      },
      "blocks"_a, "The operators one above the other.");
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
