#include "text.hpp"

#include <boost/locale/encoding_utf.hpp>

#include <iconv.h>

#include <clocale>
#include <cwctype>

namespace dqi::cli {
namespace {

using boost::locale::conv::utf_to_utf;

char32_t from_windows_1252(char byte) {
  char32_t code = U'\uFFFD';
  iconv_t converter = iconv_open("WCHAR_T", "WINDOWS-1252");
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return code;
  char* in = &byte;
  char* out = reinterpret_cast<char*>(&code);
  std::size_t in_left = 1;
  std::size_t out_left = sizeof code;
  iconv(converter, &in, &in_left, &out, &out_left);
  iconv_close(converter);
  return code;
}

std::u32string decoded(std::string_view text) {
  namespace utf = boost::locale::utf;
  std::u32string codes;
  for (const char* at = text.begin(); at != text.end();) {
    const char* start = at;
    char32_t code = utf::utf_traits<char>::decode(at, text.end());
    if (code == utf::illegal || code == utf::incomplete) {
      code = from_windows_1252(*start);
      at = start + 1;
    }
    const bool control =
        code < 0x20 || (code >= 0x7f && code < 0xa0) || code == 0xfffe || code == 0xffff;
    codes += control ? U' ' : code;
  }
  return codes;
}

}  // namespace

std::string_view trimmed(std::string_view text) {
  const auto is_plain = [](char c) { return c > ' ' && c <= '~'; };
  if (!text.empty() && is_plain(text.front()) && is_plain(text.back())) return text;
  // With the NULs that pad a title, Ctrl-Z, which DOS puts at the end of a file, and the zero-width
  // spaces of web pages.
  static constexpr std::array<std::string_view, 7> blanks{
      " ", std::string_view("\0", 1), "\t", "\x1A", "\xC2\xA0", "\xE2\x80\x8B", "\xEF\xBB\xBF"};
  for (std::size_t before = 0; before != text.size();) {
    before = text.size();
    for (const std::string_view blank : blanks) {
      if (starts_with(text, blank)) text.remove_prefix(blank.size());
      if (text.size() >= blank.size() && text.substr(text.size() - blank.size()) == blank) {
        text.remove_suffix(blank.size());
      }
    }
  }
  return text;
}

std::string folded(std::string_view text) {
  static const locale_t unicode = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
  std::u32string codes = decoded(text);
  for (char32_t& code : codes) code = unicode ? towlower_l(code, unicode) : std::towlower(code);
  return utf_to_utf<char>(codes);
}

std::string printable(std::string_view text) {
  return utf_to_utf<char>(decoded(text));
}

std::string quote(std::string_view text) {
  constexpr std::size_t longest = 40;
  std::u32string codes = decoded(text.substr(0, 8 * longest));
  if (codes.size() > longest) codes.replace(longest, codes.size(), U"...");
  return "'" + utf_to_utf<char>(codes) + "'";
}

}  // namespace dqi::cli
