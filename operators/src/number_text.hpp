#pragma once

#include <array>
#include <charconv>
#include <clocale>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <string>
#include <string_view>
#include <type_traits>

#ifdef __APPLE__
#include <xlocale.h>
#endif

// Floating-point numbers as text, whatever the locale and the standard library.

namespace dqi::detail {

/// While it lives, this thread's C functions write and read a decimal point.
class ClassicLocale {
 public:
  ClassicLocale() = default;
  ClassicLocale(const ClassicLocale&) = delete;
  ClassicLocale& operator=(const ClassicLocale&) = delete;
  ~ClassicLocale() { uselocale(previous_); }

 private:
  static locale_t classic() {
    static const locale_t locale = newlocale(LC_ALL_MASK, "C", nullptr);
    return locale;
  }

  locale_t previous_ = uselocale(classic());
};

/// In digits that read back exactly.
template <class Number>
void append_number(std::string& text, Number number) {
  std::array<char, 64> digits;
#ifndef __cpp_lib_to_chars
  if constexpr (std::is_same_v<Number, long double>) {  // libc++ would round it to a double
    const ClassicLocale locale;
    text.append(digits.data(), std::snprintf(digits.data(), digits.size(), "%.*Lg",
                                             std::numeric_limits<Number>::max_digits10, number));
    return;
  }
#endif
  text.append(digits.data(),
              std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
}

/// False unless the whole word is a decimal number. One too small for the type rounds to 0.
template <class Number>
bool parse_number(std::string_view word, Number& value) {
#ifdef __cpp_lib_to_chars
  const auto result = std::from_chars(word.data(), word.data() + word.size(), value);
  if (result.ec != std::errc::result_out_of_range)
    return result.ec == std::errc() && result.ptr == word.data() + word.size();
#endif
  if (word.empty() || word[0] == '+' ||
      word.find_first_not_of("0123456789+-.e") != std::string_view::npos)
    return false;
  const std::string digits(word);
  const ClassicLocale locale;
  char* end = nullptr;
  if constexpr (std::is_same_v<Number, float>) value = std::strtof(digits.c_str(), &end);
  if constexpr (std::is_same_v<Number, double>) value = std::strtod(digits.c_str(), &end);
  if constexpr (std::is_same_v<Number, long double>) value = std::strtold(digits.c_str(), &end);
  return *end == '\0';
}

}  // namespace dqi::detail
