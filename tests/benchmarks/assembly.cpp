#include "Contest.hpp"

#include <unsupported/Eigen/KroneckerProduct>

namespace dqi::bench {
namespace {

using Triplets = std::vector<Eigen::Triplet<double>>;

template <class Make>
Entry making_matrix(const Make& make) {
  return making(make, [](const Sparse& a) { return VectorXd(a * noise(a.cols())); });
}

/// Filled row by row from fill(row, triplets).
template <class Fill>
Sparse from_triplets(int rows, int cols, int per_row, const Fill& fill) {
  Triplets entries;
  entries.reserve(static_cast<std::size_t>(per_row) * rows + 2);
  for (int i = 0; i < rows; ++i) fill(i, entries);
  Sparse matrix(rows, cols);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// E G Q with the paper's numbers typed in.
Sparse cubic_derivative_in_eigen(int n) {
  const Sparse Q = from_triplets(n + 3, n + 1, 3, [n](int j, Triplets& t) {
    if (j == 0 || j == n + 2) {
      t.emplace_back(j, j == 0 ? 0 : n, 1.0);
    } else if (j == 1 || j == n + 1) {
      const std::array weights{7.0, 18.0, -9.0, 2.0};
      for (int k = 0; k < 4; ++k) t.emplace_back(j, j == 1 ? k : n - k, weights[k] / 18);
    } else {
      for (int k = 0; k < 3; ++k) t.emplace_back(j, j - 2 + k, k == 1 ? 8.0 / 6 : -1.0 / 6);
    }
  });
  const Sparse G = from_triplets(n + 2, n + 3, 2, [n](int j, Triplets& t) {
    const double factor = 3.0 * n / (std::min(j + 1, n) - std::max(j - 2, 0));
    t.emplace_back(j, j, -factor);
    t.emplace_back(j, j + 1, factor);
  });
  const Sparse E = from_triplets(n + 1, n + 2, 2, [n](int i, Triplets& t) {
    if (i < n) t.emplace_back(i, i, i == 0 ? 1 : 0.5);
    if (i > 0) t.emplace_back(i, i + 1, i == n ? 1 : 0.5);
  });
  return Sparse(E * G) * Q;
}

Sparse sparse_identity(Index n) {
  Sparse matrix(n, n);
  matrix.setIdentity();
  return matrix;
}

/// Q' G' M G Q, from the factors' matrices.
Contest stiffness() {
  return {"grid to stiffness().matrix()",
          1'000'000,
          "Eigen's products",
          30,
          [](Index n) { return making_matrix([n] { return uniform(n).stiffness().matrix(); }); },
          [](Index n) {
            const Qi qi = uniform(n);
            return making_matrix([q = qi.coefficients().matrix(),
                                  g = qi.splines().derivative().matrix(),
                                  m = qi.splines().derivative_space().mass().matrix()] {
              const Sparse slopes = g * q;
              return Sparse(Sparse(slopes.transpose()) * Sparse(m * slopes));
            });
          }};
}

Contest composition() {
  return {"a D'' + diag(c) D + I to matrix()",
          1'000'000,
          "the same in Eigen",
          10,
          [](Index n) {
            return making_matrix([D = uniform(n).differentiation(),
                                  D2 = uniform(n).differentiation(2), c = noise(n + 1)] {
              return (1e-6 * D2 + diagonal(c) * D + identity(c.size())).matrix();
            });
          },
          [](Index n) {
            return making_matrix(
                [D = uniform(n).differentiation().matrix(),
                 D2 = uniform(n).differentiation(2).matrix(), I = sparse_identity(n + 1),
                 c = noise(n + 1)] { return Sparse(1e-6 * D2 + c.asDiagonal() * D + I); });
          }};
}

Contest laplacian(int axes, Index size) {
  const auto side_for = [axes](Index n) {
    return uniform(std::lround(std::pow(n, 1.0 / axes)) - 1);
  };
  return {detail::text("Laplacian to matrix(), ", axes, "D"),
          size,
          "kroneckerProduct sums",
          5,
          [=](Index n) {
            return making_matrix([axes, side = side_for(n)] {
              return (axes == 2 ? TensorGrid(side, side).laplacian()
                                : TensorGrid(side, side, side).laplacian())
                  .matrix();
            });
          },
          [=](Index n) {
            return making_matrix([axes, D2 = side_for(n).differentiation(2).matrix()]() -> Sparse {
              const auto kron = [](const Sparse& a, const Sparse& b) {
                return Sparse(Eigen::kroneckerProduct(a, b));
              };
              const Sparse I = sparse_identity(D2.rows());
              if (axes == 2) return kron(I, D2) + kron(D2, I);
              const Sparse plane = kron(I, D2) + kron(D2, I);
              return kron(I, plane) + kron(D2, sparse_identity(plane.rows()));
            });
          }};
}

}  // namespace

std::vector<Contest> assembly_contests() {
  return {
      {"grid to D3.matrix()", 1'000'000, "triplets and products", 30,
       [](Index n) { return making_matrix([n] { return uniform(n).differentiation().matrix(); }); },
       [](Index n) {
         return making_matrix([n] { return cubic_derivative_in_eigen(static_cast<int>(n)); });
       }},
      stiffness(),
      composition(),
      laplacian(2, Index{1} << 20U),
      laplacian(3, Index{1} << 21U)};
}

}  // namespace dqi::bench
