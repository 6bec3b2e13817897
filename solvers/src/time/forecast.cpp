#include "forecast.hpp"

#include "../features.hpp"

#include <map>

namespace dqi::detail {

/// The data as a few numbers at each time: a sum with weights that have no pattern over each field
/// of the source, and over each condition.
template <class S>
class Signals {
 public:
  Signals(const Dynamics<S>& dynamics, const Vector<S>& u, Index& calls)
      : dynamics_(dynamics),
        u_(u),
        weights_(probe(parts_of<S> * std::max(u.size(), dynamics.system()->value_count()), 0)),
        calls_(calls) {}

  VectorXd measured(double t) {
    std::vector<double> sums;
    const auto add = [&](const S* first, Index count) {
      const Eigen::Map<const VectorXd> parts(reinterpret_cast<const double*>(first),
                                             parts_of<S> * count);
      sums.push_back(parts.dot(weights_.head(parts.size())));
    };
    if (dynamics_.problem().source) {
      ++calls_;
      const Vector<S> source = dynamics_.source(t, u_);
      const Fields& fields = dynamics_.system()->fields();
      for (Index f = 0; f < fields.count(); ++f) add(&source[fields.first(f)], fields.size(f));
    }
    const Vector<S> values = dynamics_.system()->values(t);
    const S* next = values.data();
    for (const Condition& condition : dynamics_.problem().conditions) {
      add(next, condition.rows().rows());
      next += condition.rows().rows();
    }
    return to_eigen(span_of(sums)).unaryExpr([](double s) { return is_finite(s) ? s : 0; });
  }

  /// The same, and keeps them.
  const VectorXd& at(double t) {
    const auto [entry, is_new] = kept.try_emplace(t);
    if (is_new) entry->second = measured(t);
    return entry->second;
  }

  std::map<double, VectorXd> kept;

 private:
  const Dynamics<S>& dynamics_;
  const Vector<S>& u_;
  VectorXd weights_;
  Index& calls_;
};

template <class S>
Forecast<S> forecast(Dynamics<S>& dynamics, const Vector<S>& u, double from, double to,
                     const std::optional<double>& max_step, Index& calls) {
  if (max_step && !(*max_step > 0)) fail("the largest step must be positive, not ", *max_step);
  Signals<S> signals(dynamics, u, calls);
  const int samples = max_step ? few_data_samples : data_samples;
  const auto sample = [&](int k) {
    return signals.measured(from + (to - from) * (k + 0.5) / samples);
  };
  const VectorXd first = from < to ? sample(0) : VectorXd();
  bool varies = false;
  for (int k = 1; k < samples && !varies && first.size() > 0; ++k) varies = sample(k) != first;
  // A source that is still for this u may move for another.
  const bool is_forced = varies || dynamics.problem().source;
  Forecast<S> ahead{max_step.value_or(is_forced ? (to - from) / least_forced_steps : HUGE_VAL),
                    from, from};
  if (is_forced && !varies && !max_step) {
    ahead.is_steady = [&dynamics, &calls, spacing = (to - from) / data_samples](
                          double start, double end, const Vector<S>& state) {
      Signals<S> later(dynamics, state, calls);
      const VectorXd at_start = later.measured(start);
      for (int k = 1; k * spacing < end - start; ++k) {
        if (later.measured(start + k * spacing) != at_start) return false;
      }
      return true;
    };
  }
  // Data that differ between two calls are noise, which has a jump everywhere.
  if (!varies || sample(0) != first) return ahead;

  Features found{dynamics.problem().jumps};
  for (Index k = 0; k < first.size(); ++k)
    find_features([&](double t) { return signals.at(t)[k]; }, from, to, found);
  dynamics.add_jumps(found.jumps);

  VectorXd greatest = VectorXd::Constant(first.size(), std::numeric_limits<double>::min());
  for (const auto& [t, signal] : signals.kept) greatest = greatest.cwiseMax(signal.cwiseAbs());
  double strongest = 0;
  for (const auto& [t, signal] : signals.kept) {
    const double strength = largest(signal.cwiseQuotient(greatest));
    if (strength > strongest) std::tie(strongest, ahead.peak) = std::pair(strength, t);
    if (strongest < onset_strength) ahead.onset = t;
  }
  return ahead;
}

template Forecast<double> forecast(Dynamics<double>&, const Vector<double>&, double, double,
                                   const std::optional<double>&, Index&);
template Forecast<Complex> forecast(Dynamics<Complex>&, const Vector<Complex>&, double, double,
                                    const std::optional<double>&, Index&);

}  // namespace dqi::detail
