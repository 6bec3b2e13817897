#pragma once

#include "Fields.hpp"
#include "placement.hpp"

#include <dqi/operators/detail/Memo.hpp>

#include <array>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

namespace dqi::detail {

/// The rows of all the conditions, in the order given. Throws unless they take this space.
template <class S>
NodePtr<S> stacked_rows(const Conditions& conditions, const Space& space);
/// The values of those rows.
template <class S>
Vector<S> stacked_values(const Conditions& conditions, double time);

/// L, M and the conditions, checked against each other and still factored.
///
/// Each row of the conditions takes the place of one equation. A *right side* has the tested
/// equations' values in their places, and the conditions' values in theirs. Testing drops the
/// replaced equations under collocation, and for a weak form is Z', where Z spans the functions
/// that meet the conditions. On a box and in a weak form the conditions are also eliminated: the
/// solution is Z v plus a lift of their values, and v is 0 at their places.
template <class S>
class System {
 public:
  using Ptr = std::shared_ptr<const System>;

  /// L u = f. It may take over the factors of the twin of an `earlier` one on the same space.
  static Ptr steady(const Operator<S>& op, Conditions conditions, const Ptr& earlier = nullptr);
  /// As steady(), but the space may be one rank's share, whose equations hold only when added up.
  static Ptr on_rank(const Operator<S>& op, Conditions conditions);
  /// L beside M, which is the identity if left out. Only a weak form that is to be condensed may go
  /// without M.
  static Ptr with_mass(const Operator<S>& op, Conditions conditions,
                       const std::optional<Operator<S>>& mass,
                       Purpose purpose = Purpose::with_mass);
  /// Its conditions with another L, and with another M if one is given.
  Ptr with_operator(NodePtr<S> op, NodePtr<S> mass = nullptr) const;

  /// As with_operator(), for L plus a term. What this system multiplies out serves that one too.
  Ptr with_term(const NodePtr<S>& term, NodePtr<S> mass) const;

  /// This system, for complex shifts.
  std::shared_ptr<const System<Complex>> as_complex() const;

  Index size() const { return space().size; }
  Index free_count() const { return size() - length(replaced_); }
  const Space& space() const { return signature_.domain; }
  const Fields& fields() const { return fields_; }
  bool is_weak() const { return signature_.range.has_loads(); }

  const NodePtr<S>& op() const { return op_; }
  /// Null in a steady system.
  const NodePtr<S>& mass() const { return mass_; }
  /// a M + b L.
  NodePtr<S> combination(const S& a, const S& b) const;

  // Each list of equations is in order.
  bool replaces(Index equation) const;
  const std::vector<Index>& replaced() const { return replaced_; }
  const std::vector<Index>& eliminated() const { return eliminated_; }
  /// Replaced but not eliminated.
  const std::vector<Index>& uneliminated() const { return uneliminated_; }
  const std::vector<Index>& borders() const { return borders_; }

  /// The conditions' rows, in their places.
  const NodePtr<S>& rows() const { return rows_; }
  /// Those of the uneliminated ones alone. Null if there are none.
  const NodePtr<S>& uneliminated_rows() const { return uneliminated_rows_; }
  /// The matrix that tests equations. It is empty at all replaced ones.
  const NodePtr<S>& test() const { return test_; }
  /// As test(), but it keeps the uneliminated conditions' equations.
  const NodePtr<S>& whole_test() const { return whole_test_; }
  /// Z, which is empty in the eliminated columns.
  const NodePtr<S>& trial() const { return trial_; }
  /// Whether Z only clears its empty columns: the eliminated conditions fix values at sites.
  bool trial_is_mask() const { return trial_is_mask_; }
  /// Whether imposed_on() only clears the eliminated rows.
  bool imposes_by_mask() const { return uneliminated_.empty() && (trial_is_mask_ || !is_weak()); }
  /// From a right side to a function that meets the eliminated conditions and is 0 elsewhere.
  const NodePtr<S>& lifting() const { return lifting_; }

  /// lifting() and trial(), but for all the conditions. Throws if they cannot all be eliminated.
  std::pair<NodePtr<S>, NodePtr<S>> elimination_of_all() const;
  /// Throws unless u gives these values in the rows that repeat others.
  void check_repeated_rows(const Vector<S>& values, const Vector<S>& u) const;

