#pragma once

#include "fields.hpp"

#include <string_view>

namespace dqi::cli {

/// A number or a count of seconds, exactly, in units of 1e-18.
__extension__ using Ticks = __int128;
inline constexpr Ticks ticks_in_one = 1'000'000'000'000'000'000;
inline constexpr Ticks ticks_in_day = 86'400 * ticks_in_one;

/// A number in ticks. Empty if it is 1e20 or more.
std::optional<Ticks> ticks_of(const Number& number);
/// Ticks as a decimal number, without trailing zeros.
std::string decimal_text(Ticks ticks);

enum class DateOrder { ymd, dmy, mdy };
inline constexpr std::array<const char*, 3> date_order_names{"ymd", "dmy", "mdy"};

/// A date, a time of day, or both, as written.
struct Stamp {
  bool has_date = false;
  bool has_time = false;
  /// The date's three numbers, and the orders in which people write that spelling.
  std::array<int, 3> parts{};
  std::array<bool, 3> orders{};
  /// The other orders that it could have, which count only if the user names one.
  std::array<bool, 3> rare_orders{};
  Ticks time = 0;
  /// Minutes east of Greenwich.
  std::optional<int> zone{};

  /// The ticks since 1970 began in Greenwich or, without a date, since midnight. Empty if there is
  /// no such day.
  std::optional<Ticks> instant(DateOrder order, bool is_named = false) const;
};

std::optional<Stamp> read_stamp(std::string_view text);

/// An instant in ISO 8601, to the nanosecond, with the parts and the zone that `like` has.
std::string stamp_text(Ticks instant, const Stamp& like);

}  // namespace dqi::cli
