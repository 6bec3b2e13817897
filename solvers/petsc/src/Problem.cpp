// The serial System places and eliminates the conditions, which costs memory only for the boundary.
// With its Z and its lift, the equations are Z' L Z v = Z' (f - L lift). A form is solved for its
// values at the twin's nodes, so that PETSc sees P' Z' L Z P as a shell, and the twin as its
// entries.
//
// Where a mean fixes a free constant, one site is held at 0, and the constant is added afterwards.

#include <dqi/assembly/twin.hpp>
#include <dqi/petsc.hpp>

#include "../../src/linear/thresholds.hpp"
#include "../../src/system/System.hpp"
#include "../../src/system/elimination.hpp"
#include "DeferredNode.hpp"
#include "Product.hpp"
#include "krylov.hpp"

namespace dqi::petsc {

using namespace detail;

struct Problem::Parts {
  /// A matrix under the conditions, with a diagonal in the places of the fixed unknowns.
  struct Assembled {
    OwnedMat matrix{};
    /// 1 over the sum of the magnitudes in each row.
    OwnedVec scales{};
    /// The mean of the other diagonal entries, which has their sign and units.
    double filler = 1;
    bool has_diagonal = true;
  };

  Parts(const Operator<double>& op, const Operator<double>& f, const Conditions& conditions,
        MPI_Comm ranks);

  /// The vector of entry(i).
  template <class Entry>
  OwnedVec vector_of(const Entry& entry) const {
    std::vector<double> all(own.last - own.first);
    for (Index i = own.first; i < own.last; ++i) all[i - own.first] = entry(i);
    return distributed(communicator, all);
  }
  /// A matrix of one column as a vector.
  OwnedVec evaluated(const NodePtr<double>& column) const;
  /// 1 on a field, and else 0.
  OwnedVec ones_on(Index field) const {
    return vector_of([&](Index i) { return system->fields().holding(i) == field ? 1 : 0; });
  }
  /// The row of the condition on a mean that stands at this border.
  OwnedVec weights_at(Index border) const;
  bool is_fixed(Index i) const { return std::binary_search(fixed.begin(), fixed.end(), i); }

  /// From the rows of a tested matrix.
  Assembled assembled(const NodePtr<double>& tested) const;
  const Assembled& entries() const {
    return entries_.get(true, [&] { return assembled(imposed->own_rows()); });
  }
  /// Takes from the loads what would leave a free constant's equations without a solution.
  void balance(Index border, Vec loads);
  void require_no_free_constant(const Assembled& matrix) const;
  /// Writes v, which is 0 at the fixed unknowns. Gives the reason if it fails.
  std::string solve(bool by_twin, Vec v, SolveReport& report) const;

  MPI_Comm communicator;
  Range own;
  Signature signature;
  System<double>::Ptr system;
  /// The eliminated unknowns, and those that are held for a mean.
  std::vector<Index> fixed;
  /// Z, which is empty in their columns.
  NodePtr<double> trial;
  std::optional<Product> imposed;
  std::optional<Assembled> twin;
  OwnedVec lift;
  /// The conditions' values, in their places.
  OwnedVec values;
  /// It is 0 at the fixed unknowns.
  OwnedVec right_side;
  double mismatch = 0;
  Memo<bool, OwnedVec> lifted_side;

