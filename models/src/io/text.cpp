#include "io/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <cctype>
#include <cerrno>
#include <filesystem>
#include <fstream>
#include <system_error>

namespace epijump::detail::models {
namespace {

using namespace std::string_view_literals;

void append_utf8(std::string& text, char32_t code) {
  const int following = code < 0x80 ? 0 : code < 0x800 ? 1 : code < 0x10000 ? 2 : 3;
  constexpr unsigned lead[] = {0, 0xc0, 0xe0, 0xf0};
  text += static_cast<char>(lead[following] | code >> 6 * following);
  for (int k = following - 1; k >= 0; --k) text += static_cast<char>(0x80 | (code >> 6 * k & 0x3f));
}

bool is_character(char32_t code) { return code <= 0x10ffff && (code < 0xd800 || code > 0xdfff); }

/// The length of the UTF-8 sequence that starts the text, or 0 if it is malformed.
std::size_t utf8_length(std::string_view text) {
  const auto first = static_cast<unsigned char>(text[0]);
  if (first < 0x80) return 1;
  const std::size_t length = first < 0xc0 || first > 0xf4 ? 0 : first < 0xe0 ? 2 : first < 0xf0 ? 3 : 4;
  if (length == 0 || length > text.size()) return 0;
  char32_t code = first & 0x7f >> length;
  for (std::size_t k = 1; k < length; ++k) {
    if ((text[k] & 0xc0) != 0x80) return 0;
    code = code << 6 | (text[k] & 0x3f);
  }
  constexpr char32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
  return code >= least[length] && is_character(code) ? length : 0;
}

bool is_utf8(std::string_view text) {
  for (std::size_t length = 0; !text.empty(); text.remove_prefix(length)) {
    length = utf8_length(text);
    if (length == 0) return false;
  }
  return true;
}

/// Character by character, because rows appended by another program can be in another encoding than the rest.
std::string from_utf8_or_windows_1252(std::string_view bytes) {
  constexpr std::u32string_view from_0x80 = U"€\ufffd‚ƒ„…†‡ˆ‰Š‹Œ\ufffdŽ\ufffd\ufffd‘’“”•–—˜™š›œ\ufffdžŸ";
  std::string text;
  while (!bytes.empty()) {
    const std::size_t length = utf8_length(bytes);
    const auto byte = static_cast<unsigned char>(bytes[0]);
    if (length == 0) append_utf8(text, byte < 0xa0 ? from_0x80[byte - 0x80] : byte);
    text += bytes.substr(0, length);
    bytes.remove_prefix(std::max<std::size_t>(length, 1));
  }
  return text;
}

std::string from_wide(std::string_view bytes, std::size_t width, bool big_endian, const std::string& file) {
  const auto damaged = [&] {
    return InputError({file}, fmt::format("damaged UTF-{} text; save it as UTF-8", 8 * width));
  };
  const auto next = [&] {
    if (bytes.size() < width) throw damaged();
    char32_t unit = 0;
    for (std::size_t k = 0; k < width; ++k) {
      unit = unit << 8 | static_cast<unsigned char>(bytes[big_endian ? k : width - 1 - k]);
    }
    bytes.remove_prefix(width);
    return unit;
  };
  std::string text;
  while (!bytes.empty()) {
    char32_t code = next();
    if (code >= 0xd800 && code < 0xdc00) {
      const char32_t low = next();
      if (low < 0xdc00 || low > 0xdfff) throw damaged();
      code = 0x10000 + ((code - 0xd800) << 10) + (low - 0xdc00);
    }
    if (!is_character(code)) throw damaged();
    append_utf8(text, code);
  }
  return text;
}

std::string to_utf8(std::string bytes, const std::string& file) {
  if (bytes.starts_with("\xff\xfe\0\0"sv)) return from_wide(bytes, 4, false, file);
  if (bytes.starts_with("\0\0\xfe\xff"sv)) return from_wide(bytes, 4, true, file);
  if (bytes.starts_with("\xff\xfe")) return from_wide(bytes, 2, false, file);
  if (bytes.starts_with("\xfe\xff")) return from_wide(bytes, 2, true, file);
  // UTF-16 without a mark gives itself away by the zero half of each ASCII character.
  std::size_t zeros[2] = {0, 0};
  constexpr std::size_t sampled_bytes = 400;  // A header and a few rows.
  const std::size_t sample = std::min<std::size_t>(bytes.size(), sampled_bytes);
  for (std::size_t i = 0; i < sample; ++i) zeros[i % 2] += bytes[i] == 0;
  if (std::max(zeros[0], zeros[1]) > sample / 4) return from_wide(bytes, 2, zeros[0] > zeros[1], file);
  if (is_utf8(bytes)) return bytes;
  return from_utf8_or_windows_1252(bytes);
}

}  // namespace

std::string read_file(const std::string& path, std::size_t max_bytes, const Origin& named_at) {
  const auto failure = [&](const std::string& cause) {
    return InputError(named_at, fmt::format("cannot read '{}': {}", path, cause));
  };
  const auto too_large = [&] { return failure(fmt::format("it is larger than the limit of {} MB", max_bytes >> 20)); };
  std::error_code error;
  if (std::filesystem::is_directory(path, error)) throw failure("it is a folder");
  if (const auto size = std::filesystem::file_size(path, error); !error && size > max_bytes) throw too_large();
  std::ifstream stream(path, std::ios::binary);
  if (!stream) throw failure(std::generic_category().message(errno));
  // A pipe has no size to ask for.
  std::string bytes;
  for (char block[1 << 16]; stream.read(block, sizeof block) || stream.gcount() > 0;) {
    if (bytes.size() + stream.gcount() > max_bytes) throw too_large();
    bytes.append(block, stream.gcount());
  }
  if (stream.bad()) throw failure(std::generic_category().message(errno));
  return bytes;
}

std::string decode(std::string bytes, const std::string& file) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xd0\xcf\x11\xe0") || bytes.starts_with("\x1f\x8b")) {
    throw InputError(
        {file}, "this is an archive, or an old or encrypted workbook; unpack it, or save the sheet as .xlsx or CSV");
  }
  std::string text = to_utf8(std::move(bytes), file);
  while (text.ends_with('\x1a') || text.ends_with('\0')) text.pop_back();
  std::size_t kept = 0;
  int line = 1;
  for (std::size_t i = text.starts_with("\ufeff") ? 3 : 0; i < text.size(); ++i) {
    if (text[i] == '\0') throw InputError({file, line}, "this is not a text file: it holds a zero byte");
    if (text[i] == '\r' && text[i + 1] == '\n') continue;
    text[kept] = text[i] == '\r' ? '\n' : text[i];
    line += text[kept++] == '\n';
  }
  text.resize(kept);
  return text;
}

