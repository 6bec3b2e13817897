// The compiled part of dqi/petsc.py. PETSc's objects and MPI's communicators come as the numbers
// that petsc4py and mpi4py give for them, so this needs the headers of neither.

#include <nanobind/nanobind.h>

#ifdef DQI_PYTHON_PETSC
#include "conditions.hpp"
#include "rules.hpp"
#include "spaces.hpp"

#include <dqi/petsc.hpp>

#include <memory>
#endif

namespace dqi::python {

#ifdef DQI_PYTHON_PETSC
namespace {

template <class Object>
Object object_at(std::uintptr_t handle) {
  return reinterpret_cast<Object>(handle);  // NOLINT(performance-no-int-to-ptr): it was a pointer
}

/// The vector at the handle has no size yet.
void copy_into(Vec result, std::uintptr_t handle) {
  Vec copy = object_at<Vec>(handle);
  PetscInt count = 0;
  if (VecGetLocalSize(result, &count) != 0 || VecSetSizes(copy, count, PETSC_DETERMINE) != 0 ||
      VecSetType(copy, VECSTANDARD) != 0 || VecCopy(result, copy) != 0)
    throw Error("PETSc could not copy a vector");
}

void move_into(Vec result, std::uintptr_t handle) {
  const std::unique_ptr<Vec, decltype(&VecDestroy)> owner(&result, VecDestroy);
  copy_into(result, handle);
}

/// The matrix at the handle becomes the result.
void move_into(Mat result, std::uintptr_t handle) {
  if (MatHeaderReplace(object_at<Mat>(handle), &result) != 0)
    throw Error("PETSc could not hand the matrix over");
}

petsc::Problem problem_on_ranks(const AnyOperator& op, nb::handle f, nb::handle conditions,
                                int ranks) {
  const auto with = [&](const auto& side) {
    return petsc::Problem(op.as<PetscScalar>(), side, conditions_of(conditions),
                          MPI_Comm_f2c(ranks));
  };
  if (nb::isinstance<AnyOperator>(f)) return with(AnyOperator::of(f).as<PetscScalar>());
  return with(Values(f).as<PetscScalar>());
}

void bind_problem(nb::module_& m) {
  using Self = const petsc::Problem&;
  using Handle = std::uintptr_t;
  nb::class_<petsc::Problem>(m, "_Problem")
      .def("matrix",
           [](Self problem, Handle out) {
             Mat copy = nullptr;
             if (MatDuplicate(problem.matrix(), MAT_COPY_VALUES, &copy) != 0)
               throw std::bad_alloc();
             move_into(copy, out);
           })
      .def("right_side", [](Self problem, Handle out) { copy_into(problem.right_side(), out); })
      .def("constrained",
           [](Self problem, const AnyOperator& mass, Handle out) {
             move_into(problem.constrained(mass.as<PetscScalar>()), out);
           })
      .def("samples", [](Self problem, Handle unknowns,
                         Handle out) { move_into(problem.samples(object_at<Vec>(unknowns)), out); })
      .def("solve", [](Self problem, Handle out) { move_into(problem.solve(), out); });
  m.def("_problem_on_ranks", problem_on_ranks);
  m.def("_to_petsc",
        [](const AnyOperator& op, int ranks, PetscInt rows, PetscInt cols, Handle out) {
          move_into(to_petsc(op.as<PetscScalar>(), MPI_Comm_f2c(ranks), rows, cols), out);
        });
}

void newton_on_ranks(const petsc::DeferredSpace& space, nb::handle integrand, nb::handle conditions,
                     const nb::list& on_boundary, std::uintptr_t guess, int ranks,
                     std::uintptr_t u) {
  petsc::NonlinearOptions options{{}, object_at<Vec>(guess), MPI_Comm_f2c(ranks)};
  for (const nb::handle term : on_boundary)
    options.on_boundary.emplace_back(integrand_of(term[0]), nb::cast<BoundaryRule>(term[1]).part);
  move_into(
      petsc::solve_nonlinear(space, integrand_of(integrand), conditions_of(conditions), options),
      u);
}

petsc::DeferredGrid::Table table_of(nb::handle f) {
  return [own = kept(f)](const detail::Cloud& points) {
    const Gil held;
    const Values found((*own)(coordinates_of(points)));
    if (found.is_complex())
      throw Error("a deferred coefficient is real; write grid.mass(a) + 1j * grid.mass(b)");
    const auto values = found.as<double>();
    return std::vector<double>(values.begin(), values.end());
  };
}

void bind_deferred_grid(nb::module_& m) {
  using petsc::DeferredGrid;
  using Self = const DeferredGrid&;
  using Orders = std::vector<int>;
  nb::class_<DeferredGrid>(m, "_DeferredGrid")
      .def(nb::init<const Qi&>())
      .def(nb::init<const Domain&>())
      .def("__init__",
           [](DeferredGrid* self, const Box& box) {
             box.visit([&](const auto& own) { new (self) DeferredGrid(own); });
           })
      .def("weighted", &DeferredGrid::weighted)
      .def("dimension", &DeferredGrid::dimension)
      .def("with_table", [](Self grid, nb::handle f) { return grid.with_table(table_of(f)); })
      .def("form",
           [](Self grid, const Orders& test, const Orders& trial) {
             return grid.sum_of({{test, trial}}, {}, "weak form");
           })
      .def("mass", [](Self grid) { return grid.mass(); })
      .def("stiffness", [](Self grid) { return grid.stiffness(); })
      .def("advection", [](Self grid, int k) { return grid.advection(k); })
      .def("sample", [](Self grid) { return grid.sample(1); })
      .def("diagonal", [](Self grid) { return grid.diagonal(1); });
}

}  // namespace

void bind_petsc(nb::module_& m) {
  bind_deferred_grid(m);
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
  bind_problem(m);
  m.def("_newton_on_ranks", newton_on_ranks);
  m.def("_share_of", [](const Domain& domain, int ranks) {
    return petsc::share_of(domain, MPI_Comm_f2c(ranks));
  });
  m.def("_read_share", [](nb::handle path, int degree, Index cells, int ranks) {
    return petsc::read_share(file_name(path), degree, cells, MPI_Comm_f2c(ranks));
  });
}
#else
void bind_petsc(nanobind::module_& /*m*/) {}
#endif

}  // namespace dqi::python
