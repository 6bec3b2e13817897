#pragma once

#include <cli/support.hpp>

#include <future>
#include <ostream>

namespace dqi::cli {

/// Writes a line on standard error.
void note(const std::string& text);
template <class... Parts>
void note(const Parts&... parts) {
  note(message(parts...));
}

/// Makes a closed pipe and a file size limit errors, and an interrupt remove unfinished files.
void install_signal_handlers();

/// Standard output (for "" or "-"), or a file that takes the place of `path` only at commit().
/// A failed write throws.
class Output : private std::streambuf {
 public:
  explicit Output(const std::string& path);
  ~Output() override;

  std::ostream& stream() { return stream_; }
  /// Gets everything to the disk. After it, only the renaming can fail.
  void finish();
  void commit();

 private:
  int overflow(int c) override;
  int sync() override;
  void open_beside(const std::string& path);
  [[noreturn]] void report_errno() const;

  std::string name_;
  std::string target_;
  std::string unfinished_;
  int descriptor_ = 1;
  std::vector<char> buffer_ = std::vector<char>(65536);
  std::ostream stream_{this};
};

/// Where a command writes.
struct Streams {
  std::ostream& result;
  std::ostream* plot;  ///< Null without --plot.
};

/// Gives the value back, or throws if it is not finite.
double require_finite(double value);
/// A cell that holds this text, and stays text in a spreadsheet.
std::string csv_text(const std::string& text);
/// The number in a row and a column of a result.
using Cell = std::function<double(Index row, std::size_t column)>;
/// NaN leaves a cell empty. A `label`, if given, takes the place of the first column.
void write_rows(std::ostream& out, const std::vector<std::string>& header, Index rows,
                const Cell& cell, const std::function<std::string(Index)>& label = {});
/// Throws, before writing anything, if a number is not finite.
void write_csv(std::ostream& out, const std::vector<std::string>& header, Index rows,
               const Cell& cell);
void write_number(std::ostream& out, double value);

/// While it lives, tells a terminal what is taking more than a moment.
class Progress {
 public:
  explicit Progress(std::string activity);

  void show(std::string activity);

 private:
  std::string activity_;
  std::mutex mutex_;
  /// The end of `alive_` stops the ticker, whose own end then waits for that.
  std::future<void> ticker_;
  std::promise<void> alive_;
};

/// work(), with a Progress.
template <class Work>
auto while_showing(const std::string& activity, const Work& work) {
  const Progress progress(activity);
  return work();
}

}  // namespace dqi::cli
