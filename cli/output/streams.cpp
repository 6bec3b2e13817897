#include "streams.hpp"

#include <cli/text.hpp>

#include <fmt/compile.h>

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstdio>
#include <filesystem>
#include <system_error>

namespace dqi::cli {
namespace {

namespace fs = std::filesystem;

/// The files to remove on a signal: a result and a plot.
std::array<std::atomic<const char*>, 2> unfinished_files{};

void exchange_unfinished(const char* from, const char* to) {
  for (std::atomic<const char*>& slot : unfinished_files) {
    const char* expected = from;
    if (slot.compare_exchange_strong(expected, to)) return;
  }
}

void remove_unfinished_and_die(int signal) {
  for (const std::atomic<const char*>& slot : unfinished_files) {
    if (const char* path = slot.load()) unlink(path);
  }
  std::signal(signal, SIG_DFL);
  std::raise(signal);
}

const char* erase_line() {
  return isatty(STDERR_FILENO) ? "\r\033[K" : "";
}

}  // namespace

void note(const std::string& text) {
  std::fputs(fmt::format("{}dqi: {}\n", erase_line(), text).c_str(), stderr);
}

void install_signal_handlers() {
  std::signal(SIGPIPE, SIG_IGN);
  std::signal(SIGXFSZ, SIG_IGN);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGXCPU}) {
    // Under nohup a signal is ignored, and must stay so.
    if (std::signal(signal, remove_unfinished_and_die) == SIG_IGN) std::signal(signal, SIG_IGN);
  }
}

Output::Output(const std::string& path) : name_("standard output") {
  setp(buffer_.data(), buffer_.data() + buffer_.size());
  stream_.exceptions(std::ios::badbit);
  if (path.empty() || path == "-" || path == "/dev/stdout") return;
  name_ = printable(path);
  std::error_code ignored;
  const fs::file_status status = fs::status(path, ignored);
  // A device or a pipe cannot be replaced, only written to.
  if ((fs::exists(status) && !fs::is_regular_file(status)) || starts_with(path, "/dev/fd/") ||
      path == "/dev/stderr") {
    descriptor_ = open(path.c_str(), O_WRONLY | O_APPEND);
    if (descriptor_ < 0) report_errno();
  } else {
    open_beside(path);
  }
}

void Output::open_beside(const std::string& path) {
  fs::path target = path;
  std::error_code ignored;
  for (int links = 0; links < 40 && fs::is_symlink(target, ignored); ++links) {
    target = target.parent_path() / fs::read_symlink(target);
  }
  target_ = target;
  struct stat old {};
  const bool replaces = stat(target_.c_str(), &old) == 0;
  if (replaces && access(target_.c_str(), W_OK) != 0) report_errno();
  unfinished_ = target.parent_path() / ".dqi-XXXXXX";
  exchange_unfinished(nullptr, unfinished_.c_str());
  descriptor_ = mkstemp(unfinished_.data());
  if (descriptor_ < 0) {
    exchange_unfinished(unfinished_.c_str(), nullptr);
    report_errno();
  }
  const mode_t mask = umask(0);
  umask(mask);
  fchmod(descriptor_, replaces ? old.st_mode & 0777U : 0666U & ~mask);
}

Output::~Output() {
  if (descriptor_ != STDOUT_FILENO) close(descriptor_);
  if (unfinished_.empty()) return;
  unlink(unfinished_.c_str());
  exchange_unfinished(unfinished_.c_str(), nullptr);
}

void Output::report_errno() const {
  throw std::system_error(errno, std::generic_category(), "cannot write " + name_);
}

int Output::sync() {
  for (const char* next = pbase(); next < pptr();) {
    const ssize_t written = write(descriptor_, next, pptr() - next);
    if (written < 0 && errno != EINTR) report_errno();
    next += std::max<ssize_t>(written, 0);
  }
  setp(pbase(), epptr());
  return 0;
}

int Output::overflow(int c) {
  sync();
  return c == traits_type::eof() ? 0 : sputc(static_cast<char>(c));
}

void Output::finish() {
  sync();
  if (!unfinished_.empty() && fsync(descriptor_) != 0 && errno != EINVAL) report_errno();
}

void Output::commit() {
  if (unfinished_.empty()) return;
  if (std::rename(unfinished_.c_str(), target_.c_str()) != 0) report_errno();
  exchange_unfinished(unfinished_.c_str(), nullptr);
  unfinished_.clear();
}

double require_finite(double value) {
  if (!std::isfinite(value)) fail("the result overflows double precision; rescale the data");
  return value;
}

std::string csv_text(const std::string& text) {
  // A spreadsheet would run a cell that starts like a formula.
  std::string inert =
      !text.empty() && std::string_view("=+-@").find(text[0]) != none ? "'" + text : text;
  if (inert.find_first_of(",\"") == none) return inert;
  std::string quoted = "\"";
  for (const char c : inert) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

void write_rows(std::ostream& out, const std::vector<std::string>& header, Index rows,
                const Cell& cell, const std::function<std::string(Index)>& label) {
  out << joined(header, ",") << '\n';
  std::vector<char> line(32 * header.size());
  for (Index i = 0; i < rows; ++i) {
    char* end = line.data();
    if (label) out << label(i);
    for (std::size_t k = 0; k < header.size(); ++k) {
      const double value = label && k == 0 ? NAN : cell(i, k) + 0.0;  // -0 becomes 0
      if (!std::isnan(value)) end = fmt::format_to(end, FMT_COMPILE("{}"), value);
      *end++ = ',';
    }
    end[-1] = '\n';
    out.rdbuf()->sputn(line.data(), end - line.data());  // an Output throws if it fails
  }
}

void write_csv(std::ostream& out, const std::vector<std::string>& header, Index rows,
               const Cell& cell) {
  for (std::size_t k = 0; k < header.size(); ++k) {
    for (Index i = 0; i < rows; ++i) require_finite(cell(i, k));
  }
  write_rows(out, header, rows, cell);
}

void write_number(std::ostream& out, double value) {
  out << message(require_finite(value) + 0.0, "\n");
}

Progress::Progress(std::string activity) : activity_(std::move(activity)) {
  if (!isatty(STDERR_FILENO)) return;
  ticker_ = std::async(std::launch::async, [this, end = alive_.get_future()] {
    int seconds = 0;
    while (end.wait_for(std::chrono::seconds(1)) == std::future_status::timeout) {
      const std::lock_guard<std::mutex> lock(mutex_);
      std::fputs(message(erase_line(), "dqi: ", activity_, " (", ++seconds, " s)").c_str(), stderr);
    }
    if (seconds > 0) std::fputs(erase_line(), stderr);
  });
}

void Progress::show(std::string activity) {
  const std::lock_guard<std::mutex> lock(mutex_);
  activity_ = std::move(activity);
}

}  // namespace dqi::cli
