#include "options.hpp"

#include <cli/table/fields.hpp>
#include "text.hpp"

#include <CLI/CLI.hpp>

#include <algorithm>
#include <sstream>

namespace dqi::cli {
namespace {

/// CLI11 would read 010 as octal, 1,0 as 10, and an empty word as no value.
CLI::Validator whole_number(Index least, Index most) {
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
  template <class Value>
  static CLI::Option* add(CLI::App* to, const char* name, const char* type, Value& value,
                          const char* help) {
    return to->add_option(name, value, help)->type_name(type);
  }

  CLI::App* command(const char* name, const char* help, const char* example,
                    const char* degree_help = "Spline degree, 1 to 12 (3)") {
    CLI::App* sub = app_.add_subcommand(name, help);
    sub->footer(message("Example:\n  dqi ", name, " ", example));
    add(sub, "--degree", "D", options_.degree, degree_help)->transform(whole_number(1, 12));
    add(sub, "-o,--output", "FILE", options_.output, "Write here, replacing it only once whole");
    add(sub, "--plot", "FILE.svg", options_.plot, "Draw the result");
    return sub;
  }

  CLI::App* with_grid(CLI::App* sub) {
    add(sub, "--interval", "A B", options_.interval, "The ends, such as 0 2*pi (0 1)")
        ->type_size(2)
        ->expected(1)
        ->allow_extra_args(false);
    CLI::Option* cells = add(sub, "--cells", "N", options_.cells, "The number of uniform cells")
                             ->transform(whole_number(1, 2'000'000'000));
    sub->add_flag("--periodic", options_.periodic, "B is the same point as A");
    add(sub, "--sites", "FILE", options_.sites, "Take the sites from a file's first column")
        ->excludes(cells);
    return sub;
  }

  CLI::App* with_data(CLI::App* sub) {
    add(sub, "FILE", "", options_.file, "CSV or TSV; - is standard input")->required();
    CLI::Option* x =
        add(sub, "--x", "COL", options_.x, "The column of sites: a name, or a number from 1 (1)");
    add_repeated(sub, "--y", "COL", options_.y, "A column of values; may repeat (2)");
    add(sub, "--step", "H", options_.step,
        "No column is x, which is 0, H, 2H and so on; --y is then 1")
        ->excludes(x);
    add(sub, "--unit", "UNIT", options_.unit,
        "Of dates and times: ns, us, ms, s, min, h, day, week or year (s)")
        ->check(CLI::IsMember(time_units()).description(""));
    add(sub, "--dates", "ORDER", options_.dates,
        "Of day, month and year, where the file leaves it open")
        ->check(CLI::IsMember({"dmy", "mdy", "ymd"}));
    add(sub, "--repeats", "HOW", options_.repeats, "What to take of several values at one x")
        ->check(CLI::IsMember({"mean"}));
    add_repeated(sub, "--missing", "VALUE", options_.missing,
                 "What marks a gap in y or, in x, a row to leave out; may repeat");
    add(sub, "--skip", "N", options_.skip, "Pass over the file's first N lines")
        ->transform(whole_number(0, 2'000'000'000));
    sub->add_flag("--sort", options_.sort, "Sort the rows by x");
    CLI::Option* smooth =
        add(sub, "--smooth", "WIDTH", options_.smooth, "Smooth over this width of x, or auto");
    sub->add_flag("--interpolate", options_.interpolate, "Take the spline through the samples")
        ->excludes(smooth);
    sub->add_flag("--log-x", options_.log_x,
                  "Take the spline in log x; the answers are still in x");
    return sub;
  }

  CLI::App* with_order(CLI::App* sub) {
    add(sub, "--order", "K", options_.order, "The order of the derivative (1)")
        ->transform(whole_number(0, 12));
    return sub;
  }

  void add_operator_commands() {
    CLI::App* matrix = with_order(
        with_grid(command("matrix", "Print an operator in Matrix Market format",
                          "differentiation --degree 5 --cells 100 --order 2 -o D2.mtx")));
    add(matrix, "NAME", "", options_.matrix, "Which operator")
        ->required()
        ->check(CLI::IsMember({"coefficients", "evaluation", "derivative", "differentiation",
                               "quadrature", "cumulative", "mass", "stiffness", "form"}));
    add(matrix, "--orders", "K L", options_.orders,
        "For form: the derivatives of the test function and of u")
        ->transform(whole_number(0, 12))
        ->type_size(2)
        ->expected(1)
        ->allow_extra_args(false);
    matrix->add_flag("--exact", options_.exact, "Print CSV of exact fractions instead");
    with_grid(command("weights", "Print the sites and the quadrature weights",
                      "--degree 2 --interval 0 1/3 --cells 8 --exact"))
        ->add_flag("--exact", options_.exact, "Print exact fractions");
    with_grid(command("norm", "Print the quasi-interpolant's infinity norm",
                      "--degree 5 --cells 20 --plot lebesgue.svg"));
  }

  void add_data_commands() {
    with_order(
        with_data(command("diff", "Differentiate data", "data.csv --x time --y height --order 2")));
    CLI::App* integrate = with_data(
        command("integrate", "Integrate data", "data.csv --y power --cumulative -o energy.csv"));
    integrate->add_flag("--cumulative", options_.cumulative, "Print the integral up to each site");
    add(integrate, "--from", "A", options_.from, "Where to start (the first site)");
    add(integrate, "--to", "B", options_.to, "Where to end (the last site)");
    add_points(with_data(command("resample", "Evaluate the data's spline at other points",
                                 "data.csv --points 1000")));
    add(with_data(
            command("zeros", "Find where the data's spline meets a level", "data.csv --level 0.5")),
        "--level", "C", options_.level, "The level (0)");
  }

  /// An option that takes one word each time it is given.
  static CLI::Option* add_repeated(CLI::App* to, const char* name, const char* type,
                                   std::vector<std::string>& values, const char* help) {
    return add(to, name, type, values, help)->allow_extra_args(false);
  }

  void add_points(CLI::App* sub) {
    CLI::Option* points =
        add(sub, "--points", "N", options_.points, "At this many evenly spaced points")
            ->transform(whole_number(2, 2'000'000'000));
    add(sub, "--at", "FILE", options_.at, "At the points in a file's first column")
        ->excludes(points);
  }

  CLI::App* problem(const char* name, const char* help, const char* example, const char* option,
                    const char* option_help) {
    CLI::App* sub =
        with_grid(command(name, help, example, "Spline degree (7; on a given grid, by the order)"));
    add_repeated(sub, option, "TEXT", options_.equations, option_help)->required();
    add_repeated(sub, "--left", "TEXT", options_.left, "A condition at A, such as u=0; may repeat");
    add_repeated(sub, "--right", "TEXT", options_.right, "A condition at B; may repeat");
    add_repeated(sub, "--parameter", "NAME=VALUE", options_.parameters,
                 "A named number; may repeat");
    return sub;
  }

  void add_unknowns(CLI::App* sub) {
    add(sub, "--unknowns", "NAMES", options_.unknowns, "Those of a system, such as u,v (u)")
        ->delimiter(',');
  }

  CLI::App* adaptive(CLI::App* sub) {
    add_unknowns(sub);
    add(sub, "--tol", "T", options_.tolerance,
        "Adapt the mesh to this relative error (1e-8 without a grid)");
    add_repeated(sub, "--jump", "X", options_.jumps,
                 "A point where a coefficient jumps; may repeat");
    return sub;
  }

  void add_evolve() {
    CLI::App* evolve = problem(
        "evolve", "Solve an equation in x and t",
        R"~(--equation "u_t = 0.01*u'' - u*u'" --initial "sin(pi*x)" --left u=0 --right u=0 --until 1)~",
        "--equation", "An equation in u_t, t, x, u, u', u'', u''' and u''''; one for each unknown");
    add_repeated(evolve, "--initial", "EXPR", options_.guesses,
                 "u at t = 0, as a function of x; one for each unknown")
        ->required();
    add_unknowns(evolve);
    add(evolve, "--until", "T", options_.until, "The last time")->required();
    add(evolve, "--frames", "N", options_.frames, "How many times to print after t = 0 (10)")
        ->transform(whole_number(1, 1'000'000));
    add(evolve, "--tol", "T", options_.tolerance,
        "The relative error in time and, without a grid, in space (1e-6)");
    add(evolve, "--max-step", "H", options_.max_step,
        "The largest step; set it for a very short pulse");
  }

  void add_equation_commands() {
    const char* linear = "An expression that is linear in u, u', u'', u''' and u''''";
    CLI::App* solve = adaptive(problem(
        "solve", "Solve a boundary problem",
        R"~(--equation "u'' + x*u = sin(x)" --left "u=0" --right "u'+2*u=1" --tol 1e-10)~",
        "--equation", "An equation in x, u, u', u'', u''' and u''''; one for each unknown"));
    add_repeated(solve, "--guess", "EXPR", options_.guesses,
                 "A function of x to start from; one for each unknown");
    add(solve, "--integral", "VALUE", options_.integral, "A condition on the integral of u");
    add_repeated(solve, "--find", "NAME=GUESS", options_.constants,
                 "An unknown constant, which takes one more condition");
    add_points(solve);
    add_evolve();
    CLI::App* spectrum = adaptive(
        problem("spectrum", "Print eigenvalues",
                R"(--interval -8 8 --operator "-u'' + x^2*u" --left u=0 --right u=0 --tol 1e-10)",
                "--operator", linear));
    add_repeated(spectrum, "--mass", "EXPR", options_.masses, "M u in L u = lambda M u (u)");
    CLI::Option* count = add(spectrum, "--count", "K", options_.count, "How many (6)")
                             ->transform(whole_number(1, 500));
    add(spectrum, "--near", "Z", options_.near,
        "Those nearest this point, such as -10 or 1+2i (0)");
    spectrum->add_flag("--all", options_.all, "All of them, for up to 2,000 sites")
        ->excludes(count);
    spectrum->add_flag("--pseudo", options_.pseudo,
                       "Draw contours of the pseudospectra in the --plot");
    add(spectrum, "--bloch", "K", options_.bloch,
        "With --periodic: u(x + a) = exp(i K a) u(x) for the period a");
    problem("stability", "Print the largest stable explicit steps for u_t = L u",
            R"(--cells 1000 --operator "0.01*u'' - u'" --left u=0 --right "u'=0")", "--operator",
            linear);
  }

  Options& options_;
  CLI::App app_{"Spline quasi-interpolants as explicit sparse operators.", "dqi"};
};

}  // namespace

const std::map<std::string, double>& time_units() {
  static const std::map<std::string, double> units = [] {
    std::map<std::string, double> all{{"ns", 1e-9}, {"us", 1e-6}, {"ms", 1e-3}, {"s", 1},
                                      {"min", 60},  {"h", 3600},  {"d", 86400}};
    for (const auto& [name, seconds] : {std::pair<std::string, double>("second", 1),
                                        {"minute", 60},
                                        {"hour", 3600},
                                        {"day", 86400},
                                        {"week", 604800},
                                        {"year", 31557600}}) {
      all[name] = all[name + "s"] = seconds;
    }
    return all;
  }();
  return units;
}

Options parse_options(int argc, const char* const* argv) {
  Options options;
  Grammar(options).parse(argc, argv);
  return options;
}

}  // namespace dqi::cli
