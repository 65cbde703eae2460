// From a document to a model, key by key.
#include <fmt/format.h>

#include <algorithm>
#include <filesystem>
#include <set>

#include "models/spelling.hpp"
#include "tables/table_readers.hpp"
#include "toml/document.hpp"
#include "toml/run_section.hpp"
#include "toml/toml_model.hpp"

namespace epijump::detail::models {
namespace {

using Kind = Entry::Kind;

/// Refuses keys that only make sense beside `needed`, if that is absent.
void require_beside(const Entry& section, std::string_view needed, std::initializer_list<std::string_view> keys) {
  for (const auto key : keys) {
    const Entry* entry = section.find(key);
    if (entry && !section.find(needed)) entry->fail(fmt::format("'{}' applies only together with '{}'", key, needed));
  }
}

void expect_one_per_group(const Entry& list, const Labels& labels, std::string_view things) {
  if (list.as_list().size() == labels.size()) return;
  list.fail(fmt::format("found {} {}, but {} has {} groups", list.children.size(), things, labels.dimension(),
                        labels.size()));
}

std::optional<Formula> default_of(const Entry& value) {
  const Entry* given = value.find("default");
  return given ? std::optional(given->as_formula()) : std::nullopt;
}

class Reader {
 public:
  Reader(const Entry& root, const TableSource& tables) : root_(root), tables_(tables) {}

  Model read() {
    // First, because a later format may have keys that this one does not know.
    if (const Entry* format = root_.find("format"); format && format->as_integer() != model_format) {
      format->fail(fmt::format("the file has format {}, and this version of epijump reads format {}", format->number,
                               model_format));
    }
    root_.allow({"format",       "name",         "description", "infected",       "infections", "parameters",
                 "compartments", "definitions",  "transitions", "groups",         "matrices",   "mobility",
                 "series",       "events",       "run",         "negative_rates", "waits",      "priors",
                 "scenarios",    "observations", "data"});
    Model model{.name = root_.text_of("name"), .description = root_.text_of("description"), .origin = {*root_.file}};
    if (const Entry* entry = root_.find("infections")) {
      model.infections = entry->as_names();
      model.origin = entry->origin();
    }
    if (const Entry* entry = root_.find("infected")) {
      model.infected = entry->as_names();
      model.origin = entry->origin();
    }
    if (const Entry* entry = root_.find("negative_rates")) model.negative_rates = entry->as_boolean();
    if (const Entry* entry = root_.find("run")) model.run = read_run_defaults(*entry);
    calendar_ = model.run.calendar();
    for (const Entry& entry : members("groups")) model.groups.push_back(dimension(entry));
    for (const Entry& entry : members("matrices")) model.matrices.push_back(matrix(entry));
    model.parameters = quantities(members("parameters"));
    model.compartments = quantities(members("compartments"));
    model.definitions = quantities(members("definitions"));
    for (const Entry& entry : members("transitions")) {
      model.transitions.push_back({entry.key, entry.as_text(), entry.origin()});
    }
    if (const Entry* kinds = root_.find("mobility")) {
      for (const Entry& entry : kinds->kind == Kind::list ? kinds->as_list() : std::span(kinds, 1))
        (model.mobility ? model.more_mobility.emplace_back() : model.mobility.emplace()) = mobility(entry);
    }
    for (const Entry& entry : members("series")) model.series.push_back(series(entry, model.warnings));
    model.events = events(root_);
    for (const Entry& entry : members("waits")) model.waits.push_back({entry.key, entry.as_text(), entry.origin()});
    for (const Entry& entry : members("priors")) model.priors.push_back(prior(entry));
    for (const Entry& entry : members("observations"))
      model.observations.push_back({entry.key, entry.as_text(), entry.origin()});
    if (const Entry* entry = root_.find("data")) model.data = data(*entry);
    for (const Entry& entry : members("scenarios")) model.scenarios.push_back(scenario(entry));
    return model;
  }

 private:
  std::span<const Entry> members(std::string_view key) const {
    const Entry* section = root_.find(key);
    return section ? section->as_table() : std::span<const Entry>{};
  }

