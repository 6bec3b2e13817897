#include "options.hpp"

#include <CLI/CLI.hpp>

#include <sstream>

namespace dqi::cli {
namespace {

/// CLI11 would read 010 as octal, 1,0 as 10, and an empty word as no value.
CLI::Validator whole_number(Index least, Index most = 2'000'000'000) {
  const auto check = [least, most](std::string& word) -> std::string {
    const std::optional<Number> number = read_number(trimmed(word));
    const double value = number ? number->value : 0;
    const bool whole = number && number->decimal_mark != ',' && value == std::floor(value);
    if (!whole || value < static_cast<double>(least) || value > static_cast<double>(most)) {
      return message("expected a whole number from ", least, " to ", most, ", not ", quote(word));
    }
    word = std::to_string(static_cast<Index>(value));
    return "";
  };
  return {check, ""};
}

class Grammar {
 public:
  explicit Grammar(Options& options) : options_(options) {
    app_.set_version_flag("--version", "dqi " DQI_VERSION);
    app_.require_subcommand(0, 1);
    app_.footer(
        "Examples:\n"
        "  dqi matrix differentiation --degree 3 --cells 8 --exact\n"
        "  dqi integrate data.csv --y power\n"
        "  dqi solve --equation \"u'' + u = x\" --left u=0 --right u=0\n\n"
        "Run dqi COMMAND --help for its options. Exit status: 2 for bad input, 1 for other "
        "failures.");
    add_operator_commands();
    add_data_commands();
    add_equation_commands();
  }

  void parse(int argc, const char* const* argv) {
    try {
      app_.parse(argc, argv);
    } catch (const CLI::Success& request) {
      std::ostringstream answer;
      app_.exit(request, answer, answer);
      options_.answer = answer.str();
      return;
    } catch (const CLI::ParseError& error) {
      const auto chosen = app_.get_subcommands();
      fail(printable(error.what()), "; see dqi ", chosen.empty() ? "" : chosen[0]->get_name() + " ",
           "--help");
    }
    if (app_.get_subcommands().empty()) fail("a command is needed\n\n", app_.help());
    options_.command = app_.get_subcommands()[0]->get_name();
  }

 private:
  /// Adds an option to the last command. A list takes one word each time that it is given.
  template <class Value>
  CLI::Option* add(const char* name, const char* type, Value& value, const char* help) {
    return command_->add_option(name, value, help)->type_name(type)->allow_extra_args(false);
  }

  CLI::Option* flag(const char* name, bool& value, const char* help) {
    return command_->add_flag(name, value, help);
  }

  void command(const char* name, Run* run, const char* help, const char* example,
               const char* degree_help = "Spline degree, 1 to 12 (3)") {
    command_ =
        app_.add_subcommand(name, help)->footer(message("Example:\n  dqi ", name, " ", example));
    command_->callback([this, run] { options_.run = run; });
    add("--degree", "D", options_.degree, degree_help)->transform(whole_number(1, 12));
    add("-o,--output", "FILE", options_.output, "Write here, replacing it only once whole");
    add("--plot", "FILE.svg", options_.plot, "Draw the result");
  }

  void add_grid() {
    add("--interval", "A B", options_.interval, "The ends, such as 0 2*pi (0 1)")
        ->type_size(2)
        ->expected(1);
    add("--cells", "N", options_.cells, "The number of uniform cells")->transform(whole_number(1));
    flag("--periodic", options_.periodic, "B is the same point as A");
    flag("--end-graded", options_.end_graded, "Narrow the cells at the ends, to suit the degree")
        ->needs("--cells")
        ->excludes("--periodic");
    add("--sites", "FILE", options_.sites, "Take the sites from a file's first column")
        ->excludes("--cells");
  }

