#pragma once

#include "../system/System.hpp"
#include "AxisModes.hpp"

#include <array>

namespace dqi::detail {

/// A system on a box as sums of Kronecker products, with the conditions eliminated axis by axis and
/// each axis's pencil diagonalised (Lynch, Rice and Thomas, Numer. Math. 6, 1964).
template <class S>
struct Separation {
  struct Axis {
    SiteAxis shape;
    /// The sites whose unknowns are left.
    Index first;
    Index count;
    /// The distinct matrices on those sites. The first is the one most like a mass.
    std::vector<NodePtr<S>> factors{};
    /// The modes of the last factor against the first. Null on the one axis that may stay banded.
    std::shared_ptr<const AxisModes<S>> modes{};
  };

  /// A term of L or M, by its factor on each axis.
  struct Product {
    S scale;
    bool in_mass;
    std::array<std::size_t, 3> factors;
  };

  /// What maps one component to itself.
  struct Block {
    std::vector<Axis> axes;
    std::vector<Product> products;

    /// The axis without modes, or else 0.
    std::size_t line_axis() const;
    /// How many lines run along line_axis().
    Index line_count() const;
    /// On such a line of modes, a M + b L is the sum of the axis's factors with these weights.
    /// It adds them to `weights`, which has room for one each.
    void add_line_weights(Index line, const Complex& a, const Complex& b, Complex* weights) const;
    /// Its eigenvalues there, if the axis has modes.
    VectorXcd line_values(Index line, const Complex& a, const Complex& b) const;
  };

  std::vector<Block> blocks;
  /// False if it only resembles the system: coefficients are averaged, or mixed derivatives, the
  /// coupling of components or the variation of a face's condition are left out.
  bool is_exact = true;
  Coefficients coefficients = Coefficients::separated;
  /// Whether each face has one kind of condition, so that the model has the same.
  bool has_exact_conditions = false;
  /// The conditions of the modes and of the mass, over all axes of the worst block.
  double condition = 1;
  double mass_condition = 1;
};

/// It is found on first use, and lives as long as the system. Null unless that is on a box and near
/// enough to separable.
template <class S>
const Separation<S>* separation_of(const System<S>& system);

}  // namespace dqi::detail
