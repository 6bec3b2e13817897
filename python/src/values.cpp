#include "values.hpp"

#include <chrono>

namespace dqi::python {

nb::object helper(const char* name) {
  return nb::module_::import_("dqi._arrays").attr(name);
}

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

Kept kept(nb::handle object) {
  return {new nb::object(nb::borrow(object)), [](nb::object* p) {
            if (!nb::is_alive()) return;
            const nb::gil_scoped_acquire gil;
            delete p;
          }};
}

void check_interrupt() {
  using Clock = std::chrono::steady_clock;
  thread_local Clock::time_point next;
  if (Clock::now() < next) return;
  const nb::gil_scoped_acquire gil;
  next = Clock::now() + std::chrono::milliseconds(50);
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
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

std::vector<Qi> axes_of(const Domain& grid) {
  return std::holds_alternative<Qi>(grid) ? std::vector{std::get<Qi>(grid)}
                                          : std::get<Box>(grid).axes;
}

std::vector<Index> shape_of(const std::vector<Qi>& axes) {
  std::vector<Index> shape(axes.size());
  for (std::size_t k = 0; k < shape.size(); ++k) shape[k] = axes[k].size();
  return shape;
}

}  // namespace dqi::python
