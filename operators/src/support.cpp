#include <dqi/operators/detail/Runs.hpp>
#include <dqi/operators/detail/kernels.hpp>
#include <dqi/operators/detail/support.hpp>

#include <algorithm>
#include <array>
#include <atomic>
#include <charconv>
#include <cstdint>
#include <exception>
#include <fstream>

#ifdef __linux__
#include <sys/mman.h>
#include <sys/resource.h>
#include <unistd.h>
#endif
#ifdef _OPENMP
#include <omp.h>
#include <pthread.h>
#endif

namespace dqi::detail {
namespace {

double physical_memory() {
#ifdef __linux__
  static const double bytes =
      static_cast<double>(sysconf(_SC_PHYS_PAGES)) * static_cast<double>(sysconf(_SC_PAGESIZE));
  if (bytes > 0) return bytes;
#endif
  return std::numeric_limits<double>::infinity();
}

#ifdef _OPENMP
/// Whether Linux says that this process has started no program since it was forked.
bool was_forked() noexcept {
  constexpr int fields_before_flags = 6;
  constexpr unsigned long forked_without_exec = 0x40;  // PF_FORKNOEXEC
  std::string status;
  std::getline(std::ifstream("/proc/self/stat"), status, '\0');
  std::istringstream fields(status.substr(status.rfind(')') + 1));  // the name may hold blanks
  for (int k = 0; k < fields_before_flags; ++k) fields >> status;
  unsigned long flags = 0;
  return fields >> flags && (flags & forked_without_exec) != 0;
}

/// OpenMP's threads do not survive a fork, and the child would wait for them for ever. The fork may
/// also have come before dqi was loaded.
std::atomic<bool> is_forked_child{was_forked()};
[[maybe_unused]] const int watches_forks =
    pthread_atfork(nullptr, nullptr, [] { is_forked_child = true; });
#endif

}  // namespace

template <class S>
std::string shortest(S value) {
  std::array<char, 64> digits{};
  return {digits.data(), std::to_chars(digits.data(), digits.data() + digits.size(), value).ptr};
}

template std::string shortest(float);
template std::string shortest(double);
template std::string shortest(long double);

std::string TextPart::streamed(const void* value, void (*write)(std::ostream&, const void*)) {
  std::ostringstream out;
  out.imbue(std::locale::classic());
  write(out, value);
  return out.str();
}

std::string TextPart::joined(std::initializer_list<TextPart> parts) {
  std::string all;
  for (const TextPart& part : parts)
    part.write_ ? all += part.write_(part.value_) : all += static_cast<const char*>(part.value_);
  return all;
}

void check_shape(Index rows, Index cols) {
  if (rows < 0 || cols < 0 || rows > max_index || cols > max_index) {
    fail("an operator cannot have size ", rows, " x ", cols,
         ": Eigen's index type allows sizes from 0 to ", max_index);
  }
}

void check_entry_count(Index entries, std::size_t scalar_size) {
  if (entries > max_index) {
    fail("the matrix has about ", entries, " entries, but Eigen's index type allows ", max_index,
         "; apply the operator instead, or take a range of its rows");
  }
  const double bytes =
      static_cast<double>(entries) * static_cast<double>(scalar_size + sizeof(int));
  if (bytes > physical_memory()) {
    fail("the matrix needs ", std::ceil(bytes / 1e9), " GB, more than this machine has",
         "; apply the operator instead, or take a range of its rows");
  }
}

void check_memory(double bytes, const std::string& what) {
  double most = physical_memory();
#ifdef __linux__
  if (rlimit limit{}; getrlimit(RLIMIT_AS, &limit) == 0)
    most = std::min(most, static_cast<double>(limit.rlim_cur));
  if (double limit = 0; std::ifstream("/sys/fs/cgroup/memory.max") >> limit)
    most = std::min(most, limit);
#endif
  if (bytes > most)
    fail(what, " needs about ", std::ceil(bytes / 1e9), " GB, but this process can have only ",
         std::round(most / 1e8) / 10);
}

void check_dense_size(Index rows, Index cols) {
  constexpr Index most_entries = Index{4096} * 4096;  // a few seconds of banded solves
  if (rows * cols <= most_entries) return;
  fail("this operator is known by its action alone, as an inverse is, and ", rows, " x ", cols,
       " entries are too many to find; apply it instead, or take a range of its rows");
}

void expect_writes([[maybe_unused]] void* block, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  constexpr std::size_t huge_page = std::size_t{2} << 20U;
  if (bytes < 2 * huge_page) return;
  const std::size_t lead = -reinterpret_cast<std::uintptr_t>(block) % huge_page;
  // Only advice: if it is refused, ordinary pages do.
  madvise(static_cast<char*>(block) + lead, (bytes - lead) / huge_page * huge_page, MADV_HUGEPAGE);
#endif
}

std::shared_ptr<void> allocate_bytes(std::size_t count, std::size_t size) {
  // The C library's own aligned blocks take several times as long to get.
  constexpr std::size_t cache_line = 64;
  if (count > std::numeric_limits<Index>::max() / size) throw std::bad_alloc();
  char* const block = new char[count * size + cache_line];
  expect_writes(block, count * size);
  return {block + -reinterpret_cast<std::uintptr_t>(block) % cache_line,
          [block](void*) { delete[] block; }};
}

RangeSet united(std::vector<Range> ranges) {
  std::sort(ranges.begin(), ranges.end(), [](Range a, Range b) { return a.first < b.first; });
  RangeSet set;
  for (const Range& range : ranges) {
    if (!set.empty() && range.first <= set.back().last) {
      set.back().last = std::max(set.back().last, range.last);
    } else if (range.first < range.last) {
      set.push_back(range);
    }
  }
  return set;
}

RangeSet within(const RangeSet& set, Index first, Index count) {
  RangeSet inside;
  auto range =
      std::partition_point(set.begin(), set.end(), [&](Range r) { return r.last <= first; });
  for (; range != set.end() && range->first - first < count; ++range) {
    const Range part{std::max<Index>(range->first - first, 0),
                     std::min(range->last - first, count)};
    if (part.first < part.last) inside.push_back(part);
  }
  return inside;
}

Index thread_count() {
#ifdef _OPENMP
  if (!is_forked_child && omp_get_level() == 0) return omp_get_max_threads();
#endif
  return 1;
}

void run_on_threads(Index count, void (*task)(const void*, Index), const void* context) {
#ifdef _OPENMP
  if (thread_count() > 1) {
    std::exception_ptr failure;
#pragma omp parallel for schedule(static)
    for (Index i = 0; i < count; ++i) {
      try {
        task(context, i);
      } catch (...) {
#pragma omp critical
        failure = std::current_exception();
      }
    }
    if (failure) std::rethrow_exception(failure);
    return;
  }
#endif
  for (Index i = 0; i < count; ++i) task(context, i);
}

}  // namespace dqi::detail
