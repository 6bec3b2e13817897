#pragma once

#include <dqi/operators/detail/support.hpp>

#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace dqi::detail {

/// What the entries of a vector mean. Operators compare these, since sizes alone miss mistakes.
struct Space {
  enum class Kind { any, values, coefficients };

  /// Loads are integrals against the functions that samples stand for. A transpose takes and gives
  /// `either`; a stack of samples and loads is `mixed`.
  enum class Role { either, samples, loads, mixed };

  struct Axis {
    Index size;
    bool periodic;
    int degree;
    std::function<double(Index)> site{};  ///< The coordinate of each, if they are samples.
  };

  Index size = 0;
  Kind kind = Kind::any;
  std::uint64_t key = 0;  ///< Identifies the grid; 0 stands for any grid.
  std::string name{};
  bool periodic = false;
  std::vector<Axis> axes{};  ///< Those of a tensor product, fastest first; else empty.
  int components = 1;        ///< How many equally long fields are stacked.
  int degree = 0;            ///< That of the splines behind it; 0 if it is not known.
  Role role = Role::either;
  std::function<double(Index)> site{};  ///< On a line, as in Axis.
  std::vector<Index> parts{};           ///< The sizes of stacked fields that differ in length.
  int glued_dimensions = 0;  ///< Those of a domain of patches, which has no axes; else 0.

  bool is_line() const { return axes.empty() && glued_dimensions < 2; }
  bool has_loads() const { return role == Role::loads || role == Role::mixed; }
  /// The axes of a tensor product, or else the one axis.
  std::vector<Axis> shape() const;
  /// Their sizes.
  std::vector<Index> sizes() const;
  /// The size of each field that is stacked in it.
  std::vector<Index> field_sizes() const;
};

std::string describe(const Space& space);
bool compatible(const Space& a, const Space& b);

/// The better described of two compatible spaces.
const Space& more_specific(const Space& a, const Space& b);

Space stacked(const std::vector<Space>& parts);
Space tensor_product(const Space& slow, const Space& fast);

/// Folds a value into a key. Never 0.
inline std::uint64_t mix(std::uint64_t key, std::uint64_t value) {
  const std::uint64_t product = (key ^ value) * 0x9e3779b97f4a7c15U + 1U;
  return (product ^ (product >> 29U)) | (std::uint64_t{1} << 63U);
}

}  // namespace dqi::detail