std::string_view trim(std::string_view text) {
  const auto is_plain = [](char c) { return c > ' ' && c < '\x7f'; };
  while (!text.empty() && !(is_plain(text.front()) && is_plain(text.back()))) {
    const std::size_t before = text.size();
    for (const std::string_view space : {" ", "\t", "\n", "\u00a0", "\u2009", "\u202f", "\u200b", "\ufeff"}) {
      if (text.starts_with(space)) text.remove_prefix(space.size());
      if (text.ends_with(space)) text.remove_suffix(space.size());
    }
    if (text.size() == before) break;
  }
  return text;
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const bool accented = i > 0 && text[i - 1] == '\xc3' && byte >= 0x80 && byte <= 0x9e && byte != 0x97;
    if (accented || (byte >= 'A' && byte <= 'Z')) result[i] = static_cast<char>(byte + 0x20);
  }
  return result;
}

std::string as_name(std::string_view text) {
  std::string name;
  for (const unsigned char c : text) {
    if (c >= 0x80 || std::isalnum(c)) {
      name += static_cast<char>(c);
    } else if (!name.empty() && name.back() != '_') {
      name += '_';
    }
  }
  if (name.ends_with('_')) name.pop_back();
  return name;
}

std::string excerpt(std::string_view text) {
  std::size_t shown = std::min<std::size_t>({text.size(), text.find('\n'), 60});
  while (shown < text.size() && (text[shown] & 0xc0) == 0x80) ++shown;
  return std::string(text.substr(0, shown)) + (shown < text.size() ? "..." : "");
}

bool skip_prefix(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  const auto found = std::ranges::find_if(prefixes, [&](std::string_view prefix) { return text.starts_with(prefix); });
  if (found != prefixes.end()) text.remove_prefix(found->size());
  return found != prefixes.end();
}

bool skip_minus(std::string_view& text) { return skip_prefix(text, {"-", "−", "–", "—", "‐", "‑"}); }

}  // namespace epijump::detail::models
