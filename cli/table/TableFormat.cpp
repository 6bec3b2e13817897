#include "TableFormat.hpp"

#include "stamps.hpp"

#include <charconv>
#include <map>

namespace dqi::cli {
namespace {

std::size_t count_numeric(const Cells& cells) {
  return std::count_if(cells.begin(), cells.end(), is_numeric);
}

bool has_numbers(const Cells& row) {
  return count_numeric(row) > 0;
}

/// Whether every row is one number, so that any commas in it are decimal marks.
bool is_one_column(const std::vector<std::string>& lines, const std::string& file) {
  const std::string* header = nullptr;
  std::size_t rows = 0;
  std::size_t with_comma = 0;
  bool has_ended = false;
  Cells cells;
  for (const std::string& line : lines) {
    split(line, ';', cells);
    if (cells.empty() || comment_text(line)) continue;
    if (cells.size() == 1 && &line == &lines.back() && read_stamp(cells[0])) return true;
    if (cells.size() == 1 && is_numeric(cells[0])) {
      if (has_ended) return false;
      ++rows;
      with_comma += cells[0].find(',') != none && line.find('"') == none ? 1 : 0;
    } else if (rows > 0) {
      if (is_digit(cells[0][0]) || has_numbers(cells)) return false;
      has_ended = true;
    } else {
      header = &line;
    }
  }
  if (rows == 0 || with_comma < rows) return rows > 0;
  if (!header) {
    fail(file,
         " could be two columns of whole numbers or one with decimal commas; add a header, or use "
         "decimal points");
  }
  return header->find(',') == none;
}

/// The first delimiter under which most lines hold enough numbers. Commas come after those with
/// which they could be decimal marks.
char detect_delimiter(const std::vector<std::string>& lines, std::size_t needed) {
  if (!lines.empty() && lines[0].size() == 5 && starts_with(lines[0], "sep=")) return lines[0][4];
  char best = ',';
  std::size_t best_score = 0;
  Cells cells;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    std::size_t score = 0;
    for (const std::string& line : lines) {
      if (comment_text(line)) continue;
      split(line, delimiter, cells);
      const std::size_t numbers =
          count_numeric(cells) + std::count_if(cells.begin(), cells.end(), read_stamp);
      if (cells.size() < 2 || numbers == 0) continue;
      // "1,5 2,5" has two numbers between commas as well, but also a cell that makes no sense.
      const auto joins_numbers = [](const std::string& cell) {
        Cells words;
        split(cell, ' ', words);
        return words.size() > 1 && count_numeric(words) == words.size();
      };
      const bool is_garbled =
          delimiter != ' ' && std::any_of(cells.begin(), cells.end(), joins_numbers);
      score += is_garbled ? 1 : numbers >= needed ? 8 : 2;
    }
    if (score > best_score + best_score / 2) {
      best = delimiter;
      best_score = score;
    }
  }
  return best;
}

std::optional<std::size_t> column_number(const ColumnChoice& choice) {
  std::size_t number = 0;
  const char* end = choice.text.data() + choice.text.size();
  const auto result = std::from_chars(choice.text.data(), end, number);
  if (result.ec != std::errc() || result.ptr != end) return {};
  if (number == 0) fail(choice.option, " 0: columns are numbered from 1");
  return number - 1;
}

/// Whether a header's first word could be no name but a mark, as a well log's ~A or "Columns:" is.
bool is_lead_in(const std::string& word, char delimiter) {
  if (starts_with(word, "~")) return true;
  return delimiter == ' ' && !word.empty() && word.find_last_of(":=>*$;") == word.size() - 1;
}

/// A word without the digits at its end; empty if there are none.
std::string numbered_stem(const std::string& word) {
  const std::size_t size = word.find_last_not_of("0123456789") + 1;
  return size < word.size() ? word.substr(0, size) : "";
}

class Detector {
 public:
  Detector(const std::vector<std::string>& lines, const std::vector<ColumnChoice>& choices,
           const std::string& file, Index lines_before)
      : lines_(lines),
        choices_(choices),
        file_(file),
        first_line_(lines_before + 1),
        rows_(lines.size()) {
    format_.delimiter = choices.size() == 1 && is_one_column(lines, file)
                            ? ';'
                            : detect_delimiter(lines, choices.size());
    split_rows(0);
    find_channel_header();
    const auto last = std::find_if(rows_.rbegin(), rows_.rend(), has_numbers);
    if (last == rows_.rend())
      fail(file, " has no row of numbers",
           lines.empty() ? ": it is empty" : message(" in its first ", lines.size(), " lines"));
    typical_width_ = last->size();
  }

