// The types and the order of the nodes are those of Gmsh's reference manual, "Node ordering".

#include "elements.hpp"

#include <Eigen/LU>

namespace dqi::detail {
namespace {

using Lattice3 = std::vector<Eigen::Vector3d>;

struct ElementShapes {
  ElementShape point{"vertex", 0, {}, {0}, {}, {}};
  ElementShape line{"line", 1, {1}, {0, 1}, {{0, 1}}, {}};
  ElementShape triangle{"triangle", 2, {3}, {0, 1, 2}, {{0, 1}, {1, 2}, {2, 0}}, {}};
  ElementShape quad{"quad", 2, {1, 2}, {0, 1, 3, 2}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}, {}};
  ElementShape tetra{"tetra",
                     3,
                     {7},
                     {0, 1, 2, 4},
                     {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
                     {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}};
  ElementShape hexahedron{
      "hexahedron",
      3,
      {1, 2, 4},
      {0, 1, 3, 2, 4, 5, 7, 6},
      {{0, 1},
       {0, 3},
       {0, 4},
       {1, 2},
       {1, 5},
       {2, 3},
       {2, 6},
       {3, 7},
       {4, 5},
       {4, 7},
       {5, 6},
       {6, 7}},
      {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}}};
  ElementShape prism{"wedge",
                     3,
                     {3, 4},
                     {0, 1, 2, 4, 5, 6},
                     {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
                     {{0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}};
};

const ElementShapes& element_shapes() {
  static const ElementShapes all;
  return all;
}

Eigen::Vector3d vertex_at(int bits) {
  return Eigen::Vector3i(bits & 1, bits >> 1 & 1, bits >> 2).cast<double>();
}

/// Adds the nodes of an element with these vertices or, if `is_inner`, those inside it. They are
/// the nodes of a smaller element of a lower order.
void add_nodes(const ElementShape& shape, Lattice3 vertices, int order, bool is_inner,
               Lattice3& nodes) {
  if (is_inner) {
    const Lattice3 outer = vertices;
    for (const auto& [a, b] : shape.edges) {
      vertices[a] += (outer[b] - outer[a]) / order;
      vertices[b] += (outer[a] - outer[b]) / order;
    }
    order -= shape.dimension - static_cast<int>(shape.factors.size()) + 2;
  }
  if (order == 0) nodes.push_back(vertices[0]);
  if (order <= 0) return;
  nodes.insert(nodes.end(), vertices.begin(), vertices.end());
  for (const auto& [a, b] : shape.edges) {
    for (int k = 1; k < order; ++k)
      nodes.emplace_back(vertices[a] + (vertices[b] - vertices[a]) * k / order);
  }
  for (const std::vector<int>& face : shape.faces) {
    Lattice3 own(face.size());
    for (std::size_t k = 0; k < face.size(); ++k) own[k] = vertices[face[k]];
    add_nodes(face.size() == 3 ? element_shapes().triangle : element_shapes().quad, own, order,
              true, nodes);
  }
  if (shape.dimension > 1) add_nodes(shape, vertices, order, true, nodes);
}

/// The value at x of the hierarchical polynomial that belongs to a node. It vanishes on the faces
/// that do not hold the node, so neighbours agree on their face, incomplete ones too (Szabó and
/// Babuška, Finite Element Analysis, Wiley, 1991).
double hierarchical(const ElementKind& kind, const Eigen::Vector3d& node,
                    const Eigen::Vector3d& x) {
  double product = 1;
  for (const int axes : kind.shape->factors) {
    std::optional<double> first;
    for (int a = -1; a < 3; ++a) {
      if (a >= 0 && (axes >> a & 1) == 0) continue;
      const auto barycentric = [&](const Eigen::Vector3d& y) {
        return a < 0 ? 1 - y.dot(vertex_at(axes)) : y[a];
      };
      const double power = std::round(kind.order * barycentric(node));
      if (power == 0) continue;
      product *= barycentric(x) * (first ? std::pow(barycentric(x) - *first, power - 1) : 1);
      first = first.value_or(barycentric(x));
    }
  }
  return product;
}

}  // namespace

const std::vector<ElementKind>& element_kinds() {
  const auto& [point, line, triangle, quad, tetra, hexahedron, prism] = element_shapes();
  static const std::vector<ElementKind> all{
      {15, &point, 1, 1},        {1, &line, 1, 2},         {8, &line, 2, 3},
      {26, &line, 3, 4},         {27, &line, 4, 5},        {2, &triangle, 1, 3},
      {9, &triangle, 2, 6},      {21, &triangle, 3, 10},   {23, &triangle, 4, 15},
      {20, &triangle, 3, 9},     {22, &triangle, 4, 12},   {3, &quad, 1, 4},
      {10, &quad, 2, 9},         {36, &quad, 3, 16},       {37, &quad, 4, 25},
      {16, &quad, 2, 8},         {39, &quad, 3, 12},       {40, &quad, 4, 16},
      {4, &tetra, 1, 4},         {11, &tetra, 2, 10},      {29, &tetra, 3, 20},
      {30, &tetra, 4, 35},       {137, &tetra, 3, 16},     {32, &tetra, 4, 22},
      {5, &hexahedron, 1, 8},    {12, &hexahedron, 2, 27}, {92, &hexahedron, 3, 64},
      {93, &hexahedron, 4, 125}, {17, &hexahedron, 2, 20}, {99, &hexahedron, 3, 32},
      {100, &hexahedron, 4, 44}, {6, &prism, 1, 6},        {13, &prism, 2, 18},
      {18, &prism, 2, 15}};
  return all;
}

// The axes of the piece at a vertex run along the edges there, to their middles.
ElementPiece::ElementPiece(const ElementKind& kind, int vertex) : kind_(kind) {
  const ElementShape& shape = *kind.shape;
  std::vector<int> neighbours;
  for (const auto& [a, b] : shape.edges) {
    if (a == vertex || b == vertex) neighbours.push_back(shape.vertices[a + b - vertex]);
  }
  corners.resize(std::size_t{1} << shape.dimension);
  for (int c = 0; c < length(corners); ++c) {
    for (int k = 0; k < length(shape.vertices); ++k) {
      const int other = shape.vertices[k];
      const auto is_spanned = [&](int axes) {
        bool is_met = ((other ^ shape.vertices[vertex]) & axes) == 0;
        for (int a = 0; a < shape.dimension; ++a)
          is_met = is_met || ((c >> a & 1) == 1 && ((other ^ neighbours[a]) & axes) == 0);
        return is_met;
      };
      if (vertex < 0 ? other == c
                     : std::all_of(shape.factors.begin(), shape.factors.end(), is_spanned))
        corners[c].push_back(k);
    }
  }
}

const Eigen::MatrixXd& ElementPiece::weights(const Cloud& points) const {
  return weights_.get(points.coordinates, [&]() -> Eigen::MatrixXd {
    Lattice3 vertices;
    for (const int bits : kind_.shape->vertices) vertices.push_back(vertex_at(bits));
    Lattice3 nodes;
    add_nodes(*kind_.shape, vertices, kind_.order, false, nodes);
    nodes.resize(kind_.node_count);
    Lattice3 places(points.size(), Eigen::Vector3d::Zero());
    for (Index i = 0; i < points.size(); ++i) {
      for (int c = 0; c < length(corners); ++c) {
        double share = 1 / static_cast<double>(corners[c].size());
        for (int a = 0; a < points.dimension; ++a)
          share *= (c >> a & 1) == 1 ? points[i][a] : 1 - points[i][a];
        for (const int k : corners[c]) places[i] += share * vertices[k];
      }
    }
    const auto values_at = [&](const Lattice3& x) -> Eigen::MatrixXd {
      return Eigen::MatrixXd::NullaryExpr(length(nodes), length(x), [&](Index j, Index i) {
        return hierarchical(kind_, nodes[j], x[i]);
      });
    };
    return values_at(nodes).partialPivLu().solve(values_at(places)).transpose();
  });
}

}  // namespace dqi::detail
