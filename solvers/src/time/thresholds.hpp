#pragma once

#include "../nonlinear/thresholds.hpp"

namespace dqi::detail {

// Choosing steps.

/// A time is known to this many rounding units of itself.
inline constexpr double time_rounding = 4 * eps;
/// The first step, as a part of the run.
inline constexpr double first_step_share = 1e-3;
/// A step aims at this part of the length that would just pass, and changes by at most these
/// factors (after Hairer and Wanner, Solving Ordinary Differential Equations II, IV.2).
inline constexpr double step_safety = 0.85;
inline constexpr double greatest_shrinking = 0.1;
inline constexpr double greatest_growth = 8;
/// A new step costs a factorisation, so it is kept while the ideal one is within these factors.
inline constexpr double kept_below = 0.9;
inline constexpr double kept_above = 1.25;
/// Steps that differ by less than this part of themselves are the same, and share their factors.
inline constexpr double same_step = 1e-12;
/// Below this tolerance the estimates of errors are rounding.
inline constexpr double least_tolerance = 1e-13;

// Looking ahead at the data.

/// A forced run takes at least so many steps, whose stages then meet a pulse of a 400th of it.
inline constexpr int least_forced_steps = 128;
/// The data are compared at so many times to see whether they vary: primes, so that no period hides
/// between them. The second is for a caller who gave the largest step.
inline constexpr int data_samples = 509;
inline constexpr int few_data_samples = 17;
/// The forcing has set in once it has reached this part of its greatest strength.
inline constexpr double onset_strength = 1e-3;

/// So many jumps are a train, which may have more than the search finds. No step is then longer
/// than this many of the shorter gaps between them, so that a stage falls into each gap.
inline constexpr Index least_train = 32;
inline constexpr double train_step_share = 1.5;
/// The search for jumps takes a prime number of intervals, so that no round frequency hides.
inline constexpr int jump_search_intervals = 1021;

// Events and switches.

/// An event is located to this part of the tolerance, in units of its step.
inline constexpr double event_share = 1e-3;
/// Bisection alone would reach rounding in fewer tries.
inline constexpr std::uintmax_t most_event_tries = 64;
/// Once in so many attempts, a run with more steps ahead than the second number is looked at for
/// chatter. It is given up if that is seen at so many looks in a row.
inline constexpr Index attempts_between_looks = 200;
inline constexpr double most_chattering_steps = 20'000;
inline constexpr int looks_until_chatter = 3;
/// A solution that chatters stays within so many tolerances of its switch.
inline constexpr double chatter_reach = 10;

// Constraints.

/// An instant, as a part of the run. What changes within it is below any tolerance.
inline constexpr double instant_share = 1e-13;
/// The index shows in how a response grows when the step is shortened by this factor.
inline constexpr double index_stretch = 16;
/// The slope of the data is differenced over this part of the time so far: about the third root of
/// the rounding unit, as suits a formula of order 2.
inline constexpr double constraint_rate_reach = 2e-6;

// Measuring errors.

/// Constants are kept from L once its rounding could move them by this part of the tolerance.
inline constexpr double harmless_drift = 0.1;
/// A field that grows from 0 like a high power has a relative error of order 1 in any first step.
/// So its errors do not count for this part of the run, which is some thousand rounding units.
inline constexpr double uncounted_age = 1e-12;
/// A field counts as so large that the others' rounding is this part of the tolerance.
inline constexpr double rounding_share = 1e-3;
/// The error of a run is the difference from one with half its steps, times this. The ideal factor
/// is 32 / 31 at order 5, and 2 at a jump, where the order is 1.
inline constexpr double global_error_factor = 1.5;

// Solving stages.

/// So many iterations at the slowest rate below gain about ten digits.
inline constexpr int most_stage_iterations = 24;
/// Past this rate a better matrix or a shorter step is cheaper than more iterations, and the root
/// that they reach may be the wrong one.
inline constexpr double slowest_stage_rate = 0.4;
/// The rate of an earlier stage may have aged by this factor, and is not trusted below the second.
inline constexpr double rate_ageing = 3;
inline constexpr double least_trusted_rate = 0.01;
/// An iteration that stalls at this part of the solution has reached the rounding of its solves.
inline constexpr double stalled_stage_change = 1e-9;
/// A stage's error, as a part of that allowed in the step. Eight of them add up to a quarter.
inline constexpr double stage_error_share = 0.03;
/// GMRES on differences cannot gain many more digits than this, in so many iterations.
inline constexpr double differenced_reduction = 1e-4;
inline constexpr Index most_differenced_iterations = 100;
/// A Jacobian whose rows span more sites costs too many calls of the source, and is lumped.
inline constexpr Index widest_differenced_band = 101;

// Telling a stiff source.

/// The stiffness is looked at once in so many steps. A source is stiff once it has been above a
/// scheme's bound at so many successive looks, and stays so until it is below this part of that.
inline constexpr int steps_between_looks = 4;
inline constexpr int looks_until_stiff = 3;
inline constexpr double stiff_down_to = 1.0 / 3;

// The additive Runge-Kutta scheme.

/// The additive scheme's explicit part is stable up to a stiffness of about twice this.
inline constexpr double additive_stiff_above = 0.3;
/// Errors add up along the solution's path and, in small fast waves, from step to step. The error
/// allowed in a step falls as the path and the steps pass these; both are empirical.
inline constexpr double path_for_halving = 4;
inline constexpr double steps_for_halving = 100;
/// A high difference of the slopes counts as an error by its ratio to a low one, to this power. On
/// a smooth problem it is then far below the pair's own estimate; empirical.
inline constexpr double roughness_power = 4;
/// The pair's estimate is taken to be at least this part of what is allowed, when roughness is
/// compared with it. It can be 0 where a jump is all the error.
inline constexpr double least_trusted_estimate = 0.1;
/// The least error that can be asked of a step with eight stages.
inline constexpr double least_step_error = 16 * eps;

// The exponential scheme.

/// The exponential scheme's first step, as a part of the run. A stiff start costs it nothing, and
/// each new length of step costs about two steps.
inline constexpr double first_exponential_share = 1.0 / 32;
/// The exponential scheme is stable up to a stiffness of about 3, and its steps settle near that.
inline constexpr double exponential_stiff_above = 2;
/// Setting Newton's method up, and its dearer steps, pay only if more explicit steps remain.
inline constexpr double steps_worth_newton = 200;

// The Gauss-Legendre scheme.

/// The difference from two half steps is 63 times their error, so this many steps may each have the
/// whole tolerance. Shorter ones get their share, down to the second number.
inline constexpr double steps_at_full_tolerance = 100;
inline constexpr double least_tolerance_share = 0.02;
/// What is left of a stage makes the energy drift, so it is iterated to this part of the step's
/// error, and must reach the second.
inline constexpr double aimed_drift = 1e-5;
inline constexpr double tolerated_drift = 1e-2;
/// The slope of a condition's values is differenced over this part of the first interval: about the
/// fourth root of the rounding unit, as suits a formula of order 4.
inline constexpr double value_rate_reach = 1e-4;

// Fixed steps.

/// A step is cut down to this part of itself at most.
inline constexpr double least_fixed_share = 0x1p-12;
/// A step whose estimate is a larger part of u may have found the wrong root of a stiff source. It
/// is cut down to the second part of itself for that.
inline constexpr double doubtful_error = 0.02;
inline constexpr double least_doubted_share = 0x1p-6;

// Telling false modes.

/// The solution is looked at each time that it has grown by this factor.
inline constexpr double suspect_growth = 4;
/// A mode is blamed if it has had the time to grow by e to this power.
inline constexpr double least_blamed_exponent = 5;
/// Modes above this part of the spectral radius are on the scale of the grid; empirical.
inline constexpr double grid_scale_share = 0.02;
/// The whole spectrum of so many unknowns takes about a second.
inline constexpr Index largest_watched_spectrum = 600;
/// Rounding splits a double frequency by about the root of itself, which is less than this.
inline constexpr double least_growth_rate = 1e-6;

}  // namespace dqi::detail
