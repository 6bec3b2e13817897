#pragma once

#include <dqi/operators/detail/Space.hpp>

#include <functional>
#include <map>
#include <set>

// A *share* is a domain of the patches that one of several processes holds. It ends at *cuts*:
// faces that are glued to another share's. Each share has a copy of the sites on those.

namespace dqi::detail {

/// The processes that share a domain. Each of them makes every call but rank().
class Ranks {
 public:
  /// By the other process's rank.
  using Messages = std::map<int, std::vector<double>>;

  virtual ~Ranks() = default;

  virtual int rank() const = 0;
  /// Does the work. If it throws on any, this throws on all.
  virtual void together(const std::function<void()>& work) const = 0;
  /// The sum of what the work gives on each, which fails likewise.
  virtual double total(const std::function<double()>& work) const = 0;
  /// The rank that gives the least number, and among equal ones the lowest.
  virtual int rank_of_least(double own) const = 0;
  /// Sends a message to some others, and gives the one that each of those sent here.
  virtual Messages exchanged(const Messages& sent) const = 0;
  /// A rank for each of some cells, such that the ranks have about equal weights and few corners in
  /// common. All are given the same cells: their corners' numbers, and their weights.
  virtual std::vector<int> owners(const std::vector<std::vector<Index>>& corners,
                                  const std::vector<Index>& weights) const = 0;
};

/// A face of a share that is glued to one of another. Both list their cuts in the same order.
struct Cut {
  Index face;
  int other_rank;
  /// Whether it is the earlier of the two faces.
  bool is_first;
  /// What puts its sites into the order of the earlier face's; see turned_sites().
  int turn;
};

/// The sites on a share's cuts.
struct Seams {
  /// Lists of numbers, by the entry of a vector that they are about.
  using Notes = std::map<Index, std::set<std::vector<double>>>;

  std::shared_ptr<const Ranks> ranks;
  /// For each neighbour, in the order of that one's own list.
  std::map<int, std::vector<Index>> sites;
};

/// Passes notes on across the cuts, until all copies of an entry have the same ones. Each field
/// of the space must lie on the share, and every rank makes the call.
void spread(const Space& space, Seams::Notes& notes);
/// These entries, which are in order, and on a share those of which another rank lists a copy.
/// There every rank makes the call.
std::vector<Index> with_copies(const Space& space, const std::vector<Index>& entries);

}  // namespace dqi::detail
