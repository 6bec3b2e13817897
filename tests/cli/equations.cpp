#include "cli/Command.hpp"

#include <boost/property_tree/json_parser.hpp>

namespace dqi::testing {

double estimate_in(const Outcome& outcome) {
  const std::size_t at = outcome.err.find("estimate: ");
  BOOST_TEST_REQUIRE(at != std::string::npos, outcome.err);
  return std::stod(outcome.err.substr(at + 10));
}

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
  refused(R"(solve --equation "u' = v" --equation "v' = u" --left u=1)", "--unknowns");
  refused(R"(solve --equation "u' = 1" --left u=1 --parameter sin=1)", "is taken");
  for (const std::string term : {"u^2", "abs(u)", "1", "u*u'", "1e-30*u^3", "(x>0.9)*sin(u)"}) {
    refused(detail::text("spectrum --operator \"u'' + ", term, "\"", ends), "not linear in u");
  }
}

BOOST_AUTO_TEST_CASE(a_given_grid_is_as_good_as_said_or_warns, *slow()) {
  const Outcome blasius = dqi(
      R"(solve --interval 0 15 --cells 20000 --equation "u'''+u*u''/2=0" --left u=0 --left "u'=0" --right "u'=1")");
  // Far out u is x less the displacement thickness, 1.7207876575.
  BOOST_TEST(std::abs(blasius.table()(20000, 1) - 15 + 1.7207876575) <
             1.5 * estimate_in(blasius) + 1e-9);
  const Outcome troesch =
      dqi(R"(solve --cells 1000 --equation "0.05*u'' - sinh(u/0.05) = 0" --left u=0 --right u=1)");
  BOOST_TEST((std::abs(estimate_in(troesch) - 0.06) < 0.01 && contains(troesch.err, "warning")));
  shell("awk 'BEGIN { for (h = 1e-7; x < 1; h *= 1.5) { print x + 0; x += h }; print 1 }' >sites");
  const Outcome layer = dqi(
      R"(solve --degree 5 --sites sites --equation "1e-6*u'' + u' = 0" --left u=1 --right u=2)");
  const double error =
      distance(layer.table().col(1), 2 - (-1e6 * layer.table().col(0)).array().exp());
  BOOST_TEST((std::abs(estimate_in(layer) / error - 1) < 0.1 && contains(layer.err, "warning")));
  for (const std::string arguments :
       {R"(--interval 0 2*pi --periodic --cells 99 --operator "u'")",
        R"(--cells 200 --operator "u''" --left u=0 --left "u'=0")",
        R"~(--cells 1000 --operator "-u''-u/(4*x^2)" --left u=0 --right u=0 --count 1)~",
        R"(--cells 1000 --operator "0.01*u'' - u'" --left u=0 --right u=0)"}) {
    BOOST_TEST(contains(dqi("spectrum " + arguments).err, "warning: these are false"), arguments);
  }
}

BOOST_AUTO_TEST_CASE(a_tolerance_takes_the_place_of_a_grid) {
  const Outcome system = dqi(
      R"(solve --unknowns y,z --equation "y'=w*z" --equation "z'=-w*y" --parameter w=3 --left y=0 --left z=1 --points 3)");
  BOOST_TEST(contains(system.out, "x,y,z\n"));
  BOOST_TEST(distance(system.table().row(2), Eigen::RowVector3d(1, std::sin(3), std::cos(3))) <
             1e-8);
  const MatrixXd mean =
      dqi(R"~(solve --equation "u''=cos (pi*x)" --left "u'=0" --right "u'=0" --integral 2)~")
          .table();
  BOOST_TEST(std::abs(mean(0, 1) - 2 + 1 / (pi * pi)) < 1e-8);
  // In the well, k tan k is the decay rate outside.
  const MatrixXd well =
      dqi(R"(spectrum --interval -8 8 --operator "-u'' + (-1<x<1 ? -10 : 0)*u" --left u=0 --right u=0 --near -10 --count 1 --tol 1e-9)")
          .table();
  const double k = std::sqrt(10 + well(0, 0));
  BOOST_TEST((std::abs(k * std::tan(k) - std::sqrt(-well(0, 0))) < 1e-8 && well.cols() == 4));
  const MatrixXd wave =
      dqi(R"~(spectrum --interval -1 1 --operator "(1-x^2)*(u''-u) + 2*u - (u''''-2*u''+u)/(i*1e4)" --mass "u''-u" )~"
          R"(--left u=0 --left "u'=0" --right u=0 --right "u'=0" --near 0.24 --count 1)")
          .table();
  BOOST_TEST(distance(wave.leftCols(2), Eigen::RowVector2d(0.23752648882, 0.00373967062)) < 1e-10);
  BOOST_TEST(
      dqi(R"~(solve --equation "u = sqrt((x-0.1)/7)" --interval 0.1 1 --cells 4)~").table()(0, 1) ==
      0);
}

BOOST_AUTO_TEST_CASE(evolve_follows_closed_forms_and_keeps_what_it_has) {
  // A travelling front of Burgers' equation.
  const Outcome front = dqi(
      R"~(evolve --equation "u_t + u*u' = 0.1*u''" --initial "1-tanh(5*x)" --until 0.5 --frames 2 --cells 30 )~"
      R"~(--left "u=1+tanh(5*t)" --right "u'=-5/cosh(5-5*t)^2" --plot p.svg)~");
  const MatrixXd u = front.table();
  BOOST_TEST(
      (contains(front.out, "t,x,u\n") && u.rows() == 93 && contains(read("p.svg"), "</svg>")));
  BOOST_TEST(distance(u.col(2), 1 - (5 * (u.col(1) - u.col(0))).array().tanh()) <
             2 * (estimate_in(front) + 1e-6));
  refused(R"(evolve --equation "u_t = -u'" --initial x --until 1 --right u=0)",
          "1 condition at the left");
  refused(R"(evolve --equation "u_t = -u''" --initial x --until 1 --periodic)", "ill-posed");
  const Outcome blown =
      dqi(R"(evolve --equation "u_t = u^2" --initial 1 --until 2 --frames 5 --cells 8 -o result)");
  BOOST_TEST(
      (blown.status == 1 && contains(blown.err, "cannot go on at t = ") && read("result").empty()));
  BOOST_TEST(contains(read("result.partial"), "\n0.8,0,"));
}

BOOST_AUTO_TEST_CASE(evolve_takes_constraints_and_nonlinear_fluxes) {
  // With w = u / pi^2, the sine decays at the rate pi^2 + 1 / pi^2.
  const MatrixXd both =
      dqi(R"~(evolve --unknowns w,u --equation "u_t = u'' - w" --equation "w'' = -u" --initial "sin(pi*x)" )~"
          R"~(--left u=0 --left w=0 --right u=0 --right w=0 --until 0.1 --frames 1 --cells 24)~")
          .table();
  const VectorXd u =
      (pi * both.col(1)).array().sin() * (-(pi * pi + 1 / (pi * pi)) * both.col(0)).array().exp();
  BOOST_TEST(distance(both.col(3), u) < 3e-6);
  BOOST_TEST(distance(pi * pi * both.col(2), u) < 3e-6);
  // u = 1 + t + x^2 / 2, under radiation at both ends.
  const MatrixXd warm =
      dqi(R"~(evolve --equation "u_t = u''" --initial "1+x^2/2" --until 1 --frames 2 --cells 12 )~"
          R"~(--left "u' = u^4 - (1+t)^4" --right "2*u' - 2 = (1.5+t)^4 - u^4")~")
          .table();
  BOOST_TEST(distance(warm.col(2), 1 + warm.col(0).array() + warm.col(1).array().square() / 2) <
             1e-5);
  refused(R"(evolve --equation "u_t = u''" --initial 1 --until 1 --left u^2=1 --right u=1)",
          "linear in u");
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

BOOST_AUTO_TEST_CASE(stability_gives_the_right_verdict, *slow()) {
  const Outcome robin =
      dqi(R"(stability --cells 410 --operator "u''" --left "u'+20*u=0" --right u=0)");
  BOOST_TEST((std::abs(robin.table()(1, 1) - 400) < 0.01 && contains(robin.err, "unstable")));
  const Outcome well = dqi(
      R"(stability --cells 500 --interval -10 10 --operator "u''+(0.5-x^2)*u" --left u=0 --right u=0)");
  BOOST_TEST((std::abs(well.table()(1, 1) + 0.5) < 1e-5 && !contains(well.err, "warning")));
  const std::string drift = R"( --cells 100 --operator "0.01*u''-u'" --left u=0 --right "u'=0")";
  BOOST_TEST(contains(dqi("stability" + drift).err, "rounding"));
  BOOST_TEST(contains(dqi("spectrum" + drift).err, "warning"));
  BOOST_TEST(contains(dqi("stability --plot - -o table" + drift).out, "class=\"contour\""));
  BOOST_TEST(
      contains(dqi("spectrum --pseudo --plot - -o table" + drift).out, "(contours from 1e-"));
  refused("spectrum --pseudo" + drift, "--plot");
}

BOOST_AUTO_TEST_CASE(a_periodic_spectrum_takes_a_wavenumber) {
  BOOST_TEST(std::abs(dqi(R"(spectrum --periodic --operator "-u''" --bloch pi/4)").table()(0, 0) -
                      pi * pi / 16) < 1e-8);
  refused(R"(spectrum --operator "-u''" --left u=0 --right u=0 --bloch 1)", "--periodic");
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

boost::test_tools::assertion_result has_test_set(boost::unit_test::test_unit_id /*test*/) {
  return std::filesystem::exists(DQI_DATA_DIR "/boundary-problems.json");
}

// This suite holds nothing else, so that it shows as skipped without its data.
BOOST_FIXTURE_TEST_SUITE(cash_and_mazzia, Command)

BOOST_AUTO_TEST_CASE(the_test_set_of_cash_and_mazzia_is_solved,
                     *slow() * boost::unit_test::precondition(has_test_set)) {
  boost::property_tree::ptree problems;
  boost::property_tree::read_json(DQI_DATA_DIR "/boundary-problems.json", problems);
  for (const auto& [unnamed, problem] : problems) {
    std::string arguments = "solve --tol 1e-6 --at points --equation \"" +
                            problem.get<std::string>("equation") + "\" --interval";
    for (const auto& end : problem.get_child("interval")) arguments += " " + end.second.data();
    for (const std::string side : {"left", "right"}) {
      for (const auto& condition : problem.get_child(side))
        arguments += detail::text(" --", side, " \"", condition.second.data(), "\"");
    }
    for (const auto& [parameter, reference] : problem.get_child("reference")) {
      BOOST_TEST_INFO_SCOPE(arguments << " for " << parameter);
      std::string points;
      VectorXd values(reference.size());
      Index k = 0;
      for (const auto& pair : reference) {
        points += pair.second.front().second.data() + "\n";
        values[k++] = std::strtod(pair.second.back().second.data().c_str(), nullptr);
      }
      write("points", points);
      const Outcome outcome = dqi(detail::text(arguments, " --parameter EPS=", parameter));
      if (problem.get<std::string>("id") == "T35" && parameter == "0.01") {
        BOOST_TEST((outcome.status == 1 && contains(outcome.err, "rounding")));
      } else {
        BOOST_TEST(distance(outcome.table().col(1), values) < estimate_in(outcome) + 1e-9);
        BOOST_TEST(!contains(outcome.err, "warning"));
      }
    }
  }
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
