#pragma once

#include <dlfcn.h>

namespace dqi::detail {

/// A function of a shared library or, by default, of the whole process. Null if there is none.
template <class Function>
Function* loaded(const char* name, void* library = RTLD_DEFAULT) {
  return reinterpret_cast<Function*>(dlsym(library, name));
}

/// Opens an optional library for good. Null if this machine does not have it.
///
/// Such libraries are never linked. So a program runs without them, and their symbols cannot
/// displace those of another library, as the stand-ins for MPI in sequential MUMPS would.
inline void* optional_library(const char* path) {
  return dlopen(path, RTLD_NOW | RTLD_LOCAL);
}

}  // namespace dqi::detail
