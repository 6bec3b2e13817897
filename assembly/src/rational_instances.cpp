#include <dqi/assembly/detail/definitions.hpp>
#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

template class Runs<Rational>;
template class RunsBuilder<Rational>;
template class Node<Rational>;
template class RuleNode<Rational>;
DQI_FOR_SAMPLING_CLASSES(, Rational);

ExactLattice::ExactLattice(int degree, Index cells, bool periodic, Spacing spacing, int grading)
    : sampling(std::make_shared<Mesh<Rational>>(
                   0, Mesh<Rational>(0, 1, cells, periodic, spacing, grading).steps(), cells,
                   periodic, spacing, grading),
               degree) {}

const ExactLattice& ExactLattice::shared(int degree, Index cells, bool periodic, Spacing spacing,
                                         int grading) {
  static const Memo<std::tuple<int, Index, bool, Spacing, int>, std::unique_ptr<ExactLattice>> all;
  return *all.get({degree, cells, periodic, spacing, grading}, [&] {
    return std::make_unique<ExactLattice>(degree, cells, periodic, spacing, grading);
  });
}

}  // namespace dqi::detail
