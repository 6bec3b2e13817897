// Any bytes give a dqi::Error, or a domain whose names all lead somewhere.

#include "harness.hpp"

#include <dqi/assembly/meshes.hpp>

void examine(const std::string& bytes) {
  std::istringstream in(bytes);
  std::optional<dqi::Domain> domain;
  try {
    domain = dqi::read_mesh(in, 2);
  } catch (const dqi::Error&) {
    return;
  }
  for (const std::string& name : domain->names()) require(!domain->boundary(name).sites().empty());
}