  NodePtr<S> tested(const NodePtr<S>& matrix) const { return Node<S>::product(test_, matrix); }
  /// Tests a vector. Whatever it leaves at the replaced equations is for place() to overwrite.
  Vector<S> tested(Vector<S> values) const {
    if (is_weak() && !trial_is_mask_) return times(test_, values);
    return values;
  }
  /// A matrix tested, with the uneliminated conditions' rows.
  NodePtr<S> imposed_on(const NodePtr<S>& matrix) const;
  /// Tested L, with all the conditions' rows.
  NodePtr<S> stiffness() const { return detail::combination(tested(op_), 1, rows_); }
  /// For each free equation, the size of its row of L over that of M: a rough local eigenvalue.
  VectorXd rates() const;

  Vector<S> free_part(const Vector<S>& whole) const;
  /// The whole vector, with zeros at the replaced equations.
  Vector<S> padded(const Vector<S>& free) const;
  void clear_eliminated(Vector<S>& x) const {
    for (const Index i : eliminated_) x[i] = S(0);
  }

  Index value_count() const { return length(placements_); }
  /// The values of all rows, in the order given.
  Vector<S> values(double time) const { return stacked_values<S>(conditions_, time); }
  /// Puts such values into a right side.
  void place(Span<S> values, Vector<S>& right_side) const;
  void place(double time, Vector<S>& right_side) const { place(span_of(values(time)), right_side); }
  /// One column with just the conditions' values, in their places.
  NodePtr<S> placed_values(double time) const;
  /// The entries of a right side that place() would write; 0 for a row that is left out.
  Vector<S> placed_part(const Vector<S>& right_side) const {
    return tabulated(value_count(), [&](Index k) {
      const Index equation = placements_[k].equation;
      return equation >= 0 ? right_side[equation] : S(0);
    });
  }

  /// What make() gives when it is first asked. A method keeps here the analysis of L and M that
  /// serves every shift. There is room for one, so all callers must make the same thing.
  template <class Make>
  const void* analysis(const Make& make) const {
    std::call_once(cache_->found, [&] { cache_->analysis = make(); });
    return cache_->analysis.get();
  }

  /// L or M, tested and stored: times trial(), and times lifting() if there is one.
  using Entries = std::array<NodePtr<S>, 2>;
  /// They are made on first use, and serve every shift.
  const Entries& entries(bool of_mass) const;

  /// The twin of degree 1 of L or of M, made on first use. Null if there is none.
  const NodePtr<S>& twin(bool of_mass) const;
  /// P, from a twin's unknowns to the samples. Null if there is none.
  const NodePtr<S>& twin_to_samples() const;
  /// The inverse of a twin, and the order in which it was factored.
  struct TwinFactors {
    NodePtr<S> inverse;
    EliminationOrder order;
  };
  /// The last are kept, since either part may serve the next shift or operator too.
  TwinFactors exchange_twin_factors(TwinFactors factors) const {
    const std::lock_guard<std::mutex> lock(shared_->mutex);
    return std::exchange(shared_->twin_factors, std::move(factors));
  }

 private:
  friend class System<double>;

  struct Cache {
    std::once_flag found;
    std::shared_ptr<const void> analysis;
    Memo<bool, NodePtr<S>> twins;
    Memo<bool, Entries> entries;
    /// The system that with_term() was called on, and the term.
    Ptr base;
    NodePtr<S> term;
  };
  /// What it shares with the systems that differ from it in L alone.
  struct Shared {
    std::mutex mutex;
    TwinFactors twin_factors;
    Memo<bool, NodePtr<S>> twin_to_samples;
  };

  System(const Operator<S>& op, Conditions conditions, const NodePtr<S>& mass, Purpose purpose);
  void eliminate();
  void check_means() const;

  Conditions conditions_;
  Signature signature_;
  Fields fields_{signature_.domain};
  NodePtr<S> op_;
  NodePtr<S> mass_;
  std::vector<Placement> placements_;
  std::vector<Index> replaced_;
  std::vector<Index> eliminated_;
  std::vector<Index> uneliminated_;
  std::vector<Index> borders_;
  /// From the rows of the conditions, in the order given, to their places.
  NodePtr<S> placing_;
  NodePtr<S> rows_;
  NodePtr<S> uneliminated_rows_;
  NodePtr<S> test_;
  NodePtr<S> whole_test_;
  NodePtr<S> trial_;
  bool trial_is_mask_ = true;
  NodePtr<S> lifting_;
  std::shared_ptr<Cache> cache_ = std::make_shared<Cache>();
  std::shared_ptr<Shared> shared_ = std::make_shared<Shared>();
};

inline constexpr const char* undetermined =
    "the mass matrix is singular, or the conditions do not determine the values that they replace";

}  // namespace dqi::detail
