#pragma once

#include <dqi/assembly/meshes.hpp>

namespace dqi::detail {

/// A reference element, which is a product of simplices.
struct ElementShape {
  const char* name;
  int dimension;
  /// The axes of each simplex, as bits.
  std::vector<int> factors;
  /// In Gmsh's order. A vertex has a bit for each of its coordinates that is 1.
  std::vector<int> vertices;
  std::vector<std::array<int, 2>> edges;
  std::vector<std::vector<int>> faces;

  bool is_cube() const { return length(factors) == dimension; }
};

struct ElementKind {
  int gmsh_type;
  const ElementShape* shape;
  int order;
  /// An incomplete element has only those on its edges.
  int node_count;
};

/// Where two have as many nodes, the complete one comes first.
const std::vector<ElementKind>& element_kinds();

/// The part of an element that becomes one patch.
class ElementPiece {
 public:
  /// The piece at a vertex or, for -1, the whole of a cube.
  ElementPiece(const ElementKind& kind, int vertex);

  /// From the element's nodes to the images of points of the unit box.
  const Eigen::MatrixXd& weights(const Cloud& points) const;

  /// For each corner of the box, the vertices of the reference element whose mean it is.
  std::vector<std::vector<int>> corners;

 private:
  const ElementKind& kind_;
  Memo<std::vector<double>, Eigen::MatrixXd> weights_;
};

struct MeshElement {
  const ElementKind* kind;
  /// What its user calls it.
  Index label;
  /// In Gmsh's order.
  std::vector<Index> nodes;
  std::vector<Index> groups;
};

struct ElementMesh {
  std::vector<Arguments> points;
  std::vector<MeshElement> elements;
  std::vector<std::string> group_names;
};

/// The whole domain or, if ranks are given, this one's share.
Domain meshed_domain(const ElementMesh& mesh, int degree, Index cells,
                     const std::shared_ptr<const Ranks>& ranks = nullptr);

}  // namespace dqi::detail
