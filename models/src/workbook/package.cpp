#include "workbook/package.hpp"

#include <fmt/format.h>
#include <libxml/parser.h>
#include <zip.h>

#include <array>
#include <epijump/models/error.hpp>

#include "io/limits.hpp"

namespace epijump::detail::models {
namespace {

std::string_view as_text(const xmlChar* text) { return reinterpret_cast<const char*>(text); }

/// Passes libxml2's callbacks on to a handler. No exception may pass through the parser.
struct XmlRelay {
  const XmlHandler& handler;
  std::string text{};
  std::exception_ptr failure{};
  bool has_doctype = false;

  template <class Call>
  static void guarded(void* context, Call call) {
    auto& self = *static_cast<XmlRelay*>(context);
    try {
      if (!self.failure) call(self);
    } catch (...) {
      self.failure = std::current_exception();
    }
  }

  static void open(void* context, const xmlChar* name, const xmlChar*, const xmlChar*, int, const xmlChar**, int count,
                   int, const xmlChar** attributes) {
    // Each attribute has five entries: its name, its prefix, its namespace, and the two ends of its value.
    const auto find = [&](std::string_view wanted) {
      for (const xmlChar** entry = attributes; entry < attributes + 5 * count; entry += 5) {
        if (as_text(entry[0]) != wanted) continue;
        std::string value(entry[3], entry[4]);
        for (std::size_t at = 0; (at = value.find("&#38;", at)) != std::string::npos; ++at) value.erase(at + 1, 4);
        return value;
      }
      return std::string();
    };
    guarded(context, [&](XmlRelay& self) {
      self.text.clear();
      if (self.handler.open) self.handler.open(as_text(name), find);
    });
  }

  static void close(void* context, const xmlChar* name, const xmlChar*, const xmlChar*) {
    guarded(context, [&](XmlRelay& self) {
      if (self.handler.close) self.handler.close(as_text(name), self.text);
    });
  }

  static void characters(void* context, const xmlChar* first, int size) {
    guarded(context, [&](XmlRelay& self) { self.text.append(first, first + size); });
  }

  /// With no callback for entities, none is ever expanded or fetched.
  static xmlSAXHandler callbacks() {
    xmlSAXHandler sax{};
    sax.initialized = XML_SAX2_MAGIC;
    sax.startElementNs = open;
    sax.endElementNs = close;
    sax.characters = characters;
    sax.cdataBlock = characters;
    sax.ignorableWhitespace = characters;
    sax.internalSubset = [](void* context, auto...) { static_cast<XmlRelay*>(context)->has_doctype = true; };
    sax.serror = [](void*, auto) {};
    return sax;
  }
};

}  // namespace

Package::Package(std::string_view bytes, std::string file) : file_(std::move(file)) {
  zip_source_t* source = zip_source_buffer_create(bytes.data(), bytes.size(), 0, nullptr);
  zip_t* archive = source ? zip_open_from_source(source, ZIP_RDONLY, nullptr) : nullptr;
  if (!archive) {
    zip_source_free(source);
    fail("it is cut short or damaged");
  }
  archive_.reset(archive, zip_discard);
}

void Package::fail(const std::string& cause) const {
  throw InputError({file_}, fmt::format("cannot read this workbook: {}", cause));
}

bool Package::has(const std::string& part) const {
  return zip_name_locate(archive_.get(), part.c_str(), ZIP_FL_NOCASE) >= 0;
}

void Package::read(const std::string& part, const XmlHandler& handler) {
  const std::unique_ptr<zip_file_t, decltype(&zip_fclose)> stream(
      zip_fopen(archive_.get(), part.c_str(), ZIP_FL_NOCASE), zip_fclose);
  if (!stream) fail(fmt::format("its part {} is missing or encrypted", part));
  XmlRelay relay{handler};
  xmlSAXHandler sax = XmlRelay::callbacks();
  const std::unique_ptr<xmlParserCtxt, decltype(&xmlFreeParserCtxt)> parser(
      xmlCreatePushParserCtxt(&sax, &relay, nullptr, 0, nullptr), xmlFreeParserCtxt);
  if (!parser) fail("there is no memory for it");
  xmlCtxtUseOptions(parser.get(), XML_PARSE_NONET);
  std::array<char, 1 << 16> block{};
  for (zip_int64_t size = 1; size > 0;) {
    size = zip_fread(stream.get(), block.data(), block.size());
    if (size < 0) fail(fmt::format("its part {} is damaged", part));
    unpacked_ += size;
    if (unpacked_ > max_unpacked_bytes)
      fail(fmt::format("unpacked, it is larger than the limit of {} MB", max_unpacked_bytes >> 20));
    const int status = xmlParseChunk(parser.get(), block.data(), static_cast<int>(size), size == 0);
    if (relay.failure) std::rethrow_exception(relay.failure);
    if (relay.has_doctype) fail(fmt::format("its part {} has a DOCTYPE, which workbooks may not", part));
    if (status != 0 || !parser->wellFormed) fail(fmt::format("its part {} is not valid XML", part));
  }
}

}  // namespace epijump::detail::models
