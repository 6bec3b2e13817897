#pragma once

#include <cli/support.hpp>

#include <iconv.h>

#include <istream>
#include <memory>
#include <string>

namespace dqi::cli {

/// The lines of a text stream, a block at a time, whatever their ends. UTF-16 and UTF-32 become
/// UTF-8; other encodings pass through, since digits are the same in all of them.
class LineReader {
 public:
  LineReader(std::istream& in, std::string name);

  /// False at the end.
  bool next(std::string& line);
  /// That of the last line read, from 1.
  Index number() const { return number_; }

  template <class... Parts>
  [[noreturn]] void reject(Index line, const Parts&... parts) const {
    fail(name_, ", line ", line, ": ", parts...);
  }

 private:
  bool read_block();
  void detect_encoding();
  bool refill();

  std::istream& in_;
  std::string name_;
  std::shared_ptr<void> converter_;
  std::string raw_;
  std::string text_;
  std::size_t position_ = 0;
  Index bytes_ = 0;
  Index number_ = 0;
  bool after_carriage_return_ = false;
};

}  // namespace dqi::cli
