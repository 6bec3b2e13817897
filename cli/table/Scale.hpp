#pragma once

#include "stamps.hpp"

namespace dqi::cli {

/// How x as written becomes a double, and back. Dates, and numbers whose last digits a double would
/// lose, are counted from an origin.
struct Scale {
  std::optional<Ticks> origin{};
  /// The first x, if they are dates or times.
  std::optional<Stamp> stamp{};
  DateOrder order = DateOrder::ymd;
  double seconds_in_unit = 1;
  /// Whether the user gave that order.
  bool order_is_named = false;

  double offset(Ticks ticks) const;
  std::string text(double x) const;
  /// For a message: to n digits, unless there is an origin.
  std::string rounded_text(double x, int n) const { return origin ? text(x) : rounded(x, n); }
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

  /// Makes x offsets, if there is an origin. Throws at a faulty row, and adds a note if the order
  /// of the dates is in doubt.
  Scale settle(std::optional<DateOrder> order, double seconds_in_unit, const RowLines& lines,
               std::vector<std::string>& notes);

  std::vector<double> x;
  /// x as written, if there is an origin. Dates and times are added here alone.
  Texts texts;

 private:
  Scale settle_numbers();

  /// x exactly, for as long as all numbers are near the first.
  std::vector<Ticks> exact_;
};

}  // namespace dqi::cli
