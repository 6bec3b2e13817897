#pragma once

#include "Tally.hpp"
#include "samples.hpp"

#include <algorithm>

namespace dqi::cli {

/// The line of each row that was kept.
class RowLines {
 public:
  explicit RowLines(std::string file) : file_(std::move(file)) {}

  void add(Index line) {
    if (starts_.empty() || starts_.back().second + rows_ - starts_.back().first != line)
      starts_.emplace_back(rows_, line);
    ++rows_;
  }

  const std::string& file() const { return file_; }
  Index operator[](Index row) const {
    const auto start = std::partition_point(starts_.begin(), starts_.end(),
                                            [row](const auto& s) { return s.first <= row; }) -
                       1;
    return start->second + row - start->first;
  }

  template <class... Parts>
  [[noreturn]] void reject(Index row, const Parts&... parts) const {
    fail(file_, ", line ", (*this)[row], ": ", parts...);
  }

 private:
  std::string file_;
  Index rows_ = 0;
  /// The first row of each stretch of consecutive lines, and its line.
  std::vector<std::pair<Index, Index>> starts_;
};

/// Makes x rise strictly. Leaves out rows that repeat exactly, and throws at whatever else the
/// options do not settle.
void put_in_order(Samples& samples, const RowLines& lines, const ReadOptions& options);

}  // namespace dqi::cli
