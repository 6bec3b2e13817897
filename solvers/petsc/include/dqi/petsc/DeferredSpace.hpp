#pragma once

#include <dqi/assembly/FunctionSpace.hpp>
#include <dqi/solvers/Condition.hpp>

#include <petscvec.h>

namespace dqi::petsc {

/// A function space whose integrands are evaluated only where rows are asked for.
///
/// It keeps each integrand, so whatever that refers to must outlive the result. Its forms are the
/// space's own, and mix with those, such as one on a part of the boundary.
class DeferredSpace {
 public:
  /// With Gauss's rule.
  explicit DeferredSpace(FunctionSpace space) : space_(std::move(space)) {}

  /// This space with the weighted rule.
  DeferredSpace weighted() const {
    DeferredSpace other = *this;
    other.is_weighted_ = true;
    return other;
  }
  /// The space that it was made from.
  const FunctionSpace& space() const { return space_; }

  /// As FunctionSpace::form(), over the whole domain.
  Operator<double> form(const Integrand& integrand) const;
  /// As FunctionSpace::load(), but as an operator with one column.
  Operator<double> load(const Integrand& integrand, const std::optional<Boundary>& on = {}) const;

  /// For dqi's own use: the rule, as far as these rows need it. There must be some.
  DomainRule rule_around(const detail::RangeSet& rows) const;

 private:
  FunctionSpace space_;
  bool is_weighted_ = false;
};

/// What a nonlinear problem may have beside its integrand and its conditions.
struct NonlinearOptions {
  /// More integrands, on parts of the boundary. Each rank works them out whole.
  std::vector<std::pair<Integrand, Boundary>> on_boundary{};
  /// The samples to start from, laid out as a solution is. Without them it starts from 0. They
  /// need not meet the conditions, so the first step is taken whole.
  Vec guess = nullptr;
  MPI_Comm communicator = PETSC_COMM_WORLD;  ///< The ranks that share the work.
};

/// The samples at which a nonlinear integrand's loads are 0, by SNES. The caller destroys them.
///
/// Every rank makes the call with the same arguments, and evaluates the integrand around its own
/// rows alone, from a vector of the whole space or of its share. Each step is solved as a Problem
/// is. Throws a ConvergenceError on every rank unless the steps have shrunk to `-snes_stol` of the
/// solution.
Vec solve_nonlinear(const DeferredSpace& space, const Integrand& integrand,
                    const Conditions& conditions, const NonlinearOptions& options = {});

}  // namespace dqi::petsc
