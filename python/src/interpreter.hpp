#pragma once

#include <nanobind/nanobind.h>

#include <cxxabi.h>

#include <array>
#include <memory>

// Leaving the interpreter and coming back to it. At its exit Python ends a daemon thread by
// unwinding the stack, which C++ frames do not survive, so such a thread is put to sleep instead.

namespace dqi::python {

namespace nb = nanobind;

/// Parks this thread until the process ends.
[[noreturn]] void sleep_until_exit();

/// Runs a call that may wait for the GIL, and sleeps for good if Python ends the thread meanwhile.
template <class Call>
auto unless_ended(const Call& call) {
#ifdef __GLIBCXX__
  try {
    return call();
  } catch (const abi::__forced_unwind&) {
    sleep_until_exit();
  }
#else
  return call();
#endif
}

/// Holds the GIL while it lives.
class Gil {
 public:
  Gil();
  Gil(const Gil&) = delete;
  Gil& operator=(const Gil&) = delete;
  ~Gil() { PyGILState_Release(state_); }

 private:
  PyGILState_STATE state_;
};

/// Gives up the GIL while it lives.
class WithoutGil {
 public:
  WithoutGil();
  WithoutGil(const WithoutGil&) = delete;
  WithoutGil& operator=(const WithoutGil&) = delete;
  ~WithoutGil();

  /// Whether any thread works without the GIL, and so may be copying C++ objects just now.
  static bool is_in_use();

 private:
  PyThreadState* state_;
};

/// Does the work without the GIL.
template <class Work>
auto released(const Work& work) {
  const WithoutGil others_may_run;
  return work();
}

/// An object whose type the stubs leave open, so that users need not cast it.
struct Any : nb::object {
  using object::object;
  Any(nb::object given) : object(std::move(given)) {}
  static constexpr auto Name = nb::detail::const_name("typing.Any");
};

/// A Python object that C++ may call.
struct Callable {
  template <class... Arguments>
  Any operator()(Arguments&&... arguments) const {
    return unless_ended([&]() -> Any { return object(std::forward<Arguments>(arguments)...); });
  }

  nb::object object;
};

/// A callable that may be copied and dropped without the GIL.
using Kept = std::shared_ptr<const Callable>;
Kept kept(nb::handle object);

/// Throws what a signal's handler raises, such as KeyboardInterrupt. It is cheap, and needs no GIL.
void check_interrupt();

/// Makes the process wait at its exit until no thread works in a library that is about to go.
void watch_for_exit();

/// The slots of a class whose Python objects are shown to the collector by visit_held(self, visit),
/// so that a callback which refers to its owner can be freed. Only a sole owner may show an object.
template <class Class, auto VisitHeld>
nb::type_slots collected() {
  const traverseproc traverse = [](PyObject* self, visitproc visit, void* arg) {
    int status = visit(reinterpret_cast<PyObject*>(Py_TYPE(self)), arg);
    if (nb::inst_ready(self) && !WithoutGil::is_in_use()) {
      VisitHeld(*nb::inst_ptr<Class>(self), [&](const Kept& held) {
        if (status == 0) status = visit(held->object.ptr(), arg);
      });
    }
    return status;
  };
  static std::array<PyType_Slot, 2> slots{
      {{Py_tp_traverse, reinterpret_cast<void*>(traverse)}, {0, nullptr}}};
  return {slots.data()};
}

}  // namespace dqi::python