 private:
  Memo<bool, Assembled> entries_;
};

Problem::Parts::Parts(const Operator<double>& op, const Operator<double>& f,
                      const Conditions& conditions, MPI_Comm ranks)
    : communicator(ranks), own(own_part(ranks, op.rows())), signature(op.signature()) {
  const Index n = op.rows();
  NodePtr<double> placed;
  NodePtr<double> on_hats;
  together(communicator, [&] {
    check_length(f.rows(), n, "entries in the right side");
    check_length(f.cols(), 1, "column in the right side");
    hstack({op, f});  // throws unless both give loads, or both samples, on one grid
    system = System<double>::steady(op, conditions);
    if (!system->borders().empty() && !system->is_weak())
      fail(
          "under collocation, a condition that only fixes a free constant needs the serial solver");
    fixed = system->is_weak() ? system->replaced() : system->eliminated();
    trial = Node<double>::product(system->trial(), mask<double>(n, fixed, true));
    placed = system->placed_values(0);
    if (system->is_weak() && system->space().dimension() > 1 && system->twin_to_samples())
      on_hats = twin_matrix<double>(op.node(), true, false);
  });
  values = evaluated(placed);
  lift = system->eliminated().empty() ? zero_like(values.get())
                                      : evaluated(Node<double>::product(system->lifting(), placed));
  // The equations of the held sites stay until the data are balanced.
  const NodePtr<double>& test = system->is_weak() ? system->whole_test() : system->test();
  right_side = evaluated(
      combination(Node<double>::product(test, f.node()), system->is_weak() ? 0 : 1,
                  Node<double>::product(mask<double>(n, system->uneliminated(), false), placed)));
  imposed.emplace(
      communicator, own,
      system->is_weak() ? Node<double>::product(test, op.node()) : system->imposed_on(op.node()));
  const OwnedVec pull = zero_like(lift.get());
  imposed->apply(lift.get(), pull.get());
  DQI_PETSC_CALL(VecAXPY, right_side.get(), -1, pull.get());
  if (on_hats) twin = assembled(Node<double>::product(test, on_hats));
  if (!on_hats) entries();
  for (const Index border : system->borders()) balance(border, right_side.get());
  const OwnedVec is_free = vector_of([&](Index i) { return is_fixed(i) ? 0 : 1; });
  DQI_PETSC_CALL(VecPointwiseMult, right_side.get(), right_side.get(), is_free.get());
  if (!is_finite(scaled_size(right_side.get(), is_free.get())))
    fail("the right side must be finite, and so must the operator's entries");
}

OwnedVec Problem::Parts::evaluated(const NodePtr<double>& column) const {
  std::vector<double> all(own.last - own.first);
  together(communicator, [&] {
    const double one = 1;
    restricted(column, united({own})).matrix->apply({&one, all.data()});
    check_finite(span_of(all), "the right side");
  });
  return distributed(communicator, all);
}

OwnedVec Problem::Parts::weights_at(Index border) const {
  std::vector<double> all(own.last - own.first);
  system->rows()->stored()->for_each_entry(border, [&](Index j, double weight) {
    if (own.first <= j && j < own.last) all[j - own.first] = weight;
  });
  return distributed(communicator, all);
}

// In a conservation law the equations of a field add up to 0, and a constant in it does nothing.
void Problem::Parts::balance(Index border, Vec loads) {
  const Index field = system->fields().holding(border);
  const OwnedVec ones = ones_on(field);
  const OwnedVec weights = weights_at(border);
  const OwnedVec ripple =
      vector_of([&](Index i) { return is_fixed(i) ? 0 : std::sin(i * 0.7 * i); });
  const OwnedVec image = zero_like(loads);
  const auto total = [&](Vec v, bool of_sizes = false) {
    const OwnedVec part = zero_like(v);
    DQI_PETSC_CALL(VecPointwiseMult, part.get(), v, ones.get());
    if (of_sizes) DQI_PETSC_CALL(VecAbs, part.get());
    return inner_product(part.get(), ones.get());
  };
  imposed->apply(ripple.get(), image.get());
  const bool conserves = std::abs(total(image.get())) <= data_rounding * total(image.get(), true);
  Vec scales = (twin ? *twin : entries()).scales.get();
  imposed->apply(ones.get(), image.get());
  if (!conserves || scaled_size(image.get(), scales) > data_rounding) {
    fail(
        "here a condition on a mean must fix a free constant, in a field whose equations add up to "
        "0; any other needs the serial solver");
  }
  const double excess = total(loads) / total(weights.get());
  if (std::abs(total(loads)) > weak_truncation_share * most_truncation * total(loads, true)) {
    fail(
        "the data has no solution: the right side must balance the flux through the boundary, but "
        "has a mismatch of ",
        rounded_text(excess),
        "; subtract that from it, or refine the grid if it does not resolve the data");
  }
  mismatch = std::max(mismatch, std::abs(excess));
  DQI_PETSC_CALL(VecAXPY, loads, -excess, weights.get());
}

Problem::Parts::Assembled Problem::Parts::assembled(const NodePtr<double>& tested) const {
  const Index n = system->size();
  LocalRows rows;
  std::vector<double> reciprocals(own.last - own.first);
  // The sum of the free diagonal entries, and how many of them are 0.
  std::array<double, 2> diagonal{};
  together(communicator, [&] {
    const NodePtr<double> free = Node<double>::product(mask<double>(n, fixed, true), tested);
    in_batches(*combination(Node<double>::product(free, trial), 1, mask<double>(n, fixed, false)),
               own, [&](Range batch, const Runs<double>& part) { rows.add(part, batch, true); });
    check_finite(span_of(rows.values), "the operator's entries");
    for (Index i = own.first; i < own.last; ++i) {
      double size = 0;
      for (PetscInt k = rows.starts[i - own.first]; k < rows.starts[i - own.first + 1]; ++k) {
        size += std::abs(rows.values[k]);
        if (rows.columns[k] != i || system->replaces(i)) continue;
        diagonal[0] += std::real(rows.values[k]);
        diagonal[1] += std::real(rows.values[k]) == 0 ? 1 : 0;
      }
      if (size == 0)
        fail("the problem is singular: the equation at ", describe_site(system->space(), i),
             " is empty");
      reciprocals[i - own.first] = 1 / size;
    }
  });
  DQI_PETSC_CALL(MPI_Allreduce, MPI_IN_PLACE, diagonal.data(), 2, MPI_DOUBLE, MPI_SUM,
                 communicator);
  const double mean =
      diagonal[0] == 0 ? 1 : diagonal[0] / static_cast<double>(system->free_count());
  for (const Index i : fixed) {
    if (i < own.first || i >= own.last) continue;
    rows.values[rows.starts[i - own.first]] = mean;
    reciprocals[i - own.first] = 1 / std::abs(mean);
  }
  return {rows.assembled(communicator, own), distributed(communicator, reciprocals), mean,
          diagonal[1] == 0};
}

void Problem::Parts::require_no_free_constant(const Assembled& matrix) const {
  const Fields& fields = system->fields();
  for (Index field = 0; field < fields.count(); ++field) {
    const OwnedVec constant =
        vector_of([&](Index i) { return !is_fixed(i) && fields.holding(i) == field ? 1 : 0; });
    const OwnedVec image = zero_like(constant.get());
    DQI_PETSC_CALL(MatMult, matrix.matrix.get(), constant.get(), image.get());
    const bool has_free_sites = scaled_size(constant.get(), matrix.scales.get()) > 0;
    if (has_free_sites && scaled_size(image.get(), matrix.scales.get()) <= row_sum_rounding) {
      fail("the problem is singular: any constant can be added to ",
           fields.count() == 1 ? "a solution" : text("field ", field),
           "; hold a part of the boundary, or add a condition on the mean");
    }
  }
}

std::string Problem::Parts::solve(bool by_twin, Vec v, SolveReport& report) const {
  const Assembled& stored = by_twin ? *twin : entries();
  require_no_free_constant(stored);
  DistributedEquations equations{
      stored.matrix.get(), stored.matrix.get(), right_side.get(), stored.scales.get(), {}, {},
      stored.has_diagonal};
  const Fields& fields = system->fields();
  const auto own_among = [&](Index first, Index last) {
    return united(
        {{std::max(own.first, fields.first(first)), std::min(own.last, fields.first(last))}});
  };
  for (Index f = 0, next = 0; f < fields.count() && fields.count() > 1; ++f) {
    equations.components.push_back(own_among(f, f + 1));
    if (f < next) continue;
    next = std::min(f + std::max(system->space().stack[f].components, 1), fields.count());
    equations.fields.push_back(own_among(f, next));
  }
  if (!by_twin) return solve_by_options(equations, v, report);

  const NodePtr<double> free = mask<double>(system->size(), fixed, true);
  const NodePtr<double> nodal =
      Node<double>::product(free, Node<double>::product(system->twin_to_samples(), trial));
  const Product up(communicator, own, nodal);
  const Product down(communicator, own, nodal->transposed());
  const Product meet(communicator, own, trial);
  const std::function<void(Vec, Vec)> action = [&](Vec x, Vec y) {
    up.apply(x, y);
    if (!system->trial_is_mask()) meet.apply(y, y);
    imposed->apply(y, y);
    down.apply(y, y);
  };
  const OwnedMat on_nodes = shell(v, action);
  const OwnedVec loads = zero_like(v);
  down.apply(right_side.get(), loads.get());
  equations.action = on_nodes.get();
  equations.right_side = loads.get();
  const std::string failure = solve_by_options(equations, v, report);
  up.apply(v, v);
  return failure;
}

Problem::Problem(const Operator<double>& op, const Operator<double>& f,
                 const Conditions& conditions, MPI_Comm communicator)
    : parts_(std::make_shared<Parts>(op, f, conditions, communicator)) {}

Operator<double> Problem::column(Span<double> values) {
  const auto entry = [values](Index row) { return Piece<double>{0, values[row]}; };
  return {DeferredNode::with_entries(values.size, 1, entry), zero(values.size, 1).signature()};
}

Mat Problem::matrix() const {
  return parts_->entries().matrix.get();
}

Vec Problem::right_side() const {
  const auto with_lift = [&] {
    OwnedVec side = zero_like(parts_->lift.get());
    DQI_PETSC_CALL(VecWAXPY, side.get(), parts_->entries().filler, parts_->lift.get(),
                   parts_->right_side.get());
    return side;
  };
  return parts_->lifted_side.get(true, with_lift).get();
}

Mat Problem::constrained(const Operator<double>& mass) const {
  LocalRows rows;
  together(parts_->communicator, [&] {
    sum_signature(parts_->signature, mass.signature());  // throws unless they suit each other
    in_batches(*Node<double>::product(parts_->system->tested(mass.node()), parts_->trial),
               parts_->own,
               [&](Range batch, const Runs<double>& entries) { rows.add(entries, batch); });
  });
  return rows.assembled(parts_->communicator, parts_->own).release();
}

Vec Problem::samples(Vec unknowns) const {
  const Parts& all = *parts_;
  together(all.communicator, [&] {
    PetscInt count = 0;
    DQI_PETSC_CALL(VecGetLocalSize, unknowns, &count);
    check_length(count, all.own.last - all.own.first, "unknowns on this rank");
  });
  OwnedVec u = zero_like(all.lift.get());
  Product(all.communicator, all.own,
          combination(all.trial, 1, mask<double>(all.system->size(), all.fixed, false)))
      .apply(unknowns, u.get());
  for (const Index border : all.system->borders()) {
    const OwnedVec weights = all.weights_at(border);
    const OwnedVec ones = all.ones_on(all.system->fields().holding(border));
    const OwnedVec place = all.vector_of([&](Index i) { return i == border ? 1 : 0; });
    const double missing =
        inner_product(all.values.get(), place.get()) - inner_product(weights.get(), u.get());
    DQI_PETSC_CALL(VecAXPY, u.get(), missing / inner_product(weights.get(), ones.get()),
                   ones.get());
  }
  return u.release();
}

Vec Problem::solve(SolveReport* report) const {
  SolveReport own;
  const OwnedVec v = zero_like(parts_->lift.get());
  std::string failure = parts_->solve(parts_->twin.has_value(), v.get(), own);
  // Options that leave no room to iterate need the form's own entries. Those take some gigabytes
  // for so many unknowns on each rank, and are otherwise tried only up to there.
  constexpr Index most_with_entries = 50'000;
  int ranks = 1;
  MPI_Comm_size(parts_->communicator, &ranks);
  const bool affords_entries =
      own.iterations <= 1 || parts_->system->size() <= most_with_entries * ranks;
  if (!failure.empty() && parts_->twin && affords_entries)
    failure = parts_->solve(false, v.get(), own);
  own.mismatch = parts_->mismatch;
  if (report) *report = own;
  if (!failure.empty())
    fail<ConvergenceError>(failure, "; the problem may be singular, or need another -pc_type");
  // A preconditioner may leave rounding at the fixed unknowns.
  const OwnedVec is_free = parts_->vector_of([&](Index i) { return parts_->is_fixed(i) ? 0 : 1; });
  DQI_PETSC_CALL(VecPointwiseMult, v.get(), v.get(), is_free.get());
  DQI_PETSC_CALL(VecAXPY, v.get(), 1, parts_->lift.get());
  return samples(v.get());
}

}  // namespace dqi::petsc