  TableFormat run() {
    std::optional<std::size_t> header = resolve_columns();
    const bool by_name = header.has_value();
    // A later table must have no say in whether x holds dates, or in how wide the rows are.
    if (const auto end = table_end(header ? *header + 1 : 0); end != lines_.end())
      return detect_format({lines_.begin(), end}, choices_, file_, first_line_ - 1);
    if (by_name) split_rows(*header + 1);  // nor must an earlier one
    if (channel_header_) resolve_channels();
    use_stamps();
    find_first_row(header ? *header + 1 : 0);
    if (!header) header = channel_header_ ? channel_header_ : guess_header();
    format_.rows_have_labels = !is_numeric(rows_[format_.first_row][0]) || stamps_.count(0) > 0;
    include_faulty_rows(header);
    if (header) use_header(*header, by_name);
    if (header) include_comments_below(*header);
    note_skipped_lines(header);
    return format_;
  }

 private:
  /// The start of a message about one of the lines.
  std::string at(std::size_t line) const { return at_line(file_, first_line_ + line); }

  /// From a line on, the first without a number or a date that follows two consecutive rows of
  /// data.
  std::vector<std::string>::const_iterator table_end(std::size_t from) const {
    const auto is_value = [](const std::string& cell) {
      return is_numeric(cell) || read_stamp(cell);
    };
    int rows = 0;
    Cells cells;
    return std::find_if(
        lines_.begin() + static_cast<Index>(from), lines_.end(), [&](const std::string& line) {
          split(line, format_.delimiter, cells);
          if (cells.empty() || comment_text(line)) return false;
          if (rows == 2) return std::none_of(cells.begin(), cells.end(), is_value);
          const bool is_data =
              has_numbers(cells) &&
              std::all_of(format_.columns.begin(), format_.columns.end(),
                          [&](auto k) { return k < cells.size() && is_value(cells[k]); });
          rows = is_data ? rows + 1 : 0;
          return false;
        });
  }

  /// Splits the lines from one on. Dates and times, in a column of them, count as numbers.
  void split_rows(std::size_t from) {
    std::map<std::size_t, int> votes;
    stamps_.clear();
    for (std::size_t i = from; i < lines_.size(); ++i) {
      Cells& row = rows_[i];
      if (!comment_text(lines_[i]) && i != channel_header_)
        split(lines_[i], format_.delimiter, row);
      for (std::size_t k = 0; k < row.size(); ++k)
        votes[k] += read_number(row[k]) ? -1 : read_stamp(row[k]) ? 1 : 0;
    }
    for (std::size_t i = from; i < lines_.size(); ++i) {
      Cells& row = rows_[i];
      for (std::size_t k = 0; k < row.size(); ++k) {
        const std::optional<Stamp> stamp = votes[k] > 0 ? read_stamp(row[k]) : std::nullopt;
        if (!stamp) continue;
        stamps_[k] = *stamp;
        row[k] = "0";
      }
    }
  }

  void use_stamps() {
    const auto x = stamps_.find(format_.columns[0]);
    format_.has_stamps = x != stamps_.end();
    const auto next = stamps_.find(format_.columns[0] + 1);
    format_.has_time_column = format_.has_stamps && !x->second.has_time && next != stamps_.end() &&
                              !next->second.has_date;
    if (format_.has_time_column && choices_.size() == 2 && choices_[1].is_default &&
        format_.columns[1] == next->first)
      ++format_.columns[1];
  }

