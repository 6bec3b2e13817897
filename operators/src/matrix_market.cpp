#include <dqi/operators/matrix_market.hpp>

#include <dqi/operators/detail/RowSum.hpp>
#include <dqi/operators/detail/RunsBuilder.hpp>

#include "number_text.hpp"

#include <algorithm>
#include <charconv>
#include <istream>
#include <ostream>
#include <string_view>

namespace dqi {
namespace {

using detail::fail;

template <class Number>
void append(std::string& line, Number number, char separator) {
  if constexpr (detail::is_complex<Number>) {
    append(line, number.real(), ' ');
    append(line, number.imag(), separator);
  } else {
    detail::append_number(line, number);
    line += separator;
  }
}

/// The lines of a file as lists of lower-case words.
class Lines {
 public:
  explicit Lines(std::istream& in) : in_(in) {}

  /// Moves to the next line that holds anything; false at the end.
  bool next(bool skip_comments = true) {
    while (read_line()) {
      if (!words_.empty() && !(skip_comments && words_.front().front() == '%')) return true;
    }
    return false;
  }

  const std::vector<std::string_view>& words() const { return words_; }

  template <class... Parts>
  [[noreturn]] void reject(const Parts&... parts) const {
    fail("Matrix Market, line ", number_, ": ", parts...);
  }

  void expect_words(Index count, std::string_view form) const {
    if (detail::length(words_) != count) reject("expected '", form, "'");
  }

  Index whole_number(std::size_t word, Index least, Index most, const char* what) const {
    Index value = 0;
    const std::string_view digits = unsigned_part(words_[word]);
    const auto [end, error] = std::from_chars(digits.data(), digits.data() + digits.size(), value);
    if (error != std::errc() || end != digits.data() + digits.size() || value < least ||
        value > most) {
      reject(what, " must be a whole number from ", least, " to ", most, ", not '",
             words_[word].substr(0, 40), "'");
    }
    return value;
  }

  template <class S>
  S real_number(std::size_t word) const {
    std::string digits(words_[word]);
    std::replace(digits.begin(), digits.end(), 'd', 'e');  // Fortran's exponent
    S value = 0;
    if (!detail::parse_number(unsigned_part(digits), value) || !detail::is_finite(value)) {
      reject("'", words_[word].substr(0, 40), "' is not a finite number in the scalar's range");
    }
    return value;
  }

  /// From this word on. A complex number has two, if `has_parts`.
  template <class S>
  S number(std::size_t word, bool has_parts) const {
    if constexpr (detail::is_complex<S>) {
      return {real_number<double>(word), has_parts ? real_number<double>(word + 1) : 0};
    } else {
      return real_number<S>(word);
    }
  }

 private:
  static std::string_view unsigned_part(std::string_view word) {
    return word.substr(word.size() > 1 && word[0] == '+' && word[1] != '-' ? 1 : 0);
  }

  bool read_line() {
    in_.getline(line_.data(), detail::length(line_));
    if (in_.bad()) fail("Matrix Market: reading failed after line ", number_);
    if (in_.gcount() == 0) return false;
    ++number_;
    if (in_.fail()) reject("the line is longer than ", line_.size() - 1, " characters");
    std::string_view rest(line_.data(), in_.gcount() - (in_.eof() ? 0 : 1));
    for (std::size_t i = 0; i < rest.size(); ++i) {
      if (line_[i] >= 'A' && line_[i] <= 'Z') line_[i] = static_cast<char>(line_[i] - 'A' + 'a');
    }
    if (number_ == 1 && rest.substr(0, 3) == "\xEF\xBB\xBF") rest.remove_prefix(3);
    if (rest.find('\0') != std::string_view::npos)
      reject("binary or UTF-16 data; save it as UTF-8");
    words_.clear();
    for (std::size_t at = 0; (at = rest.find_first_not_of(" \t\r")) != std::string_view::npos;) {
      rest.remove_prefix(at);
      words_.push_back(rest.substr(0, rest.find_first_of(" \t\r")));
      rest.remove_prefix(words_.back().size());
    }
    return true;
  }

