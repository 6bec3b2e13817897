#pragma once

#include <cli/options.hpp>

#include <ostream>

namespace dqi::cli {

struct Streams {
  std::ostream& result;
  std::ostream* plot;  ///< Null without --plot.
};

/// An error of this part of the answer gets a warning, even if no tolerance was asked for.
inline constexpr double worrying_error = 0.01;

void run_matrix(const Options& options, const Streams& out);
void run_weights(const Options& options, const Streams& out);
void run_norm(const Options& options, const Streams& out);
void run_diff(const Options& options, const Streams& out);
void run_integrate(const Options& options, const Streams& out);
void run_resample(const Options& options, const Streams& out);
void run_zeros(const Options& options, const Streams& out);
void run_solve(const Options& options, const Streams& out);
void run_spectrum(const Options& options, const Streams& out);
void run_evolve(const Options& options, const Streams& out);
void run_stability(const Options& options, const Streams& out);

}  // namespace dqi::cli