  std::string path_of(const Entry& entry) const { return table_path(*root_.file, entry.as_text()); }

  static std::string sheet_of(const Entry& section) {
    const Entry* sheet = section.find("sheet");
    return sheet ? sheet->as_label() : "";
  }

  Table table(const Entry& section, std::string_view key) const {
    const Entry& entry = section.require(key);
    const std::string path = path_of(entry);
    const Entry* decimal = section.find("decimal");
    return {tables_(path, entry.origin()), path, decimal ? ".,"[decimal->as_choice({".", ","})] : '\0',
            sheet_of(section)};
  }

  const Labels& labels_of(const std::string& dimension, const Entry& where) const {
    std::vector<std::string> names(labels_.size());
    std::ranges::transform(labels_, names.begin(), &Labels::dimension);
    return labels_[position_of("dimension", dimension, names, where.origin())];
  }

  const Labels& over(const Entry& section) const {
    const Entry& entry = section.require("over");
    return labels_of(entry.as_text(), entry);
  }

  Dimension dimension(const Entry& section) {
    if (section.kind != Kind::table) section.fail("a dimension starts with [groups.NAME], followed by names or table");
    if (section.key == "file" || section.key == "default" || section.key == "over") {
      section.fail(fmt::format("'{}' cannot name a dimension, because values per group use it as a key", section.key));
    }
    section.allow({"names", "table", "key", "columns", "decimal", "sheet"});
    require_beside(section, "table", {"key", "columns", "decimal", "sheet"});
    Dimension result{.name = section.key, .origin = section.origin()};
    if (const Entry& names = section.one_of({"names", "table"}); names.key == "names") {
      Labels& labels = labels_.emplace_back(section.key);
      for (const Entry& name : names.as_list()) {
        labels.add(name.as_label(), name.origin());
      }
      if (labels.size() == 0) names.fail("'names' is empty");
      result.labels = labels.all();
    } else {
      const Entry* columns = section.find("columns");
      labels_.push_back(read_groups(table(section, "table"), section.text_of("key"),
                                    columns ? columns->as_names() : std::vector<std::string>{}, result));
    }
    return result;
  }

  std::vector<Quantity> quantities(std::span<const Entry> entries) const {
    std::vector<Quantity> result;
    for (const Entry& entry : entries) {
      Quantity& quantity = result.emplace_back(Quantity{.name = entry.key, .origin = entry.origin()});
      if (entry.kind == Kind::table && entry.find("file")) {
        entry.allow({"file", "column", "default", "decimal", "sheet"});
        read_value(table(entry, "file"), labels_, entry.text_of("column"), default_of(entry), quantity);
      } else {
        quantity.value = value(entry);
      }
    }
    return result;
  }

  void refuse_bare_label(const Entry& value, const Entry& child) const {
    if (std::ranges::count(labels_, child.key, &Labels::dimension) > 0) return;
    for (const Labels& labels : labels_) {
      if (!labels.find(child.key)) continue;
      child.fail(fmt::format("values by label need their dimension: {} = {{ {} = {{ {} = ... }} }}", value.key,
                             labels.dimension(), child.key));
    }
  }

  Value value(const Entry& entry) const {
    if (entry.kind == Kind::list) {
      entry.fail(fmt::format("a list of values needs its dimension: {} = {{ {} = [...] }}", entry.key,
                             labels_.empty() ? "region" : labels_[0].dimension()));
    }
    if (entry.kind != Kind::table) return {{}, {entry.as_formula()}};
    if (entry.find("over")) return over_several(entry);
    const Entry* along = nullptr;
    for (const Entry& child : entry.children) {
      if (child.key == "default") continue;
      refuse_bare_label(entry, child);
      labels_of(child.key, child);
      if (along)
        child.fail(
            "a value that varies along several dimensions needs a table, { file = \"...\" }, or { over = [...], values "
            "= [...] }");
      along = &child;
    }
    if (!along) entry.fail(fmt::format("'{}' needs a dimension with its values, or a file", entry.key));
    const Labels& labels = labels_of(along->key, *along);
    if (along->kind == Kind::table) {
      ValueBuilder builder({&labels}, along->origin());
      for (const Entry& child : along->children) builder.set({child.key}, child.as_formula(), child.origin());
      return builder.finish(default_of(entry), along->origin());
    }
    expect_one_per_group(*along, labels, "values");
    return {{along->key}, along->as_formulas()};
  }

