#include "Contest.hpp"

#include <cstring>

namespace dqi::bench {
namespace {

/// On its own, the compiler keeps the matrix's pointers in registers.
[[gnu::noinline, gnu::flatten]] void multiply(const Sparse& a, const VectorXd& x, VectorXd& y) {
  y.noalias() = a * x;
}

using Builder = std::function<Op(Index)>;

/// Times step(x, y) on vectors of these sizes.
template <class Step>
Entry stepping(Index rows, Index cols, const Step& step) {
  auto y = std::make_shared<VectorXd>(rows);
  return {[y, step, x = noise(cols)] { step(x, *y); }, [y] { return *y; }};
}

Entrant applying(const Builder& build) {
  return [build](Index n) {
    const Op op = build(n);
    return stepping(op.rows(), op.cols(), [op](const VectorXd& x, VectorXd& y) { op.apply(x, y); });
  };
}

Contest against_eigen(const std::string& work, Index size, double target, const Builder& build) {
  return {work, size, "Eigen row-major product", target, applying(build), [build](Index n) {
            const auto a = std::make_shared<Sparse>(build(n).matrix());
            return stepping(a->rows(), a->cols(),
                            [a](const VectorXd& x, VectorXd& y) { multiply(*a, x, y); });
          }};
}

Builder derivative(int degree) {
  return [degree](Index n) { return uniform(n, degree).differentiation(); };
}

Op unstructured(Index n) {
  std::srand(2);
  std::vector<Eigen::Triplet<double>> entries;
  for (int i = 0; i < n; ++i) {
    for (int k = std::rand() % 9; k < 10; ++k)
      entries.emplace_back(i, std::rand() % static_cast<int>(n), 1.0 + k);
  }
  Sparse matrix(n, n);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return Op(matrix);
}

Contest against_memcpy() {
  return {"apply D3", 10'000'000, "memcpy", 1 / 1.3, applying(derivative(3)), [](Index n) {
            Entry entry = stepping(n + 1, n + 1, [](const VectorXd& x, VectorXd& y) {
              std::memcpy(y.data(), x.data(), sizeof(double) * x.size());
            });
            entry.result = [n, copy = entry.result] {
              return VectorXd(derivative(3)(n).matrix() * copy());
            };
            return entry;
          }};
}

Contest against_sum() {
  const auto with = [](auto integrate) {
    return [integrate](Index n) {
      return making([integrate, y = VectorXd(noise(n + 1).array() + 1)] { return integrate(y); },
                    [](double sum) { return VectorXd::Constant(1, sum); });
    };
  };
  return {"integrate, assembly included",
          10'000'000,
          "Eigen sum()",
          1 / 1.2,
          with([](const VectorXd& y) { return (uniform(y.size() - 1).quadrature() * y)[0]; }),
          with([](const VectorXd& y) { return y.sum() / static_cast<double>(y.size() - 1); }),
          1e-6};
}

}  // namespace

std::vector<Contest> apply_contests() {
  std::vector<Contest> contests;
  for (int degree = 2; degree <= 5; ++degree) {
    for (const Index n : {1000, 10'000}) {
      contests.push_back(
          against_eigen("apply D" + std::to_string(degree), n, 15, derivative(degree)));
    }
  }
  contests.push_back(against_eigen("apply D3", 32, 1, derivative(3)));
  contests.push_back(against_eigen("apply D3", 1'000'000, 5, derivative(3)));
  contests.push_back(against_memcpy());
  contests.push_back(against_eigen("apply diag(c) D3", 10'000, 3, [](Index n) {
    return diagonal(noise(n + 1)) * uniform(n).differentiation();
  }));
  contests.push_back(against_eigen("apply D3 on uneven sites", 10'000, 3, [](Index n) {
    return Qi::from_sites(uneven_sites(n, 0.2), 3).differentiation();
  }));
  contests.push_back(against_eigen("apply D3 on wild sites", 10'000, 0, [](Index n) {
    return Qi::from_sites(uneven_sites(n, 0.001), 3).differentiation();
  }));
  contests.push_back(against_eigen("apply an unstructured matrix", 100'000, 1 / 1.1, unstructured));
  contests.push_back(against_eigen("apply the Laplacian, 2D", Index{1} << 20U, 5, [](Index n) {
    const Qi side = uniform(std::lround(std::sqrt(n)) - 1);
    return TensorGrid(side, side).laplacian();
  }));
  contests.push_back(against_eigen("apply the Laplacian, 3D", Index{1} << 21U, 5, [](Index n) {
    const Qi side = uniform(std::lround(std::cbrt(n)) - 1);
    return TensorGrid(side, side, side).laplacian();
  }));
  contests.push_back(against_sum());
  return contests;
}

}  // namespace dqi::bench