  std::istream& in_;
  std::vector<char> line_ = std::vector<char>(65536);
  std::vector<std::string_view> words_;
  Index number_ = 0;
};

struct Header {
  bool is_array = false;
  bool is_pattern = false;
  bool is_complex = false;
  bool is_hermitian = false;
  int mirror = 0;  ///< The factor on the entry across the diagonal.
  Index rows = 0;
  Index cols = 0;
  Index entries = 0;

  /// The first row that an array lists of a column.
  Index top(Index column) const { return mirror == 0 ? 0 : column + (mirror < 0 ? 1 : 0); }
};

Header read_banner(Lines& lines, bool takes_complex) {
  if (!lines.next(false)) fail("Matrix Market: the file is empty");
  const std::vector<std::string_view>& word = lines.words();
  if (word.size() != 5 || word[0] != "%%matrixmarket" || word[1] != "matrix") {
    lines.reject("expected a banner such as '%%MatrixMarket matrix coordinate real general'");
  }
  Header header;
  header.is_array = word[2] == "array";
  header.is_pattern = word[3] == "pattern";
  header.is_complex = word[3] == "complex";
  header.is_hermitian = word[4] == "hermitian";
  if (word[4] == "symmetric" || header.is_hermitian) header.mirror = 1;
  if (word[4] == "skew-symmetric") header.mirror = -1;
  if (!header.is_array && word[2] != "coordinate") {
    lines.reject("the format must be coordinate or array, not '", word[2], "'");
  }
  if (word[3] != "real" && word[3] != "integer" && word[3] != "unsigned-integer" &&
      !header.is_complex && (!header.is_pattern || header.is_array)) {
    lines.reject(
        "the field must be real, complex, integer, unsigned-integer or (with coordinate) pattern, "
        "not '",
        word[3], "'");
  }
  if (header.is_complex && !takes_complex)
    lines.reject("the field is complex; read it with read_matrix_market<std::complex<double>>");
  if (header.mirror == 0 && word[4] != "general") {
    lines.reject("the symmetry must be general, symmetric, skew-symmetric or hermitian, not '",
                 word[4], "'");
  }
  return header;
}

Header read_header(Lines& lines, bool takes_complex) {
  Header header = read_banner(lines, takes_complex);
  if (!lines.next()) lines.reject("the file ends before the sizes");
  lines.expect_words(header.is_array ? 2 : 3, header.is_array ? "rows cols" : "rows cols entries");
  header.rows = lines.whole_number(0, 0, detail::max_index, "the number of rows");
  header.cols = lines.whole_number(1, 0, detail::max_index, "the number of columns");
  if (header.mirror != 0 && header.rows != header.cols) {
    lines.reject("a symmetric or skew-symmetric matrix must be square");
  }
  if (!header.is_array) {
    header.entries = lines.whole_number(2, 0, detail::max_index, "the number of entries");
  } else if (header.mirror == 0) {
    header.entries = header.rows * header.cols;
  } else {
    header.entries = header.rows * (header.rows + header.mirror) / 2;
  }
  return header;
}

template <class S>
struct Entry {
  Index row;
  Index column;
  S value;
};

template <class S>
std::vector<Entry<S>> read_entries(Lines& lines, const Header& header) {
  std::vector<Entry<S>> entries;
  Entry<S> entry{header.top(0) - 1, 0, 0};
  const std::string value = header.is_complex ? "real imag" : "value";
  const std::string form =
      header.is_pattern ? "row col" : (header.is_array ? "" : "row col ") + value;
  const Index words = std::count(form.begin(), form.end(), ' ') + 1;
  bool has_upper = false;
  bool has_lower = false;
  for (Index k = 0; k < header.entries; ++k) {
    if (!lines.next()) lines.reject("the file ends after ", k, " of ", header.entries, " entries");
    lines.expect_words(words, form);
    if (!header.is_array) {
      entry.row = lines.whole_number(0, 1, header.rows, "the row") - 1;
      entry.column = lines.whole_number(1, 1, header.cols, "the column") - 1;
    } else if (++entry.row == header.rows) {
      entry.row = header.top(++entry.column);
    }
    entry.value =
        header.is_pattern ? S(1) : lines.number<S>(header.is_array ? 0 : 2, header.is_complex);
    if (entry.value == S(0)) continue;
    entries.push_back(entry);
    if (header.mirror == 0) continue;
    if (entry.row == entry.column) {
      if (header.mirror < 0) lines.reject("a skew-symmetric matrix has zeros on its diagonal");
      if (header.is_hermitian && std::imag(entry.value) != 0)
        lines.reject("a hermitian matrix has a real diagonal");
      continue;
    }
    (entry.row < entry.column ? has_upper : has_lower) = true;
    if (has_upper && has_lower) lines.reject("list one triangle only, or call the matrix general");
    entries.push_back({entry.column, entry.row,
                       header.is_hermitian ? Eigen::numext::conj(entry.value)
                       : header.mirror < 0 ? -entry.value
                                           : entry.value});
  }
  if (lines.next()) lines.reject("more entries than the ", header.entries, " announced");
  return entries;
}

}  // namespace

template <class S>
void write_matrix_market(std::ostream& out, const Operator<S>& op) {
  const auto node = detail::Node<S>::multiplied_out(op.node());
  std::string lines =
      detail::text("%%MatrixMarket matrix coordinate ", detail::is_complex<S> ? "complex" : "real",
                   " general\n", op.rows(), " ", op.cols(), " ", node->stored()->nonzeros(), "\n");
  const auto flush = [&] {
    if (!out.write(lines.data(), detail::length(lines))) fail("writing the matrix failed");
    lines.clear();
  };
  for (const detail::Run<S>& run : node->stored()->runs()) {
    if (run.is_band() && run.taps.empty()) continue;
    for (Index row = run.first; row < run.end(); ++row) {
      node->stored()->for_each_entry(row, [&](Index column, S value) {
        append(lines, row + 1, ' ');
        append(lines, column + 1, ' ');
        append(lines, value, '\n');
        if (lines.size() > 65536) flush();
      });
    }
  }
  flush();
  if (!out.flush()) fail("writing the matrix failed");
}

template <class S>
Operator<S> read_matrix_market(std::istream& in) {
  Lines lines(in);
  const Header header = read_header(lines, detail::is_complex<S>);
  std::vector<Entry<S>> entries = read_entries<S>(lines, header);
  std::stable_sort(entries.begin(), entries.end(),
                   [](const Entry<S>& a, const Entry<S>& b) { return a.row < b.row; });
  detail::RunsBuilder<S> builder(header.cols);
  detail::RowSum<S> sum;
  for (auto entry = entries.begin(); entry != entries.end();) {
    const Index row = entry->row;
    for (; entry != entries.end() && entry->row == row; ++entry)
      sum.add(entry->column, entry->value);
    const std::vector<detail::Piece<S>>& pieces = sum.take();
    for (const detail::Piece<S>& piece : pieces) {
      if (!detail::is_finite(piece.value)) {
        fail("Matrix Market: the repeated entries in row ", row + 1, " overflow when added");
      }
    }
    builder.skip_to(row);
    builder.add_row(pieces);
  }
  return {detail::Node<S>::store(builder.finish(header.rows)),
          {{header.rows}, {header.cols}, "matrix"}};
}

template void write_matrix_market(std::ostream&, const Operator<float>&);
template void write_matrix_market(std::ostream&, const Operator<double>&);
template void write_matrix_market(std::ostream&, const Operator<long double>&);
template void write_matrix_market(std::ostream&, const Operator<detail::Complex>&);
template Operator<detail::Complex> read_matrix_market(std::istream&);
template Operator<float> read_matrix_market(std::istream&);
template Operator<double> read_matrix_market(std::istream&);
template Operator<long double> read_matrix_market(std::istream&);

}  // namespace dqi
