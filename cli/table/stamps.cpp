#include "stamps.hpp"

#include <ctime>
#include <utility>

namespace dqi::cli {
namespace {

constexpr std::array<std::string_view, 12> month_names{
    "january", "february", "march",     "april",   "may",      "june",
    "july",    "august",   "september", "october", "november", "december"};
constexpr std::array<std::string_view, 7> day_names{"monday", "tuesday",  "wednesday", "thursday",
                                                    "friday", "saturday", "sunday"};

/// Takes a stamp's pieces from the left. Whatever does not match takes nothing.
class StampScanner {
 public:
  explicit StampScanner(std::string_view text) : rest_(text) {}

  std::optional<Stamp> stamp() {
    if (name(day_names) > 0) skip(", ");
    const std::string_view start = rest_;
    stamp_.has_date = date();
    if (!stamp_.has_date) rest_ = start;
    const bool is_compact = stamp_.has_date && start.find_first_not_of("0123456789") == 8;
    if (stamp_.has_date && !rest_.empty() && !skip("T_, ")) return {};
    stamp_.has_time = !rest_.empty();
    if (stamp_.has_time && !(clock(is_compact) && zone())) return {};
    return rest_.empty() && (stamp_.has_date || stamp_.has_time) ? std::optional(stamp_)
                                                                 : std::nullopt;
  }

 private:
  std::size_t digits_ahead() const {
    return std::min(rest_.find_first_not_of("0123456789"), rest_.size());
  }

  /// -1 unless there are that many digits.
  int number(std::size_t least, std::size_t most) {
    const std::size_t count = std::min(digits_ahead(), most);
    if (count < least) return -1;
    int value = 0;
    for (std::size_t k = 0; k < count; ++k) value = 10 * value + (rest_[k] - '0');
    rest_.remove_prefix(count);
    return value;
  }

  bool take(char c) {
    const bool found = !rest_.empty() && rest_[0] == c;
    rest_.remove_prefix(found ? 1 : 0);
    return found;
  }

  bool skip(std::string_view characters) {
    const std::size_t count = std::min(rest_.find_first_not_of(characters), rest_.size());
    rest_.remove_prefix(count);
    return count > 0;
  }

  /// Which of the names, counted from 1, the next word is or abbreviates to three letters or more.
  template <std::size_t Count>
  int name(const std::array<std::string_view, Count>& names) {
    std::string word;
    while (word.size() < rest_.size() &&
           std::isalpha(static_cast<unsigned char>(rest_[word.size()])) != 0)
      word += static_cast<char>(std::tolower(rest_[word.size()]));
    for (std::size_t k = 0; k < Count; ++k) {
      if (word.size() < std::min<std::size_t>(3, names[k].size()) || !starts_with(names[k], word))
        continue;
      rest_.remove_prefix(word.size());
      return static_cast<int>(k) + 1;
    }
    return 0;
  }

  bool set_date(int year, int month, int day) {
    stamp_.parts = {year, month, day};
    stamp_.orders = {true, false, false};
    return std::min({year, month, day}) >= 0;
  }

  int year() {
    const std::size_t width = digits_ahead();
    return width == 2 || width == 4 ? number(width, width) : -1;
  }

  bool date() {
    if (const int month = name(month_names); month > 0) {
      skip(". -");
      const int day = digits_ahead() == 4 ? 1 : number(1, 2);
      skip(", -");
      return set_date(year(), month, day);
    }
    const std::size_t width = digits_ahead();
    if (width == 8 && rest_.substr(8, 1) == "T") {
      const int all = number(8, 8);
      return set_date(all / 10000, all / 100 % 100, all % 100);
    }
    const int first = number(1, 4);
    if (first < 0 || width == 3 || rest_.empty()) return false;
    const char mark = rest_[0];
    if (std::string_view("-/. ").find(mark) == none || !take(mark)) return false;
    if (const int month = name(month_names); month > 0) {
      skip("-/., ");
      if (width == 4) return set_date(first, month, number(1, 2));
      const bool short_year = digits_ahead() == 2;
      const bool complete = set_date(first, month, year());
      stamp_.orders = {false, true, false};
      stamp_.rare_orders = {short_year, false, false};
      return complete;
    }
    const int second = mark == ' ' ? -1 : number(1, 2);
    if (!take(mark))
      return width == 4 && mark == '-' && rest_.empty() && set_date(first, second, 1);
    if (width == 4) return set_date(first, second, number(1, 2));
    const bool short_year = digits_ahead() == 2;
    const bool complete = set_date(first, second, year());
    // Between points, nearly everybody writes the day first.
    stamp_.orders = {short_year && width == 2 && mark != '.', true, mark != '.'};
    stamp_.rare_orders = {short_year, false, true};
    return complete;
  }

