// The serial System places and eliminates the conditions, which costs memory only for the boundary.
// The samples are u = Z v + lift, where the lift meets the conditions and Z v meets them with
// values of 0. So the equations are Z' L Z v = Z' (f - L lift). A form is solved for its values at
// the twin's nodes, which P takes to v. PETSc then sees P' Z' L Z P as a shell, and the twin as
// entries.
//
// Where a mean fixes a free constant, one site is held at 0, and the constant is added afterwards.

#include "LinearParts.hpp"

#include "../../src/linear/thresholds.hpp"
#include "../../src/system/elimination.hpp"
#include "DeferredNode.hpp"
#include "krylov.hpp"

#include <dqi/assembly/twin.hpp>
#include <dqi/operators/algebra.hpp>

#include <petscksp.h>

namespace dqi::detail {

LinearParts::LinearParts(const Operator<PetscScalar>& op, const Operator<PetscScalar>& f,
                         const Conditions& conditions, MPI_Comm ranks)
    : communicator(ranks),
      layout(ranks, op.signature().domain),
      signature(op.signature()),
      constraints(layout, op, conditions) {
  const Index n = op.rows();
  PetscNode::Ptr placed;
  PetscNode::Ptr on_hats;
  together(communicator, [&] {
    check_length(f.rows(), n, "entries in the right side");
    check_length(f.cols(), 1, "column in the right side");
    hstack({op, f});  // throws unless both give loads, or both samples, on one grid
    trial = system->trial();
    if (constraints.fixed != system->eliminated())
      trial = PetscNode::product(trial, mask<PetscScalar>(n, constraints.fixed, true));
    placed = system->placed_values(0);
    if (system->is_weak() && system->space().dimension() > 1 && system->twin_to_samples())
      on_hats = twin_matrix<PetscScalar>(op.node(), true, false);
  });
  lift = layout.zeros();
  if (system->lifting()) {
    const PetscScalar one = 1;
    restricted(PetscNode::product(system->lifting(), placed), layout.own)
        .matrix->apply({&one, Entries(lift).data});
  }
  // The equations of the held sites stay until the data are balanced.
  const PetscNode::Ptr& test = system->is_weak() ? system->whole_test() : system->test();
  right_side = layout.summed(
      combination(PetscNode::product(test, f.node()), system->is_weak() ? 0 : 1,
                  PetscNode::product(mask<PetscScalar>(n, system->uneliminated(), false), placed)));
  imposed.emplace(
      layout,
      system->is_weak() ? PetscNode::product(test, op.node()) : system->imposed_on(op.node()),
      Product::loads);
  const OwnedVec pull = zero_like(lift);
  imposed->apply(lift, pull);
  DQI_PETSC_CALL(VecAXPY, right_side, -1, pull);
  if (on_hats) twin = assembled(PetscNode::product(test, on_hats));
  Vec scales = (twin ? *twin : entries()).scales;
  if (!is_finite(scaled_size(right_side, scales)))
    fail("the right side must be finite, and so must the operator's entries");
  // A field's loads may be pure rounding, so the test allows for that at the scale of all fields.
  const OwnedVec sizes = zero_like(lift);
  DQI_PETSC_CALL(VecSet, sizes, scaled_size(right_side, scales));
  DQI_PETSC_CALL(VecPointwiseDivide, sizes, sizes, scales);
  bool is_balanced = true;
  for (const RankConditions::Mean& mean : constraints.means) {
    require_conservation(mean);
    const Index field = mean.field;
    is_balanced &= std::abs(total(right_side, field)) <=
                   weak_truncation_share * most_truncation * total_size(right_side, field) +
                       data_rounding * total_size(sizes, field);
  }
  mismatch = balance(right_side);
  if (!is_balanced)
    fail(
        "the data has no solution: the right side must balance the flux through the boundary, but "
        "has a mismatch of ",
        is_complex<PetscScalar> && std::imag(mismatch) != 0 ? text(mismatch)
                                                            : rounded_text(std::real(mismatch)),
        "; subtract that from it, or refine the grid if it does not resolve the data");
}

double LinearParts::total_size(Vec v, Index field) const {
  const OwnedVec copy = zero_like(v);
  DQI_PETSC_CALL(VecCopy, v, copy);
  DQI_PETSC_CALL(VecAbs, copy);
  return std::abs(total(copy, field));
}

// In a conservation law the equations of a field add up to 0, and a constant in it does nothing.
void LinearParts::require_conservation(const RankConditions::Mean& mean) const {
  const Index field = mean.field;
  const VectorXd noise = probe(layout.count, layout.own.empty() ? 0 : layout.own[0].first);
  const OwnedVec ripple = layout.vector_of(
      [&](Index i) { return constraints.is_fixed(i) ? 0 : noise[*layout.own_place(i)]; });
  imposed->apply(ripple, ripple);
  const OwnedVec constant = ones_on(field);
  imposed->apply(constant, constant);
  if (std::abs(total(ripple, field)) > data_rounding * total_size(ripple, field) ||
      scaled_size(constant, (twin ? *twin : entries()).scales) > data_rounding ||
      std::abs(total(mean.weights, field)) <= data_rounding * total_size(mean.weights, field))
    fail(unsuitable_mean);
}

PetscScalar LinearParts::balance(Vec loads) const {
  PetscScalar most = 0;
  for (const RankConditions::Mean& mean : constraints.means) {
    const PetscScalar excess = total(loads, mean.field) / total(mean.weights, mean.field);
    DQI_PETSC_CALL(VecAXPY, loads, -excess, mean.weights);
    most = std::abs(excess) > std::abs(most) ? excess : most;
  }
  clear_fixed(loads);
  return most;
}

void LinearParts::clear_fixed(Vec v) const {
  const Entries all(v);
  for (const Index i : constraints.fixed) {
    if (const auto k = layout.own_place(i)) all.data[*k] = 0;
  }
}

LinearParts::Assembled LinearParts::assembled(const PetscNode::Ptr& tested) const {
  const PetscNode::Ptr free = mask<PetscScalar>(system->size(), constraints.fixed, true);
  OwnedMat matrix =
      layout.summed_matrix(PetscNode::product(PetscNode::product(free, tested), trial), true);
  std::vector<double> sizes(layout.count);
  // The sum of the free diagonal entries, how many of them are 0, and how many there are.
  std::array<PetscScalar, 3> diagonal{};
  together(communicator, [&] {
    layout.for_each([&](Index i, Index own) {
      if (constraints.is_fixed(i)) return;
      const auto row = static_cast<PetscInt>(layout.place(i));
      PetscInt count = 0;
      const PetscInt* columns = nullptr;
      const PetscScalar* values = nullptr;
      DQI_PETSC_CALL(MatGetRow, matrix, row, &count, &columns, &values);
      for (PetscInt k = 0; k < count; ++k) {
        sizes[own] += std::abs(values[k]);
        if (columns[k] != row || system->replaces(i)) continue;
        diagonal[0] += values[k];
        diagonal[1] += values[k] == 0.0 ? 1 : 0;
        diagonal[2] += 1;
      }
      DQI_PETSC_CALL(MatRestoreRow, matrix, row, &count, &columns, &values);
      if (sizes[own] == 0)
        fail("the problem is singular: the equation at ", describe_site(system->space(), i),
             " is empty");
    });
  });
  DQI_PETSC_CALL(MPI_Allreduce, MPI_IN_PLACE, diagonal.data(), 3, MPIU_SCALAR, MPIU_SUM,
                 communicator);
  const PetscScalar mean = diagonal[0] == 0.0 ? 1 : diagonal[0] / diagonal[2];
  const OwnedVec filling =
      layout.vector_of([&](Index i) { return constraints.is_fixed(i) ? mean : 0; });
  DQI_PETSC_CALL(MatDiagonalSet, matrix, filling, ADD_VALUES);
  attach_rigid_motions(matrix, layout);
  OwnedVec scales = layout.vector_of([&](Index i) {
    return 1 / (constraints.is_fixed(i) ? std::abs(mean) : sizes[*layout.own_place(i)]);
  });
  return {std::move(matrix), std::move(scales), mean, diagonal[1] == 0.0};
}

void LinearParts::attach_rigid_motions(Mat matrix, const Layout& order) const {
  const Space& space = system->space();
  const int axes = space.stack.empty() ? 0 : space.stack[0].components;
  if (axes != space.dimension() || axes != system->fields().count()) return;
  const Index sites = space.sites();
  const auto& known = space.stack[0].topology->coordinates;
  const auto coordinate = [&, lines = space.lines(), box = space.axes()](Index site, int a) {
    return known ? (*known)[a * sites + site] : box[a].sites->at(lines[a].position_of(site));
  };
  std::vector<OwnedVec> motions;
  std::vector<Vec> basis;
  for (int a = 0; a < axes; ++a) {
    for (int b = a; b < (known || space.is_box() ? axes : a + 1); ++b) {
      // A shift along a, or a turn from a to b.
      Vec motion = motions.emplace_back(order.vector_of([&](Index i) -> double {
        if (a == b) return i / sites == a ? 1 : 0;
        if (i / sites == a) return -coordinate(i % sites, b);
        return i / sites == b ? coordinate(i % sites, a) : 0;
      }));
      // PETSc needs them orthonormal, which a second pass makes them far from the origin too.
      for (std::size_t k = 0; k < 2 * basis.size(); ++k) {
        Vec earlier = basis[k % basis.size()];
        DQI_PETSC_CALL(VecAXPY, motion, -sum_of_products(motion, earlier), earlier);
      }
      DQI_PETSC_CALL(VecNormalize, motion, nullptr);
      basis.push_back(motion);
    }
  }
  Owned<MatNullSpace, MatNullSpaceDestroy> rigid;
  DQI_PETSC_CALL(MatNullSpaceCreate, communicator, PETSC_FALSE, static_cast<PetscInt>(basis.size()),
                 basis.data(), rigid.out());
  DQI_PETSC_CALL(MatSetNearNullSpace, matrix, rigid);
}

void LinearParts::require_no_free_constant(const Assembled& matrix) const {
  const Fields& fields = system->fields();
  for (Index field = 0; field < fields.count(); ++field) {
    const OwnedVec constant = layout.vector_of(
        [&](Index i) { return !constraints.is_fixed(i) && fields.holding(i) == field ? 1 : 0; });
    const OwnedVec image = zero_like(constant);
    DQI_PETSC_CALL(MatMult, matrix.matrix, constant, image);
    const bool has_free_sites = scaled_size(constant, matrix.scales) > 0;
    if (has_free_sites && scaled_size(image, matrix.scales) <= row_sum_rounding) {
      fail("the problem is singular: any constant can be added to ",
           fields.count() == 1 ? "a solution" : text("field ", field),
           "; hold a part of the boundary, or add a condition on the mean");
    }
  }
}

std::string LinearParts::attempt(bool by_twin, Vec loads, Vec v, SolveReport& report) const {
  const Assembled& stored = by_twin ? *twin : entries();
  require_no_free_constant(stored);
  DistributedEquations equations{stored.matrix,      stored.matrix, loads, stored.scales, {}, {},
                                 stored.has_diagonal};
  const Fields& fields = system->fields();
  const auto own_among = [&](Index first, Index last) {
    std::vector<Range> own = layout.own;
    for (Range& range : own)
      range = {std::max(range.first, fields.first(first)),
               std::min(range.last, fields.first(last))};
    return layout.places(communicator, united(own));
  };
  for (Index f = 0, next = 0; f < fields.count() && fields.count() > 1; ++f) {
    equations.components.push_back(own_among(f, f + 1));
    if (f < next) continue;
    next = std::min(f + std::max(system->space().stack[f].components, 1), fields.count());
    equations.fields.push_back(own_among(f, next));
  }
  if (!by_twin) return solve_by_options(equations, v, report);

  PetscNode::Ptr nodal =
      PetscNode::product(mask<PetscScalar>(system->size(), constraints.fixed, true),
                         PetscNode::product(system->twin_to_samples(), trial));
  const Product up(layout, nodal, Product::samples);
  // Of the copies of a load, only the owner's may count.
  if (layout.is_share)
    nodal = PetscNode::product(on_petsc(keeping(layout.own, system->size())), nodal);
  const Product down(layout, std::exchange(nodal, nullptr)->transposed(), Product::loads);
  std::optional<Product> meet;
  if (layout.ranks.total([&] { return !system->trial_is_mask(); }) > 0)
    meet.emplace(layout, trial, Product::samples);
  const std::function<void(Vec, Vec)> action = [&](Vec x, Vec y) {
    up.apply(x, y);
    if (meet) meet->apply(y, y);
    imposed->apply(y, y);
    down.apply(y, y);
  };
  const OwnedMat on_nodes = shell(v, action);
  const OwnedVec nodal_loads = zero_like(v);
  down.apply(loads, nodal_loads);
  equations.action = on_nodes;
  equations.right_side = nodal_loads;
  std::string failure = solve_by_options(equations, v, report);
  up.apply(v, v);
  return failure;
}

OwnedVec LinearParts::solved(Vec loads, SolveReport& report) const {
  OwnedVec v = zero_like(loads);
  std::string failure = attempt(twin.has_value(), loads, v, report);
  // Without iterations the twin cannot give the answer, so the form is then multiplied out.
  // Otherwise that is tried only up to so many unknowns for each rank, which already take some
  // gigabytes.
  constexpr Index most_with_entries = 50'000;
  PetscInt size = 0;
  VecGetSize(v, &size);
  if (!failure.empty() && twin &&
      (report.algorithm.find(KSPPREONLY) != std::string::npos ||
       size <= most_with_entries * layout.ranks.count()))
    failure = attempt(false, loads, v, report);
  if (!failure.empty())
    fail<ConvergenceError>(failure, "; the problem may be singular, or need another -pc_type");
  clear_fixed(v);  // a preconditioner may leave rounding there
  return v;
}

OwnedVec LinearParts::solution(SolveReport* report) const {
  SolveReport unread;
  const OwnedVec v = solved(right_side, report ? *report : unread);
  if (report) report->mismatch = std::abs(mismatch);
  DQI_PETSC_CALL(VecAXPY, v, 1, lift);
  return samples(v, 1);
}

OwnedVec LinearParts::correction(Vec loads) const {
  const OwnedVec balanced = zero_like(loads);
  DQI_PETSC_CALL(VecCopy, loads, balanced);
  balance(balanced);
  SolveReport unread;
  return samples(solved(balanced, unread), 0);
}

OwnedVec LinearParts::samples(Vec unknowns, double share) const {
  OwnedVec u = zero_like(lift);
  const PetscNode::Ptr held = mask<PetscScalar>(system->size(), constraints.fixed, false);
  Product(layout, combination(trial, 1, held), Product::samples).apply(unknowns, u);
  for (const RankConditions::Mean& mean : constraints.means) {
    const PetscScalar missing = share * mean.value - sum_of_products(mean.weights, u);
    DQI_PETSC_CALL(VecAXPY, u, missing / total(mean.weights, mean.field), ones_on(mean.field));
  }
  return u;
}

}  // namespace dqi::detail
