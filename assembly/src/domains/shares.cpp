// One process's share of a domain. A cut is kept as a face and a turn, and not as sites, so that it
// holds for any number of cells.

#include <dqi/assembly/Domain.hpp>
#include <dqi/assembly/detail/GluedPatches.hpp>

namespace dqi::detail {
namespace {

/// The turn that puts the sites of a face into the order of those of the face that it is glued to.
int turn_between(const GluedPatches& domain, Index first, Index second) {
  const std::vector<Index> wanted = domain.turned_sites(first, 0);
  std::vector<int> found;
  for (int turn = 0; turn < 8; ++turn) {
    if (domain.turned_sites(second, turn) == wanted) found.push_back(turn);
  }
  if (found.size() != 1)
    fail("patches ", first / pieces_of_a_patch, " and ", second / pieces_of_a_patch,
         " cannot go to different ranks, since their common face is a ring that they run round "
         "differently, or has too few sites; take split() or refined() first");
  return found[0];
}

}  // namespace

std::vector<Index> GluedPatches::turned_sites(Index number, int turn) const {
  const PatchFace own = face(number);
  const Axes& axes = map(own.patch).axes();
  if (axes.size() < 3 && turn >= 1 << (axes.size() - 1)) return {};
  std::array<Index, 2> sizes{1, 1};
  for (int a = 0, k = 0; a < length(axes); ++a) {
    if (a == own.axis) continue;
    // A ring has no end, so which of its sites comes first in reverse depends on its cells.
    if (axes[a].grid().is_periodic() && (turn >> k & 1) == 1) return {};
    sizes[k++] = axes[a].size();
  }
  std::vector<Index> all;
  for (Index n = 0; n < length(own.sites); ++n) {
    std::array at =
        turn < 4 ? std::array{n % sizes[0], n / sizes[0]} : std::array{n / sizes[1], n % sizes[1]};
    for (int k = 0; k < 2; ++k) at[k] = (turn >> k & 1) == 1 ? sizes[k] - 1 - at[k] : at[k];
    all.push_back(this->number(own.patch, own.sites[at[0] + sizes[0] * at[1]]));
  }
  return all;
}

Node<double>::Ptr GluedPatches::summed(const Node<double>::Ptr& rows) const {
  if (!joints_.ranks) return rows;
  const Index count = rows->rows();
  const auto add_up = [count, ranks = joints_.ranks](const double* x, double* y, Index width) {
    for (Index i = 0; i < count * width; ++i) y[i] = ranks->total([&] { return x[i]; });
  };
  // Transposed rows give loads, of which each rank keeps its own part.
  const auto copy = [count](const double* x, double* y, Index width) {
    std::copy_n(x, count * width, y);
  };
  return Node<double>::product(Node<double>::action(count, count, add_up, copy), rows);
}

Domain share_among(const GluedPatches& domain, const std::vector<int>& owners,
                   const std::shared_ptr<const Ranks>& ranks) {
  const Joints& all = domain.joints();
  const Index corners = length(all.corners) / length(owners);
  std::vector<Patch> patches;
  std::vector<Index> places(owners.size(), -1);
  Joints joints{{}, all.periods, all.contact, ranks};
  for (Index p = 0; p < length(owners); ++p) {
    if (owners[p] != ranks->rank()) continue;
    places[p] = length(patches);
    patches.push_back(domain.patches()[p]);
    std::copy_n(all.corners.begin() + p * corners, corners, std::back_inserter(joints.corners));
  }
  // It is negative in another rank's patch.
  const auto own_number = [&](Index number, Index each = pieces_of_a_patch) {
    return places[number / each] * each + number % each;
  };
  for (const auto& [first, second] : domain.glued_faces()) {
    const bool is_first = own_number(first) >= 0;
    if (is_first == (own_number(second) >= 0)) continue;
    joints.cuts.push_back({own_number(is_first ? first : second),
                           owners[(is_first ? second : first) / pieces_of_a_patch], is_first,
                           is_first ? 0 : turn_between(domain, first, second)});
  }
  const Names names = domain.names().renumbered([&](Index number, Index each) {
    return std::vector(own_number(number, each) >= 0 ? 1 : 0, own_number(number, each));
  });
  return Domain(std::make_shared<GluedPatches>(patches, joints, names));
}

Domain share_of(const GluedPatches& domain, const std::shared_ptr<const Ranks>& ranks) {
  domain.require_whole("share_of()");
  std::vector<std::vector<Index>> corners;
  std::vector<Index> weights;
  for (Index p = 0; p < length(domain.patches()); ++p) {
    corners.push_back(domain.corner_sites(p));
    weights.push_back(domain.patches()[p].size());
  }
  const std::vector<int> owners = ranks->owners(corners, weights);
  std::optional<Domain> share;
  ranks->together([&] { share = share_among(domain, owners, ranks); });
  return *share;
}

// Shares that meet only at an edge or a corner hear of each other through those between them.
void spread(const Space& space, Seams::Notes& notes) {
  const Ranks& ranks = *space.topology->seams->ranks;
  std::map<int, std::vector<Index>> entries;
  Index first = 0;
  for (const Space::Field& field : space.fields()) {
    for (const auto& [rank, sites] : field.topology->seams->sites) {
      for (const Index site : sites) entries[rank].push_back(first + site);
    }
    first += field.size;
  }
  // A message has the length of the list, and then each note after its place and its length.
  for (double news = 1; news > 0;) {
    Ranks::Messages sent;
    for (const auto& [rank, list] : entries) {
      std::vector<double>& out = sent[rank] = {static_cast<double>(list.size())};
      for (Index k = 0; k < length(list); ++k) {
        const auto own = notes.find(list[k]);
        if (own == notes.end()) continue;
        for (const std::vector<double>& note : own->second) {
          out.insert(out.end(), {static_cast<double>(k), static_cast<double>(note.size())});
          out.insert(out.end(), note.begin(), note.end());
        }
      }
    }
    const Ranks::Messages received = ranks.exchanged(sent);
    news = ranks.total([&] {
      double count = 0;
      for (const auto& [rank, in] : received) {
        const std::vector<Index>& list = entries[rank];
        if (in[0] != static_cast<double>(list.size()))
          fail("this share and that of rank ", rank,
               " do not fit; every rank must refine its share alike");
        for (auto next = in.begin() + 1; next != in.end();) {
          const auto head = std::exchange(next, next + 2 + static_cast<Index>(next[1]));
          if (notes[list[static_cast<Index>(head[0])]].emplace(head + 2, next).second) ++count;
        }
      }
      return count;
    });
  }
}

std::vector<Index> with_copies(const Space& space, const std::vector<Index>& entries) {
  if (!space.is_share()) return entries;
  Seams::Notes notes;
  for (const Index entry : entries) notes[entry].emplace();
  spread(space, notes);
  std::vector<Index> all;
  for (const auto& noted : notes) all.push_back(noted.first);
  return all;
}

}  // namespace dqi::detail
