#pragma once

#include "Expression.hpp"

#include <map>

namespace dqi::detail {

/// Formulas as one list of steps, which runs through the points a slab at a time. Its temporaries
/// stay in cache, and a step whose inputs are constant is done once.
template <class S>
class Program {
 public:
  /// mirrors[i] is -1, or an earlier formula that may equal formula i, as its transposed entry does
  /// in a symmetric form. If their values agree, they share storage.
  Program(const std::vector<ExpressionPtr>& formulas, std::vector<Index> mirrors)
      : mirrors_(std::move(mirrors)) {
    mirrors_.resize(formulas.size(), -1);
    for (const ExpressionPtr& formula : formulas) outputs_.push_back(step_for(*formula));
  }

  /// Each formula at so many points, where read(formula) gives a number or an input.
  template <class Read>
  std::vector<Varying<S>> run(Index count, const Read& read) const {
    const std::shared_ptr<S> memory = allocate<S>(length(steps_) * slab);
    const auto own = [&](Index k) { return memory.get() + k * slab; };
    std::vector<Varying<S>> found(steps_.size());
    std::vector<const S*> at(steps_.size());
    std::vector<bool> varies(steps_.size());
    for (Index k = 0; k < length(steps_); ++k) {
      const auto& [formula, a, b] = steps_[k];
      const auto is_zero = [&](Index step) { return !varies[step] && found[step].is_zero(); };
      at[k] = own(k);
      if (a < 0) {
        found[k] = read(*formula);
        varies[k] = found[k].values != nullptr;
      } else if (formula->kind == Kind::sum || formula->function || !(is_zero(a) || is_zero(b))) {
        varies[k] = varies[a] || varies[b];
        if (!varies[k]) compute(*formula, at[a], at[b], 1, &found[k].constant);
      }
      if (!varies[k]) std::fill_n(own(k), slab, found[k].constant);
    }

    std::map<Index, Result> results;
    for (std::size_t i = 0; i < outputs_.size(); ++i) {
      if (!varies[outputs_[i]] || found[outputs_[i]].values) continue;
      const auto mirror = mirrors_[i] < 0 ? results.end() : results.find(outputs_[mirrors_[i]]);
      const bool may_share = mirror != results.end() && mirror->second.mirror < 0;
      results.try_emplace(outputs_[i], Result{may_share ? mirror->first : -1});
    }
    for (Index first = 0; first < count && !results.empty(); first += slab) {
      const Index n = std::min(slab, count - first);
      for (Index k = 0; k < length(steps_); ++k) {
        const auto& [formula, a, b] = steps_[k];
        if (found[k].values) at[k] = found[k].values.get() + first;
        if (varies[k] && a >= 0) compute(*formula, at[a], at[b], n, own(k));
      }
      for (auto& [k, result] : results) {
        if (!result.values && result.mirror >= 0 && agree(at[k], at[result.mirror], n)) continue;
        if (!result.values) {
          result.values = allocate<S>(count);
          if (first > 0)
            std::copy_n(results[result.mirror].values.get(), first, result.values.get());
        }
        std::copy_n(at[k], n, result.values.get() + first);
      }
    }
    for (const auto& [k, result] : results)
      found[k].values = result.values ? result.values : results[result.mirror].values;
    std::vector<Varying<S>> all(outputs_.size());
    for (std::size_t i = 0; i < all.size(); ++i) all[i] = found[outputs_[i]];
    return all;
  }

 private:
  using Kind = Expression::Kind;

  /// The slabs of a thousand steps fit a second-level cache, and each dwarfs the cost of a call.
  static constexpr Index slab = 128;
  /// What rounding leaves between two ways to work out one entry, as a part of its size.
  static constexpr double mirror_rounding = 64 * std::numeric_limits<double>::epsilon();

  /// A number or an input has no operands, and -1 in their place.
  struct Step {
    const Expression* formula;
    Index a;
    Index b;
  };

  /// It has no values of its own for as long as they are its mirror's.
  struct Result {
    Index mirror = -1;
    std::shared_ptr<S> values{};
  };

  /// Equal formulas get the same step, though they were made apart.
  Index step_for(const Expression& f) {
    if (const auto seen = seen_.find(&f); seen != seen_.end()) return seen->second;
    Index a = f.a ? step_for(*f.a) : -1;
    Index b = f.b ? step_for(*f.b) : -1;
    if (a > b && (f.kind == Kind::sum || f.kind == Kind::product)) std::swap(a, b);
    const auto [step, is_new] = distinct_.try_emplace(
        {f.kind, a, b, f.function, f.value.real(), f.value.imag(), f.input}, length(steps_));
    if (is_new) steps_.push_back({&f, a, b});
    return seen_[&f] = step->second;
  }

  static void compute(const Expression& f, const S* a, const S* b, Index n, S* out) {
    const auto gate = [](const S& x, const S& y) { return x == 0 ? S(0) : x * y; };
    if (f.kind == Kind::sum) std::transform(a, a + n, b, out, std::plus<>());
    if (f.kind == Kind::product) std::transform(a, a + n, b, out, std::multiplies<>());
    if (f.kind == Kind::gate) std::transform(a, a + n, b, out, gate);
    if (f.function) std::transform(a, a + n, b, out, std::get<S (*)(S, S)>(f.function->value));
  }

  static bool agree(const S* a, const S* b, Index n) {
    double size = 0;
    double difference = 0;
    for (Index i = 0; i < n; ++i) {
      size += magnitude(a[i]);
      difference += magnitude(S(a[i] - b[i]));
    }
    return difference <= mirror_rounding * size;
  }

  std::vector<Step> steps_;
  std::vector<Index> outputs_;
  std::vector<Index> mirrors_;
  std::unordered_map<const Expression*, Index> seen_;
  std::map<std::tuple<Kind, Index, Index, const Elementary*, double, double, Input>, Index>
      distinct_;
};

}  // namespace dqi::detail
