#include "support.hpp"

#include <cli/table/samples.hpp>

#include <iomanip>
#include <sstream>

namespace dqi::testing {
BOOST_AUTO_TEST_SUITE(files)

cli::Samples read(const std::string& text, const std::string& x = "1", const std::string& y = "2") {
  return cli::read_samples({"f", std::make_shared<std::istringstream>(text)},
                           {{x, "--x"}, {y, "--y"}});
}

void check_clean(const std::string& text, const std::string& x = "1", const std::string& y = "2") {
  BOOST_TEST_INFO_SCOPE(text);
  cli::Samples samples;
  BOOST_CHECK_NO_THROW(samples = read(text, x, y));
  BOOST_TEST(samples.x == (std::vector<double>{0.5, 1, 2.25}));
  BOOST_TEST(samples.y.at(0) == (std::vector<double>{-1.5, 0.001, 4}));
}

std::string utf16(const std::u16string& text, bool big_endian) {
  std::string bytes;
  for (const char16_t unit : text) {
    bytes += static_cast<char>(big_endian ? unit >> 8U : unit);
    bytes += static_cast<char>(big_endian ? unit : unit >> 8U);
  }
  return bytes;
}

BOOST_AUTO_TEST_CASE(files_as_people_save_them_read_as_the_clean_one) {
  for (const char* text :
       {"0.5,-1.5\n1,0.001\n2.25,4", "\uFEFF0.5,-1.5\r\n1,1e-3\r\n2.25,+4\r\n\x1A",
        "x,y\r0.5,-1.5\r1,0.001\r2.25,4\r", "x;y\n0,5;-1,5\n1;0,001\n2,25;4\n",
        "sep=;\n0,5;-1,5\n1;0,001\n2,25;4\n", "x\ty\n0,5\t-1,5\n1\t0,001\n2,25\t4\n",
        "0,5 -1,5\n1 0,001\n2,25 4\n",
        "Run 5 of March\n  wave length   value\n  0.5    -1.5\n  1.0D0   1.0D-3\n  2.25  4.\n",
        "\"x\",\"y\"\n\"0,5\",\"-1,5\"\n\"1\",\"0,001\"\n\"2,25\",\"4\"\n",
        "# made by hand\nx,y\n\n0.5,-1.5 # first\n,\n% more\n1, 0.001\n2.25,4,\n",
        "A title, with a comma,,\n\nx,y,note\ns,m,\n0.5,\u22121.5,a\n1,0.001,a;b\n2.25,4\n",
        "0.5,-1.5,\"two\nlines, \"\"quoted\"\"\"\n1,0.001,a\n2.25,4\n",
        "x,y\n2.25,4\n1,0.001\n0.5,-1.5\n"}) {
    check_clean(text);
  }
  check_clean(
      "day,T \xB0"
      "C,Zeit\n2024-01-01,-1.5,0.5\n2024-01-02,0.001,1\n2024-01-03,4,2.25\n",
      "zeit",
      "t \xC2\xB0"
      "c");
  check_clean("# t v\n0.5 -1.5\n1 0.001\n2.25 4\n", "T", "v");
  check_clean("t,T\n0.5,-1.5\n1,0.001\n2.25,4\n", "t", "T");
  for (const bool big_endian : {false, true}) {
    for (const std::u16string mark : {u"", u"\uFEFF"}) {
      check_clean(utf16(mark + u"x\t\u0394p\r\n0.5\t-1.5\r\n1\t0.001\r\n2.25\t4\r\n", big_endian),
                  "x", "\xCE\x94p");
    }
  }
}

BOOST_AUTO_TEST_CASE(what_instruments_add_is_left_out_with_a_note) {
  using namespace std::string_literals;
  for (const char* text :
       {"0.5,-1.5\n1,0.001\n2.25,4\nEnd of data\n",
        "x,y\n0.5,-1.5\n1,0.001\n2.25,4\n\nTotal,2.5\n3 rows\n",
        "0.25,\n0.5,-1.5\n0.6,NaN\n0.7,NA\n1,0.001\n2,#N/A\n2.25,4\n",
        "0.5 -1.5\n0.75\n1 0.001\n2.25 4\n", "0.5,-1.5\n1,0.001\n1.0,1e-3\n2.25,4\n",
        "x-axis,1,2\nsecond,Volt,Volt\n0.5,-1.5,0\n1,0.001,0\n2.25,4,0\n"}) {
    check_clean(text);
    BOOST_TEST(read(text).notes.size() >= 1U, text);
  }
  check_clean("Scope 7\0\0\0\nt,v\0\0\n0.5,-1.5\n1,0.001\n2.25,4\n\0\0"s, "t", "v");
  check_clean("x-axis,1,2\nsecond,Volt,Volt\n0.5,-1.5,0\n1,0.001,0\n2.25,4,0\n", "1", "1");
  CHECK_REFUSED(read("1,1\n2\0,2\n3,3\n"s), "line 2: this is binary");
}

BOOST_AUTO_TEST_CASE(dates_and_long_stamps_become_exact_offsets) {
  const std::vector<std::pair<std::string, double>> pairs{
      {"2024-02-28,1\n2024-03-01,2", 2 * 86400},
      {"1999-12,1\n2000-01,2", 31 * 86400},
      {"2026-03-29T01:30:00+01:00,1\n2026-03-29T03:30:00.25+0200,2", 3600.25},
      {"t v\n2026-01-01 23:59:59 1\n2026-01-02 00:00:01 2", 2},
      {"20260101T000000Z,1\n20260101T000001Z,2", 1},
      {"03/04/2026,1\n13/04/2026,2", 10 * 86400},
      {"03/04/2026,1\n03/14/2026,2", 10 * 86400},
      {"03.04.2026;1,5\n04.04.2026;2", 86400},
      {"3 Apr 2026, 1\n4-Apr-26, 2", 86400},
      {"\"Apr 3, 2026 11:00 AM\",1\n\"April 3, 2026 12:30 PM\",2", 5400},
      {"23:59:58,0\n23:59:59,1\n00:00:00.5,2", 2.5},
      {"01:02.5,1\n01:03.0,2", 0.5},
      {"1700000000.000001,1\n1700000000.000003,2", 2e-6},
      {"1700000000000000001,1\n1700000000000000004,2", 3}};
  for (const auto& [text, offset] : pairs) {
    BOOST_TEST_INFO_SCOPE(text);
    const cli::Samples samples = cli::read_samples(
        {"f", std::make_shared<std::istringstream>(text)}, {{"1", "--x"}, {"2", "--y", true}});
    BOOST_TEST((samples.x.front() == 0 && samples.x.back() == offset && samples.y[0].back() == 2));
  }
  CHECK_REFUSED(read("03/04/2026,1\n04/04/2026,2\n"), "--dates dmy or --dates mdy");
  CHECK_REFUSED(read("2026-02-28,1\n2026-02-29,2\n"), "line 2: '2026-02-29' is no day");
  CHECK_REFUSED(read("2026-02-01T00:00Z,1\n2026-02-02T00:00,2\n"), "time zone");
}

BOOST_AUTO_TEST_CASE(no_row_is_dropped_silently) {
  CHECK_REFUSED(read("x,y\n1,1\n\n1,2\n"), "line 4: x = 1 repeats line 2");
  CHECK_REFUSED(read("1,1\n3,2\n2,2\n"), "line 3: x = 2 is out of order");
  BOOST_TEST(read("x,y\r\n1,\r\n2,2\r\n3,3\r\n").notes.at(0) ==
             "f: left out 1 row without a value, in line 2");
  CHECK_REFUSED(read("1,1\n2,inf\n3,3\n"), "line 2");
  CHECK_REFUSED(read("1,1\n2,2\n3.3.3,3\n"), "line 3");
  CHECK_REFUSED(read("1,oops\n2,2\n3,3\n"), "line 1: column 2 holds 'oops'");
  CHECK_REFUSED(read("x,y\nNaN,NaN\n2,2\n3,3\n"), "line 2: column 1 holds 'NaN'");
  CHECK_REFUSED(read("1,1\n#N/A,2\n3,3\n"), "line 2");
  CHECK_REFUSED(read("1,1\n2,1e999\n"), "line 2");
  CHECK_REFUSED(read("1,1\n2,2\nx,y\n3,3\n"), "line 3");
  CHECK_REFUSED(read("x,y\n1,1\n"), "line 2: the data ends after 1 rows");
  CHECK_REFUSED(read("1,1,\"open\n2,2\n3,3\n"), "line 1: a quote");
  CHECK_REFUSED(read("1 1 1\n2   2\n3 3 3\n"), "line 2: found 2 cells");
  CHECK_REFUSED(read("1,1\n2,2,5\n3,3\n"), "line 2: found 3 cells");
  CHECK_REFUSED(read("a,1,1\n#2,2,2\nc,3,3\n", "2", "3"), "line 2: this could be a comment");
  CHECK_REFUSED(read("id,x,y\n#1,1,1\nb,2,2\nc,3,3\n", "x", "y"),
                "line 2: this could be a comment");
  BOOST_TEST(read("x,y\nab,cd\n2,2\n3,3\n").notes.size() == 1U);
}

BOOST_AUTO_TEST_CASE(ambiguous_files_name_the_cause) {
  CHECK_REFUSED(read("1\t1,234\n2\t2,345\n"), "decimals or thousands");
  CHECK_REFUSED(read("1;1.234\n2;2,5\n"), "different marks");
  CHECK_REFUSED(read("1;1.234,5\n2;2,5\n"), "thousands separators");
  CHECK_REFUSED(read("x,y\n0,5,1,25\n1,5,2,75\n"), "decimal commas");
  CHECK_REFUSED(read("\"x\",\"y\"\n\"1\",0.5,1.5\n\"2\",1.5,2.5\n"), "labels");
  CHECK_REFUSED(read("x,y,y\n1,1,1\n2,2,2\n", "x", "y"), "several columns");
  CHECK_REFUSED(read("x,y\n1,1\n2,2\n", "x", "z"), "its columns are 'x', 'y'");
  CHECK_REFUSED(read("PK\3\4"), "workbook");
  CHECK_REFUSED(read(""), "empty");
  CHECK_REFUSED(read(std::string(2'000'000, '1')), "longer than the limit");
}

BOOST_AUTO_TEST_CASE(a_single_column_may_have_decimal_commas) {
  const auto points = [](const std::string& text) {
    return cli::read_points({"f", std::make_shared<std::istringstream>(text)}, 0, 9);
  };
  for (const char* text : {"x\n0,5\n2,0\n", "0,5\n2\n", "0,5;\n2;\n", "0.5,1\n2,1\n", "0.5\n2\n"}) {
    BOOST_TEST(points(text) == (std::vector<double>{0.5, 2}));
  }
  BOOST_TEST(points("x,y\n0,5\n2,0\n") == (std::vector<double>{0, 2}));
  CHECK_REFUSED(points("0,5\n2,0\n"), "add a header");
}

BOOST_AUTO_TEST_CASE(only_rounded_digits_count_as_even) {
  const auto is_even = [](int decimals, const auto& site) {
    std::ostringstream text;
    for (int i = 0; i <= 60; ++i)
      text << std::fixed << std::setprecision(decimals) << site(i) << ",0\n";
    return read(text.str()).rounded_from_even;
  };
  BOOST_TEST(is_even(6, [](int i) { return i / 3.0; }));
  BOOST_TEST(is_even(8, [](int i) { return pi + i * pi / 60; }));
  BOOST_TEST(!is_even(1, [](int i) { return i / 3.0; }));
  BOOST_TEST(!is_even(6, [](int i) { return i + (i == 30 ? 1e-6 : 0); }));
  BOOST_TEST(!is_even(6, [](int i) { return i + (i >= 30 ? 1e-6 : 0); }));
  BOOST_TEST(!is_even(6, [](int i) { return i / 3.0 + 1e-8 * i * i; }));
  BOOST_TEST(!is_even(0, [](int i) { return 3600.3 * i; }));
}

BOOST_AUTO_TEST_SUITE_END()
}  // namespace dqi::testing
