#pragma once

#include "options.hpp"

#include <ostream>

namespace dqi::cli {

struct Streams {
  std::ostream& result;
  std::ostream* plot;  ///< Null without --plot.
};

// operator_commands.cpp
void run_matrix(const Options& options, const Streams& out);
void run_weights(const Options& options, const Streams& out);
void run_norm(const Options& options, const Streams& out);

// data_commands.cpp
void run_diff(const Options& options, const Streams& out);
void run_integrate(const Options& options, const Streams& out);
void run_resample(const Options& options, const Streams& out);
void run_zeros(const Options& options, const Streams& out);

// equation_commands.cpp
void run_solve(const Options& options, const Streams& out);
void run_spectrum(const Options& options, const Streams& out);
void run_stability(const Options& options, const Streams& out);

}  // namespace dqi::cli
