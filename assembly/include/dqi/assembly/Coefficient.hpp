#pragma once

#include <dqi/assembly/detail/point_functions.hpp>

#include <array>
#include <tuple>
#include <type_traits>

namespace dqi {
namespace detail {

template <class S, class Dense>
PointData<S> data_of(const Eigen::DenseBase<Dense>& values, Lying lying) {
  const std::shared_ptr<S> copy = allocate<S>(values.size());
  Vector<S>::Map(copy.get(), values.size()) = values.derived().matrix().reshaped();
  return {{}, copy, values.size(), lying};
}

}  // namespace detail

/// Says that a vector holds samples, one for each site. It is needed for a coefficient or a right
/// side only where a boundary has as many quadrature points as its grid has sites.
template <class Dense>
detail::PointData<typename Dense::Scalar> at_sites(const Eigen::DenseBase<Dense>& samples) {
  return detail::data_of<typename Dense::Scalar>(samples, detail::Lying::at_sites);
}

/// Says that a vector holds values at the quadrature points; see at_sites().
template <class Dense>
detail::PointData<typename Dense::Scalar> at_points(const Eigen::DenseBase<Dense>& values) {
  return detail::data_of<typename Dense::Scalar>(values, detail::Lying::at_points);
}

/// A coefficient or a right side of a weak form: a function of the `Dim` coordinates, a vector of
/// samples or of values at the quadrature points, or a number. Left out, it is 1.
///
/// A function is called at the quadrature points, which never lie on a knot, and must give finite
/// values. Samples stand for their quasi-interpolant. If they all have one sign and that would lose
/// it, as it can beside a jump, it is cut off at the sample nearest 0. A vector whose length fits
/// both the sites and the points is refused, unless at_sites() or at_points() says which it means.
///
/// The forms of a grid of doubles take complex ones too, and are then complex.
template <class S, int Dim>
class Coefficient : public detail::PointData<S> {
  using Data = detail::PointData<S>;
  using X = detail::Real<S>;
  using Function = std::function<
      std::conditional_t<Dim == 1, S(X), std::conditional_t<Dim == 2, S(X, X), S(X, X, X)>>>;

 public:
  Coefficient() = default;

  /// From a function, a vector or a number.
  template <class Given, class = std::enable_if_t<!std::is_same_v<Coefficient, Given>>>
  Coefficient(const Given& c) {
    if constexpr (std::is_base_of_v<Data, Given>) {
      Data::operator=(c);
    } else if constexpr (detail::is_dense<Given>) {
      Data::operator=(detail::data_of<S>(c, detail::Lying::unsaid));
    } else if constexpr (std::is_arithmetic_v<Given> || std::is_same_v<Given, S>) {
      this->constant = static_cast<S>(c);
    } else if constexpr (Dim == 0) {
      this->function = [f = c](const detail::Arguments& x, int count) mutable {
        S value{};
        detail::call_at(f, x, count, [&](const auto& given) { value = static_cast<S>(given); });
        return value;
      };
    } else if (const Function f = c) {
      this->function = [f](const detail::Point<X>& x, int /*dimension*/) {
        if constexpr (Dim == 1) return f(x[0]);
        if constexpr (Dim == 2) return f(x[0], x[1]);
        if constexpr (Dim == 3) return f(x[0], x[1], x[2]);
      };
    }
  }
};

/// A coefficient or a right side on a domain: a Coefficient whose function takes the physical
/// coordinates, or a list in braces or a std::vector with one of those for each patch, or
/// one for each named region, as in {{"steel", 50}, {"copper", 400}}.
template <class S>
class DomainCoefficient : public Coefficient<S, 0> {
 public:
  DomainCoefficient() = default;
  /// One for each patch, or for each of some regions. Those must hold each patch once.
  DomainCoefficient(std::initializer_list<DomainCoefficient> of_each) {
    for (const DomainCoefficient& own : of_each) add(own);
  }
  /// On the region of this name.
  DomainCoefficient(const std::string& region, const DomainCoefficient& c) {
    this->regions = {region};
    this->of_patches.push_back(c);
  }
  /// One for each named region.
  template <class Given>
  DomainCoefficient(const std::map<std::string, Given>& of_each) {
    if (of_each.empty()) detail::fail("a map of coefficients needs one for each region");
    for (const auto& [region, own] : of_each) add(DomainCoefficient(region, own));
  }
  /// From a function, a vector or a number, for all patches.
  template <class Given,
            class = std::enable_if_t<!std::is_same_v<DomainCoefficient, Given> &&
                                     !std::is_convertible_v<const Given&, std::string>>>
  DomainCoefficient(const Given& c) : Coefficient<S, 0>(c) {}
  /// One for each patch.
  template <class Given>
  DomainCoefficient(const std::vector<Given>& of_each) {
    if (of_each.empty()) detail::fail("a list of coefficients needs one for each patch");
    for (const auto& own : of_each) add(DomainCoefficient(own));
  }

 private:
  void add(const detail::PointData<S>& own) {
    const bool is_named = own.regions.size() == 1;
    if (is_named) this->regions.push_back(own.regions[0]);
    this->of_patches.push_back(is_named ? own.of_patches[0] : own);
    if (!this->regions.empty() && this->regions.size() != this->of_patches.size())
      detail::fail("in a list of coefficients, all or none must name a region");
  }
};

namespace detail {

/// f at all points of a tensor product, with the first axis fastest. Complex if f is.
template <class S, std::size_t Dim, class Function>
auto sampled(const std::array<Vector<S>, Dim>& axes, Function& f) {
  std::array<S, Dim> point;
  using Value = OrComplex<S, decltype(std::apply(f, point))>;
  Index size = 1;
  for (const Vector<S>& x : axes) size *= x.size();
  return filled<Value>(size, [&](Value* values) {
    for (Index line = 0; line * axes[0].size() < size; ++line) {
      Index rest = line;
      for (std::size_t k = 1; k < Dim; rest /= axes[k++].size())
        point[k] = axes[k][rest % axes[k].size()];
      for (const S& x : axes[0]) {
        point[0] = x;
        *values++ = static_cast<Value>(std::apply(f, point));
      }
    }
  });
}

}  // namespace detail
}  // namespace dqi
