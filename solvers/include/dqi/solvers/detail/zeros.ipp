#pragma once

#include <dqi/solvers/detail/Bernstein.hpp>
#include <dqi/solvers/zeros.hpp>

#include <optional>
#include <tuple>
#include <utility>

namespace dqi::detail {

/// A zero, with the signs on either side of it (0 beyond an end).
template <class S>
struct Contact {
  Zero<S> place;
  int before;
  int after;
};

/// Walks along the knots and turning points of a spline, between which it is monotone. A change of
/// sign between two of them is a zero, and so is each unbroken series of them at which it vanishes.
template <class S>
class ContactScan {
 public:
  /// The rounding error of coefficient j is taken to be in proportion to sizes[j].
  ContactScan(const Basis<S>& basis, const S* coefficients, const S* sizes, const S& level)
      : basis_(basis),
        mesh_(basis.mesh()),
        coefficients_(coefficients),
        sizes_(sizes),
        level_(level) {}

  std::vector<Contact<S>> run() {
    const Index last = mesh_.cells() - 1;
    const auto beyond = [&](Index cell) { return mesh_.periodic() ? noise(cell) : S(0); };
    S before = beyond(last);
    S here = noise(0);
    for (Index cell = 0; cell <= last; ++cell) {
      const S after = cell < last ? noise(cell + 1) : beyond(0);
      scan(cell, {std::max(before, here), here, std::max(here, after)});
      before = std::exchange(here, after);
    }
    close_series(0);
    if (mesh_.periodic()) join_ends();
    return std::move(contacts_);
  }

 private:
  /// Of the points in a series the best stands for it: an end, a turning point, the least value.
  using Merit = std::tuple<bool, bool, S>;

  struct Series {
    Zero<S> place;
    Merit merit;
  };

  struct Noise {
    S left_knot;
    S inside;
    S right_knot;
  };

  S coefficient(Index j) const { return coefficients_[basis_.column(j)]; }

  /// The rounding error of a cell's coefficients. It grows with the degree as the weights of Q do.
  S coefficient_noise(Index cell) const {
    S size(0);
    for (int j = 0; j <= basis_.degree(); ++j) {
      size = std::max(size, magnitude(sizes_[basis_.column(cell + j)]));
    }
    return S(8 << (basis_.degree() / 2)) * epsilon<S>() * size;
  }

  /// The noise of a cell's coefficients, plus the slope times the rounding error of the points
  /// where the samples were taken.
  S noise(Index cell) const {
    const S rounding_of_x =
        2 * epsilon<S>() * (magnitude(mesh_.a()) + (mesh_.knot(cell + 1) - mesh_.a()));
    S moved(0);
    for (Index j = cell; j < cell + basis_.degree(); ++j) {
      const S share = rounding_of_x * basis_.difference_factor(j);
      moved = std::max(moved, magnitude(S(share * coefficient(j + 1) - share * coefficient(j))));
    }
    return coefficient_noise(cell) + moved;
  }

  void scan(Index cell, const Noise& noise) {
    const int d = basis_.degree();
    const S flatness = coefficient_noise(cell);
    int above = 0;
    bool flat = true;
    for (Index j = cell; j <= cell + d; ++j) {
      above += sign(coefficient(j) - level_, std::max(noise.left_knot, noise.right_knot));
      flat = flat && sign(coefficient(j) - level_, flatness) == 0;
    }
    if (flat) {
      add_stretch(cell);
    } else if (std::abs(above) == d + 1) {
      pass(above > 0 ? 1 : -1, [&] { return mesh_.knot(cell); });
    } else {
      scan_piece(cell, noise);
    }
  }

  void scan_piece(Index cell, const Noise& noise) {
    const S scale = scale_to_one(cell);
    Local<S> values{};
    for (int j = 0; j <= basis_.degree(); ++j)
      values[j] = scale * coefficient(cell + j) - scale * level_;
    const auto piece = Bernstein<S>::piece(basis_, cell, values);
    const auto visit = [&](const S& previous, const S& t, const S& tolerance) {
      const S value = piece(t);
      if (const int side = sign(value, scale * tolerance)) {
        pass(side, [&] { return point_in_cell(mesh_, cell, piece.root_between(previous, t)); });
      } else {
        const S x = point_in_cell(mesh_, cell, t);
        add_point(x,
                  {x == mesh_.a() || x == mesh_.b(), t != 0 && t != 1, -magnitude(value) / scale});
      }
    };
    // Each knot is judged once, by the cell to its left, so that two cells cannot disagree.
    S previous(0);
    if (cell == 0) visit(previous, previous, noise.left_knot);
    for (const S& t : piece.turning_points()) visit(std::exchange(previous, t), t, noise.inside);
    visit(previous, S(1), noise.right_knot);
  }

