#include "samples.hpp"

namespace dqi::cli {
namespace {

template <class X>
Course course_of(const X& first, const X& last, const X& next) {
  if (first == last) return Course::goes_on;
  if (next == last) return Course::stays;
  return (next > last) == (last > first) ? Course::goes_on : Course::turns_back;
}

}  // namespace

Course course_of_x(const std::string& first, const std::string& last, const std::string& next,
                   std::optional<DateOrder> given) {
  if (const auto [a, b, c] = std::array{read_number(first), read_number(last), read_number(next)};
      a && b && c) {
    // Long stamps differ only in digits that a double loses.
    const auto [p, q, r] = std::array{ticks_of(*a), ticks_of(*b), ticks_of(*c)};
    if (p && q && r && std::abs(a->value) >= 1) return course_of(*p, *q, *r);
    return course_of(a->value, b->value, c->value);
  }
  const auto [a, b, c] = std::array{read_stamp(first), read_stamp(last), read_stamp(next)};
  if (!a || !b || !c) return Course::unknown;
  // Unless the order of day and month is given, x turns back only if it does in each.
  Course found = Course::unknown;
  for (const DateOrder order : {DateOrder::ymd, DateOrder::dmy, DateOrder::mdy}) {
    if (given && order != *given) continue;
    const auto [p, q, r] =
        std::array{a->instant(order, true), b->instant(order, true), c->instant(order, true)};
    if (!p || !q || !r) continue;
    const bool passes_midnight =
        !a->has_date && (*q - *r > ticks_in_day / 2 || *p - *q > ticks_in_day / 2);
    found = std::min(found, passes_midnight ? Course::goes_on : course_of(*p, *q, *r));
  }
  return found;
}

}  // namespace dqi::cli
