// From a mesh's elements to patches, their joints and their names.

#include <dqi/assembly/detail/GluedPatches.hpp>
#include <dqi/assembly/meshes.hpp>

#include "../domains/thresholds.hpp"
#include "elements.hpp"

#include <Eigen/Geometry>
#include <boost/container_hash/hash.hpp>

#include <numeric>
#include <unordered_map>

namespace dqi::detail {
namespace {

/// A map from sets of nodes, which are sorted.
template <class Value>
using ByNodes = std::unordered_map<std::vector<Index>, Value, boost::hash<std::vector<Index>>>;

class MeshCutter {
 public:
  MeshCutter(const ElementMesh& mesh, int degree, Index cells, bool is_whole) : mesh_(mesh) {
    for (const MeshElement& e : mesh.elements) axes_ = std::max(axes_, e.kind->shape->dimension);
    if (axes_ < 2)
      fail(
          "the mesh has no surface or volume elements; once there is a physical group, Gmsh saves "
          "only those that are in one");
    double size = 0;
    double height = 0;
    double corners = 0;
    for (const MeshElement& e : mesh.elements) {
      if (e.kind->shape->dimension < axes_) continue;
      splits_ = splits_ || !e.kind->shape->is_cube();
      corners += static_cast<double>(e.kind->shape->vertices.size());
      for (const Index node : e.nodes) {
        size = std::max(size, distance(mesh.points[node], {}));
        height = std::max(height, std::abs(mesh.points[node][2]));
      }
    }
    dimension_ = height > map_rounding * size ? 3 : axes_;
    const Index least = std::max(degree - 1 + degree % 2, 1);
    box_.assign(axes_, {Grid<double>::uniform(0, 1, cells == 0 ? least : cells), degree});
    check_site_count(site_count(box_) * (is_whole ? corners / (splits_ ? 1 : 1 << axes_) : 1));
    sites_ = cloud_of(sites_of(box_));
  }

  /// Every rank makes the call. It makes patches only of its own elements and those beside them.
  Domain share(const std::shared_ptr<const Ranks>& ranks) {
    std::vector<std::vector<Index>> corners;
    std::vector<Index> weights;
    for (const MeshElement& e : mesh_.elements) {
      if (e.kind->shape->dimension < axes_) continue;
      corners.push_back(vertices_of(e));
      weights.push_back(length(pieces(e)));
    }
    const std::vector<int> all = ranks->owners(corners, weights);
    // A node that is no element's corner stays in reach, so that what names it is refused.
    for (const bool is_own : {false, true}) {
      for (Index k = 0; k < length(all); ++k) {
        if ((all[k] == ranks->rank()) != is_own) continue;
        for (const Index node : corners[k]) is_in_reach_[node] = is_own;
      }
    }
    std::optional<Domain> own;
    ranks->together([&] {
      double count = 0;
      for (Index k = 0; k < length(all); ++k)
        count += all[k] == ranks->rank() ? static_cast<double>(weights[k]) : 0;
      check_site_count(site_count(box_) * count);
      const Domain around = (*this)();
      std::vector<int> owners(elements_.size());
      for (Index p = 0; p < length(owners); ++p) owners[p] = all[elements_[p]];
      own = share_among(*around.glued(), owners, ranks);
    });
    Names names = own->glued()->names();
    for (const MeshElement& e : mesh_.elements) {
      Groups& known = e.kind->shape->dimension < axes_ ? names.boundaries : names.regions;
      for (const Index group : e.groups) known.try_emplace(mesh_.group_names[group]);
    }
    return Domain(std::make_shared<GluedPatches>(*own->glued(), names));
  }

  Domain operator()() {
    // Format 2.2 repeats an element for each of its groups.
    ByNodes<Index> first_patches;
    Index number = -1;
    for (const MeshElement& e : mesh_.elements) {
      if (e.kind->shape->dimension < axes_) continue;
      ++number;
      if (!is_in_reach(e)) continue;
      std::vector<Index> nodes = e.nodes;
      sort_once(nodes);
      const auto [first, is_new] = first_patches.try_emplace(nodes, length(patches_));
      for (Index k = 0; k < length(pieces(e)); ++k) {
        if (is_new) add_patch(e, pieces(e)[k]);
        for (const Index group : e.groups)
          names_.regions[mesh_.group_names[group]].push_back(first->second + k);
      }
      elements_.resize(patches_.size(), number);
    }
    for (auto& region : names_.regions) sort_once(region.second);
    try {
      const GluedPatches glued(patches_, {corners_, {}, Nearness::any});
      name_boundaries(glued);
      return Domain(std::make_shared<GluedPatches>(glued, names_));
    } catch (const PairError& error) {
      fail("one of the elements ", labels_[error.patches[0]], " and ", labels_[error.patches[1]],
           " is inverted or misshapen, since they", error.fault);
    }
  }

