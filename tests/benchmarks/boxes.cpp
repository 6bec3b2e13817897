#include "Contest.hpp"
#include "peers.hpp"

#include <Eigen/SparseLU>

namespace dqi::bench {
namespace {

using Lu = Eigen::SparseLU<Eigen::SparseMatrix<double>>;

template <int Dim>
TensorGrid<double, Dim> cube(Index cells, int degree = 5) {
  const Qi side = uniform(std::lround(std::pow(cells, 1.0 / Dim)), degree);
  if constexpr (Dim == 2) {
    return TensorGrid(side, side);
  } else {
    return TensorGrid(side, side, side);
  }
}

/// Its Laplacian is -24 times itself in two dimensions, and -28 times in three.
const auto wave = [](double x, double y, auto... z) {
  return ((std::exp(x) * std::sin(5 * y)) * ... * std::cos(2 * z));
};

/// A problem with u = 0 on the walls, and the same without the walls' sites for the peers.
template <int Dim>
struct Walled {
  explicit Walled(Index cells)
      : box(cube<Dim>(cells)), walls(dirichlet(box, 0.0)), f(box.sample(wave)), inner(identity(1)) {
    const Index n = box.axis(0).size();
    for (int k = 0; k < Dim; ++k) inner = kronecker(identity(n).row_range(1, n - 2), inner);
  }

  Sparse matrix(const Op& op) const { return (inner * op * inner.transpose()).matrix(); }

  /// div(k grad u) for a smooth k from 1 to 100.
  Op diffusion() const {
    const VectorXd k = box.sample([](double x, double y, auto... z) {
      return std::pow(10, 1 + std::sin(5 * x * (y + ... + (z / 3))));
    });
    Op op = diagonal(k) * box.laplacian();
    for (int a = 0; a < Dim; ++a) op = op + diagonal(box.partial(a) * k) * box.partial(a);
    return op;
  }

  template <class Make>
  Entry timing(const Make& make) const {
    return making(make, [rows = inner](const VectorXd& u) { return rows * u; });
  }

  TensorGrid<double, Dim> box;
  Conditions walls;
  VectorXd f;
  Op inner;
};

Contest poisson() {
  return {"Poisson, 2D",
          65'536,
          "Eigen SparseLU",
          100,
          [](Index n) {
            const Walled<2> p(n);
            return p.timing([p] { return solve(p.box.laplacian(), p.f, p.walls); });
          },
          [](Index n) {
            const Walled<2> p(n);
            return making_vector([a = p.matrix(p.box.laplacian()), f = p.inner * p.f] {
              return VectorXd(Lu(a).solve(f));
            });
          }};
}

/// The two discretisations differ by the peer's error.
Contest one_more_right_side() {
  return {
      "one more right side, 3D",
      2'097'152,
      "FFTW sine transform",
      1.0 / 3,
      [](Index n) {
        const auto box = cube<3>(n);
        return making_vector([solver = LinearSolver(box.laplacian(), dirichlet(box, wave)),
                              f = VectorXd(-28 * box.sample(wave))] { return solver.solve(f); });
      },
      [](Index n) {
        const auto box = cube<3>(n);
        const VectorXd f = box.sample([](double x, double y, double z) {
          return (std::min({x, y, z, 1 - x, 1 - y, 1 - z}) == 0 ? 1 : -28) * wave(x, y, z);
        });
        return making_vector([f, by_sines = sine_transform_solver(box.axis(0).size() - 1, 3)] {
          return by_sines(f);
        });
      },
      1e-3};
}

template <int Dim>
Contest variable_diffusion(Index cells) {
  return {detail::text("div(k grad u), ", Dim, "D"),
          cells,
          "PETSc GMRES, BoomerAMG",
          3,
          [](Index n) {
            const Walled<Dim> p(n);
            return p.timing([p, op = p.diffusion()] {
              SolveReport report;
              VectorXd u = LinearSolver(op, p.walls).solve(p.f, report);
              if (report.iterations > 30)
                throw Error(detail::text(report.iterations, " iterations are too many"));
              return u;
            });
          },
          [](Index n) {
            const Walled<Dim> p(n);
            return making_vector(multigrid_solver(p.matrix(-p.diffusion()), -(p.inner * p.f),
                                                  SolverOptions().tolerance));
          },
          1e-8,
          false};
}

Contest heat_steps() {
  constexpr double step = 1e-3;
  return {"20 implicit heat steps, 2D",
          65'536,
          "the same with SparseLU",
          30,
          [](Index n) {
            const Walled<2> p(n);
            return p.timing([p] {
              return ImplicitStepper({p.box.laplacian(), p.walls}, step).advance(p.f, 0, 20);
            });
          },
          [](Index n) {
            const Walled<2> p(n);
            const double gamma = 2 - std::sqrt(2.0);
            const Op change = gamma / 2 * step * p.box.laplacian();
            return making_vector([gamma, ahead = p.matrix(identity(p.box.size()) + change),
                                  behind = p.matrix(identity(p.box.size()) - change),
                                  start = p.inner * p.f] {
              const Lu lu(behind);
              VectorXd u = start;
              for (int k = 0; k < 20; ++k) {
                const VectorXd between = lu.solve(VectorXd(ahead * u));
                u = lu.solve(
                    VectorXd((between - (1 - gamma) * (1 - gamma) * u) / (gamma * (2 - gamma))));
              }
              return u;
            });
          }};
}

Contest drum() {
  return {"six lowest eigenpairs, 2D",
          65'536,
          "Spectra shift-invert",
          50,
          [](Index n) {
            return making_vector([p = Walled<2>(n)] {
              return VectorXd(eigenpairs(-p.box.laplacian(), p.walls).values.real());
            });
          },
          [](Index n) {
            const Walled<2> p(n);
            return stock_spectra(p.matrix(-p.box.laplacian()));
          }};
}

}  // namespace

std::vector<Contest> box_contests() {
  return {poisson(),
          one_more_right_side(),
          variable_diffusion<2>(262'144),
          variable_diffusion<3>(262'144),
          heat_steps(),
          drum()};
}

}  // namespace dqi::bench
