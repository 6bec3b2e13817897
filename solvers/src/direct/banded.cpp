#include "../lapack.hpp"
#include "../threads.hpp"
#include "BandFactors.hpp"
#include "factorisations.hpp"
#include "stretching.hpp"
#include "thresholds.hpp"

#include <algorithm>
#include <numeric>

namespace dqi::detail {
namespace {

/// Puts the components of a system side by side at each site. If `folded` it takes the sites from
/// both ends in turn, so that those which a period joins are neighbours.
struct SiteOrder {
  Index sites;
  Index components;
  bool folded;

  Index operator()(Index i) const {
    Index site = components == 1 ? i : i % sites;
    if (folded) site = 2 * site < sites ? 2 * site : 2 * (sites - site) - 1;
    return components == 1 ? site : site * components + i / sites;
  }
};

/// The place of each index; empty if it is its own.
struct Permutation {
  std::vector<int> places{};

  static Permutation sorting(const std::vector<Index>& keys) {
    std::vector<int> starts(*std::max_element(keys.begin(), keys.end()) + 2);
    for (const Index key : keys) ++starts[key + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    Permutation sorted;
    sorted.places.reserve(keys.size());
    for (const Index key : keys) sorted.places.push_back(starts[key]++);
    return sorted;
  }

  Index operator()(Index i) const { return places.empty() ? i : places[i]; }
};

template <class S, class Visit>
void for_all_entries(const Runs<S>& matrix, const Visit& visit) {
  for (const Run<S>& run : matrix.runs()) {
    for (Index row = run.first; row < run.end(); ++row) {
      run.for_each_piece(row, [&](Index column, const S& value, Index count) {
        for (Index j = column; j < column + count; ++j) visit(row, j, value);
      });
    }
  }
}

/// The first and last place that each row reaches.
template <class S, class Place>
std::vector<Range> reaches(const Runs<S>& matrix, const Place& place) {
  std::vector<Range> all(matrix.rows(), {matrix.cols(), 0});
  for_all_entries(matrix, [&](Index row, Index column, const S&) {
    all[row] = {std::min(all[row].first, place(column)), std::max(all[row].last, place(column))};
  });
  return all;
}

/// A matrix with its rows and columns in an order that makes its band narrow.
template <class S>
class Band {
 public:
  Band(const NodePtr<S>& matrix, const VectorXd& scales, const Space& space)
      : original_(matrix->rows()), stretched_{matrix, scales} {
    measure();
    if (below_ + above_ <= longest_reach && space.components() == 1 && !space.is_periodic()) return;
    const Index components = space.components();
    SiteOrder order{original_ / components, components, space.is_periodic() && !space.is_box()};
    std::vector<Index> far = far_reaching(order);
    if (length(far) > most_stretched_rows && !order.folded) {
      const SiteOrder folded{order.sites, components, true};
      if (far_reaching(folded).size() < far.size()) far = far_reaching(order = folded);
    }
    if (length(far) > most_stretched_rows) far.clear();
    stretched_ = stretched(matrix, scales, far, order);

    std::vector<Index> keys(original_);
    for (Index i = 0; i < original_; ++i) keys[i] = order(i);
    keys.insert(keys.end(), stretched_.places.begin(), stretched_.places.end());
    rows_ = columns_ = Permutation::sorting(keys);
    measure();
    if (far.empty() && below_ + above_ <= longest_reach * components) return;
    // A condition may lie far from the equation that it replaces.
    keys.clear();
    for (const Range& reach : reaches(entries(), columns_))
      keys.push_back(reach.first + reach.last);
    const Band unsorted = *this;
    rows_ = Permutation::sorting(keys);
    measure();
    if (height() >= unsorted.height()) *this = unsorted;
  }

  bool is_mostly_zeros(bool hermitian) const {
    return (hermitian ? below_ + 1 : height()) * size() >
           std::max<Index>(16 * entries().entry_bound(), 32 * size());
  }

  /// The inverse. Null unless it is definite.
  NodePtr<S> cholesky() const {
    if (size() != original_ || rows_.places != columns_.places) return nullptr;
    const Index below = std::max(below_, above_);
    const std::shared_ptr<S> band = zeros(below + 1);
    for_all_entries(entries(), [&](Index row, Index column, const S& value) {
      if (rows_(row) >= columns_(column)) band.get()[rows_(row) + columns_(column) * below] = value;
    });
    const double sign = std::real(*band) < 0 ? -1 : 1;
    for (Index i = 0; sign < 0 && i < (below + 1) * size(); ++i) band.get()[i] *= sign;
    if (factor_definite_band(static_cast<int>(size()), static_cast<int>(below), band.get()) != 0)
      return nullptr;
    return inverse({band.get(), size(), below, sign});
  }

