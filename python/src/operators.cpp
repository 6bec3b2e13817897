#include "values.hpp"

#include <sstream>

namespace dqi::python {
namespace {

template <class Combine>
AnyOperator combined(const AnyOperator& a, const AnyOperator& b, const Combine& combine) {
  return with_scalar(a.is_complex() || b.is_complex(), [&](auto zero) -> AnyOperator {
    return combine(a.as<decltype(zero)>(), b.as<decltype(zero)>());
  });
}

AnyOperator scaled(const AnyOperator& a, nb::handle factor, bool divides) {
  const nb::object number = helper("scalar")(factor);
  return with_scalar(
      a.is_complex() || PyComplex_Check(number.ptr()), [&](auto zero) -> AnyOperator {
        using S = decltype(zero);
        return divides ? a.as<S>() / nb::cast<S>(number) : nb::cast<S>(number) * a.as<S>();
      });
}

nb::object applied(const AnyOperator& a, const Values& x) {
  return a.visit([&](const auto& op) {
    return x.visit([&](const auto& v) { return to_object(released([&] { return op * v; })); });
  });
}

AnyOperator transposed(const AnyOperator& a) {
  return a.visit([](const auto& op) -> AnyOperator { return op.transpose(); });
}

AnyOperator adjoint_of(const AnyOperator& a) {
  return a.visit([](const auto& op) -> AnyOperator { return op.adjoint(); });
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
  return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
    std::vector<std::vector<Operator<decltype(zero)>>> typed(rows.size());
    for (std::size_t i = 0; i < rows.size(); ++i) {
      for (const AnyOperator& one : rows[i]) typed[i].push_back(one.as<decltype(zero)>());
    }
    return block(typed);
  });
}

template <class S>
Action<S> action_of(nb::handle function) {
  if (function.is_none()) return {};
  return [f = kept(function)](const Vector<S>& x) {
    const nb::gil_scoped_acquire gil;
    return Values((*f)(to_object(x))).copy<S>();
  };
}

}  // namespace

#define DQI_GET(member) \
  [](const AnyOperator& a) { return a.visit([](const auto& op) { return op.member(); }); }

void bind_operators(nb::module_& m) {
  using A = const AnyOperator&;
  nb::class_<AnyOperator> type(m, "Operator",
                               "An immutable real or complex sparse matrix that knows its spaces. "
                               "`@` composes and applies.");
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
      .def("__neg__",
           [](A a) { return a.visit([](const auto& op) -> AnyOperator { return -op; }); })
      .def("__mul__", [](A a, nb::handle factor) { return scaled(a, factor, false); })
      .def("__rmul__", [](A a, nb::handle factor) { return scaled(a, factor, false); })
      .def("__truediv__", [](A a, nb::handle divisor) { return scaled(a, divisor, true); })
      .def("__repr__", [](A a) {
        return a.visit([](const auto& op) { return (std::ostringstream() << op).str(); });
      });

  m.def("with_axes_reversed", with_axes_reversed);
  m.def(
      "identity", [](Index size) -> AnyOperator { return identity(size); }, "size"_a,
      "The identity on any space of this size.");
  m.def(
      "zero", [](Index rows, Index cols) -> AnyOperator { return zero(rows, cols); }, "rows"_a,
      "cols"_a, "An operator without entries, to fill a place in block().");
  m.def(
      "diagonal",
      [](nb::handle entries) {
        return Values(entries).visit([](const auto& v) -> AnyOperator { return diagonal(v); });
      },
      "entries"_a, "Multiplies entry by entry with a vector or a field.");
  m.def(
      "power",
      [](A a, int exponent) {
        return a.visit([&](const auto& op) -> AnyOperator { return power(op, exponent); });
      },
      "op"_a, "exponent"_a, "The operator applied so many times.");
  m.def(
      "kronecker",
      [](nb::handle slow, nb::handle fast) {
        return combined(AnyOperator::of(slow), AnyOperator::of(fast),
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
        return with_scalar(is_complex, [&](auto zero) -> AnyOperator {
          using S = decltype(zero);
          return from_action<S>(rows, cols, action_of<S>(apply), action_of<S>(apply_transposed));
        });
      },
      "rows"_a, "cols"_a, "apply"_a, "apply_transposed"_a = nb::none(), "is_complex"_a = false,
      "The operator that calls a linear function of a vector.");
}

}  // namespace dqi::python
