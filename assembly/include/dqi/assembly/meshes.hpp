#pragma once

#include <dqi/assembly/Domain.hpp>

#include <iosfwd>

namespace dqi {

/// The domain of a file in Gmsh's format 2.2 or 4.1, as text or binary.
///
/// - It takes quadrilaterals, hexahedra, triangles and tetrahedra up to order 4, incomplete ones
///   too, and prisms up to order 2. Each of the first two is a patch. If there is any other, every
///   element becomes a patch at each of its corners.
/// - A patch has this degree, and so many cells along each axis or, for 0, as few as the degree
///   allows. The shape is the mesh's own if the degree is at least the elements' order.
/// - Patches are glued where their elements share nodes, so a slit stays open.
/// - Physical groups of the highest dimension become regions, and the others parts of the
///   boundary, even if they lie inside. A group without a name is called as in "curve 7".
/// - Elements of two axes that do not lie in the plane z = 0 make a surface.
///
/// Throws an Error with the line, the byte or the element of any fault.
Domain read_mesh(const std::string& path, int degree, Index cells = 0);
/// read_mesh() from a stream.
Domain read_mesh(std::istream& in, int degree, Index cells = 0);

/// Elements of one kind, for from_mesh().
struct ElementBlock {
  /// As meshio has it: "vertex", "line", "triangle", "quad", "tetra", "hexahedron" or "wedge", and
  /// perhaps the number of nodes.
  std::string type;
  /// For each element its points' numbers from 0, in meshio's order.
  std::vector<std::vector<Index>> nodes;
  /// Of the group that they belong to, if any. An element may stand in several blocks.
  std::string name{};
};

namespace detail {

class Ranks;

/// read_mesh() or, if ranks are given, this one's share of that.
Domain read_share(const std::string& path, int degree, Index cells,
                  const std::shared_ptr<const Ranks>& ranks);
Domain from_mesh(const Cloud& points, const std::vector<ElementBlock>& elements, int degree,
                 Index cells);

}  // namespace detail

/// The domain of some points, one in each row, and elements; see read_mesh(). An error counts the
/// elements from 0, through all the blocks.
inline Domain from_mesh(const Eigen::Ref<const Eigen::MatrixXd>& points,
                        const std::vector<ElementBlock>& elements, int degree, Index cells = 0) {
  return detail::from_mesh(detail::cloud_of_rows(points), elements, degree, cells);
}

}  // namespace dqi