  static Value over_several(const Entry& entry) {
    entry.allow({"over", "values"});
    return {entry.require("over").as_names(), entry.require("values").as_formulas()};
  }

  static std::vector<Link> listed_links(const Entry& list, const Labels& labels) {
    std::vector<Link> result;
    std::set<std::pair<std::size_t, std::size_t>> seen;
    for (const Entry& link : list.as_list()) {
      const auto parts = link.as_list();
      if (parts.size() != 3) link.fail("a link is [from, to, value]");
      const std::size_t from = labels.position(parts[0].as_label(), link.origin());
      const std::size_t to = labels.position(parts[1].as_label(), link.origin());
      if (!seen.emplace(from, to).second) link.fail("duplicate link");
      if (parts[2].as_number() < 0) link.fail("the value of this link is negative");
      result.push_back({from, to, parts[2].number});
    }
    return result;
  }

  std::vector<Link> links(const Entry& section, Diagonal diagonal) const {
    const Labels& labels = over(section);
    require_beside(section, "file", {"column", "decimal", "sheet"});
    const Entry& rows = section.one_of({"values", "file", "links"});
    if (rows.key == "links") return listed_links(rows, labels);
    if (rows.key == "file") return read_links(table(section, "file"), labels, section.text_of("column"), diagonal);
    std::vector<Link> result;
    expect_one_per_group(rows, labels, "rows");
    for (std::size_t from = 0; from < labels.size(); ++from) {
      expect_one_per_group(rows.children[from], labels, "values in this row");
      for (std::size_t to = 0; to < labels.size(); ++to) {
        const Entry& cell = rows.children[from].children[to];
        if (cell.as_number() == 0 || (from == to && diagonal == Diagonal::ignored)) continue;
        if (cell.number < 0) cell.fail(fmt::format("the entry in row {}, column {} is negative", from + 1, to + 1));
        result.push_back({from, to, cell.number});
      }
    }
    return result;
  }

  Matrix matrix(const Entry& section) const {
    section.allow({"over", "values", "file", "links", "column", "normalize", "decimal", "sheet"});
    const Entry* normalize = section.find("normalize");
    return {section.key, over(section).dimension(), links(section, Diagonal::kept),
            normalize && normalize->as_choice({"rows"}) == 0, section.origin()};
  }

  Mobility mobility(const Entry& section) const {
    section.allow(
        {"over", "values", "file", "links", "column", "unit", "balance", "scale", "moves", "decimal", "sheet"});
    Mobility result{.over = over(section).dimension(), .links = links(section, Diagonal::ignored)};
    result.origin = section.origin();
    if (const Entry* entry = section.find("unit")) {
      result.unit = static_cast<Mobility::Unit>(entry->as_choice({"rate", "people"}));
    }
    if (const Entry* entry = section.find("balance")) result.balance = entry->as_boolean();
    if (const Entry* entry = section.find("scale")) result.scale = entry->as_formula();
    if (const Entry* entry = section.find("moves")) result.moves = entry->as_names();
    return result;
  }

