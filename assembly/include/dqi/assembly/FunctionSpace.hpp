#pragma once

#include <dqi/assembly/Integrand.hpp>

namespace dqi {

class Residual;

namespace detail {

struct Source;
struct Support;

/// An integrand turned out to be complex, where a real result was asked for.
class ComplexIntegrandError : public Error {
  using Error::Error;
};

/// Rows that hold some components at some sites.
struct HeldRows {
  /// For values that are a number, an array of the components, or a function that gives either.
  template <class Data>
  Condition with(const Data& g) const {
    return Condition(rows, values_in_time(g, points, components, count)).replacing(equations);
  }

  Operator<double> rows;
  std::vector<Index> equations;
  /// For each row, where it lies and which of the `count` components of the values it takes.
  Cloud points;
  std::vector<int> components;
  int count;
};

/// The dual, or only its values if `Like` is an Eigen vector.
template <class Like, class S>
auto restored(const RawDual<S>& raw) {
  if constexpr (is_dense<Like>) {
    return to_eigen(span_of(raw.values));
  } else {
    return BasicDual<S>(to_eigen(span_of(raw.values)), raw.derivative);
  }
}

}  // namespace detail

/// What a vector of unknowns is: scalar and vector fields on a line, a box or a domain, one
/// component after another. It turns integrands into operators and vectors.
///
/// - The fields lie on the same patches, but their cells and degrees may differ. Integrals use the
///   finest grid, to which the other fields are resampled.
/// - V[k] is one field of a product or, if there is only one, a component of that. It takes and
///   gives vectors of the whole space, and its integrands see only its own fields.
/// - `w` may be real or complex. Where it may be a dual, the result is then one too.
///
/// Immutable, cheap to copy and safe to share between threads.
class FunctionSpace {
 public:
  /// One field: a vector of so many components, or else a scalar. Files and plots show its name.
  template <class Grid, class = std::enable_if_t<std::is_constructible_v<Domain, const Grid&>>>
  explicit FunctionSpace(const Grid& grid, std::optional<int> components = {},
                         std::string name = "")
      : FunctionSpace({{Domain(grid), components, std::move(name)}}) {}

  /// The fields of one space, and then those of another.
  FunctionSpace operator*(const FunctionSpace& other) const;
  /// A field, or a component.
  FunctionSpace operator[](int k) const;

  /// The number of its own unknowns.
  Index size() const;
  /// The finest of the grids.
  const Domain& domain() const;

  /// The operator of an integrand that takes the unknown fields and then their test functions, and
  /// is linear in each of the two. For a complex one, S is std::complex<double>.
  template <class S = double>
  Operator<S> form(const Integrand& integrand, const Place& on = {}) const;
  /// The vector of an integrand that takes the test functions, and is linear in them.
  template <class S = double>
  Vector<S> load(const Integrand& integrand, const Place& on = {}) const {
    return detail::to_eigen(detail::span_of(tested<S>(integrand, nullptr, {}, on).values));
  }
  /// As form(), but the integrand need not be linear in the unknowns.
  Residual residual(const Integrand& integrand, const Place& on = {}) const;
  /// The load of a force or a source at a point, with an amount for each component.
  Vector<double> point_load(const std::vector<double>& point,
                            const std::vector<double>& amounts) const {
    return detail::to_eigen(detail::span_of(loads_at(point, amounts)));
  }
  /// The load at a point, for a single component.
  Vector<double> point_load(const std::vector<double>& point, double amount = 1) const {
    return point_load(point, std::vector{amount});
  }

  /// Fixed values on a part of the boundary. g is a number for all components, an array with one
  /// for each, or a function of the coordinates and perhaps t that gives either.
  template <class Data = std::vector<double>>
  Condition dirichlet(const Place& on, const Data& g) const {
    return held(&on).with(g);
  }
  /// Fixed values on the whole boundary.
  template <class Data = std::vector<double>>
  Condition dirichlet(const Data& g) const {
    return dirichlet({}, g);
  }
  /// u . n = g for one vector field, as at a slip wall or a plane of symmetry. Where faces meet at
  /// over 12 degrees each has its own normal, and a value that is fixed takes precedence.
  template <class Data = double>
  Condition normal_dirichlet(const Place& on = {}, const Data& g = 0) const {
    return held_normals(on).with(g);
  }
  /// The mean of each component over the domain.
  template <class Value = double>
  Condition mean(const Value& value = 0) const {
    return {means(), value};
  }

  /// A vector with f at the sites, where f is as the g of dirichlet() at time 0.
  template <class Data = std::vector<double>, class S = detail::FieldScalar<Data>>
  Vector<S> sample(const Data& f) const {
    const detail::HeldRows all = held(nullptr);
    Vector<S> w = Vector<S>::Zero(all.rows.cols());
    detail::values_in_time(f, all.points, all.components, all.count)(0, &w[all.equations[0]]);
    return w;
  }
  /// Its own entries of a vector of the whole space.
  template <class Dense>
  Vector<typename Dense::Scalar> part(const Eigen::MatrixBase<Dense>& w) const {
    return w.reshaped().segment(first_entry(w.size()), size());
  }
  /// Its one field with the values of a vector or a dual, for use in any integrand on the same
  /// patches.
  template <class Values>
  Field field(const Values& w) const {
    return only_field(detail::raw_dual(w));
  }

