#include "scans.hpp"

#include "stamps.hpp"

namespace dqi::cli {
namespace {

template <class X>
Course course_of(const X& first, const X& last, const X& next) {
  if (first == last) return Course::goes_on;
  if (next == last) return Course::stays;
  return (next > last) == (last > first) ? Course::goes_on : Course::turns_back;
}

}  // namespace

Course course_of_x(const std::string& first, const std::string& last, const std::string& next) {
  const std::array numbers{read_number(first), read_number(last), read_number(next)};
  if (const auto& [a, b, c] = numbers; a && b && c) {
    const std::array exact{ticks_of(*a), ticks_of(*b), ticks_of(*c)};
    const Course rounded = course_of(a->value, b->value, c->value);
    // Long stamps differ only in digits that a double loses.
    const auto& [p, q, r] = exact;
    return p && q && r && std::abs(a->value) >= 1 ? course_of(*p, *q, *r) : rounded;
  }
  const std::array stamps{read_stamp(first), read_stamp(last), read_stamp(next)};
  const auto& [a, b, c] = stamps;
  if (!a || !b || !c) return Course::unknown;
  // The order of day and month is not yet known, so x turns back only if it does in each.
  Course found = Course::unknown;
  for (const DateOrder order : {DateOrder::ymd, DateOrder::dmy, DateOrder::mdy}) {
    const std::array instants{a->instant(order, true), b->instant(order, true),
                              c->instant(order, true)};
    const auto& [p, q, r] = instants;
    if (!p || !q || !r) continue;
    const bool passes_midnight =
        !a->has_date && (*q - *r > ticks_in_day / 2 || *p - *q > ticks_in_day / 2);
    found = std::min(found, passes_midnight ? Course::goes_on : course_of(*p, *q, *r));
  }
  return found;
}

}  // namespace dqi::cli
