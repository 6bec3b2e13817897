#include "Data.hpp"

namespace dqi::cli {
namespace {

ReadOptions read_options(const Options& options) {
  ReadOptions chosen = options.reading;
  chosen.degree = options.degree.value_or(1);
  chosen.allows_origin = !options.log_x;
  chosen.averages_repeats = !options.repeats.empty();
  if (options.step) chosen.step = real_constant("--step", *options.step);
  if (chosen.step && !(*chosen.step > 0)) fail("--step must be positive, not ", *chosen.step);
  if (options.unwrap) chosen.period = real_constant("--unwrap", *options.unwrap);
  if (chosen.period && !(*chosen.period > 0))
    fail("--unwrap must be positive, not ", *chosen.period);
  for (int k = 0; k < length(date_order_names); ++k) {
    if (options.dates == date_order_names[k]) chosen.date_order = static_cast<DateOrder>(k);
  }
  if (!options.unit.empty()) chosen.seconds_in_unit = time_units().at(options.unit);
  return chosen;
}

CurveOptions curve_options(const Options& options) {
  CurveOptions chosen;
  chosen.log_x = options.log_x;
  if (options.interpolate) chosen.fit = CurveOptions::Fit::interpolant;
  if (options.smooth) chosen.fit = CurveOptions::Fit::smoothing_spline;
  if (options.smooth && *options.smooth != "auto")
    chosen.width = real_constant("--smooth", *options.smooth);
  return chosen;
}

}  // namespace

Data::Data(const Options& options, const Streams& out) : options_(options), out_(out) {
  const CurveOptions fit = curve_options(options);
  std::vector<ColumnChoice> columns;
  if (!options.step) columns.push_back({options.x, "--x"});
  for (const std::string& text : options.y) columns.push_back({text, "--y"});
  if (options.y.empty()) columns.push_back({options.step ? "1" : "2", "--y", true});
  const Input input = open_input(options.file);
  Progress progress("reading " + input.name);
  samples_ = read_samples(input, columns, read_options(options));
  for (const std::string& text : samples_.notes) note(text);
  if (!options.unit.empty() && !samples_.scale.stamp)
    fail("--unit goes with dates and times, and x holds plain numbers");
  progress.show("fitting");
  std::optional<Qi> shared;
  for (std::size_t k = 0; k < samples_.y.size(); ++k) add_channel(k, fit, shared);
}

void Data::add_channel(std::size_t column, const CurveOptions& fit, std::optional<Qi>& shared) {
  const std::string& name = samples_.y_names[column];
  std::vector<double> y = out_.plot ? samples_.y[column] : std::move(samples_.y[column]);
  std::vector<Index> rows;
  Samples own;
  const bool has_gaps = std::any_of(y.begin(), y.end(), [](double v) { return std::isnan(v); });
  for (Index i = 0; has_gaps && i < length(y); ++i) {
    if (std::isnan(y[i])) continue;
    y[rows.size()] = y[i];
    rows.push_back(i);
    own.x.push_back(samples_.x[i]);
  }
  if (has_gaps) y.resize(rows.size());
  if (y.size() < 2) fail("the column ", quote(name), " has fewer than two values");
  const int degree =
      options_.degree.value_or(static_cast<int>(std::min<Index>(default_degree, length(y) - 1)));
  const bool is_new = has_gaps || !shared;
  const Qi qi = is_new ? on_sites(has_gaps ? own : samples_, degree) : *shared;
  if (!has_gaps) shared = qi;
  if (is_new && !options_.degree && degree < default_degree)
    note("with only ", y.size(), " rows, the degree is ", degree);
  if (is_new && fit.fit == CurveOptions::Fit::quasi_interpolant && !fit.log_x)
    warn_if_norm_is_large(qi, samples_.scale);
  channels_.push_back(
      {name, Curve(qi, std::move(y), fit), qi.grid().a(), qi.grid().b(), std::move(rows)});
  const std::optional<double> width = channels_.back().curve.options().width;
  if (width && !fit.width) note("smoothing ", name, " with a width of ", rounded(*width, 3));
}

std::optional<double> Data::point(const char* option,
                                  const std::optional<std::string>& given) const {
  if (!given) return {};
  const Scale& scale = samples_.scale;
  std::optional<double> x = scale.read(*given);
  if (!x && scale.stamp)
    fail(option, " ", quote(*given), " must be a date or a time, as the data's x is");
  if (!x) x = real_constant(option, *given) + scale.offset(0);
  for (const Channel& channel : channels_) {
    if (*x < channel.a || *x > channel.b)
      fail(option, " ", quote(*given), " is outside the data's interval [", scale.text(channel.a),
           ", ", scale.text(channel.b), "]");
  }
  return x;
}

void Data::warn(const Channel& channel, const char* answer,
                const std::optional<Doubt>& doubt) const {
  // A wrap has had its own warning, and would be taken for noise here.
  if (!doubt || samples_.wraps[&channel - channels_.data()]) return;
  const std::string place = samples_.scale.rounded_text(doubt->x, 6);
  const std::array causes{
      "the samples do not resolve the curve near x = {0}, so the {1} may be off by about {2:.2g}",
      "noise in the samples makes the {1} off by about {2:.2g}, most of all near x = {0}",
      "the samples reach or cross the level near x = {0}, but the spline misses it by {2:.2g}"};
  const std::array cures{"--log-x suits sites like these", "--smooth auto removes the noise",
                         "--interpolate passes through the samples", "--degree 1 never overshoots",
                         "only more samples there can help"};
  note("warning: ", channels_.size() > 1 ? "in " + quote(channel.name) + ", " : "",
       fmt::vformat(causes[static_cast<int>(doubt->cause)],
                    fmt::make_format_args(place, answer, doubt->size)),
       "; ", cures[static_cast<int>(doubt->cure)]);
}

std::vector<double> Data::by_rows(const Channel& channel, std::vector<double> values) const {
  for (const double value : values) require_finite(value);
  if (channel.rows.empty()) return values;
  std::vector<double> all(samples_.x.size(), NAN);
  for (std::size_t k = 0; k < values.size(); ++k) all[channel.rows[k]] = values[k];
  return all;
}

void Data::write(const double* x, std::optional<Index> first_row, const Columns& columns,
                 const std::string& name) const {
  std::vector<std::string> header{"x"};
  for (const Channel& channel : channels_)
    header.push_back(channels_.size() == 1 ? name : csv_text(channel.name));
  const auto label = [&](Index i) {
    if (!first_row) return samples_.scale.text(x[i]);
    const std::string text(samples_.x_texts[*first_row + i]);
    return samples_.scale.stamp ? csv_text(text) : text;
  };
  const auto cell = [&](Index i, std::size_t k) { return k == 0 ? x[i] : columns[k - 1][i]; };
  write_rows(out_.result, header, length(columns[0]), cell,
             samples_.scale.origin ? label : std::function<std::string(Index)>());
}

void Data::draw(const std::string& title, const std::string& y_label, const double* x,
                const Columns& columns, Style style, std::vector<Series> more) const {
  if (!out_.plot) return;
  for (Index k = 0; k < length(columns); ++k)
    more.push_back(
        {points_of(x, columns[k].data(), length(columns[k])), style, shade_of(k, length(columns))});
  const Scale& scale = samples_.scale;
  const std::string since = scale.stamp ? message(" (", options_.unit.empty() ? "s" : options_.unit,
                                                  " since ", scale.text(0), ")")
                            : scale.origin ? " - " + scale.text(0)
                                           : "";
  plot(*out_.plot, {title, samples_.x_name + since, y_label}, more);
}

}  // namespace dqi::cli
