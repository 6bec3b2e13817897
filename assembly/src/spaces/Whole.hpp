#pragma once

#include "Integrator.hpp"

#include <dqi/assembly/FunctionSpace.hpp>

namespace dqi {

/// What a space shares with its fields and their components.
struct FunctionSpace::Whole {
  Whole(detail::Space samples, Domain finest)
      : space(std::move(samples)), grid(std::move(finest)) {}

  detail::Space space;
  detail::FinestGrid grid;
};

}  // namespace dqi