  bool clock(bool is_compact) {
    int hours = number(1, is_compact ? 2 : 6);
    int minutes = take(':') || is_compact ? number(2, 2) : -1;
    const bool has_seconds = take(':') || (is_compact && digits_ahead() > 0);
    int seconds = has_seconds ? number(2, 2) : 0;
    Ticks fraction = 0;
    if (take('.') || take(',')) {
      if (digits_ahead() == 0 || (!has_seconds && stamp_.has_date)) return false;
      for (Ticks unit = ticks_in_one / 10; digits_ahead() > 0; unit /= 10)
        fraction += unit * number(1, 1);
      if (!has_seconds) seconds = std::exchange(minutes, std::exchange(hours, 0));  // a stopwatch
    }
    if (std::min({hours, minutes, seconds}) < 0 ||
        (has_seconds || fraction == 0 ? minutes : 0) > 59 || seconds > 60)
      return false;
    skip(" ");
    if (const int half = name(std::array<std::string_view, 2>{"am", "pm"}); half > 0) {
      if (hours < 1 || hours > 12) return false;
      hours = hours % 12 + 12 * (half - 1);
    }
    stamp_.time = ((Ticks{hours} * 60 + minutes) * 60 + seconds) * ticks_in_one + fraction;
    return !stamp_.has_date || stamp_.time <= ticks_in_day;
  }

  bool zone() {
    skip(" ");
    if (name(std::array<std::string_view, 3>{"z", "utc", "gmt"}) > 0) stamp_.zone = 0;
    const int sign = take('+') ? 1 : take('-') ? -1 : 0;
    if (sign == 0) return true;
    const int hours = number(1, 2);
    const int minutes = take(':') || !rest_.empty() ? number(2, 2) : 0;
    stamp_.zone = sign * (60 * hours + minutes);
    return hours >= 0 && hours < 24 && minutes >= 0 && minutes < 60;
  }

  std::string_view rest_;
  Stamp stamp_;
};

}  // namespace

std::optional<Ticks> ticks_of(const Number& number) {
  if (!(std::abs(number.value) < 1e20)) return {};
  if (number.value == 0) return 0;
  const std::string figures = number.figures();
  const Index places = static_cast<Index>(number.last_place()) + 18;
  Ticks ticks = 0;
  for (Index k = 0; k < length(figures) + places; ++k)
    ticks = 10 * ticks + (k < length(figures) ? figures[k] - '0' : 0);
  return number.value < 0 ? -ticks : ticks;
}

std::string decimal_text(Ticks ticks) {
  const Ticks size = ticks < 0 ? -ticks : ticks;
  std::string text =
      fmt::format("{}{}.{:018}", ticks < 0 ? "-" : "", size / ticks_in_one, size % ticks_in_one);
  text.erase(text.find_last_not_of('0') + 1);
  return text.back() == '.' ? text.substr(0, text.size() - 1) : text;
}

std::optional<Ticks> Stamp::instant(DateOrder order, bool is_named) const {
  const Ticks within_day = time - zone.value_or(0) * (60 * ticks_in_one);
  if (!has_date) return within_day;
  // A spelling that allows one order only needs no other evidence.
  if (!is_named || !rare_orders[static_cast<int>(order)]) {
    if (std::count(orders.begin(), orders.end(), true) == 1)
      order = orders[0] ? DateOrder::ymd : DateOrder::dmy;
    if (!orders[static_cast<int>(order)]) return {};
  }
  const auto [first, second, third] = parts;
  int year = order == DateOrder::ymd ? first : third;
  year += year < 69 ? 2000 : year < 100 ? 1900 : 0;  // as POSIX has it
  const int month = order == DateOrder::mdy ? first : second;
  const int day = order == DateOrder::ymd ? third : order == DateOrder::dmy ? first : second;
  if (year < 1400 || month < 1 || month > 12 || day < 1) return {};
  std::tm date{};
  date.tm_year = year - 1900;
  date.tm_mon = month - 1;
  date.tm_mday = day;
  const Ticks seconds = timegm(&date);  // which carries a surplus of days into the next month
  return date.tm_mday == day ? std::optional(seconds * ticks_in_one + within_day) : std::nullopt;
}

std::optional<Stamp> read_stamp(std::string_view text) {
  return text.size() > 64 ? std::nullopt : StampScanner(text).stamp();
}

std::string stamp_text(Ticks instant, const Stamp& like) {
  constexpr Ticks nanosecond = ticks_in_one / 1'000'000'000;
  const auto floored = [](Ticks ticks, Ticks unit) {
    return ticks / unit - (ticks % unit < 0 ? 1 : 0);
  };
  const int zone = like.zone.value_or(0);
  Ticks local =
      floored(instant + zone * (60 * ticks_in_one) + nanosecond / 2, nanosecond) * nanosecond;
  std::string text;
  if (like.has_date) {
    const Ticks days = floored(local, ticks_in_day);
    local -= days * ticks_in_day;
    const auto midnight = static_cast<std::time_t>(days * ticks_in_day / ticks_in_one);
    std::tm date{};
    gmtime_r(&midnight, &date);
    text = fmt::format("{:04}-{:02}-{:02}T", date.tm_year + 1900, date.tm_mon + 1, date.tm_mday);
  }
  const Ticks minutes = local / (60 * ticks_in_one);
  const Ticks seconds = local % (60 * ticks_in_one);
  text += fmt::format("{:02}:{:02}:{}{}", minutes / 60, minutes % 60,
                      seconds < 10 * ticks_in_one ? "0" : "", decimal_text(seconds));
  if (!like.zone) return text;
  return text + (zone == 0 ? "Z"
                           : fmt::format("{}{:02}:{:02}", zone < 0 ? '-' : '+', std::abs(zone) / 60,
                                         std::abs(zone) % 60));
}

}  // namespace dqi::cli
