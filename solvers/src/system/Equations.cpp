#include "Equations.hpp"

#include "elimination.hpp"
#include "thresholds.hpp"

#include <dqi/operators/detail/RuleNode.hpp>

namespace dqi::detail {
namespace {

/// Whether the first field has so few sites that it can be the pressure of the second. On a single
/// polynomial, one degree less is enough.
bool is_coarse_enough(const Topology& pressure, const Topology& velocity) {
  for (std::size_t p = 0; p < pressure.patches.size(); ++p) {
    for (std::size_t a = 0; a < pressure.patches[p].size(); ++a) {
      const SiteAxis& own = pressure.patches[p][a];
      const Index other = velocity.patches[p][a].size;
      if (own.size > own.degree + 1 ? double(own.size) > most_pressure_sites * double(other)
                                    : own.size >= other)
        return false;
    }
  }
  return true;
}

/// Throws if a scalar field that does not occur in its own equations constrains a vector field that
/// is no finer. Some of its modes then have no hold on the vector, or too little.
template <class S>
void refuse_unstable_pair(const System<S>& system, const MatrixXd& row_sizes) {
  const Space& space = system.space();
  const Fields& fields = system.fields();
  const auto couples = [&](Index f, Index g) {
    for (Index i = fields.first(f); i < fields.first(f + 1); ++i) {
      if (row_sizes(i, g) > 0 && !system.replaces(i)) return true;
    }
    return false;
  };
  for (Index f = 0; f < fields.count(); ++f) {
    if (space.stack[f].components > 0 || couples(f, f)) continue;
    for (Index g = 0; g < fields.count(); ++g) {
      if (space.stack[g].components < 2 || !couples(f, g) || !couples(g, f) ||
          is_coarse_enough(*space.stack[f].topology, *space.stack[g].topology))
        continue;
      fail("this pair of velocity and pressure is unstable: with ", fields.size(f),
           " sites for the pressure and ", fields.size(g),
           " for the velocity, the pressure has false modes; put it on domain.coarsened()");
    }
  }
}

}  // namespace

template <class S>
Equations<S>::Equations(typename System<S>::Ptr system, const S& a, const S& b)
    : system_(std::move(system)),
      a_(a),
      b_(b),
      whole_(system_->combination(a, b)),
      imposed_(system_->imposed_on(whole_)),
      matrix_(Node<S>::product(imposed_, system_->trial())),
      action_(matrix_) {
  const System<S>& own = *system_;
  measure_rows();
  const Index first_empty =
      std::find(scales_.data(), scales_.data() + size(), 0.0) - scales_.data();
  if (first_empty < size()) empty_row_ = first_empty;
  scales_ = scales_for(std::move(scales_));

  if (matrix_->stored() || !own.imposes_by_mask()) return;
  const NodePtr<S> untested = own.trial_is_mask() ? whole_ : Node<S>::product(whole_, own.trial());
  action_ = action_node<S>(size(), [untested, held = system_](const S* x, S* y, bool) {
    untested->apply({x, y});
    for (const Index i : held->eliminated()) y[i] = S(0);
  });
}

template <class S>
void Equations<S>::measure_rows() {
  const Fields& fields = system_->fields();
  MatrixXd sizes;
  if (fields.count() == 1) {
    scales_ = row_sizes(*imposed_);
  } else {
    const NodePtr<double> bounds = Node<double>::tiled(absolute(*imposed_));
    sizes.resize(size(), fields.count());
    for (Index f = 0; f < fields.count(); ++f)
      bounds->apply({fields.spread(unit_vector<double>(fields.count(), f)).data(), &sizes(0, f)});
  }
  for (const Index i : system_->eliminated()) {
    system_->rows()->stored()->for_each_entry(i, [&](Index column, const S& value) {
      (fields.count() == 1 ? scales_[i] : sizes(i, fields.holding(column))) += std::abs(value);
    });
  }
  if (!is_finite(largest(scales_) + largest(sizes)))
    fail<NotFiniteError>("the operator has entries that overflow or are not numbers");
  if (fields.count() == 1) return;
  refuse_unstable_pair(*system_, sizes);
  balance_ = balanced(fields, sizes);
  scales_ = matrix_times(sizes, balance_.units);
}

template <class S>
VectorXd Equations<S>::least_sizes(const VectorXd& sizes, double tolerance) const {
  const double share = std::min(coupled_rounding / tolerance, 1.0);
  return tabulated(sizes.size(), [&](Index f) {
    double coupled = 0;
    for (Index g = 0; g < sizes.size(); ++g) coupled += balance_.reach(f, g) * sizes[g];
    return std::max(sizes[f], share * coupled);
  });
}

template <class S>
VectorXd Equations<S>::pivot_scales() const {
  const Index count = system_->fields().count();
  if (count == 1) return scales_;
  // Warshall's closure: entry (f, g) ends positive if g drives f, directly or through others.
  MatrixXd driven = balance_.reach;
  for (Index via = 0; via < count; ++via) {
    for (Index k = 0; k < count * count; ++k)
      driven(k) =
          driven(k) > 0 || (driven(k % count, via) > 0 && driven(via, k / count) > 0) ? 1 : 0;
  }
  return weighted(scales_, system_->fields().spread(tabulated(count, [&](Index f) {
    int drivers = 0;
    for (Index g = 0; g < count; ++g) drivers += driven(f, g) > driven(g, f) ? 1 : 0;
    return std::ldexp(1.0, -drivers * driven_row_bits / static_cast<int>(count - 1));
  })));
}

template <class S>
std::vector<typename Node<S>::Summand> Equations<S>::shared_entries(bool lifts) const {
  std::vector<typename Node<S>::Summand> parts;
  for (const auto& [of_mass, weight] : {std::pair(false, b_), std::pair(true, a_)}) {
    if (weight != 0) parts.push_back({system_->entries(of_mass)[lifts ? 1 : 0], weight});
  }
  if (const NodePtr<S>& rows = system_->uneliminated_rows())
    parts.push_back({Node<S>::product(rows, lifts ? system_->lifting() : system_->trial())});
  return parts;
}

template <class S>
Vector<S> Equations<S>::less_lift(Vector<S> right_side) const {
  const Vector<S> given = right_side;
  for (const auto& part : shared_entries(true))
    add_times(part.matrix, given, -part.scale, right_side);
  return right_side;
}

template <class S>
NodePtr<S> Equations<S>::stored() const {
  std::vector<typename Node<S>::Summand> parts;
  if (shares_entries()) {
    parts = shared_entries(false);
  } else {
    parts = {
        {Node<S>::product(system_->imposed_on(Node<S>::multiplied_out(whole_)), system_->trial())}};
  }
  if (!system_->eliminated().empty()) {
    // With the sign of the rest, so that a definite matrix stays definite.
    const Vector<S> x = signed_probe<S>(size(), 0);
    S energy(0);
    for (const auto& part : parts) energy += part.scale * dot(x, times(part.matrix, x));
    const Vector<S> sizes = divided(constant<S>(size(), 1), weighted(units(), scales_));
    parts.push_back(
        {Node<S>::product(mask<S>(size(), system_->eliminated(), false), diagonal_node(sizes)),
         S(std::real(energy) < 0 ? -1 : 1)});
  }
  return parts.size() == 1 && parts[0].scale == 1 ? parts[0].matrix
                                                  : Node<S>::sum(size(), size(), parts);
}

template <class S>
const NodePtr<S>& Equations<S>::twin() const {
  return twin_.get(true, [&]() -> NodePtr<S> {
    std::vector<typename Node<S>::Summand> parts;
    for (const auto& [of_mass, weight] : {std::pair(false, b_), std::pair(true, a_)}) {
      if (weight == 0) continue;
      if (!system_->twin(of_mass)) return nullptr;
      parts.push_back({system_->twin(of_mass), weight});
    }
    return parts.size() == 1 && parts[0].scale == 1 ? parts[0].matrix
                                                    : Node<S>::sum(size(), size(), parts);
  });
}

template <class S>
bool Equations<S>::is_symmetric_form(const NodePtr<S>& entries) const {
  if (const RuleNode<S>* form = as_rule_node(whole_); form && form->is_box_form()) {
    // Its coefficient varies, or it would be a Kronecker product.
    const RuleAxes<S>& axes = form->layout()->parts[0].axes;
    if (!std::all_of(axes.begin(), axes.end(), std::mem_fn(&RuleAxis<double>::is_symmetric)))
      return false;
  }
  return system_->is_weak() && system_->uneliminated().empty() &&
         is_hermitian(entries ? entries : matrix_, system_->fields(), scales_);
}

template <class S>
Vector<S> Equations<S>::unscaled(const VectorXd& values) const {
  Vector<S> b = tabulated(size(), [&](Index i) { return S(values[i] / scales_[i]); });
  system_->clear_eliminated(b);
  return b;
}

template <class S>
Vector<S> Equations<S>::residual(const Vector<S>& b, const Vector<S>& x, bool transposed) const {
  Vector<S> r = times(action(transposed), x);
  for (Index i = 0; i < size(); ++i) r[i] = b[i] - r[i];
  return r;
}

template <class S>
double Equations<S>::backward_error(const Vector<S>& b, const Vector<S>& x,
                                    const Vector<S>& residual, bool transposed) const {
  const VectorXd own_units = transposed ? units() : VectorXd();
  const VectorXd& weights = transposed ? own_units : scales_;
  const double misfit = largest(residual, weights);
  if (misfit == 0) return 0;
  return misfit / ((transposed ? largest(divided(x, scales_)) : size_of(x)) + largest(b, weights));
}

DQI_FOR_SOLVER_SCALARS(Equations);

}  // namespace dqi::detail
