// The lowest mode of an L from three unit squares. It is singular at the inner corner, so the cells
// shrink towards that. The value is Trefethen and Betcke's (Contemp. Math. 412, 2006).

#include "report.hpp"

#include <dqi/dqi.hpp>

#include <array>

int main() {
  const Eigen::ArrayXd knots = Eigen::ArrayXd::LinSpaced(41, 0, 1).pow(4);
  const dqi::QuasiInterpolant side(dqi::Grid<double>::from_knots(knots), 3);
  const dqi::TensorGrid box(side, side);
  const dqi::Domain shape({dqi::Patch(box),
                           dqi::Patch(box,
                                      [](double s, double t) {
                                        return std::array{-s, t};
                                      }),
                           dqi::Patch(box, [](double s, double t) {
                             return std::array{s, -t};
                           })});
  const auto modes =
      dqi::eigenpairs(shape.stiffness(), shape.mass(), dqi::dirichlet(shape, 0.0), {1});
  picture(shape, modes.vectors.col(0).real());
  return report("lowest eigenvalue", modes.values[0].real(), 9.6397238440219, 1e-6);
}