  /// An expression in the fields at physical points, one in each row. A row of the result has the
  /// entries of a vector or, row by row, of a matrix. Between patches it takes the first.
  template <class Dense, class S = typename Dense::Scalar>
  Eigen::Matrix<S, Eigen::Dynamic, Eigen::Dynamic> evaluate(
      const Integrand& expression, const Eigen::MatrixBase<Dense>& w,
      const Eigen::Ref<const Eigen::MatrixXd>& points) const {
    const std::vector<S> all =
        values_at(expression, detail::raw_dual(w.derived()), domain().cloud_of(points));
    return detail::to_eigen(detail::span_of(all)).reshaped(points.rows(), Eigen::AutoSize);
  }
  /// The integral of each entry of an expression in the fields, for a vector or a dual.
  template <class Values>
  auto integrals(const Integrand& expression, const Values& w, const Place& on = {}) const {
    return detail::restored<Values>(integrated(expression, detail::raw_dual(w), on));
  }
  /// The integral of a scalar expression: a number, or a dual of one entry.
  template <class Values>
  auto integrate(const Integrand& expression, const Values& w, const Place& on = {}) const {
    const auto all = integrals(expression, w, on);
    detail::check_length(all.size(), 1, "entry in the expression (integrals() takes more)");
    if constexpr (detail::is_dense<Values>) {
      return all[0];
    } else {
      return all;
    }
  }
  /// The force that each component exerts on a part of the boundary where it is fixed, or its flux
  /// out through that. `residual` is K w - f, or a Residual's value, for the solution. A site on
  /// the part's edge contributes its whole reaction, also that from a fixed part beside it.
  template <class Dense>
  Vector<typename Dense::Scalar> force(const Eigen::MatrixBase<Dense>& residual,
                                       const Place& on) const {
    return forces(on) * residual;
  }

  /// For dqi's own use: the loads of an integrand, which takes the unknowns first if w is there.
  template <class S>
  detail::RawDual<S> tested(const Integrand& integrand, const detail::RawDual<S>* w,
                            const std::optional<Field>& extra, const Place& on) const;
  /// For dqi's own use.
  template <class S>
  detail::RawDual<S> integrated(const Integrand& expression, const detail::RawDual<S>& w,
                                const Place& on) const;
  /// For dqi's own use: one entry of the expression after another.
  template <class S>
  std::vector<S> values_at(const Integrand& expression, const detail::RawDual<S>& w,
                           const detail::Cloud& points) const;
  /// For dqi's own use.
  Field only_field(detail::OfEitherScalar<detail::RawDual> w) const;
  /// For dqi's own use: on a part of the boundary or, if that is null, at all sites.
  detail::HeldRows held(const Place* on) const;
  /// For dqi's own use.
  detail::HeldRows held_normals(const Place& on) const;
  /// For dqi's own use.
  Operator<double> means() const;
  /// For dqi's own use.
  Operator<double> forces(const Place& on) const;
  /// For dqi's own use: each field's name, and the matrix to its components on the finest grid.
  std::vector<std::pair<std::string, Operator<double>>> named_fields() const;
  /// For dqi's own use: what the entries of a vector of the whole space mean.
  const detail::Space& unknowns() const;

 private:
  /// A scalar or a vector field.
  struct Member {
    Domain domain;
    std::optional<int> components;
    std::string name;
    Index start = 0;
  };
  struct Whole;

  explicit FunctionSpace(std::vector<Member> members);
  /// One scalar member for each component.
  std::vector<Member> components() const;
  std::vector<Field> fields_in(detail::Source source) const;
  /// Throws unless the whole space has this size.
  Index first_entry(Index whole_size) const;
  Boundary boundary_on(const Domain& domain, const Place& on) const;
  detail::Support support(const Place& on) const;
  std::vector<double> loads_at(const std::vector<double>& point,
                               const std::vector<double>& amounts) const;

  std::vector<Member> members_;
  std::shared_ptr<const Whole> whole_;
};

/// The loads of a nonlinear integrand, as a function of a vector or a dual w. It is what
/// solve_nonlinear(), follow_branch() and sensitivity() take, and an Evolution's source.
///
/// The integrand may take one more Field after the test functions: the parameter, or the time.
class Residual {
 public:
  /// For dqi's own use; see FunctionSpace::residual().
  Residual(const FunctionSpace& space, const Integrand& integrand, const Place& on)
      : terms_{{space, integrand, on}} {}

  /// The loads at w.
  template <class Values>
  auto operator()(const Values& w) const {
    return at(w, {});
  }
  /// The loads at w, for a parameter as given() takes it.
  template <class Values, class Parameter, class = std::enable_if_t<!std::is_arithmetic_v<Values>>>
  auto operator()(const Values& w, const Parameter& parameter) const {
    return at(w, given(parameter));
  }
  /// The loads at a time and w.
  template <class Values>
  auto operator()(double time, const Values& w) const {
    return at(w, time);
  }

  /// The sum, as of a term inside and one on the boundary.
  friend Residual operator+(Residual a, const Residual& b) {
    a.terms_.insert(a.terms_.end(), b.terms_.begin(), b.terms_.end());
    return a;
  }

 private:
  template <class Values, class S = typename Values::Scalar>
  std::conditional_t<detail::is_dense<Values>, Vector<S>, Values> at(
      const Values& w, const std::optional<Field>& extra) const {
    const detail::RawDual<S> raw = detail::raw_dual(w);
    const auto term = [&](std::size_t k) {
      const auto& [space, integrand, on] = terms_[k];
      return detail::restored<Values>(space.tested(integrand, &raw, extra, on));
    };
    auto sum = term(0);
    for (std::size_t k = 1; k < terms_.size(); ++k) sum = sum + term(k);
    return sum;
  }

  std::vector<std::tuple<FunctionSpace, Integrand, Place>> terms_;
};

inline Residual FunctionSpace::residual(const Integrand& integrand, const Place& on) const {
  return {*this, integrand, on};
}

}  // namespace dqi