  Series series(const Entry& section, std::vector<std::string>& warnings) const {
    section.allow({"file", "time", "column", "decimal", "sheet", "date_order", "default", "times", "values", "over",
                   "interpolation"});
    require_beside(section, "file", {"time", "column", "decimal", "sheet", "date_order", "default"});
    Series result{.name = section.key, .origin = section.origin()};
    require_beside(section, "values", {"times", "over"});
    if (const Entry* entry = section.find("interpolation")) {
      result.interpolation = static_cast<Series::Interpolation>(entry->as_choice({"step", "linear"}));
    }
    if (const Entry& values = section.one_of({"values", "file"}); values.key == "values") {
      for (const Entry& time : section.require("times").as_list()) result.times.push_back(time.as_time(calendar_));
      if (const Entry* entry = section.find("over")) result.over = entry->as_names();
      result.values = values.as_numbers();
      return result;
    }
    SeriesColumns columns{section.text_of("time"), section.text_of("column"), calendar_};
    if (const Entry* entry = section.find("date_order"))
      columns.order = parse_date_order(entry->as_text(), entry->origin());
    if (const Entry* entry = section.find("default")) columns.otherwise = entry->as_number();
    read_series(table(section, "file"), labels_, columns, result, warnings);
    return result;
  }

  /// { region = "law" } stands for that law in each region.
  Quantity prior(const Entry& entry) const {
    if (entry.kind != Kind::table) return {entry.key, entry.as_text(), entry.origin()};
    if (entry.children.size() != 1 || entry.children[0].kind != Kind::text)
      return {entry.key, value(entry), entry.origin()};
    const Entry& along = entry.children[0];
    return {
        entry.key, {{along.key}, std::vector<Formula>(labels_of(along.key, along).size(), along.text)}, entry.origin()};
  }

  Data data(const Entry& section) const {
    section.allow({"file", "text", "time", "sheet", "decimal", "date_order"});
    Data result{.text = section.text_of("text"),
                .time = section.text_of("time"),
                .sheet = sheet_of(section),
                .decimal = section.text_of("decimal"),
                .date_order = section.text_of("date_order"),
                .origin = section.origin()};
    parse_date_order(result.date_order, section.origin());
    if (section.find("file")) result.file = path_of(section.one_of({"file", "text"}));
    return result;
  }

  Scenario scenario(const Entry& section) const {
    if (section.kind != Kind::table) section.fail("a scenario starts with [scenarios.NAME], followed by set or events");
    section.allow({"set", "events"});
    const Entry* set = section.find("set");
    return {section.key, quantities(set ? set->as_table() : std::span<const Entry>{}), events(section),
            section.origin()};
  }

  std::vector<Event> events(const Entry& section) const {
    const Entry* list = section.find("events");
    if (!list) return {};
    if (list->kind == Kind::table)
      list->fail("events are a list without names; in a file, each event starts with [[events]], in double brackets");
    std::vector<Event> result;
    for (const Entry& entry : list->as_list()) result.push_back(event(entry));
    return result;
  }

  Event event(const Entry& section) const {
    section.allow({"name", "at", "every", "when", "set", "once", "at_start", "delay", "cancel", "let"});
    require_beside(section, "when", {"at_start"});
    Event result{.name = section.text_of("name"), .origin = section.origin()};
    if (const Entry* entry = section.find("at")) result.at = entry->as_formulas();
    if (const Entry* entry = section.find("every")) result.every = entry->as_formula();
    if (const Entry* entry = section.find("when")) result.when = entry->as_text();
    if (const Entry* entry = section.find("once")) result.once = entry->as_boolean();
    if (const Entry* entry = section.find("at_start")) result.at_start = entry->as_boolean();
    if (const Entry* entry = section.find("delay")) result.delay = entry->as_formula();
    if (const Entry* entry = section.find("cancel")) result.cancel = entry->as_boolean();
    if (const Entry* entry = section.find("let")) result.let = quantities(entry->as_table());
    result.set = quantities(section.require("set").as_table());
    return result;
  }

  const Entry& root_;
  const TableSource& tables_;
  std::vector<Labels> labels_;
  std::optional<Calendar> calendar_;
};

}  // namespace

std::string table_path(const std::string& model_file, std::string name) {
  std::ranges::replace(name, '\\', '/');
  return (std::filesystem::path(model_file).parent_path() / name).string();
}

Model read_toml(std::string_view text, const std::string& file, const TableSource& tables) {
  const Entry root = parse_document(text, file);
  Model model = Reader(root, tables).read();
  match_column_case(model);
  return model;
}

}  // namespace epijump::detail::models