  void data_command(const char* name, Run* run, const char* help, const char* example) {
    command(name, run, help, example);
    add("FILE", "", options_.file, "CSV or TSV; - is standard input")->required();
    add("--x", "COL", options_.x, "The column of sites: a name, or a number from 1 (1)");
    add("--y", "COL", options_.y, "A column of values; may repeat (2)");
    add("--step", "H", options_.step, "No column is x, which is 0, H, 2H and so on; --y is then 1")
        ->excludes("--x");
    add("--unit", "UNIT", options_.unit,
        "Of dates and times: ns, us, ms, s, min, h, day, week or year (s)")
        ->check(CLI::IsMember(time_units()).description(""));
    add("--dates", "ORDER", options_.dates, "Of day, month and year, where the file leaves it open")
        ->check(CLI::IsMember({"dmy", "mdy", "ymd"}));
    add("--repeats", "HOW", options_.repeats, "What to take of several values at one x")
        ->check(CLI::IsMember({"mean"}));
    add("--missing", "VALUE", options_.reading.markers,
        "What marks a gap in y or, in x, a row to leave out; may repeat");
    add("--skip", "N", options_.reading.skipped_lines, "Pass over the file's first N lines")
        ->transform(whole_number(0));
    add("--scan", "N", options_.reading.scan, "Which of the file's scans or tables to read (1)")
        ->transform(whole_number(1))
        ->excludes("--step");
    add("--unwrap", "PERIOD", options_.unwrap,
        "Make an angle continuous that wraps after 360, 2*pi or the like");
    flag("--sort", options_.reading.sorts, "Sort the rows by x");
    add("--smooth", "WIDTH", options_.smooth, "Smooth over this width of x, or auto");
    flag("--interpolate", options_.interpolate, "Take the spline through the samples")
        ->excludes("--smooth");
    flag("--log-x", options_.log_x, "Take the spline in log x; the answers are still in x");
  }

  void add_order() {
    add("--order", "K", options_.order, "The order of the derivative (1)")
        ->transform(whole_number(0, 12));
  }

  void add_points() {
    add("--points", "N", options_.points, "At this many evenly spaced points")
        ->transform(whole_number(2));
    add("--at", "FILE", options_.at, "At the points in a file's first column")
        ->excludes("--points");
  }

  void add_operator_commands() {
    command("matrix", run_matrix, "Print an operator in Matrix Market format",
            "differentiation --degree 5 --cells 100 --order 2 -o D2.mtx");
    add_grid();
    add_order();
    add("NAME", "", options_.matrix, "Which operator")
        ->required()
        ->check(CLI::IsMember({"coefficients", "evaluation", "derivative", "differentiation",
                               "quadrature", "cumulative", "mass", "stiffness", "form"}));
    add("--orders", "K L", options_.orders,
        "For form: the derivatives of the test function and of u")
        ->transform(whole_number(0, 12))
        ->type_size(2)
        ->expected(1);
    flag("--exact", options_.exact, "Print CSV of exact fractions instead");

    command("weights", run_weights, "Print the sites and the quadrature weights",
            "--degree 2 --interval 0 1/3 --cells 8 --exact");
    add_grid();
    flag("--exact", options_.exact, "Print exact fractions");

    command("norm", run_norm, "Print the quasi-interpolant's infinity norm",
            "--degree 5 --cells 20 --plot lebesgue.svg");
    add_grid();
  }

  void add_data_commands() {
    data_command("diff", run_diff, "Differentiate data", "data.csv --x time --y height --order 2");
    add_order();

    data_command("integrate", run_integrate, "Integrate data",
                 "data.csv --y power --cumulative -o energy.csv");
    flag("--cumulative", options_.cumulative, "Print the integral up to each site");
    add("--from", "A", options_.from, "Where to start (the first site)");
    add("--to", "B", options_.to, "Where to end (the last site)");

    data_command("resample", run_resample, "Evaluate the data's spline at other points",
                 "data.csv --points 1000");
    add_points();

    data_command("zeros", run_zeros, "Find where the data's spline meets a level",
                 "data.csv --level 0.5");
    add("--level", "C", options_.level, "The level (0)");
  }

