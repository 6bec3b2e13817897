#include "values.hpp"

namespace dqi::python {

Values::Values(nb::handle given, const std::vector<Index>& shape) {
  const bool is_ready = nb::try_cast(given, array_, false) && array_.ndim() == 1 &&
                        array_.stride(0) == 1 &&
                        (array_.dtype() == nb::dtype<double>() || is_complex()) &&
                        reinterpret_cast<std::uintptr_t>(array_.data()) % alignof(double) == 0 &&
                        !nb::hasattr(given, "mask");
  if (!is_ready) array_ = nb::cast<decltype(array_)>(helper("flat")(given, shape));
}

Eigen::Map<const Vector<double>> Values::real() const {
  if (is_complex()) throw Error("these values must be real, not complex");
  return {static_cast<const double*>(array_.data()), size()};
}

AnyOperator AnyOperator::of(nb::handle given) {
  if (nb::isinstance<AnyOperator>(given)) return nb::cast<AnyOperator>(given);
  const nb::object matrix = helper("compressed_rows")(given);
  using Indices = nb::ndarray<const int, nb::c_contig>;
  const auto starts = nb::cast<Indices>(matrix.attr("indptr"));
  const auto columns = nb::cast<Indices>(matrix.attr("indices"));
  const auto shape = nb::cast<std::pair<Index, Index>>(matrix.attr("shape"));
  return Values(matrix.attr("data")).visit([&](const auto& values) -> AnyOperator {
    using S = typename std::decay_t<decltype(values)>::Scalar;
    return Operator<S>(Eigen::Map<const Eigen::SparseMatrix<S, Eigen::RowMajor>>(
        shape.first, shape.second, values.size(), starts.data(), columns.data(), values.data()));
  });
}

std::vector<Qi> axes_of(const LineOrBox& grid) {
  return std::holds_alternative<Qi>(grid) ? std::vector{std::get<Qi>(grid)}
                                          : std::get<Box>(grid).axes;
}

std::vector<Index> shape_of(const std::vector<Qi>& axes) {
  std::vector<Index> shape(axes.size());
  for (std::size_t k = 0; k < shape.size(); ++k) shape[k] = axes[k].size();
  return shape;
}

}  // namespace dqi::python
