#pragma once

#include "ranks.hpp"

#include <dqi/assembly/detail/Seams.hpp>

namespace dqi::detail {

/// The ranks of a communicator, with PETSc's partitioner.
class MpiRanks final : public Ranks {
 public:
  explicit MpiRanks(MPI_Comm given);

  int rank() const override { return rank_; }
  int count() const { return count_; }
  void together(const std::function<void()>& work) const override {
    detail::together(communicator, work);
  }
  double total(const std::function<double()>& work) const override;
  int rank_of_least(double own) const override;
  Messages exchanged(const Messages& sent) const override;
  std::vector<int> owners(const std::vector<std::vector<Index>>& corners,
                          const std::vector<Index>& weights) const override;

  MPI_Comm communicator;

 private:
  int rank_ = 0;
  int count_ = 1;
};

}  // namespace dqi::detail
