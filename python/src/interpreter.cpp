#include "interpreter.hpp"

#include <atomic>
#include <chrono>
#include <thread>

namespace dqi::python {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

/// How many stretches of work without the GIL are under way: in all, and on this thread.
std::atomic<int> unguarded_work{0};
thread_local int own_unguarded_work = 0;
std::atomic<std::thread::id> exiting_thread;

void sleep_if_ended() {
  if (Py_IsInitialized() == 0 && std::this_thread::get_id() != exiting_thread) sleep_until_exit();
}

}  // namespace

void sleep_until_exit() {
  unguarded_work -= own_unguarded_work;
  for (;;) std::this_thread::sleep_for(1h);
}

Gil::Gil() : state_((sleep_if_ended(), unless_ended(PyGILState_Ensure))) {}

WithoutGil::WithoutGil() {
  ++unguarded_work;
  ++own_unguarded_work;
  state_ = PyEval_SaveThread();
}

WithoutGil::~WithoutGil() {
  sleep_if_ended();
  unless_ended([&] { PyEval_RestoreThread(state_); });
  --unguarded_work;
  --own_unguarded_work;
}

bool WithoutGil::is_in_use() {
  return unguarded_work > 0;
}

Kept kept(nb::handle object) {
  return {new Callable{nb::borrow(object)}, [](const Callable* held) {
            if (!nb::is_alive()) return;
            const Gil gil;
            delete held;
          }};
}

void check_interrupt() {
  constexpr auto between_looks = 50ms;  // too short to notice, and long beside taking the GIL
  thread_local Clock::time_point next;
  if (Clock::now() < next) return;
  const Gil gil;
  next = Clock::now() + between_looks;
  if (PyErr_CheckSignals() != 0) throw nb::python_error();
}

void watch_for_exit() {
  nb::module_::import_("atexit").attr("register")(
      nb::cpp_function([] { exiting_thread = std::this_thread::get_id(); }));
  Py_AtExit([] {
    constexpr auto longest_wait = 5s;  // solvers look up far more often, except in a factorisation
    const auto deadline = Clock::now() + longest_wait;
    while (WithoutGil::is_in_use() && Clock::now() < deadline) std::this_thread::sleep_for(1ms);
  });
}

}  // namespace dqi::python