  /// An oscilloscope's header names its channels by their numbers, as in x-axis,1,2, and a
  /// spectrometer's by their wavelengths, as in ,220.0,254.0.
  void find_channel_header() {
    const auto is_channel = [](const std::string& cell) {
      return !cell.empty() && cell.size() <= 2 && std::all_of(cell.begin(), cell.end(), is_digit);
    };
    const auto data = std::find_if(rows_.begin(), rows_.end(), [](const Cells& row) {
      return count_numeric(row) > 1 && read_number(row[0]);
    });
    auto line = std::find_if(std::make_reverse_iterator(data), rows_.rend(),
                             [](const Cells& row) { return !row.empty(); });
    if (data == rows_.end() || line == rows_.rend()) return;
    if (names_columns_by_numbers(*line, *data) &&
        std::none_of(line + 1, rows_.rend(),
                     [&](const Cells& row) { return row.size() >= data->size(); })) {
      channel_header_ = rows_.rend() - line - 1;
      return line->clear();
    }
    const bool has_units = count_numeric(*line) == 0 && line->size() >= data->size();
    if (has_units && ++line == rows_.rend()) return;
    const std::size_t channels = std::count_if(line->begin(), line->end(), is_channel);
    if (line->size() < data->size() || line->front().empty() || is_numeric(line->front()) ||
        channels != count_numeric(*line) || channels < (has_units ? 1U : 2U))
      return;
    // A setting above a true header, such as "Channels,2", looks the same but for its first word.
    const std::string first = folded(line->front());
    if (channels == 1 && !starts_with(first, "x") && !starts_with(first, "t")) return;
    channel_header_ = rows_.rend() - line - 1;
    line->clear();
  }

  /// Whether a line has a number over each column but that of x, where no row of data could lack
  /// one.
  bool names_columns_by_numbers(const Cells& line, const Cells& data) const {
    const bool is_over_x = choices_[0].option == "--x" &&
                           (choices_[0].text == "1" || folded(choices_[0].text) == folded(line[0]));
    const bool is_word =
        std::none_of(line[0].begin(), line[0].end(), is_digit) && !is_numeric(line[0]);
    return is_over_x && is_word && line.size() == data.size() &&
           count_numeric(line) + 1 == line.size() && (line[0].empty() || line.size() > 2);
  }

  /// A number counts the columns, unless that would make y of x and it names a channel.
  void resolve_channels() {
    const Cells header = header_cells(*channel_header_);
    const bool by_name = format_.repeats_x();
    for (std::size_t k = 1; k < choices_.size(); ++k) {
      const auto named =
          choices_[k].is_default ? std::nullopt : find_name(header, choices_[k].text);
      if (!named || *named == format_.columns[k]) continue;
      if (by_name || format_.columns[k] >= header.size()) {
        format_.columns[k] = *named;
        continue;
      }
      add_note(format_.notes, "warning: --y ", choices_[k].text,
               " counts the columns; for the channel of that name, give --y ", *named + 1);
    }
  }

  /// A header may be a comment. Between aligned columns, names may hold single spaces.
  Cells header_cells(std::size_t line) const {
    const std::string_view content = comment_text(lines_[line]).value_or(lines_[line]);
    Cells cells;
    const bool is_quoted = starts_with(trimmed(lines_[line]), "\"");
    split(is_quoted ? lines_[line] : content, format_.delimiter, cells);
    if (is_quoted && !cells.empty() && cells[0].size() > 1 && cells[0][0] == '#')
      cells[0] = std::string(trimmed(comment_text(cells[0]).value_or(cells[0])));
    if (cells.size() == typical_width_ + 1 && is_lead_in(cells[0], format_.delimiter))
      cells.erase(cells.begin());
    if (format_.delimiter != ' ' || cells.size() <= typical_width_) return cells;
    Cells wide;
    for (std::string_view rest = trimmed(content); !rest.empty();) {
      wide.emplace_back(rest.substr(0, std::min(rest.find("  "), rest.find('\t'))));
      rest = trimmed(rest.substr(wide.back().size()));
    }
    return wide.size() == typical_width_ ? wide : cells;
  }

  /// An exact match wins over one in another letter case.
  std::optional<std::size_t> find_name(const Cells& header, const std::string& name) const {
    for (const auto normal : {printable, folded}) {
      const std::string wanted = normal(trimmed(name));
      const auto matches = [&](const std::string& cell) { return normal(cell) == wanted; };
      const auto found = std::find_if(header.begin(), header.end(), matches);
      if (found == header.end()) continue;
      if (std::any_of(found + 1, header.end(), matches)) {
        fail(file_, " has several columns named ", quote(name), "; choose one by its number");
      }
      return found - header.begin();
    }
    const std::optional<Number> number =
        channel_header_ ? read_number(trimmed(name)) : std::nullopt;
    for (std::size_t k = 0; number && k < header.size(); ++k) {
      if (const auto own = read_number(header[k]); own && own->value == number->value) return k;
    }
    return {};
  }

