#pragma once

#include <dqi/operators/detail/Lines.hpp>

#include <cstdint>
#include <string>
#include <vector>

namespace dqi::detail {

template <class S>
class Node;
struct Seams;

/// The hat functions that stand in for an axis's splines in a form's twin.
struct Hats {
  /// On a ring the first comes again, a period later.
  std::vector<double> nodes;
  /// From a spline's values at the nodes to its samples.
  std::shared_ptr<const Node<double>> to_samples;
};

/// Where the samples on an axis lie.
struct AxisSites {
  virtual ~AxisSites() = default;
  virtual double at(Index site) const = 0;
  /// They are found on first use.
  virtual const Hats& hats() const = 0;
  /// The mass matrix of the samples.
  virtual std::shared_ptr<const Node<double>> mass() const = 0;

  std::uint64_t key = 0;  ///< Identifies the sites and their splines.
};

/// One axis of a box of sites.
struct SiteAxis {
  Index size;
  bool periodic;
  int degree;  ///< That of the splines behind the sites; 0 if it is not known.
  std::shared_ptr<const AxisSites> sites{};  ///< Null unless they are samples.
};

/// Where the entries of a scalar field lie: patches, each a box of sites, and how they are glued. A
/// line or a box is one patch that needs no gluing.
struct Topology {
  /// The axes of each patch, the fastest first.
  std::vector<std::vector<SiteAxis>> patches;
  /// R, a matrix of zeros and ones from the field's entries to the sites of one patch after
  /// another. Null on a line or a box.
  std::shared_ptr<const Node<double>> gather{};
  /// The transpose of R.
  std::shared_ptr<const Node<double>> scatter{};
  /// The first row of each patch in R, and at last the number of its rows.
  std::vector<Index> starts{};
  /// The column of the one in each row of R.
  std::vector<Index> numbers{};
  /// Where the entries lie, with all first coordinates before all second ones. Null if unknown.
  std::shared_ptr<const std::vector<double>> coordinates{};
  /// Null unless the patches are one process's share of a domain.
  std::shared_ptr<const Seams> seams{};
};

/// What the entries of a vector mean. Operators compare these, since sizes alone miss mistakes, and
/// solvers read their structure here.
struct Space {
  enum class Kind { any, values, coefficients };

  /// Loads are integrals against the functions that samples stand for. A transpose takes and gives
  /// `either`; a stack of samples and loads is `mixed`.
  enum class Role { either, samples, loads, mixed };

  /// A scalar field, or one component of a vector field.
  struct Field {
    Index size;
    std::shared_ptr<const Topology> topology;
    /// How many components its vector field has; 0 unless a FunctionSpace has said that it is one.
    int components = 0;
  };

  Index size = 0;
  Kind kind = Kind::any;
  std::uint64_t key = 0;  ///< Identifies the grid; 0 stands for any grid.
  std::string name{};
  Role role = Role::either;
  /// The topology of the best described field; null if nothing is known.
  std::shared_ptr<const Topology> topology{};
  std::vector<Field> stack{};  ///< Its fields, one after another, if there are several.

  bool has_loads() const { return role == Role::loads || role == Role::mixed; }
  /// This space in another role.
  Space as(Role other) const;

  /// The number of axes of a patch. Numbers of unknown origin count as a line.
  int dimension() const { return topology ? static_cast<int>(topology->patches[0].size()) : 1; }
  /// Whether it lies on a domain, whose sites have no order along axes.
  bool is_glued() const { return topology && topology->gather; }
  /// Whether it lies on one process's share of a domain.
  bool is_share() const { return topology && topology->seams; }
  /// Whether it is a tensor product of two or more axes.
  bool is_box() const { return dimension() > 1 && !is_glued(); }
  /// Whether every axis wraps round.
  bool is_periodic() const;
  /// The axes of a box. Any other space has one, as long as a component.
  std::vector<SiteAxis> axes() const;
  /// The number of sites along each of axes().
  std::vector<Index> sizes() const;
  /// The lines along each of axes().
  std::vector<Lines> lines() const { return lines_of(sizes()); }
  /// The site of the first component that lies half way along each of axes().
  Index middle() const;

  /// Its one field or its several.
  std::vector<Field> fields() const { return stack.empty() ? std::vector{whole()} : stack; }
  bool has_unequal_fields() const;
  /// The number of fields if they are equally long, and else 1.
  Index components() const { return stack.empty() || has_unequal_fields() ? 1 : length(stack); }
  /// The size of one of components().
  Index sites() const { return size / components(); }

 private:
  Field whole() const { return {size, topology}; }
};

/// The topology of a line or a box with these axes.
std::shared_ptr<const Topology> one_patch(std::vector<SiteAxis> axes);
/// Numbers of unknown meaning, of which it is known only whether their line wraps round.
Space numbers_on_line(Index size, bool periodic);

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
