#include <algorithm>
#include <epijump/models/files.hpp>

#include "models/spelling.hpp"
#include "toml/document.hpp"

namespace epijump {
namespace {

struct CatalogFile {
  std::string name;
  std::string_view text;
};

const std::vector<CatalogFile>& catalog_files() {
  static const std::vector<CatalogFile> files = {
#include "catalog.inc"
  };
  return files;
}

}  // namespace

std::vector<CatalogEntry> catalog() {
  std::vector<CatalogEntry> entries;
  for (const auto& [name, text] : catalog_files()) {
    const detail::models::Entry root = detail::models::parse_document(text, name);
    entries.push_back({name, root.text_of("name"), root.text_of("description")});
  }
  std::ranges::sort(entries, {}, &CatalogEntry::name);
  return entries;
}

std::string catalog_text(std::string_view name) {
  const auto& files = catalog_files();
  return std::string(files[detail::models::position_of("catalog model", name, detail::models::names_of(files))].text);
}

}  // namespace epijump