  bool resolve_with(const Cells& header) {
    format_.columns.clear();
    for (const ColumnChoice& choice : choices_) {
      std::optional<std::size_t> column = column_number(choice);
      if (!column) column = find_name(header, choice.text);
      if (!column) return false;
      format_.columns.push_back(*column);
    }
    return true;
  }

  /// Gives the header's line if a column was chosen by name.
  std::optional<std::size_t> resolve_columns() {
    if (resolve_with({})) return {};
    std::optional<std::size_t> header;
    std::size_t line = 0;
    // Above the data, the last line that has the names counts: a title may mention one too.
    for (; line < lines_.size() && !(header && has_numbers(rows_[line])); ++line) {
      const Cells cells = header_cells(line);
      if (resolve_with(cells) && (!header || cells.size() >= header_cells(*header).size()))
        header = line;
    }
    if (header && resolve_with(header_cells(*header))) return header;

    format_.columns.clear();
    find_first_row(0);
    header = guess_header();
    const Cells names = header ? header_cells(*header) : Cells{};
    resolve_with(names);
    std::string list;
    for (std::size_t k = 0; k < std::min<std::size_t>(names.size(), 30); ++k)
      list += (k > 0 ? ", " : "") + quote(names[k]);
    fail(file_, " has no column named ", quote(choices_[format_.columns.size()].text),
         header ? "; its columns are " + list : ": it has no header, so choose columns by number");
  }

  std::size_t chosen_numbers(const Cells& row) const {
    return std::count_if(format_.columns.begin(), format_.columns.end(),
                         [&](std::size_t k) { return k < row.size() && is_numeric(row[k]); });
  }

  /// Without any row that has all the chosen numbers, one with some number gets to show the fault.
  void find_first_row(std::size_t from) {
    const auto start = rows_.begin() + static_cast<Index>(from);
    auto first = std::find_if(start, rows_.end(), [&](const Cells& row) {
      return has_numbers(row) && chosen_numbers(row) == format_.columns.size();
    });
    if (first == rows_.end()) first = std::find_if(start, rows_.end(), has_numbers);
    if (first == rows_.end()) fail(file_, " has no row of numbers below its header");
    format_.first_row = first - rows_.begin();
  }

  /// The first of the lines just above the data that name its columns: below it may come units.
  std::optional<std::size_t> guess_header() const {
    std::optional<std::size_t> header;
    const std::size_t width = rows_[format_.first_row].size();
    for (std::size_t line = format_.first_row; line-- > 0;) {
      if (rows_[line].empty()) continue;
      const Cells cells = header_cells(line);
      const bool names = chosen_numbers(cells) == 0 && (cells.size() > 1 || width == 1);
      if (header && (!names || cells.size() != header_cells(*header).size())) break;
      if (names) header = line;
    }
    if (header || format_.first_row == 0) return header;
    const std::size_t above = format_.first_row - 1;
    if (comment_text(lines_[above]) && header_cells(above).size() == width &&
        count_numeric(header_cells(above)) == 0)
      return above;
    return {};
  }

  /// A row below the header with only some of the chosen numbers is faulty data, not a title.
  void include_faulty_rows(std::optional<std::size_t> header) {
    const std::size_t width = rows_[format_.first_row].size();
    for (std::size_t line = header ? *header + 1 : 0; line < format_.first_row; ++line) {
      if (chosen_numbers(rows_[line]) > 0 && (header || rows_[line].size() <= width)) {
        format_.first_row = line;
      }
    }
  }

  /// Comments below the header count as data, so that they are checked for being labelled rows,
  /// like any other comments.
  void include_comments_below(std::size_t header) {
    while (format_.first_row > header + 1 && rows_[format_.first_row - 1].empty())
      --format_.first_row;
  }

