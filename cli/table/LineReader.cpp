#include "LineReader.hpp"

#include <cli/limits.hpp>

#include <cerrno>

namespace dqi::cli {
namespace {

using namespace std::string_view_literals;

/// Null for an encoding that has ASCII's digits.
const char* wide_encoding(std::string_view start) {
  if (starts_with(start, "\xFF\xFE\0\0"sv)) return "UTF-32LE";
  if (starts_with(start, "\0\0\xFE\xFF"sv)) return "UTF-32BE";
  if (starts_with(start, "\xFF\xFE")) return "UTF-16LE";
  if (starts_with(start, "\xFE\xFF")) return "UTF-16BE";
  if (start.size() < 4) return nullptr;
  if (start[0] && !start[1] && start[2] && !start[3]) return "UTF-16LE";
  if (!start[0] && start[1] && !start[2] && start[3]) return "UTF-16BE";
  return nullptr;
}

}  // namespace

LineReader::LineReader(std::istream& in, std::string name) : in_(in), name_(std::move(name)) {
  read_block();
  if (starts_with(raw_, "PK\3\4") || starts_with(raw_, "\xD0\xCF\x11\xE0")) {
    fail(name_, " is a workbook or an archive, not text; save the sheet as CSV");
  }
  if (starts_with(raw_, "\x1F\x8B")) fail(name_, " is compressed; pipe it through zcat to -");
  const char* encoding = wide_encoding(raw_);
  if (!encoding) return;
  iconv_t converter = iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) {
    fail(name_, " is in ", encoding, ", which this system cannot convert; save it as UTF-8");
  }
  converter_.reset(converter, iconv_close);
}

bool LineReader::read_block() {
  constexpr Index block = 65536;
  const std::size_t kept = raw_.size();
  raw_.resize(kept + block);
  in_.read(raw_.data() + kept, block);
  if (in_.bad()) throw std::runtime_error("reading " + name_ + " failed");
  raw_.resize(kept + in_.gcount());
  bytes_ += in_.gcount();
  limits::check(bytes_, limits::file_bytes, "bytes in " + name_);
  return in_.gcount() > 0;
}

bool LineReader::refill() {
  position_ = 0;
  text_.clear();
  while (text_.empty()) {
    const bool more = read_block();
    if (raw_.empty()) return false;
    if (!converter_) {
      text_.swap(raw_);
      break;
    }
    text_.resize(2 * raw_.size());
    char* in = raw_.data();
    char* out = text_.data();
    std::size_t in_left = raw_.size();
    std::size_t out_left = text_.size();
    const bool stopped = iconv(converter_.get(), &in, &in_left, &out, &out_left) == SIZE_MAX;
    const bool invalid = stopped && (errno != EINVAL || !more);
    text_.resize(text_.size() - out_left);
    raw_.erase(0, raw_.size() - in_left);
    if (invalid && text_.empty())
      fail(at_line(name_, number_ + 1), "the UTF-16 or UTF-32 text is broken");
  }
  return true;
}

bool LineReader::next(std::string& line) {
  if (!unread_.empty()) {
    line = unread_.front();
    unread_.pop_front();
    ++number_;
    return true;
  }
  line.clear();
  for (bool ended = false; !ended;) {
    if (position_ == text_.size() && !refill()) {
      if (line.empty()) return false;
      break;
    }
    const char* first = text_.data() + position_;
    const char* last = text_.data() + text_.size();
    const char* stop = std::find_if(first, last, [](char c) { return c == '\n' || c == '\r'; });
    line.append(first, stop);
    if (length(line) > limits::line_bytes) {
      fail(at_line(name_, number_ + 1), "the line is longer than the limit of ", limits::line_bytes,
           " bytes");
    }
    position_ += stop - first;
    if (stop == last) continue;
    ++position_;
    ended = *stop == '\r' || !after_carriage_return_ || !line.empty();
    after_carriage_return_ = *stop == '\r';
  }
  if (++number_ > limits::file_lines)
    limits::check(number_, limits::file_lines, "lines in " + name_);
  if (number_ == 1 && starts_with(line, "\xEF\xBB\xBF")) line.erase(0, 3);
  return true;
}

}  // namespace dqi::cli
