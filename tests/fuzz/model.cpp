// Any TOML or SBML text is either refused, or gives a model that can be written in both formats and read again.
#include <epijump/models/files.hpp>

#include "io/text.hpp"
#include "toml/toml_model.hpp"

using namespace epijump;
using namespace epijump::detail::models;

extern "C" int LLVMFuzzerTestOneInput(const char* data, std::size_t size) {
  // A model may name any path, so it gets this table instead of the disk.
  const auto table = [](const std::string&, const Origin&) { return "region,to,n\ncity,town,1\ntown,city,2\n"; };
  Model model;
  std::string sbml;
  try {
    const std::string text = decode({data, size}, "fuzz");
    model = trim(text).starts_with('<') ? parse_model(text) : read_toml(text, "fuzz", table);
    sbml = to_sbml(model);
  } catch (const InputError&) {
    return 0;
  }
  parse_model(to_toml(model));
  if (reads_sbml()) parse_model(sbml);
  return 0;
}
