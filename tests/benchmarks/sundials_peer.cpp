// Only ./run bench installs SUNDIALS.
#if __has_include(<cvode/cvode.h>)

#include "peers.hpp"

#include <cvode/cvode.h>
#include <nvector/nvector_serial.h>
#include <sunlinsol/sunlinsol_band.h>
#include <sunlinsol/sunlinsol_spgmr.h>
#include <sunmatrix/sunmatrix_band.h>

namespace dqi::bench {

VectorXd by_cvode(Evolution problem, VectorXd u, double until, double tolerance,
                  std::optional<int> half_band) {
  const sundials::Context context;
  const auto n = static_cast<sunindextype>(u.size());
  N_Vector state = N_VMake_Serial(n, u.data(), context);
  SUNMatrix band = half_band ? SUNBandMatrix(n, *half_band, *half_band, context) : nullptr;
  SUNLinearSolver solver = half_band ? SUNLinSol_Band(state, band, context)
                                     : SUNLinSol_SPGMR(state, SUN_PREC_NONE, 0, context);
  const auto rate = [](double t, N_Vector y, N_Vector slope, void* data) {
    const Evolution& given = *static_cast<const Evolution*>(data);
    const Eigen::Map<const VectorXd> v(N_VGetArrayPointer(y), given.op.cols());
    Eigen::Map<VectorXd> result(N_VGetArrayPointer(slope), v.size());
    result = given.source(t, v);
    given.op.apply(v, result, 1, 1);
    if (!given.conditions.empty()) result[0] = result[v.size() - 1] = 0;
    return 0;
  };
  void* cvode = CVodeCreate(CV_BDF, context);
  CVodeInit(cvode, rate, 0, state);
  CVodeSetUserData(cvode, &problem);
  CVodeSStolerances(cvode, tolerance, tolerance);
  CVodeSetLinearSolver(cvode, solver, band);
  CVodeSetMaxNumSteps(cvode, -1);
  double reached = 0;
  if (CVode(cvode, until, state, &reached, CV_NORMAL) < 0) u.setConstant(NAN);
  CVodeFree(&cvode);
  SUNLinSolFree(solver);
  SUNMatDestroy(band);
  N_VDestroy(state);
  return u;
}

}  // namespace dqi::bench

#endif
