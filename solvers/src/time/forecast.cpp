#include "../features.hpp"
#include "TimeLoop.hpp"

#include <map>
#include <numeric>

namespace dqi::detail {
namespace {

/// The data at a time as a few numbers: a weighted sum over each field of the source, and over each
/// condition. A sum that is not finite counts as 0.
std::vector<double> signals(const Integration& run, const VectorXd& weights, double t,
                            const VectorXd& u) {
  std::vector<double> sums;
  const auto add = [&](const double* first, Index count) {
    const double sum = VectorXd::Map(first, count).dot(VectorXd::Map(weights.data(), count));
    sums.push_back(is_finite(sum) ? sum : 0);
    return first + count;
  };
  if (run.dynamics.has_source()) {
    const VectorXd source = run.source(t, u);
    const Fields& fields = run.dynamics.fields();
    for (Index f = 0; f < fields.count(); ++f) add(&source[fields.first(f)], fields.size(f));
  }
  const VectorXd values = run.dynamics.values(t);
  const double* next = values.data();
  for (const Index count : run.dynamics.condition_sizes()) next = add(next, count);
  return sums;
}

}  // namespace

Forecast forecast(const Integration& run, const VectorXd& u, const std::optional<double>& max_step,
                  std::vector<double>& jumps) {
  if (max_step && !(*max_step > 0)) fail("the largest step must be positive, not ", *max_step);
  const double span = run.to - run.from;
  const VectorXd weights = probe(std::max(u.size(), run.dynamics.no_values().size()), 0);
  const double spacing = span / (max_step ? few_data_samples : data_samples);
  const auto is_still = [&run, weights, spacing](double from, double to, const VectorXd& state) {
    const std::vector<double> first = signals(run, weights, from, state);
    for (int k = 1; !first.empty() && k * spacing < to - from; ++k) {
      if (signals(run, weights, from + k * spacing, state) != first) return false;
    }
    return true;
  };
  const double start = run.from + spacing / 2;
  const bool varies = span > 0 && !is_still(start, run.to, u);
  // A source that is still for this u may move for another.
  const bool is_forced = varies || run.dynamics.has_source();
  Forecast ahead{max_step.value_or(is_forced ? span / least_forced_steps : HUGE_VAL), run.from,
                 run.from};
  if (is_forced && !varies && !max_step) ahead.is_steady = is_still;
  if (!varies) return ahead;
  std::map<double, std::vector<double>> seen;
  const auto at = [&](double t) -> const std::vector<double>& {
    const auto [entry, is_new] = seen.try_emplace(t);
    if (is_new) entry->second = signals(run, weights, t, u);
    return entry->second;
  };
  // Data that differ between two calls are noise, which has a jump everywhere.
  if (at(start) != signals(run, weights, start, u)) return ahead;

  Features found{jumps};
  std::vector<double> greatest(at(start).size(), std::numeric_limits<double>::min());
  for (Index k = 0; k < length(greatest); ++k)
    find_features([&](double t) { return at(t)[k]; }, run.from, run.to, found,
                  jump_search_intervals);
  const bool is_train = length(found.jumps) >= length(jumps) + least_train;
  jumps = found.jumps;
  std::sort(jumps.begin(), jumps.end());
  if (is_train) {
    std::vector<double> gaps(jumps.size());
    std::adjacent_difference(jumps.begin(), jumps.end(), gaps.begin());
    gaps.erase(std::remove(gaps.begin() + 1, gaps.end(), 0.0), gaps.end());
    std::sort(gaps.begin() + 1, gaps.end());
    ahead.largest_step = std::min(ahead.largest_step, train_step_share * gaps[1 + gaps.size() / 4]);
  }

  for (const auto& [t, sums] : seen) {
    for (Index k = 0; k < length(sums); ++k) greatest[k] = std::max(greatest[k], std::abs(sums[k]));
  }
  double strongest = 0;
  for (const auto& [t, sums] : seen) {
    const double strength = largest(
        tabulated(length(sums), [&, &own = sums](Index k) { return own[k] / greatest[k]; }));
    if (strength > strongest) std::tie(strongest, ahead.peak) = std::pair(strength, t);
    if (strongest < onset_strength) ahead.onset = t;
  }
  return ahead;
}

}  // namespace dqi::detail
