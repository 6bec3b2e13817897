#include "cli/Command.hpp"

namespace dqi::testing {
BOOST_FIXTURE_TEST_SUITE(hard_equations, Command)

constexpr const char* fixed_ends = " --left u=0 --right u=0";

/// The table of a run that gave no warning.
MatrixXd trusted(const Outcome& outcome) {
  BOOST_TEST(!contains(outcome.err, "warning"), outcome.err);
  return outcome.table();
}

double said_error(const Outcome& outcome) {
  return std::stod(outcome.err.substr(outcome.err.find("estimate: ") + 10));
}

/// The last frame of a run with two.
MatrixXd last_frame(const Outcome& outcome) {
  const MatrixXd all = trusted(outcome);
  return all.bottomRows(all.rows() / 2);
}

BOOST_AUTO_TEST_CASE(si_units_are_as_good_as_any, *slow()) {
  const std::string ends = fixed_ends;
  const MatrixXd well = trusted(dqi(
      R"(spectrum --interval -2e-8 2e-8 --operator "-6.104e-39*u''+45.5*x^2*u" --count 2)" + ends));
  BOOST_TEST(distance(well.col(0) / std::sqrt(6.104e-39 * 45.5), Eigen::Vector2d(1, 3)) < 3e-8);
  const MatrixXd atom = trusted(dqi(
      R"(spectrum --interval 0 1e-6 --operator "-3.81e-20*u''-1.44e-9/x*u" --near -13.6 --count 1)" +
      ends));
  BOOST_TEST(std::abs(atom(0, 0) * 4 * 3.81e-20 / (1.44e-9 * 1.44e-9) + 1) < 3e-8);
  const MatrixXd beam =
      trusted(dqi(R"(spectrum --interval 0 0.3 --operator "175*u_xxxx" --mass "0.785*u" --count 2 )"
                  "--left u_xx=0 --left u_xxx=0 --right u_xx=0 --right u_xxx=0"));
  BOOST_TEST(largest(beam.leftCols(2)) < 1e-8 * 175 / 0.785 * std::pow(4.73 / 0.3, 4));
  const MatrixXd junction = trusted(dqi(
      R"(solve --interval 0 1e-6 --equation "1.04e-10*u''=-1.6e-19*N" --find N=1.3e21 --left u=0 --right u=1 --right "u'=0")"));
  BOOST_TEST(distance(junction.col(1), 1 - (1 - 1e6 * junction.col(0).array()).square()) < 1e-8);
  const MatrixXd faint = last_frame(dqi(
      R"~(evolve --equation "u_t=u''+1e-6*sin(pi*x)*sin(300*t)" --initial 0 --until 1 --frames 1)~" +
      ends));
  const double rate = pi * pi;
  const double middle = 1e-6 *
                        (rate * std::sin(300) - 300 * std::cos(300) + 300 * std::exp(-rate)) /
                        (rate * rate + 9e4);
  BOOST_TEST(std::abs(faint(faint.rows() / 2, 2) - middle) < 3e-6 * 2e-6 / 300);
}

BOOST_AUTO_TEST_CASE(what_a_first_mesh_or_step_would_miss_is_found, *slow()) {
  const std::string ends = fixed_ends;
  const MatrixXd ramp = last_frame(dqi(
      R"~(evolve --equation "u_t=u''+(t>1.7?1:0)" --initial 1 --left u_x=0 --right u_x=0 --until 3 --frames 1)~"));
  BOOST_TEST(largest(ramp.col(2).array() - 2.3) < 3e-6 * 2.3);
  const MatrixXd boost = last_frame(dqi(
      R"~(evolve --equation "u_t=u''+(1.7<t<1.75?20:0)*u" --initial 1 --periodic --until 3 --frames 1 --cells 16)~"));
  BOOST_TEST(largest(boost.col(2).array() / std::exp(1) - 1) < 3e-6);
  const MatrixXd spread = last_frame(
      dqi(R"(evolve --equation "u_t=1e-3*u''" --initial "0.501<x<0.504?1:0" --until 1 --frames 1)" +
          ends));
  const auto edge = [](double x) { return std::erf(x / std::sqrt(4e-3)) / 2; };
  BOOST_TEST(distance(spread.col(2), spread.col(1).unaryExpr([&](double x) {
               return edge(x - 0.501) - edge(x - 0.504);
             })) < 3e-6);
  const MatrixXd clinging = trusted(dqi(
      R"(spectrum --operator "-u''" --left "u'+600*u=0" --right u=0 --near -360000 --count 1)"));
  BOOST_TEST(std::abs(clinging(0, 0) / 360000 + 1) < 3e-8);
  const MatrixXd bound = trusted(
      dqi(R"(spectrum --interval -300 300 --operator "-u''-20/cosh(x)^2*u" --near -17 --count 3)" +
          ends));
  BOOST_TEST(distance(bound.col(0), Eigen::Vector3d(-16, -9, -4)) < 3e-7);
}

BOOST_AUTO_TEST_CASE(the_estimate_covers_the_error_in_time, *slow()) {
  const Outcome dip = dqi(
      R"(evolve --equation "u_t=0.01*u''+60*(t-1)*u" --initial 1 --left u_x=0 --right u_x=0 --until 2 --frames 1)");
  BOOST_TEST(largest(last_frame(dip).col(2).array() - 1) < std::min(3 * said_error(dip), 3e-6));
  const Outcome turns = dqi(
      R"~(evolve --equation "u_t=-u'" --initial "sin(2*pi*x)" --periodic --until 30 --frames 1)~");
  const MatrixXd wave = last_frame(turns);
  BOOST_TEST(distance(wave.col(2), (2 * pi * wave.col(1)).array().sin()) <
             std::min(3 * said_error(turns), 3e-6));
}

BOOST_AUTO_TEST_CASE(a_jump_in_the_unknown_is_warned_of) {
  const Outcome outcome = dqi(R"~(solve --equation "u''=(u>0?8:0)" --left u=1 --right "u'=0")~");
  const MatrixXd u = outcome.table();
  BOOST_TEST(distance(u.col(1), (1 - 2 * u.col(0).array()).max(0).square()) <= said_error(outcome));
  BOOST_TEST((contains(outcome.err, "warning") && contains(outcome.err, "jumps with u")),
             outcome.err);
}

BOOST_AUTO_TEST_CASE(a_layered_wall_is_stated_with_its_flux) {
  const MatrixXd wall = trusted(dqi(
      R"~(solve --unknowns u,q --equation "(x<0.5?1:10)*u'=-q" --equation "q'=0" --left u=0 --right u=1 --points 3)~"));
  BOOST_TEST(std::abs(wall(1, 1) - 10.0 / 11) < 1e-8);
}

BOOST_AUTO_TEST_CASE(evolve_takes_systems) {
  const Outcome outcome = dqi(
      R"~(evolve --unknowns p,q --equation "q_t=-1e-9*p'" --equation "p_t=-1e9*q'" --initial "sin(pi*x)" --initial 0 )~"
      "--left p=0 --right p=0 --until 0.75 --frames 1");
  BOOST_TEST(contains(outcome.out, "t,x,p,q\n"));
  const MatrixXd u = last_frame(outcome);
  BOOST_TEST(distance(u.col(2), -std::sqrt(0.5) * (pi * u.col(1)).array().sin()) < 3e-6);
  BOOST_TEST(distance(1e9 * u.col(3), -std::sqrt(0.5) * (pi * u.col(1)).array().cos()) < 3e-6);
  refused(
      R"(evolve --unknowns p,q --equation "p_t=-q'" --equation "q_t=-p'" --initial 0 --initial 1 --left p=0 --until 1)",
      "needs 2 conditions");
}

BOOST_AUTO_TEST_CASE(complex_formulas_follow_complex_arithmetic) {
  const MatrixXd value = trusted(
      dqi(R"~(spectrum --operator "-u''+(exp(i)/(1+2*i)+(x<2?i^2:0)+sqrt(i))*u" --count 1)~" +
          std::string(fixed_ends)));
  const std::complex<double> i(0, 1);
  const std::complex<double> exact = pi * pi + std::exp(i) / (1.0 + 2.0 * i) - 1.0 + std::sqrt(i);
  BOOST_TEST(std::abs(std::complex<double>(value(0, 0), value(0, 1)) - exact) < 3e-7);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
