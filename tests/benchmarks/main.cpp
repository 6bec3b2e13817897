// Usage: dqi_bench [ratios | scaling | accuracy] [part of a row's name]

#include "Contest.hpp"

#include <benchmark/benchmark.h>
#include <dlfcn.h>
#include <malloc.h>

#include <algorithm>
#include <chrono>
#include <cstdio>
#include <fstream>

#ifdef _OPENMP
#include <omp.h>
#endif

namespace dqi::bench {
namespace {

class Stopwatch : public benchmark::BenchmarkReporter {
 public:
  bool ReportContext(const Context& /*context*/) override { return true; }
  void ReportRuns(const std::vector<Run>& runs) override {
    seconds_ = runs.front().real_accumulated_time / static_cast<double>(runs.front().iterations);
  }

  double seconds(const Entry& entry) {
    benchmark::RegisterBenchmark("entry",
                                 [&entry](benchmark::State& state) {
                                   while (state.KeepRunning()) entry.run();
                                 })
        ->MinTime(0.04)
        ->UseRealTime();
    benchmark::RunSpecifiedBenchmarks(this);
    benchmark::ClearRegisteredBenchmarks();
    return seconds_;
  }

 private:
  double seconds_ = 0;
};

/// The entries take turns, so that a slow spell of the machine hits them alike. Gives the medians.
std::vector<double> race(const std::vector<Entry>& entries, std::size_t rounds) {
  Stopwatch stopwatch;
  std::vector<std::vector<double>> times(entries.size());
  for (std::size_t round = 0; round < rounds; ++round) {
    for (std::size_t k = 0; k < entries.size(); ++k)
      times[k].push_back(stopwatch.seconds(entries[k]));
  }
  std::vector<double> medians;
  for (std::vector<double>& own : times) {
    std::sort(own.begin(), own.end());
    medians.push_back(own[rounds / 2]);
  }
  return medians;
}

void use_threads(int count) {
  if (void* set = dlsym(RTLD_DEFAULT, "openblas_set_num_threads"))
    reinterpret_cast<void (*)(int)>(set)(count);
#ifdef _OPENMP
  omp_set_num_threads(count);
#endif
}

std::string duration(double seconds) {
  const int unit = seconds < 1e-6 ? 0 : seconds < 1e-3 ? 1 : seconds < 1 ? 2 : 3;
  std::ostringstream out;
  out.precision(3);
  out << seconds * std::pow(1000, 3 - unit) << ' ' << std::array{"ns", "us", "ms", "s"}[unit];
  return out.str();
}

double status_megabytes(const std::string& field) {
  std::ifstream status("/proc/self/status");
  std::string word;
  while (status >> word && word != field) continue;
  double kilobytes = NAN;
  status >> kilobytes;
  return kilobytes / 1000;
}

/// False if some pair of results differs.
bool print_ratios(const std::vector<Contest>& contests) {
  std::puts(
      "| work, one thread | n | beside | dqi | peer | ratio | target |\n| --- | --- | --- | --- | "
      "--- | --- | --- |");
  bool agreed = true;
  for (const Contest& contest : contests) {
    std::printf("| %-36s | %8td | %-24s ", contest.work.c_str(), contest.size,
                contest.peer_name.c_str());
    const std::vector<Entry> entries{contest.dqi(contest.size), contest.peer(contest.size)};
    const auto start = std::chrono::steady_clock::now();
    for (const Entry& entry : entries) entry.run();
    const bool slow = std::chrono::steady_clock::now() - start > std::chrono::seconds(5);
    const VectorXd expected = entries[1].result();
    const double difference = (entries[0].result() - expected).norm() / expected.norm();
    if (!(difference <= contest.tolerance)) {
      std::printf("| THE RESULTS DIFFER by %.1e |\n", difference);
      agreed = false;
      continue;
    }
    const std::vector<double> times = race(entries, slow ? 1 : 5);
    const double ratio = times[1] / times[0];
    std::printf("| %7s | %7s | %5.3g | ", duration(times[0]).c_str(), duration(times[1]).c_str(),
                ratio);
    std::printf(contest.target == 0       ? "|\n"
                : ratio >= contest.target ? "%.3g |\n"
                                          : "%.3g, missed |\n",
                contest.target);
    std::fflush(stdout);
  }
  return agreed;
}

void print_scaling(const std::vector<Contest>& contests) {
  std::puts(
      "| work | n | time | at 10 n | peak MB | at 10 n | two threads at n | at 10 n |\n"
      "| --- | --- | --- | --- | --- | --- | --- | --- |");
  std::string previous;
  for (const Contest& contest : contests) {
    const std::string row = detail::text(contest.work, contest.size);
    if (std::exchange(previous, row) == row || !contest.scales) continue;
    std::array<double, 2> time{};
    std::array<double, 2> peak{};
    std::array<double, 2> gain{};
    for (const int k : {0, 1}) {
      malloc_trim(0);
      std::ofstream("/proc/self/clear_refs") << 5;  // resets the peak
      const double before = status_megabytes("VmRSS:");
      const Entry entry = contest.dqi(contest.size * (k == 0 ? 1 : 10));
      entry.run();
      peak[k] = status_megabytes("VmHWM:") - before;
      time[k] = race({entry}, 3)[0];
      use_threads(2);
      gain[k] = time[k] / race({entry}, 3)[0];
      use_threads(1);
    }
    std::printf("| %-36s | %8td | %7s | %7s | %4.0f | %4.0f | %.1f | %.1f |\n",
                contest.work.c_str(), contest.size, duration(time[0]).c_str(),
                duration(time[1]).c_str(), peak[0], peak[1], gain[0], gain[1]);
    std::fflush(stdout);
  }
}

int run(const std::string& table, const std::string& filter) {
  std::vector<Contest> contests;
  for (const auto list : {apply_contests, assembly_contests, spline_contests, solver_contests,
                          box_contests, stepping_contests}) {
    for (const Contest& contest : list()) {
      if (contest.work.find(filter) != std::string::npos) contests.push_back(contest);
    }
  }
  if (!table.empty() && table != "ratios" && table != "scaling" && table != "accuracy") {
    std::fputs("usage: dqi_bench [ratios | scaling | accuracy] [part of a row's name]\n", stderr);
    return 2;
  }
  // Freed memory is kept, so that nobody pays for page faults. They would hit the peers hardest.
  mallopt(M_MMAP_MAX, 0);
  mallopt(M_TRIM_THRESHOLD, -1);
  use_threads(1);
  if ((table.empty() || table == "ratios") && !print_ratios(contests)) return 1;
  if (table.empty()) std::puts("");
  if (table.empty() || table == "scaling") print_scaling(contests);
  if (table.empty()) std::puts("");
  if (table.empty() || table == "accuracy") print_accuracy();
  return 0;
}

}  // namespace
}  // namespace dqi::bench

int main(int argc, char** argv) {
  return dqi::bench::run(argc > 1 ? argv[1] : "", argc > 2 ? argv[2] : "");
}
