#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>

#include "thresholds.hpp"

namespace dqi {
namespace detail {
namespace {

/// The lines that a line is cut into.
Axes parts_of(const QuasiInterpolant<double>& qi, Index parts) {
  const Mesh<double>& mesh = qi.sampling().mesh();
  const Index cells = mesh.cells() / parts;
  if (cells * parts != mesh.cells())
    fail("an axis of ", mesh.cells(), " cells cannot be split into ", parts, " equal parts");
  Axes all;
  for (Index first = 0; first < mesh.cells(); first += cells) {
    const auto knots = std::make_shared<std::vector<double>>();
    for (Index i = first; i <= first + cells; ++i) knots->push_back(mesh.knot(i));
    all.emplace_back(mesh.spacing() == Spacing::uniform
                         ? Grid<double>::uniform(knots->front(), knots->back(), cells)
                         : Grid<double>(std::make_shared<Mesh<double>>(knots, false)),
                     qi.degree());
  }
  return all;
}

}  // namespace
}  // namespace detail

Domain Domain::split(Index parts) const {
  using namespace detail;
  glued_->require_whole("split()");
  if (parts < 1) fail("a patch is split into at least one part, not ", parts);
  if (parts == 1) return *this;
  if (!glued_->joints().corners.empty())
    fail("a mesh cannot be split, since its patches are its elements; refine it in Gmsh");
  Joints joints = glued_->joints();
  const bool is_true = has_true_maps(*glued_);
  // The parts of a patch follow each other, with the first axis fastest.
  const std::vector<Lines> lines = lines_of(std::vector(patches()[0].axes().size(), parts));
  std::map<const Sampling<double>*, Axes> known;
  std::vector<Patch> all;
  for (const Patch& patch : patches()) {
    for (std::size_t a = 0; a < lines.size(); ++a) {
      const QuasiInterpolant<double>& qi = patch.axes()[a];
      if (known.count(&qi.sampling()) == 0) known[&qi.sampling()] = parts_of(qi, parts);
      // The ends of a periodic axis become faces, and its shift a period, either way round.
      const Arguments& shift = patch.map().shifts()[a];
      const Motion period{1, 0, 0, 0, 1, 0, 0, 0, 1, shift[0], shift[1], shift[2]};
      const auto is_same = [&](const Motion& other) {
        const Arguments known_shift = moved_by(other, {});
        return std::min(distance(known_shift, shift),
                        distance(moved_by(period, known_shift), {})) <=
               coincidence * distance(shift, {});
      };
      if (shift != Arguments{} &&
          std::none_of(joints.periods.begin(), joints.periods.end(), is_same))
        joints.periods.push_back(period);
    }
    for (Index k = 0; k < lines.back().stride * parts; ++k) {
      Axes axes = patch.axes();
      for (std::size_t a = 0; a < axes.size(); ++a)
        axes[a] = known[&axes[a].sampling()][lines[a].position_of(k)];
      all.push_back(on_axes(patch, axes, is_true));
    }
  }
  const Index count = length(all) / length(patches());
  const Names names = glued_->names().renumbered([&](Index number, Index each) {
    std::vector<Index> found;
    for (Index k = 0; k < count; ++k) {
      Index outer = 0;
      for (int a = 0; a < length(lines); ++a) {
        const Index position = lines[a].position_of(k);
        if (position == 0 || position == parts - 1) outer |= face_number(0, a, position > 0);
      }
      if ((number % each & ~outer) == 0)
        found.push_back((number / each * count + k) * each + number % each);
    }
    return found;
  });
  return Domain(std::make_shared<GluedPatches>(all, joints, names));
}

}  // namespace dqi
