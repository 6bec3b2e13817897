// SNES sees the tested loads, as a function of samples that meet the conditions. Its linear solver
// only calls ours, which gives a step that keeps them.

#include <dqi/petsc.hpp>

#include "DeferredNode.hpp"
#include "LinearParts.hpp"

#include <dqi/solvers/newton.hpp>

#include <petscsnes.h>

namespace dqi::detail {
namespace {

class DistributedNewton {
 public:
  DistributedNewton(const petsc::DeferredSpace& space, const Integrand& integrand,
                    const Conditions& conditions, const petsc::NonlinearOptions& options)
      : space_(space.space()), communicator_(options.communicator), conditions_(conditions) {
    const Space& fields = space_.unknowns();
    const Operator<double> any_form(identity_node<double>(fields.size),
                                    {fields.as(Space::Role::loads), fields, "Jacobian"});
    test_ = PetscNode::product(on_petsc(keeping(layout_.loaded, fields.size)),
                               RankConditions(layout_, any_form, conditions).system->whole_test());
    together(communicator_, [&] {
      RangeSet rows = restricted(test_, layout_.loaded).columns;
      if (rows.empty()) rows = {{0, 1}};
      for (const RangeSet& group : by_end_patches(rows, fields))
        terms_.push_back({integrand, space.rule_around(group), keeping(group, fields.size)});
      for (const auto& [own, part] : options.on_boundary)
        terms_.push_back({own, part, keeping(rows, fields.size)});
    });
  }

  OwnedVec solve(Vec guess) {
    if (guess)
      check_share(guess, count_of(layout_.callers), communicator_,
                  "entries of the guess on this rank");
    OwnedVec u = guess ? layout_.placed(guess, layout_.callers, INSERT_VALUES) : layout_.zeros();
    // The first step also takes the guess to the conditions, which it need not meet.
    linearise(u, true);
    u = linear_->solution(nullptr);

    Owned<SNES, SNESDestroy> solver;
    DQI_PETSC_CALL(SNESCreate, communicator_, solver.out());
    configure(solver, u);
    try {
      DQI_PETSC_CALL(SNESSolve, solver, nullptr, u);
    } catch (const Error&) {
      if (!failure_) throw;
      std::rethrow_exception(failure_);
    }
    SNESConvergedReason reason = SNES_CONVERGED_ITERATING;
    const char* ending = nullptr;
    SNESGetConvergedReason(solver, &reason);
    SNESGetConvergedReasonString(solver, &ending);
    if (reason <= 0)
      fail<ConvergenceError>("Newton's method did not converge: SNES ended with ", ending,
                             "; there may be no solution, or the guess is too far from one");
    // This throws if only a multiplier for a free constant has made the equations hold.
    if (!linear_->constraints.means.empty()) linearise(u, true);
    return layout_.for_caller(u);
  }

 private:
  struct Term {
    Integrand integrand;
    Place place;
    /// It keeps the rows that the term's rule is for.
    NodePtr<double> rows;
  };

  /// Runs some work for PETSc, through which no exception may pass.
  template <class Work>
  static PetscErrorCode guarded(void* context, const Work& work) {
    auto& own = *static_cast<DistributedNewton*>(context);
    try {
      work(own);
    } catch (...) {
      own.failure_ = std::current_exception();
      return PETSC_ERR_LIB;
    }
    return PetscErrorCode();
  }

  void configure(SNES solver, Vec like) {
    const auto function = [](SNES, Vec u, Vec r, void* context) {
      return guarded(context, [&](DistributedNewton& own) { own.write_loads(u, r); });
    };
    const auto jacobian = [](SNES, Vec u, Mat matrix, Mat, void* context) {
      return guarded(context, [&](DistributedNewton& own) {
        own.linearise(u, false);
        DQI_PETSC_CALL(MatAssemblyBegin, matrix, MAT_FINAL_ASSEMBLY);
        DQI_PETSC_CALL(MatAssemblyEnd, matrix, MAT_FINAL_ASSEMBLY);
      });
    };
    const auto step = [](PC inverse, Vec r, Vec change) {
      void* context = nullptr;
      PCShellGetContext(inverse, static_cast<void*>(&context));
      return guarded(context, [&](DistributedNewton& own) {
        DQI_PETSC_CALL(VecCopy, own.linear_->correction(r), change);
      });
    };
    DQI_PETSC_CALL(SNESSetFunction, solver, nullptr, function, this);
    const OwnedMat matrix = shell(like, slope_);
    DQI_PETSC_CALL(SNESSetJacobian, solver, matrix, matrix, jacobian, this);
    // A residual has the user's units, and a small one is no small error, so only steps count.
    const NewtonOptions usual;
    DQI_PETSC_CALL(SNESSetTolerances, solver, std::numeric_limits<double>::min(), 0,
                   usual.tolerance, usual.max_iterations, PETSC_DEFAULT);
    KSP outer = nullptr;
    PC inverse = nullptr;
    DQI_PETSC_CALL(SNESGetKSP, solver, &outer);
    // The options without a prefix are for the linear solver within.
    DQI_PETSC_CALL(KSPSetOptionsPrefix, outer, "dqi_step_");
    DQI_PETSC_CALL(KSPSetType, outer, KSPPREONLY);
    DQI_PETSC_CALL(KSPGetPC, outer, &inverse);
    DQI_PETSC_CALL(PCSetType, inverse, PCSHELL);
    DQI_PETSC_CALL(PCShellSetContext, inverse, this);
    DQI_PETSC_CALL(PCShellSetApply, inverse, step);
    DQI_PETSC_CALL(SNESSetFromOptions, solver);
  }

