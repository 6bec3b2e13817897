#include <dqi/assembly/detail/definitions.hpp>
#include <dqi/operators/detail/definitions.hpp>

namespace dqi::detail {

template class Runs<Rational>;
template class RunsBuilder<Rational>;
template class Node<Rational>;
template class RuleNode<Rational>;
DQI_FOR_SAMPLING_CLASSES(, Rational);

ExactLattice::ExactLattice(int degree, Index cells, bool periodic, Spacing spacing)
    : sampling(std::make_shared<Mesh<Rational>>(
                   Rational(0), Rational(cells + (spacing == Spacing::wide_ends ? 1 : 0)), cells,
                   periodic, spacing),
               degree) {}

const ExactLattice& ExactLattice::shared(int degree, Index cells, bool periodic, Spacing spacing) {
  static const Memo<std::tuple<int, Index, bool, Spacing>, std::unique_ptr<ExactLattice>> all;
  return *all.get({degree, cells, periodic, spacing},
                  [&] { return std::make_unique<ExactLattice>(degree, cells, periodic, spacing); });
}

}  // namespace dqi::detail
