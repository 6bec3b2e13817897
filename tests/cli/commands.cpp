#include "cli/Command.hpp"

namespace dqi::testing {
BOOST_FIXTURE_TEST_SUITE(commands, Command)

BOOST_AUTO_TEST_CASE(help_and_version) {
  BOOST_TEST(contains(dqi("--help").out, "Examples:"));
  BOOST_TEST(contains(dqi("zeros --help").out, "dqi zeros data.csv"));
  BOOST_TEST(dqi("--version").out.substr(0, 4) == "dqi ");
  refused("", "a command is needed");
  refused("frobnicate", "frobnicate");
}

BOOST_AUTO_TEST_CASE(grids_can_be_graded_at_their_ends) {
  BOOST_TEST(contains(dqi("weights --interval 0 8 --cells 10 --end-graded --exact").out, "\n1/3,"));
  const std::string drift = R"(stability --degree 7 --cells 64 --operator "-u'" --left u=0)";
  BOOST_TEST(contains(dqi(drift).out, "max_step_rk4,0\n"));
  BOOST_TEST(contains(dqi(drift + " --end-graded").out, "max_step_rk4,0.0"));
  refused("weights --cells 10 --end-graded --periodic", "--end-graded");
}

BOOST_AUTO_TEST_CASE(every_matrix_reads_back_as_the_librarys) {
  const Qi qi = uniform(10, 4, -1, 2 * pi);
  const SplineSpace<double> s = qi.splines();
  const std::vector<std::pair<std::string, Op>> matrices{
      {"coefficients", qi.coefficients()},
      {"evaluation", s.evaluation(qi.sites())},
      {"derivative", s.derivative()},
      {"derivative --order 2", s.derivative_space().derivative() * s.derivative()},
      {"differentiation --order 2", qi.differentiation(2)},
      {"quadrature", qi.quadrature()},
      {"cumulative", qi.cumulative()},
      {"form --orders 1 2", qi.form(1, 2)},
      {"mass", s.mass()},
      {"stiffness", s.stiffness()}};
  for (const auto& [name, expected] : matrices) {
    BOOST_TEST_INFO_SCOPE(name);
    std::istringstream file(dqi("matrix --degree 4 --cells 010 --interval -1 '2*pi' " + name).out);
    BOOST_TEST(distance(dense(read_matrix_market(file)), dense(expected)) == 0);
    BOOST_TEST(dqi("matrix --degree 4 --cells 10 --exact " + name).table().rows() ==
               expected.nonzeros());
  }
}

BOOST_AUTO_TEST_CASE(exact_output_is_in_fractions) {
  BOOST_TEST(contains(dqi("matrix differentiation --degree 2 --cells 8 --interval 0 8 --exact").out,
                      "row,column,value\n1,1,-8/3\n1,2,3\n1,3,-1/3\n2,1,-7/6\n"));
  BOOST_TEST(dqi("weights --degree 1 --cells 1 --interval 0.1 1/3 --exact").out ==
             "x,weight\n1/10,7/60\n1/3,7/60\n");
  write("sites", "0\n0.1\n3e-1\n");
  BOOST_TEST(dqi("weights --degree 1 --sites sites --exact").out ==
             "x,weight\n0,1/20\n1/10,3/20\n3/10,1/10\n");
  refused("weights --cells 8 --interval 0 pi --exact", "fraction");
  refused("weights --cells 8 --interval 0 1/0 --exact", "zero");
}

BOOST_AUTO_TEST_CASE(weights_and_norms) {
  BOOST_TEST(dqi("weights --periodic --cells 4").out ==
             "x,weight\n0,0.25\n0.25,0.25\n0.5,0.25\n0.75,0.25\n");
  BOOST_TEST(std::abs(dqi("norm --degree 5 --cells 1e9").number() - 3.10630) < 5e-6);
  write("sites", "0\n1\n1.001\n1.002\n1.003\n");
  BOOST_TEST(contains(dqi("weights --sites sites").err, "warning: the sites are so uneven"));
  BOOST_TEST(
      std::abs(
          dqi("weights --sites sites --periodic --interval 0 2 --degree 1").table().col(1).sum() -
          2) < 1e-15);
}

BOOST_AUTO_TEST_CASE(data_commands_are_exact_on_a_parabola) {
  write("data", "t,h\n0,0\n0.5,0.25\n2,4\n3,9\n3.5,12.25\n6,36\n");
  write("at", "5\n1\n");
  for (const std::string degree : {" --degree 2", " --degree 3", " --degree 5"}) {
    const MatrixXd slopes = dqi("diff data" + degree).table();
    BOOST_TEST(distance(slopes.col(1), 2 * slopes.col(0)) < 1e-12);
    BOOST_TEST(std::abs(dqi("integrate - <data" + degree).number() - 72) < 1e-12);
    BOOST_TEST(distance(dqi("integrate data --cumulative" + degree).table().col(1),
                        slopes.col(0).array().cube() / 3) < 1e-12);
    BOOST_TEST(distance(dqi("resample data --points 4" + degree).table().col(1),
                        Eigen::Vector4d(0, 4, 16, 36)) < 1e-12);
    BOOST_TEST(distance(dqi("resample data --at at" + degree).table().col(1),
                        Eigen::Vector2d(25, 1)) < 1e-12);
    BOOST_TEST(distance(dqi("zeros data --level 2" + degree).table(),
                        VectorXd::Constant(1, std::sqrt(2.0))) < 1e-12);
  }
  write("flat", "0,1\n1,0\n2,0\n3,0\n4,1\n");
  const Outcome flat = dqi("zeros flat --degree 1");
  BOOST_TEST(flat.out == "x\n1\n3\n");
  BOOST_TEST(contains(flat.err, "throughout the interval [1, 3]"));
  refused("resample flat --at at", "at, line 1: 5 is outside");
  refused("diff data --order 4", "order 0 to 3");
  write("huge", "0,1e308\n1e-9,-1e308\n");
  refused("diff huge --degree 1", "overflows");
}

BOOST_AUTO_TEST_CASE(limits_are_refused_at_once) {
  refused("weights --cells 2000000000", "limit");
  refused("weights --cells 99999999999999999999", "whole number");
  refused("weights --cells 8 --degree 13", "from 1 to 12");
  refused("matrix cumulative --cells 1000000", "limit");
  refused("matrix mass --cells 1000000 --exact", "limit");
  refused("weights --cells 8 --interval 0 1e200 --exact", "limit");
  refused("solve --cells 8 --equation u=" + std::string(3000, '1'), "limit");
  shell("truncate -s 17G big");
  refused("diff big", "limit");
  refused("weights", "--cells");
  refused("weights --cells 8 --interval 1 0", "a < b");
  refused("diff missing.csv", "cannot read missing.csv");
}

BOOST_AUTO_TEST_CASE(a_failure_leaves_the_old_file_and_never_exits_0) {
  write("result", "old");
  refused("weights --cells 2 -o result --plot p.svg", "at least 3 cells");
  refused("weights --cells 8 -o /dev/full", "No space left", 1);
  refused("weights --cells 8 -o nowhere/result", "cannot write", 1);
  refused("weights --cells 8 --plot result.csv", ".svg");
  BOOST_TEST(shell("ulimit -f 1; dqi weights --cells 9999 -o result").status == 1);
  BOOST_TEST(shell("set -o pipefail; dqi weights --cells 999999 | true").status == 1);
  for (const std::string signal : {"INT", "TERM"}) {
    // The command has made its unfinished file by the time it opens the pipe.
    BOOST_TEST(shell("set -m; mkfifo pipe; dqi diff pipe -o result & exec 3>pipe; rm pipe; kill -" +
                     signal + " $!; wait $!")
                   .status > 128);
  }
  BOOST_TEST(read("result") == "old");
  BOOST_TEST(shell("ls -A").out == "err\nout\nresult\nscript\n");
  BOOST_TEST(
      shell("chmod 600 result; ln -s result link; dqi weights --cells 8 -o link; stat -c %a result")
          .out == "600\n");
  BOOST_TEST(contains(read("result"), "x,weight"));
}

#ifndef DQI_SANITIZED  // AddressSanitizer reserves terabytes
BOOST_AUTO_TEST_CASE(too_little_memory_is_a_clear_error) {
  for (const std::string limit : {"150000", "250000", "350000"}) {
    const Outcome outcome = shell(
        "ulimit -v " + limit +
        R"~(; OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1 timeout 60 dqi solve --cells 100000 --equation "u''+k*u=1" --find k=1 --guess "x*x" --left u=0 --left "u'=0" --right u=0.4)~");
    BOOST_TEST(
        (outcome.status == 0 || (outcome.status == 1 && contains(outcome.err, "out of memory"))),
        outcome.err);
  }
}
#endif

BOOST_AUTO_TEST_CASE(plots_are_small_and_keep_text_as_text) {
  write("data", "<b>&,caf\xE9\x01\n0,0\n1,1\n2,0\n3,1\n");
  BOOST_TEST(dqi("resample data --points 1000000 -o /dev/null --plot p.svg").status == 0);
  BOOST_TEST(contains(read("p.svg"), ">&lt;b&gt;&amp;</text>"));
  BOOST_TEST(contains(read("p.svg"), ">caf\xC3\xA9 </text>"));
  BOOST_TEST(read("p.svg").size() < 50'000U);
  for (const std::string command :
       {"weights --cells 1e6", "norm --cells 1e6", "matrix cumulative --cells 300",
        "zeros data --level 9", "spectrum --cells 9 --periodic --operator u"}) {
    BOOST_TEST(dqi(command + " -o /dev/null --plot p.svg").status == 0);
    const std::string svg = read("p.svg");
    BOOST_TEST((svg.size() < 50'000 && contains(svg, "</svg>") && !contains(svg, "nan")), command);
  }
}

BOOST_AUTO_TEST_SUITE_END()

boost::test_tools::assertion_result has_real_data(boost::unit_test::test_unit_id /*test*/) {
  return std::filesystem::exists(DQI_DATA_DIR "/solar-spectrum.csv");
}

// This suite holds nothing else, so that it shows as skipped without its data.
BOOST_FIXTURE_TEST_SUITE(real_data, Command)

BOOST_AUTO_TEST_CASE(real_data_gives_the_known_values,
                     *boost::unit_test::precondition(has_real_data)) {
  const std::string even = " '" DQI_DATA_DIR "/solar-even-part.csv'";
  BOOST_TEST(std::abs(dqi("integrate" + even).number() - 899.5143405019459) < 3e-13);
  BOOST_TEST(std::abs(dqi("integrate --degree 5" + even).number() - 899.5089203838902) < 3e-13);
  BOOST_TEST(std::abs(dqi("diff" + even).table()(600, 1) - 0.00480166666667) < 1e-14);
  for (int d = 2; d <= 5; ++d) {
    const std::string whole =
        "integrate '" DQI_DATA_DIR "/solar-spectrum.csv' --degree " + std::to_string(d);
    BOOST_TEST(std::abs(dqi(whole + " --y global").number() - 1000.37) < 0.005);
    BOOST_TEST(std::abs(dqi(whole + " --y direct").number() - 900.14) < 0.005);
  }
  // The series starts in March; carbon dioxide falls every August and rises every November.
  const MatrixXd co2 = dqi("diff '" DQI_DATA_DIR "/co2-monthly.csv' --x 2 --y 3").table();
  BOOST_TEST(co2(Eigen::seq(5, co2.rows() - 1, 12), 1).maxCoeff() < 0);
  BOOST_TEST(co2(Eigen::seq(8, co2.rows() - 1, 12), 1).minCoeff() > 0);
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
