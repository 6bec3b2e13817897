#pragma once

#include <dqi/assembly/detail/Basis.hpp>

#include <boost/math/tools/toms748_solve.hpp>

#include <algorithm>
#include <cstdint>
#include <vector>

namespace dqi::detail {

/// The root of f between two points that are not negative, at which it has opposite signs.
template <class S, class Function>
S bracketed_root(const Function& f, const S& from, const S& to) {
  namespace policies = boost::math::policies;
  // The bracket is sound, and Boost's messages about one that is not are slow to compile.
  using Silent = policies::policy<policies::domain_error<policies::ignore_error>>;
  std::uintmax_t steps = 4 * std::numeric_limits<S>::digits;
  const auto is_tight = [](const S& a, const S& b) { return b - a <= 2 * epsilon<S>() * b; };
  const auto [left, right] =
      boost::math::tools::toms748_solve(f, from, to, is_tight, steps, Silent());
  return (left + right) / 2;
}

/// A polynomial on [0, 1] in the Bernstein basis, which is the best conditioned one there.
template <class S>
struct Bernstein {
  int degree = 0;
  Local<S> c{};

  /// The piece on a cell of the spline whose d + 1 coefficients there are given: de Boor's
  /// algorithm, run on polynomials.
  static Bernstein piece(const Basis<S>& basis, Index cell, const Local<S>& coefficients) {
    const int d = basis.degree();
    const Mesh<S>& mesh = basis.mesh();
    std::array<Local<S>, max_degree + 1> stage;
    for (int j = 0; j <= d; ++j) stage[j][0] = coefficients[j];
    for (int k = 1; k <= d; ++k) {
      for (int j = d; j >= k; --j) {
        const Index from = cell + j - d;
        const Index to = cell + j + 1 - k;
        const auto blend = [&](Index knot, int p) {
          return S((mesh.span(knot, to) * stage[j - 1][p] + mesh.span(from, knot) * stage[j][p]) /
                   mesh.span(from, to));
        };
        stage[j][k] = blend(cell + 1, k - 1);
        for (int p = k - 1; p > 0; --p) {
          stage[j][p] = (S(k - p) * blend(cell, p) + S(p) * blend(cell + 1, p - 1)) / S(k);
        }
        stage[j][0] = blend(cell, 0);
      }
    }
    Bernstein result{d};
    std::copy_n(stage[d].begin(), d + 1, result.c.begin());
    return result;
  }

  S operator()(const S& t) const {
    Local<S> b = c;
    for (int k = degree; k > 0; --k) {
      for (int j = 0; j < k; ++j) b[j] = (1 - t) * b[j] + t * b[j + 1];
    }
    return b[0];
  }

  void add(const S& factor, const Bernstein& other) {
    for (int j = 0; j <= degree; ++j) c[j] += factor * other.c[j];
  }

  /// The points where it changes direction, in order. It is monotone between them.
  std::vector<S> turning_points() const {
    if (degree < 2) return {};
    Bernstein slope{degree - 1};
    for (int j = 0; j < degree; ++j) slope.c[j] = c[j + 1] - c[j];
    return slope.sign_changes();
  }

  std::vector<S> sign_changes() const {
    const auto [lowest, highest] = std::minmax_element(c.begin(), c.begin() + degree + 1);
    if (*lowest >= 0 || *highest <= 0) return {};
    std::vector<S> ends = turning_points();
    ends.push_back(S(1));
    std::vector<S> roots;
    S from(0);
    S before = c[0];
    for (const S& to : ends) {
      const S after = (*this)(to);
      if (after == 0) continue;
      if (before != 0 && (before < 0) != (after < 0)) roots.push_back(root_between(from, to));
      from = to;
      before = after;
    }
    return roots;
  }

  /// The root between two points at which it has opposite signs, or else the first point.
  S root_between(const S& from, const S& to) const {
    if (((*this)(from) < 0) == ((*this)(to) < 0)) return from;
    if (degree <= 2) {
      return std::clamp(degree == 1 ? S(c[0] / (c[0] - c[1])) : quadratic_root(from, to), from, to);
    }
    return bracketed_root(*this, from, to);
  }

 private:
  /// In s = t / (1 - t) the equation is c2 s^2 + 2 c1 s + c0 = 0. Its roots q / c2 and c0 / q
  /// involve no cancellation, and no division by the coefficient of t^2, which may vanish.
  S quadratic_root(const S& from, const S& to) const {
    using std::sqrt;
    const S size = std::max({magnitude(c[0]), magnitude(c[1]), magnitude(c[2])});
    const S c0 = c[0] / size;
    const S c1 = c[1] / size;
    const S c2 = c[2] / size;
    const S root = sqrt(std::max(S(0), S(c1 * c1 - c0 * c2)));
    const S q = c1 < 0 ? S(root - c1) : S(-root - c1);
    const S middle = (from + to) / 2;
    S best = q + c2 == 0 ? S(-1) : S(q / (q + c2));
    if (c0 + q != 0 && magnitude(S(c0 / (c0 + q) - middle)) < magnitude(S(best - middle))) {
      best = c0 / (c0 + q);
    }
    return best;
  }
};

/// The point a fraction t along a cell. The knots come out exactly.
template <class S>
S point_in_cell(const Mesh<S>& mesh, Index cell, const S& t) {
  const S left = mesh.knot(cell);
  const S right = mesh.knot(cell + 1);
  return t == 1 ? right : std::min(right, S(left + t * (right - left)));
}

}  // namespace dqi::detail