  /// Whether a line that has the name of a chosen column only states a setting, as the line
  /// "Sig3,Heat Flow" does.
  bool is_setting(std::size_t line) const {
    const Cells own = header_cells(line);
    // A setting's first cell is its key, and names no column.
    for (std::size_t k = 0; k < choices_.size(); ++k) {
      if (format_.columns[k] == 0 && !column_number(choices_[k])) return false;
    }
    const std::string stem = numbered_stem(own[0]);
    const bool is_short = own.size() < count_numeric(rows_[format_.first_row]);
    for (std::size_t other = line > 0 ? line - 1 : 0; other < format_.first_row; ++other) {
      if (other == line || rows_[other].empty()) continue;
      // The keys of settings are often numbered, as Sig2 and Sig3 are.
      if (!stem.empty() && numbered_stem(rows_[other][0]) == stem) return true;
      // A header that is too short may have a title of another width above it, and units of its own
      // width below. Any other neighbour makes it one of a list of settings.
      if (is_short && (other < line) == (rows_[other].size() == own.size())) return true;
    }
    return is_short &&
           ((!stem.empty() && numbered_stem(own.back()).empty()) || is_lead_in(own[0], ' '));
  }

  void use_header(std::size_t line, bool by_name) {
    const Cells header = header_cells(line);
    const Cells& row = rows_[format_.first_row];
    format_.header_width = header.size();
    if (by_name && is_setting(line)) {
      format_.refusal =
          message(at(line), quote(lines_[line]),
                  " looks like a setting, and not like a header; choose the columns by number");
      return;
    }
    const std::string mismatch = message(at(line), "the header has ", header.size(),
                                         " names, but the rows have ", row.size(), " cells");
    const std::size_t numbers_beyond =
        header.size() < row.size()
            ? count_numeric({row.begin() + static_cast<Index>(header.size()), row.end()})
            : 0;
    // Between blanks, nothing shows which name is lost or split.
    const bool may_slip =
        format_.delimiter == ' ' && header.size() != row.size() && header.size() != typical_width_;
    if (may_slip && by_name) fail(mismatch, "; choose the columns by number");
    if (may_slip && (numbers_beyond > 0 || header.size() > row.size())) return;
    for (const std::size_t k : format_.columns)
      format_.names.push_back(k < header.size() ? printable(header[k]) : "");
    if (numbers_beyond == 0) return;
    const auto is_whole = [](const std::string& cell) { return cell.find('.') == none; };
    if (format_.delimiter == ',' && stamps_.empty() &&
        std::all_of(row.begin(), row.end(), is_whole)) {
      fail(mismatch, "; if those are decimal commas, separate the columns with semicolons");
    }
    if (row.size() == header.size() + 1 && starts_with(trimmed(lines_[format_.first_row]), "\"")) {
      fail(mismatch, "; if the rows begin with labels, give that column a name too");
    }
    if (by_name)
      add_note(format_.notes, "warning: ", mismatch, "; names are matched from the left");
  }

  /// Titles pass in silence, but not lines that could have been meant as data.
  void note_skipped_lines(std::optional<std::size_t> header) {
    constexpr Index most_noted_lines = 5;
    const auto above = rows_.begin() + static_cast<Index>(header.value_or(0));
    const auto is_data = [](const Cells& row) { return count_numeric(row) > 1; };
    const bool follows_table = std::count_if(rows_.begin(), above, is_data) > most_noted_lines;
    if (follows_table)
      add_note(format_.notes, file_, ": took the table whose header is in line ",
               first_line_ + *header);
    for (std::size_t line = follows_table ? *header : 0; line < format_.first_row; ++line) {
      if (rows_[line].empty() || line == header) continue;
      if (has_numbers(rows_[line]) || (header && line > *header)) {
        add_note(format_.notes, at(line), "skipped ", quote(lines_[line]), " above the data");
      }
    }
  }

  const std::vector<std::string>& lines_;
  const std::vector<ColumnChoice>& choices_;
  const std::string& file_;
  Index first_line_;
  std::vector<Cells> rows_;  // empty for comments
  std::size_t typical_width_ = 0;
  std::map<std::size_t, Stamp> stamps_;  // an example from each column of them
  std::optional<std::size_t> channel_header_;
  TableFormat format_;
};

}  // namespace

TableFormat detect_format(const std::vector<std::string>& lines,
                          const std::vector<ColumnChoice>& choices, const std::string& file,
                          Index lines_before) {
  return Detector(lines, choices, file, lines_before).run();
}

}  // namespace dqi::cli
