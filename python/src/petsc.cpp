// The compiled part of dqi/petsc.py. PETSc's vectors and MPI's communicators come as the numbers
// that petsc4py and mpi4py give for them, so this needs the headers of neither.

#include <nanobind/nanobind.h>

#ifdef DQI_PYTHON_PETSC
#include "conditions.hpp"
#include "rules.hpp"
#include "spaces.hpp"

#include <dqi/petsc.hpp>
#endif

namespace dqi::python {

#ifdef DQI_PYTHON_PETSC
namespace {

Vec vector_at(std::uintptr_t handle) {
  return reinterpret_cast<Vec>(handle);  // NOLINT(performance-no-int-to-ptr): it was a pointer
}

void move_into(Vec result, std::uintptr_t handle) {
  const PetscErrorCode code = VecCopy(result, vector_at(handle));
  VecDestroy(&result);
  if (code != 0) throw Error("PETSc could not copy the solution");
}

void solve_on_ranks(const AnyOperator& op, nb::handle f, nb::handle conditions, int ranks,
                    std::uintptr_t u) {
  const auto solve = [&](const auto& side) {
    move_into(petsc::solve(op.as<double>(), side, conditions_of(conditions), MPI_Comm_f2c(ranks)),
              u);
  };
  if (nb::isinstance<AnyOperator>(f)) return solve(AnyOperator::of(f).as<double>());
  solve(Values(f).real());
}

void newton_on_ranks(const petsc::DeferredSpace& space, nb::handle integrand, nb::handle conditions,
                     const nb::list& on_boundary, std::uintptr_t guess, int ranks,
                     std::uintptr_t u) {
  petsc::NonlinearOptions options{{}, vector_at(guess), MPI_Comm_f2c(ranks)};
  for (const nb::handle term : on_boundary)
    options.on_boundary.emplace_back(integrand_of(term[0]), nb::cast<BoundaryRule>(term[1]).part);
  move_into(
      petsc::solve_nonlinear(space, integrand_of(integrand), conditions_of(conditions), options),
      u);
}

}  // namespace

void bind_petsc(nb::module_& m) {
  using petsc::DeferredSpace;
  nb::class_<DeferredSpace>(m, "_DeferredSpace")
      .def(nb::init<FunctionSpace>())
      .def("weighted", &DeferredSpace::weighted)
      .def("form", [](const DeferredSpace& space,
                      nb::handle f) { return AnyOperator(space.form(integrand_of(f))); })
      .def(
          "load",
          [](const DeferredSpace& space, nb::handle f, const BoundaryRule* on) {
            return AnyOperator(
                space.load(integrand_of(f), on ? std::optional(on->part) : std::nullopt));
          },
          "f"_a, "on"_a.none());
  m.def("_solve_on_ranks", solve_on_ranks);
  m.def("_newton_on_ranks", newton_on_ranks);
  m.def("_partitioned", [](const Domain& domain, int ranks) {
    return petsc::partitioned(domain, MPI_Comm_f2c(ranks));
  });
}
#else
void bind_petsc(nanobind::module_& /*m*/) {}
#endif

}  // namespace dqi::python
