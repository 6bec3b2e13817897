#pragma once

// All that is needed to compile the assembly for one more scalar type.

#include <dqi/assembly/detail/Basis.ipp>
#include <dqi/assembly/detail/Forms.ipp>
#include <dqi/assembly/detail/Mesh.ipp>
#include <dqi/assembly/detail/galerkin.ipp>
#include <dqi/assembly/detail/sampling_operators.ipp>
#include <dqi/assembly/detail/sampling_sites.ipp>
