#pragma once

#include "stamps.hpp"

#include <cli/support.hpp>

#include <functional>
#include <vector>

namespace dqi::cli {

/// How x as written becomes a double, and back. Dates, and numbers whose last digits a double would
/// lose, are counted from an origin.
struct Scale {
  std::optional<Ticks> origin{};
  /// The first, if they are dates or times.
  std::optional<Stamp> stamp{};
  DateOrder order = DateOrder::ymd;
  double seconds_in_unit = 1;

  double offset(Ticks ticks) const;
  std::string text(double x) const;
  /// Empty unless the text is of the data's kind.
  std::optional<double> read(const std::string& text) const;
};

/// Many short texts in little memory.
class Texts {
 public:
  void push_back(std::string_view text) {
    pool_ += text;
    ends_.push_back(pool_.size());
  }
  Index size() const { return length(ends_) - 1; }
  std::string_view operator[](Index i) const {
    return std::string_view(pool_).substr(ends_[i], ends_[i + 1] - ends_[i]);
  }

 private:
  std::string pool_;
  std::vector<std::size_t> ends_{0};
};

/// Collects a column of x, and then finds its scale.
class SiteColumn {
 public:
  void add(const Number& number, bool may_count_from_origin);
  void add_stamp(const std::string& text) { texts.push_back(text); }

  /// Makes x offsets, if there is an origin. Calls `reject`, which must throw, on a faulty row.
  Scale settle(std::optional<DateOrder> order, double seconds_in_unit,
               const std::function<void(Index row, const std::string&)>& reject);

  std::vector<double> x;
  /// As written, if there is an origin.
  Texts texts;

 private:
  Scale settle_numbers();

  /// For as long as all numbers are near the first.
  std::vector<Ticks> exact_;
};

}  // namespace dqi::cli