  /// The inverse. Null if a pivot is 0.
  NodePtr<S> lu() const {
    const std::shared_ptr<S> band = zeros(height());
    S* diagonal = band.get() + below_ + above_;
    const VectorXd& scales = stretched_.scales;
    for_all_entries(entries(), [&, across = height() - 1](Index row, Index column, const S& value) {
      diagonal[rows_(row) + columns_(column) * across] = scales[row] * value;
    });
    std::vector<int> pivots(size());
    if (factor_band(static_cast<int>(size()), static_cast<int>(below_), static_cast<int>(above_),
                    band.get(), pivots.data()) != 0) {
      return nullptr;
    }
    VectorXd placed(rows_.places.size());
    for (Index i = 0; i < placed.size(); ++i) placed[rows_(i)] = scales[i];
    return inverse({band, below_, above_, pivots, placed.size() > 0 ? placed : scales});
  }

 private:
  NodePtr<S> inverse(BandFactors<S> found) const {
    const auto factors = std::make_shared<const BandFactors<S>>(std::move(found));
    const auto orders =
        std::make_shared<const std::pair<Permutation, Permutation>>(rows_, columns_);
    const auto solve = [factors, orders, n = original_](const S* b, S* x, Index width,
                                                        bool transposed) {
      if (orders->first.places.empty() && !transposed) return factors->solve(b, x, width);
      const Permutation& from = transposed ? orders->second : orders->first;
      const Permutation& to = transposed ? orders->first : orders->second;
      Vector<S> placed = constant<S>(factors->size() * width, 0);
      Vector<S> solution = fresh<S>(placed.size());
      for (Index i = 0; i < n; ++i) {
        for (Index j = 0; j < width; ++j) placed[from(i) * width + j] = b[i * width + j];
      }
      transposed ? factors->solve_transposed(placed.data(), solution.data())
                 : factors->solve(placed.data(), solution.data(), width);
      for (Index i = 0; i < n; ++i) {
        for (Index j = 0; j < width; ++j) x[i * width + j] = solution[to(i) * width + j];
      }
    };
    return Node<S>::action(
        original_, original_, [solve](const S* b, S* x, Index width) { solve(b, x, width, false); },
        vector_by_vector<S>(original_, original_,
                            [solve](const S* b, S* x) { solve(b, x, 1, true); }));
  }

  const Runs<S>& entries() const { return *stretched_.matrix->stored(); }
  Index size() const { return entries().rows(); }
  Index height() const { return 2 * below_ + above_ + 1; }

  std::shared_ptr<S> zeros(Index height) const {
    check_entry_count(height * size(), sizeof(S));
    if (height > longest_reach / 2) reserve_blas_memory();  // LAPACK takes wide bands in blocks
    std::shared_ptr<S> band = allocate<S>(height * size());
    std::fill_n(band.get(), height * size(), S(0));
    return band;
  }

  std::vector<Index> far_reaching(const SiteOrder& order) const {
    const std::vector<Range> all = reaches(entries(), order);
    std::vector<Index> far;
    for (Index row = 0; row < size(); ++row) {
      if (all[row].last - all[row].first > longest_reach * order.components) far.push_back(row);
    }
    return far;
  }

  void measure() {
    below_ = above_ = 0;
    const auto include = [&](Index row, Index column, const S& = S(0)) {
      below_ = std::max(below_, rows_(row) - columns_(column));
      above_ = std::max(above_, columns_(column) - rows_(row));
    };
    if (!rows_.places.empty()) return for_all_entries(entries(), include);
    for (const Run<S>& run : entries().runs()) {
      for (const Tap<S>& tap : run.taps) include(run.first, run.first + tap.offset);
      for (Index row = run.first; !run.is_band() && row < run.end(); ++row) {
        entries().for_each_entry(row, [&](Index column, const S&) { include(row, column); });
      }
    }
  }

  Index original_;
  Stretched<S> stretched_;
  Permutation rows_;
  Permutation columns_;
  Index below_ = 0;
  Index above_ = 0;
};

}  // namespace

template <class S>
std::optional<Factorisation<S>> banded(const NodePtr<S>& matrix, const VectorXd& scales,
                                       const Space& space, bool hermitian, bool forced) {
  const Band<S> band(matrix, scales, space);
  if (!forced && band.is_mostly_zeros(hermitian)) return {};
  const SerialBlas serial;
  if (const NodePtr<S> inverse = hermitian ? band.cholesky() : nullptr)
    return Factorisation<S>{"banded Cholesky", inverse};
  if (!forced && band.is_mostly_zeros(false)) return {};
  return Factorisation<S>{"banded LU", band.lu()};
}

DQI_FOR_SOLVER_FUNCTION(banded);

}  // namespace dqi::detail
