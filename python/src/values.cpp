#include "values.hpp"

#include <map>

namespace dqi::python {

Callable helper(const char* name, const char* module) {
  return unless_ended([&] { return Callable{nb::module_::import_(module).attr(name)}; });
}

void raise_error(const nb::object& error) {
  PyErr_SetObject(error.type().ptr(), error.ptr());
  throw nb::python_error();
}

Values::Values(nb::handle given, const std::vector<Index>& shape) {
  const bool is_ready = nb::try_cast(given, array_, false) && array_.ndim() == 1 &&
                        array_.stride(0) == 1 &&
                        (array_.dtype() == nb::dtype<double>() || is_complex()) &&
                        reinterpret_cast<std::uintptr_t>(array_.data()) % alignof(double) == 0 &&
                        !nb::hasattr(given, "mask");
  if (!is_ready) array_ = nb::cast<decltype(array_)>(helper("flat")(given, shape));
}

VectorView<double> Values::real() const {
  if (is_complex()) throw Error("these values must be real, not complex");
  return Vector<double>::Map(static_cast<const double*>(array_.data()), size());
}

VectorView<Complex> Values::complex() const {
  if (!is_complex()) return real().cast<Complex>();
  return Vector<Complex>::Map(static_cast<const Complex*>(array_.data()), size());
}

Values coordinates(nb::handle given) {
  return Values(helper("unrounded")(given));
}

std::vector<double> list_of(const Values& values) {
  return {values.real().data(), values.real().data() + values.size()};
}

double number_of(nb::handle given) {
  return nb::cast<double>(nb::float_(given));
}

SolverOptions solver_options(nb::handle given) {
  static const std::map<std::string, Method> methods{
      {"automatic", Method::automatic}, {"direct", Method::direct},
      {"iterative", Method::iterative}, {"banded", Method::banded},
      {"sparse", Method::sparse},       {"diagonalised", Method::diagonalised}};
  SolverOptions options;
  options.progress = check_interrupt;
  for (const auto [key, value] : nb::cast<nb::dict>(given)) {
    const auto name = nb::cast<std::string>(key);
    if (name != "method" && name != "tolerance" && name != "preconditioner" &&
        name != "max_iterations")
      throw nb::type_error(
          ("there is no keyword '" + name +
           "'; a linear solver takes method, tolerance, preconditioner and max_iterations")
              .c_str());
    if (value.is_none()) continue;
    if (name == "tolerance") options.tolerance = number_of(value);
    if (name == "preconditioner") options.preconditioner = AnyOperator::of(value).as<double>();
    if (name == "max_iterations") options.max_iterations = nb::cast<Index>(nb::int_(value));
    if (name != "method") continue;
    const auto method = methods.find(nb::str(value).c_str());
    if (method == methods.end())
      throw Error(
          "the method must be automatic, direct, iterative, banded, sparse or diagonalised");
    options.method = method->second;
  }
  return options;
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
  return each(axes, [](const Qi& qi) { return qi.size(); });
}

}  // namespace dqi::python
