#include "cli/Command.hpp"

#include <iomanip>

namespace dqi::testing {
BOOST_FIXTURE_TEST_SUITE(measurements, Command)

std::string rows_of(const VectorXd& x, const VectorXd& y) {
  std::ostringstream text;
  for (Index i = 0; i < x.size(); ++i) text << std::setprecision(17) << x[i] << ',' << y[i] << '\n';
  return text.str();
}

/// The command warns and names the option; this gives its outcome with that option.
Outcome cured(const Command& command, const std::string& arguments, const std::string& option) {
  const Outcome plain = command.dqi(arguments);
  BOOST_TEST((contains(plain.err, "warning") && contains(plain.err, "near x = ") &&
              contains(plain.err, option)),
             arguments << " said " << plain.err);
  return command.dqi(arguments + " " + option);
}

BOOST_AUTO_TEST_CASE(sites_over_decades_need_log_x) {
  const VectorXd halves = Eigen::pow(10, Eigen::ArrayXd::LinSpaced(13, 0, 6));
  for (const VectorXd& x : {halves, VectorXd{{1, 2, 5, 10, 20, 50, 100, 200, 500, 1000}}}) {
    write("data", rows_of(x, x.array().pow(-2)));
    BOOST_TEST(std::abs(dqi("integrate data").number()) < 10);
    BOOST_TEST(std::abs(cured(*this, "integrate data", "--log-x").number() -
                        (1 - 1 / x.maxCoeff())) < 0.01);
  }
  BOOST_TEST(cured(*this, "diff data", "--log-x").table().col(1).maxCoeff() < 0);
}

BOOST_AUTO_TEST_CASE(steps_and_gaps_need_straight_lines) {
  write("gap", "0,3\n1,3\n2,3\n3,1\n30,1\n31,3\n32,3\n33,3\n");
  BOOST_TEST(cured(*this, "integrate gap", "--degree 1").number() == 43);
  BOOST_TEST(cured(*this, "zeros gap", "--degree 1").out == "x\n");
  write("step", "0,0\n10,0\n20,0\n30,0\n30.001,1\n630,1\n1230,1\n1830,1\n");
  const Outcome straight = cured(*this, "integrate step", "--degree 1");
  BOOST_TEST((std::abs(straight.number() - 1800) < 1e-3 && straight.err.empty()));
}

BOOST_AUTO_TEST_CASE(a_level_that_only_the_samples_reach_needs_interpolation) {
  write("spike", "0,0\n1,0\n2,0\n3,10\n4,0\n5,0\n6,0\n");
  BOOST_TEST(cured(*this, "zeros spike --level 9", "--interpolate").table().rows() == 2);
  const VectorXd x = Eigen::ArrayXd::LinSpaced(21, -10, 10) / 10;
  write("top", rows_of(x, x.array().cos()));
  const MatrixXd touch = cured(*this, "zeros top --level 1", "--interpolate").table();
  BOOST_TEST((touch.rows() == 1 && largest(touch) < 1e-7));
}

BOOST_AUTO_TEST_CASE(noise_needs_smoothing_and_smooth_data_nothing) {
  const VectorXd x = VectorXd::LinSpaced(1001, 0, 2 * pi);
  write("noisy",
        rows_of(x, x.array().sin() + 0.01 * std::sqrt(3) * Random(1).matrix(1001).array()));
  const Outcome smoothed = cured(*this, "diff noisy", "--smooth auto");
  BOOST_TEST((smoothed.table().col(1).array() - x.array().cos()).matrix().norm() / std::sqrt(1001) <
             0.012);
  BOOST_TEST(!contains(smoothed.err + dqi("integrate noisy").err, "warning"));
  for (const VectorXd& sites :
       {VectorXd(VectorXd::LinSpaced(25, 0, 7)), Random(2).sites(60, 0.02, 0.2), x}) {
    write("clean", rows_of(sites, sites.array().sin()));
    BOOST_TEST(
        shell("for c in diff integrate zeros 'resample --points 9'; do dqi $c clean; done").err ==
        "");
  }
}

BOOST_AUTO_TEST_CASE(stamps_are_kept_and_subtracted_exactly) {
  write("fast",
        "1700000000.000001,0\n1700000000.000002,1\n1700000000.000003,2\n1700000000.000004,"
        "3\n1700000000.000005,4\n1700000000.000007,6\n");
  BOOST_TEST(distance(dqi("diff fast").table().col(1), VectorXd::Constant(6, 1e6)) < 1e-8);
  BOOST_TEST(dqi("zeros fast --level 2.5").out == "x\n1700000000.0000035\n");
  write("days", "day,=a,\"b,c\"\n2026-01-01,0,1\n2026-01-02,2,\n2026-01-04,6,4\n");
  BOOST_TEST(dqi("diff days --y 2 --y 3 --unit day --degree 1").out ==
             "x,'=a,\"b,c\"\n2026-01-01,2,1\n2026-01-02,2,\n2026-01-04,2,1\n");
  BOOST_TEST(std::abs(dqi("integrate days --from 2026-01-02 --to 2026-01-03 --unit h").number() -
                      72) < 1e-12);
  BOOST_TEST(dqi("zeros days --level 1").out == "x\n2026-01-01T12:00:00\n");
}

BOOST_AUTO_TEST_CASE(what_is_ambiguous_names_its_option) {
  write("mixed", "2,4\n0,0\n1,0\n1,2\n");
  refused("integrate mixed", "--sort");
  refused("integrate mixed --sort", "--repeats mean");
  BOOST_TEST(std::abs(dqi("integrate mixed --sort --repeats mean").number() - 8.0 / 3) < 1e-15);
  write("column", "v\n0\n0,01\nNaN\n0,09\n0,16\nend\n");
  BOOST_TEST(distance(dqi("diff column --step 0.1").table().col(1),
                      Eigen::Vector4d(0, 0.2, 0.6, 0.8)) < 1e-14);
}

BOOST_AUTO_TEST_CASE(markers_are_warned_of_and_left_out) {
  const VectorXd x = VectorXd::LinSpaced(121, 0, 120);
  for (const auto& [marker, rows] :
       {std::pair("-999.25", 3), {"99999", 1}, {"1.5", 4}, {"-1e+06", 1}}) {
    VectorXd y = 60 + (x / 10).array().sin();
    y.segment(40, rows).setConstant(std::stod(marker));
    write("log", rows_of(x, y));
    BOOST_TEST(contains(dqi("integrate log").err, "if it marks a gap, give --missing"), marker);
    const Outcome outcome = dqi(std::string("integrate log --missing ") + marker);
    BOOST_TEST((std::abs(outcome.number() - 7210 + 10 * std::cos(12)) < 0.01 &&
                !contains(outcome.err, "warning")),
               marker);
  }
  write("segments", "t,q\n0,0\n1,1\n-1,cool\n2,2\n-1,0\n3,3\nbreak\n4,4\n");
  BOOST_TEST(std::abs(dqi("integrate segments --missing -1 --missing break").number() - 8) < 1e-14);
  write("segments", "t,q\n0,0\n1,1\n2,2\n-1,0\n3,3\n4,4\n");
  refused("integrate segments", "--missing -1");
}

BOOST_AUTO_TEST_CASE(smoothing_is_no_cure_for_a_gap) {
  const VectorXd x =
      (VectorXd(102) << VectorXd::LinSpaced(51, 0, 5), VectorXd::LinSpaced(51, 60, 65)).finished();
  write("gap", rows_of(x, 10 * (1 - (-x / 3).array().exp()) + 0.1 * Random(3).matrix(102).array()));
  for (const std::string options : {"", " --smooth auto"})
    BOOST_TEST(contains(dqi("integrate gap" + options).err, "--degree 1 never"), options);
  const Outcome straight = dqi("integrate gap --degree 1");
  BOOST_TEST((std::abs(straight.number() - 620) < 60 && contains(straight.err, "more samples")),
             straight.err);
}

BOOST_AUTO_TEST_CASE(headers_of_numbers_and_several_tables_are_read) {
  write("spectra", ",220.0,254.0\n0,0,0\n1,1,2\n2,2,4\n");
  BOOST_TEST(dqi("integrate spectra").number() == 2);
  for (const std::string name : {"254.0", "254", "3"})
    BOOST_TEST(dqi("integrate spectra --y " + name).number() == 4);
  write("counted", "3,2\n0,0\n1,1\n2,2\n");
  refused("integrate counted", "--skip 1");
  BOOST_TEST(dqi("integrate counted --skip 1").number() == 2);
  for (const Index rows : {3, 2001}) {
    const VectorXd x = VectorXd::LinSpaced(rows, 0, 2);
    write("both",
          "time,force\n" + rows_of(x, x) + "\nSecond run\ndepth,load\n" + rows_of(x, 2 * x));
    for (const auto& [columns, integral] :
         {std::pair("", 2), {" --y force", 2}, {" --x depth --y load", 4}}) {
      const Outcome outcome = dqi(std::string("integrate both") + columns);
      BOOST_TEST((std::abs(outcome.number() - integral) < 1e-12 && contains(outcome.err, "line ")),
                 rows << columns);
    }
    refused("integrate both --y speed", "its columns are 'time', 'force'");
  }
}

BOOST_AUTO_TEST_CASE(a_named_order_of_dates_holds_in_any_spelling) {
  for (const auto& [first, last, order] : {std::array{"21.04.01", "21.04.05", "ymd"},
                                           {"21-Apr-01", "21-Apr-05", "ymd"},
                                           {"21/04/01", "21/04/05", "ymd"},
                                           {"04.01.2021", "04.05.2021", "mdy"},
                                           {"01.04.21", "05.04.21", "dmy"},
                                           {"2021-04-01", "2021-04-05", "dmy"}}) {
    write("days", std::string(first) + ",1\n" + last + ",1\n");
    const std::string command = "integrate days --unit day --to " + std::string(last);
    BOOST_TEST(dqi(command + " --dates " + order).number() == 4, first);
  }
  write("days", "21.04.01,1\n21.04.03,1\n21.04.05,1\n");
  BOOST_TEST(contains(dqi("integrate days").err, "give --dates ymd"));
  write("days", "01.04.21,1\n01.05.21,1\n01.06.21,1\n");
  BOOST_TEST(!contains(dqi("integrate days").err, "warning"));
}

BOOST_AUTO_TEST_CASE(columns_get_their_own_names_or_none) {
  const std::string named = "column,integral\na,2\nb,4\n";
  const std::string unnamed = "column,integral\ncolumn 2,2\ncolumn 3,4\n";
  for (const auto& [header, expected] : {std::pair("~A t a b", named),
                                         {"Columns: t a b", named},
                                         {"\"#\" \"a\" \"b\"", named},
                                         {"my time a b", unnamed},
                                         {"a b", unnamed}}) {
    write("log", std::string(header) + "\n0 1 2\n1 1 2\n2 1 2\n");
    BOOST_TEST(dqi("integrate --degree 1 log --y 2 --y 3").out == expected, header);
  }
  for (const std::string header :
       {R"("#","t","a","b")", "#,t,a,b", R"("# run","t","a","b")",
        "\"Plot Title: 7\"\n\"#\",\"t\",\"a\",\"b\"\n\"\",\"s\",\"V\",\"V\""}) {
    write("log", header + "\n1,0,1,2\n2,0.5,1,2\n3,2,1,2\n");
    for (const std::string columns : {"--x t --y a --y b", "--x 2 --y 3 --y 4"})
      BOOST_TEST(dqi("integrate --degree 1 log " + columns).out == named, header << columns);
  }
  for (const std::string preamble :
       {"Sig3\tHeat Flow", "Sig2\tT\tK\nSig3\tHeat Flow\tW", "Signal\tHeat Flow\nStart",
        "Sample\tTin\nSignal\tHeat Flow"}) {
    write("log", preamble + "\n0\t1\t2\n1\t1\t2\n2\t1\t2\n");
    refused("integrate --degree 1 log --y 'Heat Flow'", "by number");
    BOOST_TEST(dqi("integrate --degree 1 log --y 3").number() == 4);
  }
  write("log", "A title\nt,a\n0,1.0,2\n1,1.0,2\n2,1.0,2\n");
  BOOST_TEST(dqi("integrate --degree 1 log --y a").number() == 2);
}

BOOST_AUTO_TEST_CASE(the_first_scan_is_read_and_an_option_gives_the_others) {
  for (const std::string mark : {"# next\n", "Scan 2\n", "\n", "t,v\n", "\n# next\nt,v\n"}) {
    BOOST_TEST_INFO_SCOPE(mark);
    std::string scans;
    for (const char* rows : {"0,1\n1,1\n2,1\n", "0,2\n1,2\n2,2\n", "2,3\n1,3\n0,3\n"})
      scans += mark + rows;
    write("scans", scans);
    const Outcome first = dqi("integrate --degree 1 scans");
    BOOST_TEST((first.number() == 2 && contains(first.err, "--scan 2")), first.err);
    BOOST_TEST(dqi("integrate --degree 1 scans --scan 2").number() == 4);
    BOOST_TEST(dqi("integrate --degree 1 scans --scan 3").number() == 6);
    refused("integrate --degree 1 scans --scan 4", "only 3");
  }
  write("scans", "t,v\n0,1\n2,1\nv,t\n5,0\n5,2\n");
  BOOST_TEST(dqi("integrate --degree 1 scans --x t --y v --scan 2").number() == 10);
  write("scans", "12:00:00,1\n12:00:02,1\n# again\n11:00:00,2\n11:00:02,2\n");
  BOOST_TEST(dqi("integrate --degree 1 scans --scan 2").number() == 4);
  for (const std::string rest :
       {"Settings\n1,5\n0,7\n", "\nGain,5\n10 ms,a,b\n3\n", "# set\n1\n"}) {
    write("settings", "t,v\n0,1\n1,1\n2,1\n" + rest);
    const Outcome outcome = dqi("integrate --degree 1 settings");
    BOOST_TEST((outcome.number() == 2 && contains(outcome.err, "left out the rest")), rest);
  }
  // Comments part nothing where x goes on, and disorder without one is no scan.
  write("one", "0,1\n1,1\n# a\n1,1\n2,1\n\n3,1\n");
  BOOST_TEST(std::abs(dqi("integrate --degree 1 one").number() - 3) < 1e-14);
  write("one", "23:59:58,1\n23:59:59,1\n# Monday\n00:00:00,1\n\n00:00:01,1\n");
  BOOST_TEST(std::abs(dqi("integrate --degree 1 one").number() - 3) < 1e-14);
  write("one", "0,1\n\n2,1\n\n1,1\n");
  refused("integrate --degree 1 one", "--sort");
  write("one", "0,1\n2,1\n# more\n1,1\n3,1\n");
  BOOST_TEST(std::abs(dqi("integrate --degree 1 one --sort").number() - 3) < 1e-14);
}

BOOST_AUTO_TEST_CASE(a_later_scan_has_its_own_layout) {
  const std::string second = "integrate --degree 1 scans --scan 2 ";
  write("scans", "t,a,b\n0,1,2\n1,1,2\nt,b,a\n0,20,10\n1,20,10\n");
  BOOST_TEST(dqi(second + "--y 2 --y 3").out == "column,integral\nb,20\na,10\n");
  write("scans", "# t a b\n0 1 2\n1 1 2\n# t b a\n0 20 10\n1 20 10\n");
  BOOST_TEST(dqi(second + "--y a").number() == 10);
  write("scans", ",220,254\n0,1,2\n1,1,2\n,254,280\n0,20,30\n1,20,30\n");
  BOOST_TEST(dqi(second + "--y 254").number() == 20);
  write("scans", "t,v\n0,1\n1,1\n2,1\nday,v\n2026-01-01,5\n2026-01-03,5\n");
  BOOST_TEST(dqi(second + "--unit day").number() == 10);
  write("scans", "t,v,remark\n0,1,a\n1,1,b\n# next\n0,2,\"two\nlines\"\n1,2,c\n2,2,d\n");
  BOOST_TEST(dqi(second).number() == 4);
}

BOOST_AUTO_TEST_CASE(a_longer_table_has_no_say_in_whether_another_holds_dates) {
  const std::string days = "day,v\n2026-01-01,5\n2026-01-02,5\n";
  const std::string numbers = "t,v\n0,1\n1,1\n";
  write("scans", days + numbers + "2,1\n3,1\n");
  BOOST_TEST(dqi("integrate --degree 1 scans --unit day").number() == 5);
  BOOST_TEST(dqi("integrate --degree 1 scans --scan 2").number() == 3);
  write("scans", numbers + days + "2026-01-03,5\n");
  BOOST_TEST(dqi("integrate --degree 1 scans").number() == 1);
  write("scans", numbers + "2,1\n3,1\n" + days + "2026-01-03,5\n");
  BOOST_TEST(dqi("integrate --degree 1 scans --x day --y v --unit day").number() == 10);
}

BOOST_AUTO_TEST_CASE(the_order_of_dates_tells_where_a_scan_starts) {
  write("scans", "01/02/2026,1\n02/02/2026,1\n# next\n03/01/2026,2\n04/01/2026,2\n");
  BOOST_TEST(dqi("integrate --degree 1 scans --unit day --dates dmy").number() == 1);
  BOOST_TEST(dqi("integrate --degree 1 scans --unit day --dates dmy --scan 2").number() == 2);
  BOOST_TEST(dqi("integrate --degree 1 scans --unit day --dates mdy").number() ==
             31 + 1.5 * 27 + 2 * 31);
}

BOOST_AUTO_TEST_CASE(a_marker_for_x_starts_no_scan) {
  write("one", "0,1\n1,1\n# a\n1,1\n-999,0\n2,1\n3,1\n");
  BOOST_TEST(std::abs(dqi("integrate --degree 1 one --missing -999").number() - 3) < 1e-14);
}

BOOST_AUTO_TEST_CASE(an_angle_that_wraps_is_named_and_unwrapped) {
  const VectorXd x = VectorXd::LinSpaced(101, 0, 10);
  for (const auto& [turn, least, option] : {std::tuple(360.0, 0.0, "--unwrap 360"),
                                            {360.0, -180.0, "--unwrap 360"},
                                            {2 * pi, -pi, "--unwrap 2*pi"}}) {
    const Eigen::ArrayXd turns = -0.27 * x;
    write("angle", rows_of(x, least + turn * (turns - turns.floor())));
    const Outcome plain = dqi("diff angle");
    BOOST_TEST((contains(plain.err, option) && !contains(plain.err, "noise")), plain.err);
    const Outcome mended = dqi(std::string("diff angle ") + option);
    BOOST_TEST(distance(mended.table().col(1), VectorXd::Constant(101, -0.27 * turn)) < 1e-9);
    BOOST_TEST(!contains(mended.err, "warning"), mended.err);
  }
  const VectorXd shuffled = VectorXd::NullaryExpr(101, [&](Index i) { return x[37 * i % 101]; });
  const Eigen::ArrayXd turns = 0.27 * shuffled;
  write("angle", rows_of(shuffled, 360 * (turns - turns.floor())));
  BOOST_TEST(contains(dqi("diff angle --sort").err, "--unwrap 360"));
  write("noise", rows_of(x, 180 + 180 * Random(3).matrix(101).array()));
  BOOST_TEST(!contains(dqi("diff noise").err, "--unwrap"));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