  void problem(const char* name, Run* run, const char* help, const char* example,
               const char* option, const char* option_help) {
    command(name, run, help, example, "Spline degree (7; on a given grid, by the order)");
    add_grid();
    add(option, "TEXT", options_.equations, option_help)->required();
    add("--left", "TEXT", options_.left, "A condition at A, such as u=0; may repeat");
    add("--right", "TEXT", options_.right, "A condition at B; may repeat");
    add("--parameter", "NAME=VALUE", options_.parameters, "A named number; may repeat");
  }

  void add_unknowns() {
    add("--unknowns", "NAMES", options_.unknowns, "Those of a system, such as u,v (u)")
        ->delimiter(',')
        ->allow_extra_args();
  }

  void add_adaptivity() {
    add_unknowns();
    add("--tol", "T", options_.tolerance,
        "Adapt the mesh to this relative error (1e-8 without a grid)");
    add("--jump", "X", options_.jumps, "A point where a coefficient jumps; may repeat");
  }

  void add_equation_commands() {
    problem("solve", run_solve, "Solve a boundary problem",
            R"~(--equation "u'' + x*u = sin(x)" --left "u=0" --right "u'+2*u=1" --tol 1e-10)~",
            "--equation", "An equation in x, u, u', u'', u''' and u''''; one for each unknown");
    add_adaptivity();
    add("--guess", "EXPR", options_.guesses, "A function of x to start from; one for each unknown");
    add("--integral", "VALUE", options_.integral, "A condition on the integral of u");
    add("--find", "NAME=GUESS", options_.constants,
        "An unknown constant, which takes one more condition");
    add_points();

    problem(
        "evolve", run_evolve, "Solve an equation in x and t",
        R"~(--equation "u_t = 0.01*u'' - u*u'" --initial "sin(pi*x)" --left u=0 --right u=0 --until 1)~",
        "--equation", "An equation in u_t, t, x, u, u', u'', u''' and u''''; one for each unknown");
    add("--initial", "EXPR", options_.guesses,
        "u at t = 0, as a function of x; one for each unknown")
        ->required();
    add_unknowns();
    add("--until", "T", options_.until, "The last time")->required();
    add("--frames", "N", options_.frames, "How many times to print after t = 0 (10)")
        ->transform(whole_number(1, 1'000'000));
    add("--tol", "T", options_.tolerance,
        "The relative error in time and, without a grid, in space (1e-6)");
    add("--max-step", "H", options_.max_step, "The largest step; set it for a very short pulse");

    const char* linear = "An expression that is linear in u, u', u'', u''' and u''''";
    problem("spectrum", run_spectrum, "Print eigenvalues",
            R"(--interval -8 8 --operator "-u'' + x^2*u" --left u=0 --right u=0 --tol 1e-10)",
            "--operator", linear);
    add_adaptivity();
    add("--mass", "EXPR", options_.masses, "M u in L u = lambda M u (u)");
    add("--count", "K", options_.count, "How many (6)")->transform(whole_number(1, 500));
    add("--near", "Z", options_.near, "Those nearest this point, such as -10 or 1+2i (0)");
    flag("--all", options_.all, "All of them, for up to 2,000 sites")->excludes("--count");
    flag("--pseudo", options_.pseudo, "Draw contours of the pseudospectra in the --plot");
    add("--bloch", "K", options_.bloch,
        "With --periodic: u(x + a) = exp(i K a) u(x) for the period a");

    problem("stability", run_stability, "Print the largest stable explicit steps for u_t = L u",
            R"(--cells 1000 --operator "0.01*u'' - u'" --left u=0 --right "u'=0")", "--operator",
            linear);
  }

  Options& options_;
  CLI::App app_{"Spline quasi-interpolants as explicit sparse operators.", "dqi"};
  /// The command that was added last.
  CLI::App* command_ = nullptr;
};

}  // namespace

Options parse_options(int argc, const char* const* argv) {
  Options options;
  Grammar(options).parse(argc, argv);
  return options;
}

}  // namespace dqi::cli