 private:
  using Piece = std::shared_ptr<const ElementPiece>;

  static std::vector<Index> vertices_of(const MeshElement& e) {
    return {e.nodes.begin(), e.nodes.begin() + length(e.kind->shape->vertices)};
  }

  bool is_in_reach(const MeshElement& e) const {
    const std::vector<Index> own = vertices_of(e);
    return std::any_of(own.begin(), own.end(), [&](Index node) { return is_in_reach_[node]; });
  }

  const std::vector<Piece>& pieces(const MeshElement& e) {
    std::vector<Piece>& all = pieces_[e.kind];
    if (!splits_ && !e.kind->shape->is_cube()) refuse_stray(e);
    const Index count = splits_ ? length(e.kind->shape->vertices) : 1;
    while (length(all) < count)
      all.push_back(std::make_shared<ElementPiece>(*e.kind, splits_ ? length(all) : -1));
    return all;
  }

  /// The middle of an edge, a face or an element is a node too, with a number after the mesh's own.
  std::vector<Index> corners_of(const MeshElement& e, const ElementPiece& piece) {
    std::vector<Index> all;
    for (const std::vector<int>& vertices : piece.corners) {
      std::vector<Index> nodes(vertices.size());
      for (std::size_t k = 0; k < nodes.size(); ++k) nodes[k] = e.nodes[vertices[k]];
      sort_once(nodes);
      const Index next = length(mesh_.points) + length(middles_);
      all.push_back(nodes.size() == 1 ? nodes[0] : middles_.try_emplace(nodes, next).first->second);
    }
    return all;
  }

  void add_patch(const MeshElement& e, const Piece& piece) {
    Eigen::MatrixXd nodes(length(e.nodes), dimension_);
    for (Index i = 0; i < nodes.rows(); ++i)
      nodes.row(i) = Eigen::RowVectorXd::Map(mesh_.points[e.nodes[i]].data(), dimension_);
    // Offsets from one node keep their digits in a mesh that lies far from the origin.
    const CloudMap map = [piece, nodes](Cloud& points) {
      Eigen::MatrixXd images = piece->weights(points) * (nodes.rowwise() - nodes.row(0));
      images.rowwise() += nodes.row(0);
      points = {static_cast<int>(nodes.cols()), {images.data(), images.data() + images.size()}};
    };
    Cloud sites = sites_;
    map(sites);
    const auto refuse = [&] {
      fail("element ", e.label, ", at ", describe_point(mesh_.points[e.nodes[0]], dimension_),
           ", is inverted or flat");
    };
    try {
      patches_.emplace_back(box_, std::move(sites.coordinates), std::vector<Arguments>(),
                            std::vector{map});
    } catch (const Error&) {
      refuse();
    }
    const PatchMap& own = patches_.back().map();
    const Eigen::Matrix3d inverse = own.slopes({0.5, 0.5, 0.5}).inverse();
    for (int c = 0; c < 1 << axes_ && !own.is_affine(); ++c) {
      const auto end = [c](int a) { return (c >> a & 1) == 1 ? 1 - corner_inset : corner_inset; };
      const Eigen::Matrix3d relative = inverse * own.slopes({end(0), end(1), end(2)});
      if (!((axes_ == 3 ? relative.determinant() : relative.topLeftCorner<2, 2>().determinant()) >
            0))
        refuse();
    }
    labels_.push_back(e.label);
    for (const Index corner : corners_of(e, *piece)) corners_.push_back(corner);
  }

  [[noreturn]] void refuse_stray(const MeshElement& e) const {
    fail("element ", e.label, " of '", mesh_.group_names[e.groups[0]],
         "' is no face, edge or corner of a larger element; embed it in its surface or volume");
  }

  /// The normal of a line in the plane points to its right, and that of a face follows the right
  /// hand round its nodes.
  Eigen::Vector3d normal_of(const MeshElement& e) const {
    const auto at = [&](int k) { return Eigen::Vector3d(mesh_.points[e.nodes[k]].data()); };
    return (at(1) - at(0)).cross(axes_ == 3 ? at(2) - at(0) : Eigen::Vector3d(0, 0, 1));
  }

