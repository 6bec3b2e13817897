#pragma once

#include <dqi/assembly/Condition.hpp>
#include <dqi/assembly/Field.hpp>

namespace dqi {

/// A function of some Fields that gives a Field. It is called anew for each integral, so it may
/// refer to variables that change.
class Integrand {
 public:
  /// From a function with up to 16 parameters.
  template <class Function, class = std::enable_if_t<!std::is_same_v<Function, Integrand>>>
  Integrand(Function f) : Integrand(std::move(f), std::make_index_sequence<arity<Function>()>()) {}
  /// For dqi's own use. A function with -1 parameters takes any number.
  Integrand(Index parameters, std::function<Field(const std::vector<Field>&)> function)
      : count_(parameters), function_(std::move(function)) {}

  /// For dqi's own use. `extra` goes last if it is there and the function has room for it.
  Field operator()(std::vector<Field> fields, const std::optional<Field>& extra = {}) const;

 private:
  template <class Function, class... Fields>
  static constexpr std::size_t arity() {
    if constexpr (std::is_invocable_v<const Function&, Fields...> || sizeof...(Fields) == 16) {
      return sizeof...(Fields);
    } else {
      return arity<Function, Fields..., const Field&>();
    }
  }

  template <class Function, std::size_t... K>
  Integrand(Function f, std::index_sequence<K...> /*parameters*/)
      : Integrand(sizeof...(K),
                  [f](const std::vector<Field>& all) -> Field { return f(all[K]...); }) {}

  Index count_;
  std::function<Field(const std::vector<Field>&)> function_;
};

/// Where an integral is taken or a condition holds. Left out, it is the whole domain for an
/// integral, with Gauss's rule, and the whole boundary for a condition.
class Place {
 public:
  Place() = default;
  /// A part of the boundary. If it is made of whole faces, it may be that of a finer or a coarser
  /// domain with the same patches.
  Place(const Boundary& part) : boundary_(part) {}
  /// A face of a box.
  Place(Face face) : face_(face) {}
  /// A face of a box, by the axis that it is normal to.
  Place(int axis, Side side) : face_({axis, side}) {}
  /// An end of a line.
  Place(Side side) : face_({0, side}) {}
  /// A named region, or a named part of the boundary.
  Place(std::string name) : name_(std::move(name)) {}
  /// A name in quotes.
  Place(const char* name) : name_(name) {}
  /// The whole domain or a named region, with a rule on the finest of the fields' grids.
  Place(const DomainRule& rule, std::optional<std::string> region = {})
      : rule_(rule), name_(std::move(region)) {}
  /// The whole line or box, with a rule on the finest of the fields' grids.
  template <int Dim>
  Place(const Rule<double, Dim>& rule) : rule_(rule.rule_points()) {}

 private:
  friend class FunctionSpace;

  std::optional<Boundary> boundary_;
  std::optional<Face> face_;
  std::optional<DomainRule> rule_;
  std::optional<std::string> name_;
};

}  // namespace dqi
