#pragma once

#include <cli/grids.hpp>

namespace dqi::cli {

/// The chosen columns of the data commands' file, each as a curve.
class Data {
 public:
  Data(const Options& options, const Streams& out);

  struct Channel {
    std::string name;
    Curve curve;
    /// Its first and last site.
    double a;
    double b;
    /// The rows in which it has values; empty if in all.
    std::vector<Index> rows;
  };

  const Samples& samples() const { return samples_; }
  const std::vector<Channel>& channels() const { return channels_; }
  /// The x that an option gives, if any. It is written as the file's are, or as a formula.
  std::optional<double> point(const char* option, const std::optional<std::string>& given) const;

  /// Puts a doubt into words, if there is one. `answer` names what is doubted.
  void warn(const Channel& channel, const char* answer, const std::optional<Doubt>& doubt) const;

  /// From a value for each of a channel's sites to one for each row, with NaN in its gaps.
  std::vector<double> by_rows(const Channel& channel, std::vector<double> values) const;
  /// Writes CSV of x and a column for each channel, which is called `name` if it is the only one.
  /// If x is a stretch of the file's own sites, `first_row` says where that starts.
  void write(const double* x, std::optional<Index> first_row, const Columns& columns,
             const std::string& name) const;
  /// Draws each column against x, over some more series, if there is to be a plot.
  void draw(const std::string& title, const std::string& y_label, const double* x,
            const Columns& columns, Style style = Style::line, std::vector<Series> more = {}) const;
  std::string y_label() const { return joined(samples_.y_names, ", "); }

 private:
  void add_channel(std::size_t column, const CurveOptions& fit, std::optional<Qi>& shared);

  const Options& options_;
  Streams out_;
  /// Its values are kept only for a plot.
  Samples samples_;
  std::vector<Channel> channels_;
};

}  // namespace dqi::cli
