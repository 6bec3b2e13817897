#pragma once

#include <dqi/assembly/FunctionSpace.hpp>

#include <string>
#include <vector>

// Fields on a box or a domain as VTK's XML files, which ParaView reads. A file is replaced only
// once the new one is whole; a failure throws an Error and leaves the old one.

namespace dqi {

/// A copy of real or complex values under a name, which is any UTF-8 text. A multiple of the box's
/// size is that many components, one after another.
struct VtkField {
  /// From any dense Eigen expression.
  template <class Dense>
  VtkField(std::string text, const Eigen::DenseBase<Dense>& values) : name(std::move(text)) {
    const auto& entries = values.eval();
    for (Index i = 0; i < entries.size(); ++i) {
      real.push_back(static_cast<double>(std::real(entries(i))));
      if constexpr (detail::is_complex<typename Dense::Scalar>)
        imaginary.push_back(entries(i).imag());
    }
  }

  std::string name;          ///< As ParaView shows it.
  std::vector<double> real;  ///< The values, or their real parts.
  /// Empty for real values. Complex ones are written as "name real" and "name imag".
  std::vector<double> imaginary;
};

namespace detail {

using Coordinates = std::vector<std::vector<double>>;

template <int Dim>
Coordinates coordinates_of(const TensorGrid<double, Dim>& box) {
  Coordinates all(3, {0.0});
  for (int k = 0; k < Dim; ++k) {
    const Vector<double> sites = box.axis(k).sites();
    all[k].assign(sites.data(), sites.data() + sites.size());
  }
  return all;
}

void write_vtr(const std::string& path, const Coordinates& sites,
               const std::vector<VtkField>& fields);

/// A space's fields on its finest grid. ParaView takes only three components for a vector.
template <class Dense>
std::vector<VtkField> vtk_fields(const FunctionSpace& space, const Eigen::DenseBase<Dense>& w) {
  using S = OrComplex<double, typename Dense::Scalar>;
  const Index sites = space.domain().size();
  std::vector<VtkField> fields;
  for (const auto& [name, matrix] : space.named_fields()) {
    Vector<S> values = Vector<S>::Zero(matrix.rows() == 2 * sites ? 3 * sites : matrix.rows());
    matrix.apply(w.derived().matrix().reshaped().template cast<S>(), values.head(matrix.rows()));
    fields.emplace_back(name, values);
  }
  return fields;
}

}  // namespace detail

/// Writes a rectilinear grid. The path ends in .vtr.
template <int Dim>
void write_vtk(const std::string& path, const TensorGrid<double, Dim>& box,
               const std::vector<VtkField>& fields) {
  detail::write_vtr(path, detail::coordinates_of(box), fields);
}

/// Writes one field on a rectilinear grid.
template <int Dim, class Dense>
void write_vtk(const std::string& path, const TensorGrid<double, Dim>& box,
               const Eigen::DenseBase<Dense>& values, const std::string& name = "u") {
  write_vtk(path, box, {VtkField(name, values)});
}

/// Writes a domain as one unstructured grid, in which patches share their sites. The path ends in
/// .vtu.
void write_vtk(const std::string& path, const Domain& domain, const std::vector<VtkField>& fields);

/// Writes one field on a domain.
template <class Dense>
void write_vtk(const std::string& path, const Domain& domain, const Eigen::DenseBase<Dense>& values,
               const std::string& name = "u") {
  write_vtk(path, domain, {VtkField(name, values)});
}

/// Writes each field of a space under its name, on the finest of their grids. A vector in the plane
/// gets a third component of 0. The path ends in .vtu.
template <class Dense>
void write_vtk(const std::string& path, const FunctionSpace& space,
               const Eigen::DenseBase<Dense>& w) {
  write_vtk(path, space.domain(), detail::vtk_fields(space, w));
}

/// Fields in time: run.pvd lists run_0000.vtr, run_0001.vtr and so on, which lie beside it. It can
/// be opened after every add().
class VtkSeries {
 public:
  /// The path ends in .pvd.
  template <int Dim>
  VtkSeries(std::string path, const TensorGrid<double, Dim>& box)
      : path_(std::move(path)), sites_(detail::coordinates_of(box)) {}

  /// A series on a domain, whose frames end in .vtu. The path ends in .pvd.
  VtkSeries(std::string path, const Domain& domain) : path_(std::move(path)), domain_(domain) {}

  /// A series of the fields of a space, whose frames end in .vtu. The path ends in .pvd.
  VtkSeries(std::string path, const FunctionSpace& space)
      : path_(std::move(path)), domain_(space.domain()), space_(space) {}

  /// Adds a frame. Times must increase.
  void add(double time, const std::vector<VtkField>& fields);

  /// Adds a frame of one field, or of a vector of the space. Times must increase.
  template <class Dense>
  void add(double time, const Eigen::DenseBase<Dense>& values, const std::string& name = "u") {
    add(time, space_ ? detail::vtk_fields(*space_, values) : std::vector{VtkField(name, values)});
  }

 private:
  std::string path_;
  detail::Coordinates sites_;
  std::optional<Domain> domain_;
  std::optional<FunctionSpace> space_;
  Index frames_ = 0;
  double last_time_ = 0;
  std::string entries_;
  std::uintmax_t index_size_ = 0;
};

}  // namespace dqi
