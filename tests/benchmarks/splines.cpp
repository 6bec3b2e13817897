#include "Contest.hpp"

#include <gsl/gsl_interp.h>
#include <boost/math/interpolators/cardinal_cubic_b_spline.hpp>

#include <algorithm>

namespace dqi::bench {
namespace {

using BoostSpline = boost::math::interpolators::cardinal_cubic_b_spline<double>;

/// GSL's natural cubic spline, through the interface that does not copy x and y.
class GslSpline {
 public:
  GslSpline(const VectorXd& x, const VectorXd& y)
      : x_(x.data()),
        y_(y.data()),
        state_(gsl_interp_alloc(gsl_interp_cspline, x.size()), gsl_interp_free) {
    initialise();
  }

  void initialise() const { gsl_interp_init(state_.get(), x_, y_, state_->size); }
  double operator()(double x) const {
    return gsl_interp_eval(state_.get(), x_, y_, x, &last_cell_);
  }

 private:
  const double* x_;
  const double* y_;
  std::shared_ptr<gsl_interp> state_;
  mutable gsl_interp_accel last_cell_{};
};

struct Data {
  VectorXd x;
  VectorXd y;
};

/// `least` is the smallest spacing relative to the largest.
std::shared_ptr<const Data> data(Index n, double least = 1) {
  const VectorXd x = least == 1 ? uniform(n).sites() : uneven_sites(n + 1, least);
  return std::make_shared<Data>(Data{x, (20 * x).array().sin()});
}

BoostSpline boost_spline(const Data& given) {
  return {given.y.data(), static_cast<std::size_t>(given.y.size()), 0.0, given.x[1]};
}

template <class Curve>
VectorXd values(const Curve& curve, const VectorXd& points) {
  VectorXd y(points.size());
  for (Index i = 0; i < y.size(); ++i) y[i] = curve(points[i]);
  return y;
}

const auto some_values = [](const auto& curve) {
  return values(curve, VectorXd::LinSpaced(777, 0, 1));
};

Entrant gsl_initialisation(double least) {
  return [least](Index n) {
    const auto given = data(n, least);
    const GslSpline spline(given->x, given->y);
    return Entry{[given, spline] { spline.initialise(); },
                 [spline] { return some_values(spline); }};
  };
}

Contest uneven_fit(const std::string& work, double least, double target) {
  return {work,
          1'000'000,
          "GSL cubic spline",
          target,
          [least](Index n) {
            return making(
                [given = data(n, least)] { return Qi::from_sites(given->x, 3).spline(given->y); },
                some_values);
          },
          gsl_initialisation(least)};
}

void add_evaluations(std::vector<Contest>& contests, bool sorted) {
  const auto points = [sorted](Index n) {
    VectorXd x = (noise(n).array() + 1) / 2;
    if (sorted) std::sort(x.begin(), x.end());
    return x;
  };
  const Entrant ours = [points](Index n) {
    return making_vector(
        [spline = uniform(n).spline(data(n)->y), x = points(n)] { return spline(x); });
  };
  const std::string work = sorted ? "evaluate it, sorted" : "evaluate it, shuffled";
  contests.push_back(
      {work, 1'000'000, "Boost cardinal spline", sorted ? 4.0 : 2.0, ours, [points](Index n) {
         return making_vector(
             [spline = boost_spline(*data(n)), x = points(n)] { return values(spline, x); });
       }});
  contests.push_back(
      {work, 1'000'000, "GSL cubic spline", sorted ? 4.0 : 2.0, ours, [points](Index n) {
         const auto given = data(n);
         return making_vector([given, spline = GslSpline(given->x, given->y), x = points(n)] {
           return values(spline, x);
         });
       }});
}

}  // namespace

std::vector<Contest> spline_contests() {
  const Entrant fit = [](Index n) {
    return making([n, given = data(n)] { return uniform(n).spline(given->y); }, some_values);
  };
  std::vector<Contest> contests{
      {"samples to cubic spline", 1'000'000, "Boost cardinal spline", 15, fit,
       [](Index n) {
         return making([given = data(n)] { return boost_spline(*given); }, some_values);
       }},
      {"samples to cubic spline", 1'000'000, "GSL cubic spline", 15, fit, gsl_initialisation(1)}};
  add_evaluations(contests, true);
  add_evaluations(contests, false);
  contests.push_back(uneven_fit("uneven sites to cubic spline", 0.2, 1 / 3.0));
  contests.push_back(uneven_fit("wild sites to cubic spline", 0.001, 1 / 3.0));
  return contests;
}

}  // namespace dqi::bench