  /// The samples of the whole space or the share, as a constant.
  RawDual<double> gathered(Vec u) const {
    all_.from(u);
    const Entries all(all_.local);
    RawDual<double> w{std::vector<double>(test_->rows()), Derivative<double>(test_->rows())};
    for (Index i = 0; i < test_->rows(); ++i) w.values[i] = std::real(all.data[i]);
    return w;
  }

  /// They are right in the rows that this rank's tested ones read.
  RawDual<double> loads_at(const RawDual<double>& w) const {
    const Index n = test_->rows();
    RawDual<double> sum{std::vector<double>(n), Derivative<double>(n)};
    for (const auto& [integrand, place, rows] : terms_) {
      const RawDual<double> own = space_.tested(integrand, &w, {}, place);
      rows->apply({own.values.data(), sum.values.data(), 1, 1});
      sum.derivative =
          sum.derivative.plus(own.derivative.mapped({rows, {{n}, {n}, "diagonal", 0, true}}));
    }
    return sum;
  }

  void write_loads(Vec u, Vec r) const {
    const RawDual<double> w = gathered(u);
    together(communicator_, [&] {
      // The line search shortens a step that leads to loads which are not finite.
      const VectorXd found = finite_or_nan<double>(test_->rows(), [&](double* all) {
        const std::vector<double> own = loads_at(w).values;
        std::copy(own.begin(), own.end(), all);
      });
      const Vector<PetscScalar>& loads = found.cast<PetscScalar>();
      test_->apply({loads.data(), Entries(all_.local).data});
    });
    all_.into(r, ADD_VALUES);
  }

  /// If it is `for_samples`, the linear problem's solution is the next iterate, and else a step.
  void linearise(Vec u, bool for_samples) {
    RawDual<double> w = gathered(u);
    const Index n = test_->rows();
    w.derivative = Derivative<double>::of_variable(n);
    std::optional<Operator<double>> slope;
    std::vector<double> data(n);
    linear_.reset();  // so that two are never held
    together(communicator_, [&] {
      const RawDual<double> loads = loads_at(w);
      slope = loads.derivative.matrix();
      Signature spaces = slope->signature();
      spaces.domain = space_.unknowns();  // so that the linear problem has the same layout
      slope = {slope->node(), spaces};
      if (!for_samples) return;
      data = loads.values;
      slope->node()->apply({w.values.data(), data.data(), 1, -1});
    });
    linear_.emplace(*slope,
                    Operator<double>(deferred_column(span_of(data)), zero(n, 1).signature()),
                    conditions_, communicator_);
  }

  const FunctionSpace& space_;
  MPI_Comm communicator_;
  const Conditions& conditions_;
  Layout layout_{communicator_, space_.unknowns()};
  Fetch all_{layout_, {{0, space_.unknowns().size}}};
  /// It has just the rows whose loads this rank works out.
  PetscNode::Ptr test_;
  std::vector<Term> terms_;
  std::optional<LinearParts> linear_;
  std::function<void(Vec, Vec)> slope_ = [this](Vec x, Vec y) { linear_->imposed->apply(x, y); };
  std::exception_ptr failure_;
};

}  // namespace
}  // namespace dqi::detail

Vec dqi::petsc::solve_nonlinear(const DeferredSpace& space, const Integrand& integrand,
                                const Conditions& conditions, const NonlinearOptions& options) {
  return detail::DistributedNewton(space, integrand, conditions, options)
      .solve(options.guess)
      .release();
}
