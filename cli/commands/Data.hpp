#pragma once

#include "commands.hpp"

#include <cli/grids.hpp>
#include <cli/output/plots.hpp>
#include <cli/output/streams.hpp>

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
  /// A point of x, written as the file's are or as a formula.
  double point(const char* option, const std::string& text) const;

  /// `answer` names what is doubted.
  void warn(const Channel& channel, const char* answer, const std::optional<Doubt>& doubt) const;

  /// From a value for each of a channel's sites to one for each row, with NaN in its gaps.
  std::vector<double> by_rows(const Channel& channel, std::vector<double> values) const;
  /// Writes CSV of x and a column for each channel, which is called `name` if it is the only one.
  /// If x is a stretch of the file's own sites, `first_row` says where that starts.
  void write(Column x, std::optional<Index> first_row,
             const std::vector<std::vector<double>>& columns, const std::string& name) const;
  /// Each column as a line, with more series below them.
  void draw(const std::string& title, const std::string& y_label, Column x,
            const std::vector<std::vector<double>>& columns, Style style = Style::line,
            std::vector<Series> more = {}) const;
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