  /// The power of two that brings a cell's coefficients and the level to a size near 1.
  S scale_to_one(Index cell) const {
    using std::frexp;
    using std::ldexp;
    S size = magnitude(level_);
    for (Index j = cell; j <= cell + basis_.degree(); ++j)
      size = std::max(size, magnitude(coefficient(j)));
    int exponent = 0;
    frexp(size, &exponent);
    return ldexp(S(1), -std::max<int>(exponent, std::numeric_limits<S>::min_exponent));
  }

  static int sign(const S& value, const S& noise) {
    if (magnitude(value) <= noise) return 0;
    return value > 0 ? 1 : -1;
  }

  /// Passes a point that is clear of the level. crossing() finds the zero since the last such
  /// point.
  template <class Crossing>
  void pass(int side, const Crossing& crossing) {
    if (series_) {
      close_series(side);
    } else if (side == -side_) {
      const S x = crossing();
      contacts_.push_back({{x, x}, side_, side});
    }
    if (first_side_ == 0) first_side_ = side;
    side_ = side;
  }

  void add_point(const S& x, const Merit& merit) {
    if (!series_ || (!series_->place.is_stretch() && merit > series_->merit)) {
      series_ = Series{{x, x}, merit};
    }
  }

  void add_stretch(Index cell) {
    const S start = series_ && series_->place.is_stretch() ? series_->place.x : mesh_.knot(cell);
    series_ = Series{{start, mesh_.knot(cell + 1)}, {}};
  }

  void close_series(int after) {
    if (series_) contacts_.push_back({series_->place, side_, after});
    series_.reset();
  }

  /// On a periodic grid, what lies at b lies at a. A stretch across that point stays two stretches.
  void join_ends() {
    if (side_ == 0) return;
    const bool starts_on_level = !contacts_.empty() && contacts_.front().before == 0;
    const bool ends_on_level = !contacts_.empty() && contacts_.back().after == 0;
    if (ends_on_level) {
      if (contacts_.back().place.is_stretch()) {
        contacts_.back().after = first_side_;
        if (starts_on_level && !contacts_.front().place.is_stretch())
          contacts_.erase(contacts_.begin());
        return;
      }
      contacts_.pop_back();
    }
    if (starts_on_level) {
      contacts_.front().before = side_;
    } else if (ends_on_level || side_ != first_side_) {
      contacts_.insert(contacts_.begin(), {{mesh_.a(), mesh_.a()}, side_, first_side_});
    }
  }

  const Basis<S>& basis_;
  const Mesh<S>& mesh_;
  const S* coefficients_;
  const S* sizes_;
  S level_;
  int first_side_ = 0;
  int side_ = 0;
  std::optional<Series> series_;
  std::vector<Contact<S>> contacts_;
};

template <class S>
std::vector<Zero<S>> ZeroFinder<S>::zeros(const Basis<S>& basis, const S* coefficients,
                                          const S& level) {
  static_assert(!is_exact<S>, "zeros are irrational: use a floating-point scalar");
  if (!is_finite(level)) fail("the level must be finite, not ", level);
  check_finite(Span<S>{coefficients, basis.size()}, "a spline's coefficients");
  const std::vector<Contact<S>> contacts =
      ContactScan<S>(basis, coefficients, coefficients, level).run();
  std::vector<Zero<S>> places;
  places.reserve(contacts.size());
  for (const Contact<S>& contact : contacts) {
    if (places.empty() || places.back().x != contact.place.x) places.push_back(contact.place);
  }
  return places;
}

template <class S>
std::vector<Extremum<S>> ZeroFinder<S>::extrema(const Basis<S>& basis, const S* coefficients) {
  const Basis<S> lowered = basis.lowered();
  std::vector<S> slopes(coefficients, coefficients + basis.size());
  basis.differentiate(slopes.data());
  check_finite(span_of(slopes), "a spline's slopes");
  // A slope is a difference, so its error follows the coefficients and not its own size.
  std::vector<S> sizes(lowered.size());
  for (Index j = 0; j < lowered.size(); ++j)
    sizes[j] = 4 * coefficients[j] * basis.difference_factor(j);
  std::vector<Extremum<S>> found;
  for (const Contact<S>& contact :
       ContactScan<S>(lowered, slopes.data(), sizes.data(), S(0)).run()) {
    if (contact.before * contact.after >= 0) continue;
    const S value = basis.value(coefficients, basis.mesh().locate(contact.place.x));
    found.push_back({contact.place.x, contact.place.x_end, value, contact.before > 0});
  }
  return found;
}

}  // namespace dqi::detail