  void name_boundaries(const GluedPatches& glued) {
    // By its corners, each piece of a named element, and the patch's piece that it is.
    ByNodes<std::pair<std::vector<const MeshElement*>, Index>> wanted;
    for (const MeshElement& e : mesh_.elements) {
      if (e.kind->shape->dimension == axes_ || e.groups.empty() || !is_in_reach(e)) continue;
      for (const Piece& piece : pieces(e)) {
        std::vector<Index> corners = corners_of(e, *piece);
        sort_once(corners);
        wanted[corners].first.push_back(&e);
      }
    }
    std::vector<bool> is_wanted(mesh_.points.size() + middles_.size());
    for (const auto& entry : wanted) {
      for (const Index corner : entry.first) is_wanted[corner] = true;
    }
    std::vector<Index> corners;
    for (Index number = 0; number < length(patches_) * pieces_of_a_patch; ++number) {
      const Index faces = number % pieces_of_a_patch;
      corners.clear();
      for (int c = 0; c < 1 << axes_ && faces > 0; ++c) {
        Index own = 0;
        for (int a = 0; a < axes_; ++a) own |= face_number(0, a, (c >> a & 1) == 1);
        if ((own & faces) == faces)
          corners.push_back(corners_[(number / pieces_of_a_patch << axes_) + c]);
      }
      if (corners.empty() || !is_wanted[corners[0]]) continue;
      sort_once(corners);
      const auto found = wanted.find(corners);
      if (found == wanted.end()) continue;
      // Of the two sides of an inner face, that one is taken which the element's normal leaves.
      auto& [elements, piece] = found->second;
      if (piece == 0 || (elements[0]->kind->shape->dimension + 1 == dimension_ &&
                         glued.outward(glued.face(number)).dot(normal_of(*elements[0])) > 0))
        piece = number;
    }
    for (const auto& entry : wanted) {
      for (const MeshElement* e : entry.second.first) {
        if (entry.second.second == 0) refuse_stray(*e);
        for (const Index group : e->groups)
          names_.boundaries[mesh_.group_names[group]].push_back(entry.second.second);
      }
    }
  }

  const ElementMesh& mesh_;
  int axes_ = 0;
  int dimension_ = 0;
  /// Whether each element becomes a patch at each of its corners.
  bool splits_ = false;
  Axes box_;
  Cloud sites_;
  std::map<const ElementKind*, std::vector<Piece>> pieces_;
  ByNodes<Index> middles_;
  std::vector<Patch> patches_;
  /// For each patch, its element's label, and that one's number among those of the most axes.
  std::vector<Index> labels_;
  std::vector<Index> elements_;
  /// For each node, whether the elements at it are wanted.
  std::vector<bool> is_in_reach_ = std::vector<bool>(mesh_.points.size(), true);
  std::vector<Index> corners_;
  Names names_;
};

/// For each of Gmsh's nodes, its place among meshio's. Those follow VTK in four kinds.
std::vector<Index> meshio_places(const ElementKind& kind) {
  std::vector<Index> places(kind.node_count);
  std::iota(places.begin(), places.end(), 0);
  const auto after_vertices = [&](const std::vector<Index>& others) {
    const Index first = length(kind.shape->vertices);
    std::copy_n(others.begin(), length(places) - first, places.begin() + first);
  };
  if (kind.gmsh_type == 11) after_vertices({4, 5, 6, 7, 9, 8});
  if (kind.gmsh_type == 18) after_vertices({6, 8, 12, 7, 13, 14, 9, 11, 10});
  if (kind.gmsh_type == 12 || kind.gmsh_type == 17)
    after_vertices({8, 11, 16, 9, 17, 10, 18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26});
  return places;
}

}  // namespace

Domain meshed_domain(const ElementMesh& mesh, int degree, Index cells,
                     const std::shared_ptr<const Ranks>& ranks) {
  MeshCutter cutter(mesh, degree, cells, !ranks);
  return ranks ? cutter.share(ranks) : cutter();
}

Domain from_mesh(const Cloud& points, const std::vector<ElementBlock>& elements, int degree,
                 Index cells) {
  check_finite(span_of(points.coordinates), "the points");
  ElementMesh mesh;
  for (Index i = 0; i < points.size(); ++i) mesh.points.push_back(points[i]);
  for (const auto& [type, rows, name] : elements) {
    if (rows.empty()) continue;
    const auto is_meant = [&type = type, count = length(rows[0])](const ElementKind& k) {
      return k.node_count == count && (type == k.shape->name || type == text(k.shape->name, count));
    };
    const auto kind = std::find_if(element_kinds().begin(), element_kinds().end(), is_meant);
    if (kind == element_kinds().end())
      fail("there is no element '", type, "' of ", rows[0].size(),
           " nodes; the kinds are "
           "vertex, line, triangle, quad, tetra, hexahedron and wedge");
    const std::vector<Index> groups(name.empty() ? 0 : 1, length(mesh.group_names));
    const std::vector<Index> places = meshio_places(*kind);
    mesh.group_names.push_back(name);
    for (Index i = 0; i < length(rows); ++i) {
      check_length(length(rows[i]), kind->node_count, "nodes in each element of a block");
      MeshElement& e =
          mesh.elements.emplace_back(MeshElement{&*kind, length(mesh.elements), {}, groups});
      for (const Index place : places) {
        const Index node = e.nodes.emplace_back(rows[i][place]);
        if (node < 0 || node >= points.size())
          fail("element ", e.label, " of '", type, "' has the point ", node,
               ", but there are only ", points.size());
      }
    }
  }
  return meshed_domain(mesh, degree, cells);
}

}  // namespace dqi::detail
