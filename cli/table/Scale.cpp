#include "Scale.hpp"

namespace dqi::cli {
namespace {

/// The one order in which all are dates.
DateOrder order_of(const Texts& texts, std::optional<DateOrder> given, const RowLines& lines) {
  std::vector<DateOrder> orders{DateOrder::ymd, DateOrder::dmy, DateOrder::mdy};
  if (given) orders = {*given};
  std::optional<Index> ambiguous;
  for (Index i = 0; i < texts.size(); ++i) {
    const Stamp stamp = read_stamp(texts[i]).value_or(Stamp());
    orders.erase(
        std::remove_if(orders.begin(), orders.end(),
                       [&](DateOrder order) { return !stamp.instant(order, given.has_value()); }),
        orders.end());
    if (orders.empty())
      fail(lines.at(i), quote(texts[i]),
           " is no day of the calendar, or is not spelt as those above it");
    if (!ambiguous && stamp.instant(orders.front()) != stamp.instant(orders.back())) ambiguous = i;
  }
  if (orders.size() > 1 && ambiguous) {
    std::string choices;
    for (const DateOrder order : orders)
      choices += message(choices.empty() ? "" : " or ", "--dates ",
                         date_order_names[static_cast<int>(order)]);
    fail(lines.at(*ambiguous), "it is ambiguous which part of ", quote(texts[*ambiguous]),
         " is the day and which the month; give ", choices);
  }
  return orders.front();
}

/// A rare order that would make dates of them all, and of a far shorter time than `times` span.
std::optional<DateOrder> likelier_order(const Texts& texts, const std::vector<Ticks>& times) {
  constexpr Ticks least_ratio = 10;  // a day taken for a month gives 30
  const auto span = [](const std::vector<Ticks>& all) {
    const auto [least, most] = std::minmax_element(all.begin(), all.end());
    return *most - *least;
  };
  for (const DateOrder order : {DateOrder::ymd, DateOrder::mdy}) {
    std::vector<Ticks> others;
    while (length(others) < texts.size()) {
      const Stamp stamp = read_stamp(texts[length(others)]).value_or(Stamp());
      const std::optional<Ticks> instant = stamp.instant(order, true);
      if (!instant || !stamp.rare_orders[static_cast<int>(order)]) break;
      others.push_back(*instant);
    }
    // 01.04.21, 01.05.21 and so on are more likely the firsts of months than days in January.
    const bool is_likely =
        order == DateOrder::ymd || read_stamp(texts[0]).value_or(Stamp()).parts[0] != 1;
    if (is_likely && others.size() == times.size() && least_ratio * span(others) < span(times))
      return order;
  }
  return {};
}

/// A clock that goes back by over half a day, and otherwise runs on, has passed midnight.
void pass_midnights(std::vector<Ticks>& times) {
  std::vector<Ticks> running = times;
  Ticks days = 0;
  for (std::size_t i = 1; i < times.size(); ++i) {
    if (times[i - 1] - times[i] > ticks_in_day / 2) days += ticks_in_day;
    running[i] += days;
  }
  if (std::is_sorted(running.begin(), running.end()) &&
      !std::is_sorted(times.rbegin(), times.rend()))
    times = running;
}

}  // namespace

double Scale::offset(Ticks ticks) const {
  const Ticks since = ticks - origin.value_or(0);
  const Ticks whole = since / ticks_in_one;
  return static_cast<double>(
      (static_cast<long double>(whole) + static_cast<long double>(since % ticks_in_one) / 1e18L) /
      seconds_in_unit);
}

std::string Scale::text(double x) const {
  if (!origin) return message(x + 0.0);
  // Through its shortest digits, so that a tenth stays a tenth.
  const std::optional<Number> digits = read_number(rounded(x * seconds_in_unit, 15));
  const Ticks ticks = *origin + (digits ? ticks_of(*digits).value_or(0) : 0);
  return stamp ? stamp_text(ticks, *stamp) : decimal_text(ticks);
}

std::optional<double> Scale::read(const std::string& text) const {
  std::optional<Ticks> ticks;
  if (stamp) {
    std::optional<Stamp> given = read_stamp(trimmed(text));
    if (!given || given->has_date != stamp->has_date || (given->zone && !stamp->zone)) return {};
    if (!given->zone) given->zone = stamp->zone;
    ticks = given->instant(order, order_is_named);
  } else if (const std::optional<Number> number = read_number(trimmed(text))) {
    if (!origin) return number->value;
    ticks = ticks_of(*number);
  }
  return ticks ? std::optional(offset(*ticks)) : std::nullopt;
}

void SiteColumn::add(const Number& number, bool may_count_from_origin) {
  // An origin gains at least a digit where all lie within an eighth of the first.
  const bool is_near = may_count_from_origin && exact_.size() == x.size() &&
                       (x.empty() ? std::abs(number.value) >= 1
                                  : std::abs(number.value - x[0]) <= std::abs(x[0]) / 8);
  const std::optional<Ticks> ticks = is_near ? ticks_of(number) : std::nullopt;
  if (ticks) exact_.push_back(*ticks);
  x.push_back(number.value);
}

Scale SiteColumn::settle_numbers() {
  if (exact_.size() != x.size() || x.size() < 2) return {};
  const Scale scale{exact_[0]};
  constexpr double harmless_rounding = 1e-10;  // of a step
  bool matters = false;
  for (std::size_t i = 1; i < x.size() && !matters; ++i) {
    const double step = Scale{exact_[i - 1]}.offset(exact_[i]);
    matters = std::abs(x[i] - x[i - 1] - step) > harmless_rounding * std::abs(step);
  }
  for (std::size_t i = 0; i < x.size() && matters; ++i) {
    x[i] = scale.offset(exact_[i]);
    texts.push_back(decimal_text(exact_[i]));
  }
  exact_ = {};
  return matters ? scale : Scale();
}

Scale SiteColumn::settle(std::optional<DateOrder> order, double seconds_in_unit,
                         const RowLines& lines, std::vector<std::string>& notes) {
  if (texts.size() == 0) return settle_numbers();
  const Stamp first = read_stamp(texts[0]).value_or(Stamp());
  Scale scale{{}, first, order_of(texts, order, lines), seconds_in_unit, order.has_value()};
  std::vector<Ticks> times(texts.size());
  for (Index i = 0; i < texts.size(); ++i) {
    const Stamp stamp = read_stamp(texts[i]).value_or(Stamp());
    if (stamp.has_date != first.has_date || stamp.zone.has_value() != first.zone.has_value()) {
      fail(lines.at(i), "of ", quote(texts[0]), " and ", quote(texts[i]), ", only one has a ",
           stamp.has_date != first.has_date ? "date" : "time zone");
    }
    times[i] = stamp.instant(scale.order, scale.order_is_named).value_or(0);
  }
  if (!first.has_date) pass_midnights(times);
  if (const std::optional<DateOrder> other = order ? std::nullopt : likelier_order(texts, times))
    add_note(notes, "warning: ", lines.at(0), quote(texts[0]),
             " is taken to start with the day; if it does not, give --dates ",
             date_order_names[static_cast<int>(*other)]);
  scale.origin = *std::min_element(times.begin(), times.end());
  for (const Ticks time : times) x.push_back(scale.offset(time));
  return scale;
}

}  // namespace dqi::cli
