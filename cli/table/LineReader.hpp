#pragma once

#include "places.hpp"

#include <iconv.h>

#include <istream>
#include <memory>

namespace dqi::cli {

/// The lines of a text stream, a block at a time, whatever their ends. UTF-16 and UTF-32 become
/// UTF-8; other encodings pass through, since digits are the same in all of them.
class LineReader {
 public:
  LineReader(std::istream& in, std::string name);

  /// False at the end.
  bool next(std::string& line);
  /// Puts the last lines that were read back, to be read again.
  void unread(const std::vector<std::string>& lines) {
    unread_.insert(unread_.begin(), lines.begin(), lines.end());
    number_ -= length(lines);
  }
  /// The number of the last line read, from 1.
  Index number() const { return number_; }

 private:
  bool read_block();
  bool refill();

  std::istream& in_;
  std::string name_;
  std::shared_ptr<void> converter_;
  std::deque<std::string> unread_;
  std::string raw_;
  std::string text_;
  std::size_t position_ = 0;
  Index bytes_ = 0;
  Index number_ = 0;
  bool after_carriage_return_ = false;
};

}  // namespace dqi::cli
