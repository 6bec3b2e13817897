// The serial System places and eliminates the conditions, which costs memory only for the boundary.
// With its Z and its lift, the equations are Z' L Z v = Z' (f - L lift). Each eliminated unknown
// keeps a diagonal row, which holds it at the lift's value.

#include <dqi/petsc.hpp>

#include "../../src/system/System.hpp"
#include "../../src/system/elimination.hpp"
#include "../../src/system/thresholds.hpp"
#include "DeferredNode.hpp"
#include "krylov.hpp"

namespace dqi::petsc {

using namespace detail;

struct Problem::Parts {
  void constrain(const Operator<double>& op, const Operator<double>& f,
                 const Conditions& conditions);
  /// Gives the eliminated rows the mean of the other diagonal entries, and so their sign and units.
  void weigh_eliminated_rows();
  void measure_rows();
  void require_no_free_constant() const;

  Index own_count() const { return own.last - own.first; }

  MPI_Comm communicator;
  Range own;
  Signature signature;
  System<double>::Ptr system{};
  NodePtr<double> eliminated{};
  OwnedMat matrix{};
  OwnedVec right_side{};
  /// 1 over the sum of the magnitudes in each row.
  OwnedVec scales{};
  /// What those three are made from.
  LocalRows rows{};
  std::vector<double> data{};
};

void Problem::Parts::constrain(const Operator<double>& op, const Operator<double>& f,
                               const Conditions& conditions) {
  check_length(f.rows(), op.rows(), "entries in the right side");
  check_length(f.cols(), 1, "column in the right side");
  hstack({op, f});  // throws unless both give loads, or both samples, on one grid
  system = System<double>::steady(op, conditions);
  if (!system->borders().empty()) {
    fail(
        "a condition that only fixes a free constant needs the serial solver; here, leave it out "
        "and give the Problem's matrix() a MatNullSpace");
  }
  const Index n = system->size();
  eliminated = mask<double>(n, system->eliminated(), false);
  const NodePtr<double> values = system->placed_values(0);
  const NodePtr<double> lift = system->eliminated().empty()
                                   ? zero(n, 1).node()
                                   : Node<double>::product(system->lifting(), values);
  const NodePtr<double> kept_values =
      Node<double>::product(mask<double>(n, system->uneliminated(), false), values);
  const NodePtr<double> given =
      Node<double>::sum(n, 1, {{system->tested(f.node())}, {lift}, {kept_values}});
  data.resize(own_count());
  in_batches(*system->imposed_on(op.node()), own, [&](Range batch, const Runs<double>& imposed) {
    const Runs<double> free = Runs<double>::product(imposed, *system->trial()->stored());
    const Runs<double> held = eliminated->expanded({batch});
    rows.add(Runs<double>::sum(n, n, {{&free, 1, 0, 0}, {&held, 1, 0, 0}}), batch);
    const Runs<double> side = given->expanded({batch});
    const Runs<double> lifted = Runs<double>::product(imposed, *lift->stored());
    for (Index i = batch.first; i < batch.last; ++i) {
      side.for_each_entry(i, [&](Index, double value) { data[i - own.first] += value; });
      lifted.for_each_entry(i, [&](Index, double value) { data[i - own.first] -= value; });
    }
  });
  check_finite(span_of(rows.values), "the operator's entries");
  check_finite(span_of(data), "the right side");
}

void Problem::Parts::weigh_eliminated_rows() {
  double sum = 0;
  for (Index i = own.first; i < own.last; ++i) {
    for (PetscInt k = rows.starts[i - own.first]; k < rows.starts[i - own.first + 1]; ++k)
      sum += rows.columns[k] == i && !system->replaces(i) ? rows.values[k] : 0;
  }
  DQI_PETSC_CALL(MPI_Allreduce, MPI_IN_PLACE, &sum, 1, MPI_DOUBLE, MPI_SUM, communicator);
  const double mean = sum == 0 ? 1 : sum / static_cast<double>(system->free_count());
  for (const Index i : system->eliminated()) {
    if (i < own.first || i >= own.last) continue;
    rows.values[rows.starts[i - own.first]] = mean;
    data[i - own.first] *= mean;
  }
}

void Problem::Parts::measure_rows() {
  std::vector<double> reciprocals(own_count());
  together(communicator, [&] {
    for (Index i = 0; i < own_count(); ++i) {
      double size = 0;
      for (PetscInt k = rows.starts[i]; k < rows.starts[i + 1]; ++k)
        size += std::abs(rows.values[k]);
      if (size == 0)
        fail("the problem is singular: the equation at ",
             describe_site(system->space(), own.first + i), " is empty");
      reciprocals[i] = 1 / size;
    }
  });
  scales = distributed(communicator, reciprocals);
}

void Problem::Parts::require_no_free_constant() const {
  const Fields& fields = system->fields();
  for (Index field = 0; field < fields.count(); ++field) {
    std::vector<double> ones(own_count());
    for (Index i = own.first; i < own.last; ++i) {
      const bool is_free =
          !std::binary_search(system->eliminated().begin(), system->eliminated().end(), i);
      ones[i - own.first] = is_free && fields.holding(i) == field ? 1 : 0;
    }
    const OwnedVec constant = distributed(communicator, ones);
    const OwnedVec image = distributed(communicator, ones);
    DQI_PETSC_CALL(MatMult, matrix.get(), constant.get(), image.get());
    const bool has_free_sites = scaled_size(constant.get(), scales.get()) > 0;
    if (has_free_sites && scaled_size(image.get(), scales.get()) <= row_sum_rounding) {
      fail("the problem is singular: any constant can be added to ",
           fields.count() == 1 ? "a solution" : text("field ", field),
           "; hold a part of the boundary, or give the Problem's matrix() a MatNullSpace and call "
           "KSP yourself");
    }
  }
}

Problem::Problem(const Operator<double>& op, const Operator<double>& f,
                 const Conditions& conditions, MPI_Comm communicator) {
  const auto parts = std::make_shared<Parts>(
      Parts{communicator, own_part(communicator, op.rows()), op.signature()});
  together(communicator, [&] { parts->constrain(op, f, conditions); });
  parts->weigh_eliminated_rows();
  parts->measure_rows();
  parts->matrix = std::exchange(parts->rows, {}).assembled(communicator, parts->own);
  parts->right_side = distributed(communicator, std::exchange(parts->data, {}));
  parts_ = parts;
}

Operator<double> Problem::column(Span<double> values) {
  const auto entry = [values](Index row) { return Piece<double>{0, values[row]}; };
  return {DeferredNode::with_entries(values.size, 1, entry), zero(values.size, 1).signature()};
}

Mat Problem::matrix() const {
  return parts_->matrix.get();
}

Vec Problem::right_side() const {
  return parts_->right_side.get();
}

Mat Problem::constrained(const Operator<double>& mass) const {
  const System<double>& system = *parts_->system;
  LocalRows rows;
  together(parts_->communicator, [&] {
    sum_signature(parts_->signature, mass.signature());  // throws unless they suit each other
    in_batches(*Node<double>::product(system.tested(mass.node()), system.trial()), parts_->own,
               [&](Range batch, const Runs<double>& entries) { rows.add(entries, batch); });
  });
  return rows.assembled(parts_->communicator, parts_->own).release();
}

Vec Problem::samples(Vec unknowns) const {
  const System<double>& system = *parts_->system;
  LocalRows rows;
  together(parts_->communicator, [&] {
    PetscInt count = 0;
    DQI_PETSC_CALL(VecGetLocalSize, unknowns, &count);
    check_length(count, parts_->own_count(), "unknowns on this rank");
    rows.add(combination(system.trial(), 1, parts_->eliminated)->expanded(united({parts_->own})),
             parts_->own);
  });
  OwnedVec u = distributed(parts_->communicator, std::vector<double>(parts_->own_count()));
  DQI_PETSC_CALL(MatMult, rows.assembled(parts_->communicator, parts_->own).get(), unknowns,
                 u.get());
  return u.release();
}

Vec Problem::solve(SolveReport* report) const {
  parts_->require_no_free_constant();
  SolveReport own;
  return samples(
      solve_by_options(matrix(), right_side(), parts_->scales.get(), report ? *report : own).get());
}

}  // namespace dqi::petsc
