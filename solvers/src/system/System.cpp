#include "System.hpp"

#include "elimination.hpp"
#include "thresholds.hpp"
#include "undeclared_form.hpp"

#include <dqi/assembly/twin.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include <algorithm>
#include <utility>

namespace dqi::detail {
namespace {

/// Calls visit(first, count, earlier) on each stretch between the increasing indices, where
/// `earlier` counts the entries of the stretches before it.
template <class Visit>
void for_each_gap(const std::vector<Index>& indices, Index size, const Visit& visit) {
  for (Index k = 0; k <= length(indices); ++k) {
    const Index first = k == 0 ? 0 : indices[k - 1] + 1;
    const Index count = (k < length(indices) ? indices[k] : size) - first;
    if (count > 0) visit(first, count, first - k);
  }
}

void refuse_share(const Space& space) {
  if (space.is_share())
    fail("this problem lies on one rank's share of a domain, so only dqi::petsc can solve it");
}

}  // namespace

template <class S>
NodePtr<S> stacked_rows(const Conditions& conditions, const Space& space) {
  std::vector<typename Node<S>::Summand> parts;
  Index count = 0;
  for (const Condition& condition : conditions) {
    const Space& domain = condition.rows().signature().domain;
    if (!compatible(domain, space)) {
      fail("a condition takes ", describe(domain), ", but the unknown is ", describe(space));
    }
    NodePtr<S> rows = as_scalar<S>(Node<double>::multiplied_out(condition.rows().node()));
    if constexpr (is_complex<S>) {
      if (condition.complex_rows())
        rows = Node<S>::multiplied_out(condition.complex_rows()->node());
    } else if (condition.complex_rows() || condition.complex_values()) {
      fail("a complex condition needs a complex operator; convert yours to a ComplexOperator");
    }
    parts.push_back({rows, S(1), count, 0});
    count += rows->rows();
  }
  return Node<S>::sum(count, space.size, parts);
}

template <class S>
Vector<S> stacked_values(const Conditions& conditions, double time) {
  Index total = 0;
  for (const Condition& condition : conditions) total += condition.rows().rows();
  Vector<S> all(total);
  Index first = 0;
  for (const Condition& condition : conditions) {
    const Index count = condition.rows().rows();
    if (condition.values()) {
      VectorXd real(count);
      condition.values()(time, real.data());
      std::copy_n(real.data(), count, all.data() + first);
    } else if constexpr (is_complex<S>) {
      condition.complex_values()(time, all.data() + first);
    }
    first += count;
  }
  return all;
}

DQI_FOR_SOLVER_FUNCTION(stacked_rows);
DQI_FOR_SOLVER_FUNCTION(stacked_values);

template <class S>
typename System<S>::Ptr System<S>::on_rank(const Operator<S>& op, Conditions conditions) {
  return Ptr(new System(op, std::move(conditions), nullptr, Purpose::steady));
}

template <class S>
typename System<S>::Ptr System<S>::steady(const Operator<S>& op, Conditions conditions,
                                          const Ptr& earlier) {
  refuse_share(op.signature().domain);
  std::shared_ptr<System> own(new System(op, std::move(conditions), nullptr, Purpose::steady));
  if (earlier) own->shared_ = earlier->shared_;
  return own;
}

template <class S>
typename System<S>::Ptr System<S>::with_mass(const Operator<S>& op, Conditions conditions,
                                             const std::optional<Operator<S>>& mass,
                                             Purpose purpose) {
  Signature own = op.signature();
  refuse_share(own.domain);
  if (mass) {
    // L takes what M knows of their spaces. This throws unless the two fit.
    const Signature both = sum_signature(own, mass->signature());
    own.range = both.range;
    own.domain = both.domain;
    own.trial_orders = both.trial_orders;
  } else if (purpose != Purpose::condensed) {
    if (own.range.has_loads())
      fail("a weak form gives loads, so it needs a mass operator beside it, such as qi.mass()");
    // This throws unless the operator maps a space to itself.
    if (op.rows() == op.cols()) product_signature(own, own);
  }
  return Ptr(new System({op.node(), own}, std::move(conditions),
                        mass ? mass->node() : Node<S>::identity(op.rows()), purpose));
}

template <class S>
typename System<S>::Ptr System<S>::with_operator(NodePtr<S> op, NodePtr<S> mass) const {
  const auto other = std::make_shared<System>(*this);
  other->op_ = std::move(op);
  if (mass) other->mass_ = std::move(mass);
  other->cache_ = std::make_shared<Cache>();
  return other;
}

template <class S>
typename System<S>::Ptr System<S>::with_term(const NodePtr<S>& term, NodePtr<S> mass) const {
  Ptr other = with_operator(detail::combination(op_, 1, term), std::move(mass));
  other->cache_->base = std::make_shared<System>(*this);
  other->cache_->term = term;
  return other;
}

template <class S>
std::shared_ptr<const System<Complex>> System<S>::as_complex() const {
  if constexpr (is_complex<S>) {
    return std::make_shared<System>(*this);
  } else {
    return System<Complex>::Ptr(new System<Complex>({promoted(op_), signature_}, conditions_,
                                                    mass_ ? promoted(mass_) : nullptr,
                                                    mass_ ? Purpose::with_mass : Purpose::steady));
  }
}

template <class S>
System<S>::System(const Operator<S>& op, Conditions conditions, const NodePtr<S>& mass,
                  Purpose purpose)
    : conditions_(std::move(conditions)),
      signature_(op.signature()),
      op_(Node<S>::tiled(op.node())),
      mass_(mass ? Node<S>::tiled(mass) : nullptr) {
  if (op.rows() != op.cols() || op.rows() == 0) {
    fail("the operator must be square and not empty, but is ", op.rows(), " x ", op.cols());
  }
  const NodePtr<S> stacked = stacked_rows<S>(conditions_, space());
  refuse_undeclared_form(op, conditions_);
  placements_ = place_conditions(op, conditions_, stacked, purpose);

  std::vector<std::pair<Index, Index>> sources;
  for (Index row = 0; row < stacked->rows(); ++row) {
    if (placements_[row].equation >= 0) sources.emplace_back(placements_[row].equation, row);
  }
  std::sort(sources.begin(), sources.end());
  RunsBuilder<S> placing(stacked->rows());
  for (const auto& [equation, row] : sources) {
    const Placement::Use use = placements_[row].use;
    replaced_.push_back(equation);
    (use == Placement::Use::eliminated ? eliminated_ : uneliminated_).push_back(equation);
    if (use == Placement::Use::border) borders_.push_back(equation);
    placing.skip_to(equation);
    placing.add_row({{row, S(1)}});
  }
  placing_ = Node<S>::store(placing.finish(size()));
  rows_ = Node<S>::store(Runs<S>::product(*placing_->stored(), *stacked->stored()));
  eliminate();
  if (purpose == Purpose::with_mass && is_weak()) check_means();
}

// Beside a mass, a mean is left open only in a field that has none, and whose constant is free.
template <class S>
void System<S>::check_means() const {
  for (const Index border : borders_) {
    const Index f = fields_.holding(border);
    const auto effect = [&](const NodePtr<S>& matrix, const Vector<S>& x) {
      return largest(times(test_, times(matrix, fields_.only(f, x))));
    };
    const Vector<S> ripple = signed_probe<S>(size(), 0);
    if (effect(mass_, ripple) != 0)
      fail("a weak form with a mass takes no condition on the mean; leave it out");
    if (effect(op_, constant<S>(size(), 1)) > free_mean_share * effect(op_, ripple))
      fail("the equations already fix the mean of field ", f,
           ", as an open boundary does that of a pressure; leave its condition out");
  }
}

template <class S>
void System<S>::eliminate() {
  lifting_ = inverse_at(*rows_->stored(), eliminated_);
  if (!lifting_ && is_weak()) {
    fail("the problem is singular: the conditions depend on each other; leave one out");
  }
  if (!lifting_) {
    eliminated_.clear();
    uneliminated_ = replaced_;
  }
  const NodePtr<S> kept = mask<S>(size(), eliminated_, true);
  trial_ = kept;
  if (!eliminated_.empty()) {
    const NodePtr<S> pull = triple_product(lifting_, rows_, kept);
    trial_is_mask_ = pull->stored()->entry_bound() == 0;
    if (!trial_is_mask_) trial_ = detail::combination(kept, -1, pull);
  }
  test_ = whole_test_ = is_weak() && !trial_is_mask_ ? adjoint(trial_) : kept;
  if (uneliminated_.empty()) return;
  test_ = Node<S>::product(mask<S>(size(), uneliminated_, true), whole_test_);
  uneliminated_rows_ = Node<S>::product(mask<S>(size(), uneliminated_, false), rows_);
}

template <class S>
std::pair<NodePtr<S>, NodePtr<S>> System<S>::elimination_of_all() const {
  if (uneliminated_.empty() && lifting_) return {lifting_, trial_};
  const NodePtr<S> lifting = inverse_at(*rows_->stored(), replaced_);
  if (!lifting) fail(undetermined);
  const NodePtr<S> kept = mask<S>(size(), replaced_, true);
  return {lifting, detail::combination(kept, -1, triple_product(lifting, rows_, kept))};
}

template <class S>
void System<S>::check_repeated_rows(const Vector<S>& values, const Vector<S>& u) const {
  const NodePtr<S> stacked = stacked_rows<S>(conditions_, space());
  const Vector<S> found = times(stacked, u);
  const VectorXd sizes = times(absolute(*stacked), fields_.spread(fields_.sizes(u)));
  for (Index k = 0; k < values.size(); ++k) {
    if (placements_[k].use == Placement::Use::repeated &&
        std::abs(found[k] - values[k]) > repeated_misfit * sizes[k])
      fail("the conditions contradict each other: row ", k + 1, " of them asks for ", values[k],
           ", but the others make it ", found[k]);
  }
}

template <class S>
NodePtr<S> System<S>::combination(const S& a, const S& b) const {
  std::vector<typename Node<S>::Summand> parts;
  if (b != 0) parts.push_back({op_, b});
  if (a != 0) parts.push_back({mass_, a});
  if (parts.size() == 1 && parts[0].scale == 1) return parts[0].matrix;
  return Node<S>::sum(size(), size(), parts);
}

template <class S>
const typename System<S>::Entries& System<S>::entries(bool of_mass) const {
  const Ptr& base = cache_->base;
  if (of_mass && base && base->mass_ == mass_) return base->entries(true);
  return cache_->entries.get(of_mass, [&] {
    const NodePtr<S> own = tested(Node<S>::multiplied_out(of_mass ? mass_
                                                          : base  ? cache_->term
                                                                  : op_));
    Entries both{trial_, lifting_};
    for (std::size_t k = 0; k < 2 && both[k]; ++k) {
      both[k] = Node<S>::product(own, both[k]);
      if (base && !of_mass) both[k] = detail::combination(base->entries(false)[k], 1, both[k]);
    }
    return both;
  });
}

template <class S>
const NodePtr<S>& System<S>::twin(bool of_mass) const {
  return cache_->twins.get(of_mass, [&] {
    return is_weak() && twin_to_samples() ? twin_matrix<S>(of_mass ? mass_ : op_, false) : nullptr;
  });
}

template <class S>
const NodePtr<S>& System<S>::twin_to_samples() const {
  return shared_->twin_to_samples.get(true, [&] {
    const NodePtr<double> real = detail::twin_to_samples(space());
    return real ? as_scalar<S>(real) : nullptr;
  });
}

template <class S>
bool System<S>::replaces(Index equation) const {
  return std::binary_search(replaced_.begin(), replaced_.end(), equation);
}

template <class S>
NodePtr<S> System<S>::imposed_on(const NodePtr<S>& matrix) const {
  return uneliminated_rows_ ? detail::combination(tested(matrix), 1, uneliminated_rows_)
                            : tested(matrix);
}

template <class S>
VectorXd System<S>::rates() const {
  const Vector<S> ratios = widened<S>(divided(row_sizes(*tested(op_)), row_sizes(*tested(mass_))));
  return magnitudes(free_part(ratios));
}

template <class S>
Vector<S> System<S>::free_part(const Vector<S>& whole) const {
  Vector<S> free = fresh<S>(free_count());
  for_each_gap(replaced_, size(), [&](Index first, Index count, Index earlier) {
    std::copy_n(whole.data() + first, count, free.data() + earlier);
  });
  return free;
}

template <class S>
Vector<S> System<S>::padded(const Vector<S>& free) const {
  Vector<S> whole = fresh<S>(size());
  for (const Index i : replaced_) whole[i] = S(0);
  for_each_gap(replaced_, size(), [&](Index first, Index count, Index earlier) {
    std::copy_n(free.data() + earlier, count, whole.data() + first);
  });
  return whole;
}

template <class S>
void System<S>::place(Span<S> values, Vector<S>& right_side) const {
  check_length(values.size, length(placements_), "values for the conditions");
  check_finite(values, "the conditions' values");
  for (Index k = 0; k < values.size; ++k) {
    if (placements_[k].equation >= 0) right_side[placements_[k].equation] = values[k];
  }
}

template <class S>
NodePtr<S> System<S>::placed_values(double time) const {
  const Vector<S> all = values(time);
  check_finite(span_of(all), "the conditions' values");
  const auto entry = [&](Index k) { return std::vector<Piece<S>>{{0, all[k]}}; };
  return Node<S>::store(Runs<S>::product(*placing_->stored(),
                                         rows_within<S>({{0, all.size()}}, all.size(), 1, entry)));
}

DQI_FOR_SOLVER_SCALARS(System);

}  // namespace dqi::detail
