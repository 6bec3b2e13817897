#pragma once

#include "../types.hpp"
#include "thresholds.hpp"

#include <algorithm>
#include <utility>
#include <vector>

namespace dqi::detail {

/// Terms of L and M on one field, rewritten with few distinct factors on each axis.
template <class S>
class KroneckerSum {
 public:
  struct Product {
    S scale;
    bool in_mass;
    std::vector<NodePtr<S>> factors;
  };

  KroneckerSum(std::vector<Product> products, std::size_t axes)
      : products_(std::move(products)), factors_(axes) {
    for (std::size_t axis = 0; axis < axes; ++axis) share_factors(axis);
  }

  const std::vector<Product>& products() const { return products_; }
  /// An axis's distinct factors, of which the first is the most like a mass.
  const std::vector<NodePtr<S>>& factors(std::size_t axis) const { return factors_[axis]; }

  /// Leaves out the terms that differentiate along more than one axis.
  void drop_mixed_terms() {
    drop_if([&](const Product& product) {
      int count = 0;
      for (std::size_t a = 0; a < factors_.size(); ++a) {
        count += product.factors[a] == factors_[a].front() ? 0 : 1;
      }
      return count > 1;
    });
    for (std::size_t axis = 0; axis < factors_.size(); ++axis) share_factors(axis);
  }

  /// Leaves out advection at Peclet numbers below about 10. It would change a preconditioner
  /// little, but make its modes complex and tie the even ones to the odd.
  void drop_weak_advection() {
    for (std::size_t axis = 0; axis < factors_.size(); ++axis) {
      const auto size = [&](const Product& product) {
        return std::abs(product.scale) * sum_of(row_sizes(*product.factors[axis]));
      };
      const auto differentiates = [&](const Product& product) {
        return !product.in_mass && product.factors[axis] != factors_[axis].front();
      };
      double strongest = 0;
      for (const Product& product : products_)
        strongest = std::max(strongest, differentiates(product) ? size(product) : 0);
      drop_if([&](const Product& product) {
        const NodePtr<S>& factor = product.factors[axis];
        if (!differentiates(product) ||
            size(product) * static_cast<double>(factor->rows()) > 4 * strongest)
          return false;
        const auto reversed = [](Vector<S> v) {
          std::reverse(v.data(), v.data() + v.size());
          return v;
        };
        const Vector<S> x = widened<S>(probe(factor->cols(), 0));
        const Vector<S> image = times(factor, x);
        return size(product) < strongest && largest(plus(reversed(times(factor, reversed(x))), 1,
                                                         image)) < odd_symmetry * largest(image);
      });
      share_factors(axis);
    }
  }

  /// Adds up terms that differ along one axis only, wherever that has more factors than a pencil.
  void reduce_to_pencils() {
    for (std::size_t axis = 0; axis < factors_.size(); ++axis) {
      if (factors_[axis].size() <= 2) continue;
      for (auto term = products_.begin(); term != products_.end(); ++term) {
        for (auto other = term + 1; other != products_.end() && term->scale != 0; ++other) {
          std::vector<NodePtr<S>> others = other->factors;
          others[axis] = term->factors[axis];
          if (other->in_mass != term->in_mass || others != term->factors) continue;
          term->factors[axis] =
              combination(term->factors[axis], std::exchange(other->scale, S(0)) / term->scale,
                          other->factors[axis]);
        }
      }
      share_factors(axis);
    }
  }

 private:
  template <class Predicate>
  void drop_if(const Predicate& predicate) {
    products_.erase(std::remove_if(products_.begin(), products_.end(), predicate), products_.end());
  }

  /// Makes factors that are multiples of each other the same object. One product with a vector that
  /// has no pattern tells them apart.
  void share_factors(std::size_t axis) {
    struct Known {
      NodePtr<S> factor;
      Vector<S> image;
      double likeness_to_mass;
    };
    std::vector<Known> known;
    for (Product& product : products_) {
      NodePtr<S>& factor = product.factors[axis];
      const VectorXd sizes = row_sizes(*factor);
      if (largest(sizes) == 0) product.scale = S(0);
      if (product.scale == 0) continue;
      const Vector<S> image = times(factor, signed_probe<S>(factor->cols(), 0));
      const auto is_multiple = [&](const Known& other) {
        const Index peak = peak_of(other.image);
        const S ratio = image[peak] / other.image[peak];
        bool same = true;
        for (Index i = 0; i < image.size() && same; ++i)
          same = std::abs(image[i] - ratio * other.image[i]) <= product_rounding * sizes[i];
        if (same) product.scale *= ratio;
        return same;
      };
      const auto twin = std::find_if(known.begin(), known.end(), is_multiple);
      if (twin != known.end()) {
        factor = twin->factor;
      } else {
        const double sums = sum_of(magnitudes(times(factor, constant<S>(factor->cols(), 1))));
        known.push_back({factor, image, sums / sum_of(sizes)});
      }
    }
    drop_if([](const Product& product) { return product.scale == 0; });
    std::stable_sort(known.begin(), known.end(), [](const Known& a, const Known& b) {
      return a.likeness_to_mass > b.likeness_to_mass;
    });
    factors_[axis].clear();
    for (const Known& entry : known) factors_[axis].push_back(entry.factor);
  }

  std::vector<Product> products_;
  std::vector<std::vector<NodePtr<S>>> factors_;
};

}  // namespace dqi::detail
