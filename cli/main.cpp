#include <cli/options.hpp>
#include <cli/output/streams.hpp>

#include <sys/resource.h>

#include <cstdlib>
#include <filesystem>

namespace dqi::cli {
namespace {

bool same_file(const std::string& a, const std::string& b) {
  namespace fs = std::filesystem;
  return a == b || (!a.empty() &&
                    fs::weakly_canonical(fs::absolute(a)) == fs::weakly_canonical(fs::absolute(b)));
}

void check_plot_target(const Options& options) {
  if (same_file(options.output, options.plot) || (options.plot == "-" && options.output.empty())) {
    fail("the result and the plot need different files");
  }
  // In `dqi diff --plot data.csv ...`, a forgotten name must not cost the data.
  const std::string ending = std::filesystem::path(options.plot).extension();
  if (!ending.empty() && ending != ".svg" && ending != ".SVG") {
    fail("--plot writes SVG, so its file should end in .svg");
  }
}

void run(const Options& options) {
  if (!options.answer.empty()) {
    Output("").stream() << options.answer << std::flush;
    return;
  }
  std::optional<Output> plot;
  if (!options.plot.empty()) {
    check_plot_target(options);
    plot.emplace(options.plot);
  }
  Output result(options.output);
  options.run(options, {result.stream(), plot ? &plot->stream() : nullptr});
  if (plot) plot->finish();
  result.finish();
  if (plot) plot->commit();
  result.commit();
}

int failure(const std::string& message, int status) {
  note("error: ", message);
  return status;
}

int status_of(int argc, const char* const* argv) {
  install_signal_handlers();
  try {
    run(parse_options(argc, argv));
    return 0;
  } catch (const ConvergenceError& error) {
    return failure(error.what(), 1);
  } catch (const Error& error) {
    return failure(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return failure("out of memory; use fewer cells or rows", 1);
  } catch (const std::exception& error) {
    return failure(error.what(), 1);
  }
}

}  // namespace
}  // namespace dqi::cli

int main(int argc, char** argv) {
  const int status = dqi::cli::status_of(argc, argv);
  // Under a memory limit OpenBLAS's threads may never start, and a normal exit would wait for them.
  rlimit memory{};
  if (getrlimit(RLIMIT_AS, &memory) == 0 && memory.rlim_cur != RLIM_INFINITY) std::_Exit(status);
  return status;
}
