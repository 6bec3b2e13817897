#include "cli/Command.hpp"

namespace dqi::testing {
BOOST_FIXTURE_TEST_SUITE(equation_commands, Command)

BOOST_AUTO_TEST_CASE(solutions_match_closed_forms_as_closely_as_estimated) {
  const std::vector<std::pair<std::string, double (*)(double)>> problems{
      {R"~(--equation "u'' + x*u = (x-1)*sin(x)" --left u=0 --right "u'+2*u=cos(1)+2*sin(1)")~",
       [](double x) { return std::sin(x); }},
      {R"(--equation "u' = u^2" --left u=0.5)", [](double x) { return 1 / (2 - x); }},
      {R"(--equation "u*u'' + u'^2 = 0" --left u=1 --right u=2)",
       [](double x) { return std::sqrt(1 + 3 * x); }},
      {R"(--equation "u'' + 2/x*u' + u^5 = 0" --left u=1 --left "u'=0")",
       [](double x) { return 1 / std::sqrt(1 + x * x / 3); }},
      {R"(--equation "u'''' = u" --left u=1 --left "u'=1" --right u=e --right "u''=e" --degree 6)",
       [](double x) { return std::exp(x); }},
      {R"~(--equation "u'' = sin(x)" --periodic --interval 0 2*pi --left u=1)~",
       [](double x) { return 1 - std::sin(x); }},
      {R"~(--equation "u'' = -2/cosh(2)^2*16*exp(u)" --left u=0 --right u=0 --guess "10*x*(1-x)")~",
       [](double x) { return 2 * std::log(std::cosh(2) / std::cosh(4 * x - 2)); }}};
  for (const auto& [arguments, exact] : problems) {
    BOOST_TEST_INFO_SCOPE(arguments);
    const Outcome outcome = dqi("solve --cells 60 " + arguments);
    const MatrixXd u = outcome.table();
    const double error = distance(u.col(1), u.col(0).unaryExpr(exact));
    BOOST_TEST(error < 1e-5);
    const double estimate = std::stod(outcome.err.substr(outcome.err.find("estimate: ") + 10));
    BOOST_TEST(std::abs(std::log(estimate / error)) < 1);
  }
}

BOOST_AUTO_TEST_CASE(faults_in_a_problem_are_named) {
  const std::string ends = " --cells 20 --left u=0 --right u=0";
  refused(R"~(solve --equation "u'' = sinn(x)")~" + ends, "u'' = sinn(x)\n        ^");
  refused(R"(solve --equation "u'' = 2x")" + ends, "is a * missing?");
  refused(R"(solve --equation "u'' = 1,5")" + ends, "comma");
  refused(R"(solve --equation "u''")" + ends, "with an =");
  refused(R"~(solve --equation "u'' = 1/(x-0.5)")~" + ends, "not finite at x = 0.5");
  refused(R"(solve --equation "u' = 1")" + ends, "needs 1 condition");
  refused(R"(solve --equation "u'' = 1" --degree 1)" + ends, "--degree of at least 2");
  refused(R"~(solve --equation "u'' = -4*exp(u)")~" + ends, "did not converge", 1);
  refused(R"(solve --equation "u'' = 1" --cells 20 --left "u'=0" --right "u'=0")", "singular");
  refused(R"(solve --equation "u'' = 1" --cells 20 --periodic --left u=0)", "no periodic solution");
  refused(R"(solve --equation "u'' + pi^2*u = 1" --cells 100 --left u=0 --right u=0)", "singular");
  refused(R"(solve --equation "u' = 1" --cells 20 --left "u^2=1")", "must be linear");
  for (const std::string term : {"u^2", "abs(u)", "1", "u*u'", "1e-30*u^3", "(x>0.9)*sin(u)"}) {
    refused(detail::text("spectrum --operator \"u'' + ", term, "\"", ends), "not linear in u");
  }
}

BOOST_AUTO_TEST_CASE(spectra_come_nearest_first) {
  const std::string oscillator =
      R"(spectrum --interval -8 8 --cells 300 --operator "-u'' + x^2*u" --left u=0 --right u=0)";
  BOOST_TEST(distance(dqi(oscillator).table().col(0), VectorXd::LinSpaced(6, 1, 11)) < 1e-4);
  BOOST_TEST(distance(dqi(oscillator + " --near 6.5 --count 2").table().col(0),
                      Eigen::Vector2d(7, 5)) < 1e-4);
  BOOST_TEST(dqi(oscillator + " --all").table().rows() == 299);
  const MatrixXd wave =
      dqi(R"(spectrum --periodic --cells 65 --operator "u' - u" --near -1-6i --count 1)").table();
  BOOST_TEST(distance(wave, Eigen::RowVector3d(-1, -2 * pi, 0)) < 1e-4);
}

BOOST_AUTO_TEST_CASE(stability_says_what_is_an_estimate) {
  const Outcome whole =
      dqi(R"(stability --cells 100 --operator "u''" --left u=0 --right u=0 --degree 2)");
  BOOST_TEST(std::abs(whole.table()(0, 1) - 61410) < 10);
  BOOST_TEST(contains(whole.err, "whole spectrum"));
  const Outcome outcome = dqi(R"(stability --cells 1000 --operator "-u'" --left u=0 --degree 5)");
  BOOST_TEST(contains(outcome.out, "max_step_euler,0\nmax_step_rk4,0\n"));
  BOOST_TEST(std::abs(outcome.table()(1, 1) - 74) < 1);
  BOOST_TEST((contains(outcome.err, "estimates") && contains(outcome.err, "unstable")));
  BOOST_TEST(dqi(R"(stability --cells 100 --operator "-u'" --left u=0)").table()(3, 1) > 0.02);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
