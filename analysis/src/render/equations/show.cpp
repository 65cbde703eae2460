#include <fmt/format.h>

#include <epijump/analysis/show.hpp>

#include "analysis/namespace.hpp"
#include "analysis/text_page.hpp"
#include "models/parser.hpp"
#include "models/spelling.hpp"
#include "models/system.hpp"
#include "render/equations/equation_printer.hpp"
#include "render/equations/wait_gap.hpp"

namespace epijump {
namespace detail::analysis {
namespace {

struct Equations {
  struct Line {
    std::string left, right;  ///< The two sides of an equation.
    std::string remark{};
  };
  struct Section {
    std::string title;
    std::vector<Line> lines;
  };

  std::string name;
  std::vector<std::string> remarks;  ///< What the indices run over, and what the equations leave out.
  std::vector<Section> sections;
};

using Line = Equations::Line;
using Place = EquationPrinter::Place;

/// Writes each section. Travel leads from the group `here_` to `there(j)`, which differs from it in its region.
class Writer {
 public:
  Writer(const Model& model, bool latex)
      : model_(model),
        system_(build_system(model, {.stages = false})),
        n_(latex),
        printer_(model, n_),
        here_(printer_.here()) {}

  std::vector<std::string> remarks() const {
    std::vector<std::string> all;
    for (std::size_t d = 0; d < here_.size(); ++d) {
      all.push_back(fmt::format("The index {} runs over the {} of {}.", printer_.indices(here_)[d],
                                counted(model_.groups[d].labels.size(), "label"), model_.groups[d].name));
    }
    for (std::size_t kind = 0; kind < system_.travel.size(); ++kind) {
      const std::string place = system_.travel.size() == 1 ? "region" : mobilities(model_)[kind]->over;
      all.push_back(fmt::format("{} is the rate at which one person moves from the first {} to the second.",
                                movement(kind), place));
    }
    if (!system_.waits.empty()) {
      all.emplace_back(
          "A compartment with a wait is the sum of its stages, and done() the flow that ends the wait. The "
          "state holds each stage, and the equations below are summed over them.");
    }
    all.push_back(fmt::format("{} is the state, {} one individual in a compartment, and each {} a Brownian motion.",
                              fresh("x"), fresh("e"), fresh("W")));
    if (!model_.events.empty()) all.emplace_back("The equations hold between events.");
    for (auto& remark : all) remark = n_.prose(remark);
    return all;
  }

  std::vector<Line> transitions() {
    std::vector<Line> lines;
    for (std::size_t j = 0; j < system_.channels.size(); ++j) {
      lines.push_back({rate_symbol(j, false).text, rate_formula(j, false).text, description(j)});
    }
    return lines;
  }

  /// A line for each wait, and one for each of its stages.
  std::vector<Line> waits() const {
    std::vector<Line> lines;
    if (system_.waits.empty()) return lines;
    const System staged = build_system(model_);
    const auto words = [&](const std::string& text) { return n_.pick(text, "\\text{" + n_.prose(text) + "}"); };
    for (const Wait& wait : staged.waits) {
      constexpr const char* laws[] = {"erlang", "gamma", "lognormal", "weibull"};
      const StageRates rates(staged, wait);
      const std::string& name = staged.slot_names[wait.slots[0]];
      const bool per_group =
          (staged.graph[wait.mean].uses | staged.graph[wait.shape].uses) & (uses_columns | uses_variables);
      lines.push_back(
          {n_.name(name),
           words(fmt::format("{}(mean = {:.6g}, sd = {:.6g})", laws[static_cast<int>(wait.law)], rates.mean, rates.sd)),
           words(fmt::format("{}{}; the largest gap between the distribution functions is {:.4f}",
                             counted(rates.onward.size(), "stage"),
                             per_group && staged.groups() > 1 ? " in the first group" : "", largest_gap(rates)))});
      for (std::size_t k = 0; k < rates.onward.size(); ++k) {
        lines.push_back({"", words(fmt::format("stage {}", k + 1)),
                         words(fmt::format("moves on at the rate {:.6g}, and is done at the rate {:.6g}",
                                           rates.onward[k], rates.ending[k]))});
      }
    }
    return lines;
  }

  std::vector<Line> definitions() {
    std::vector<Line> lines;
    for (const auto& [name, value, origin] : model_.definitions) {
      const bool single = value.entries.size() == 1;
      lines.push_back({printer_.symbol(name, here_).text, printer_.formula(value.entries[0], here_).text,
                       single ? "" : n_.pick("in the first group", "\\text{in the first group}")});
    }
    return lines;
  }

  /// One line for each transition: what flows into the state x, less what flows out.
  std::vector<Line> master_equation() const {
    const std::string x = n_.name(fresh("x"));
    const std::string p = n_.name(fresh("P"));
    std::vector<Line> lines;
    for (std::size_t j = 0; j < system_.channels.size(); ++j) {
      const Channel& channel = system_.channels[j];
      std::vector<SignedPhrase> before{{1, {x}}};
      for (const auto [slot, amount] : channel.changes) before.push_back({-amount, unit(slot, here_)});
      if (channel.travels) before.push_back({-1, unit(channel.changes[0].slot, there(j))});
      const auto flow = [&](const std::string& state) {
        return n_.times({n_.call(rate_symbol(j, false).text, state)}, {n_.call(p, state)});
      };
      auto indices = printer_.indices(here_);
      if (channel.travels) indices.push_back(other_region(j));
      const Phrase term = n_.summed(indices, n_.combination({{1, flow(n_.combination(before).text)}, {-1, flow(x)}}));
      lines.push_back(j == 0 ? Line{derivative(n_.call(p, x)), term.text} : Line{"", "+ " + term.text});
    }
    return lines;
  }

  std::vector<Line> drift() {
    return per_compartment([&](std::size_t slot) {
      return Line{drift_symbol(slot), net_flow(slot, [&](std::size_t j, bool back) { return rate_symbol(j, back); })};
    });
  }

  /// The entries on and above the diagonal that are not zero.
  std::vector<Line> diffusion() const {
    std::map<std::pair<std::size_t, std::size_t>, std::vector<SignedPhrase>> entries;
    std::vector<Line> between_regions;
    const auto entry = [&](std::size_t a, std::size_t b, const Place& place) {
      return n_.indexed(n_.name(fresh("B")), {compartment(a, here_), compartment(b, place)});
    };
    for (std::size_t j = 0; j < system_.channels.size(); ++j) {
      const Channel& channel = system_.channels[j];
      if (channel.travels) {
        const std::size_t slot = channel.changes[0].slot;
        const Phrase both_ways = n_.combination({{1, rate_symbol(j, false)}, {1, rate_symbol(j, true)}});
        entries[{slot, slot}].push_back({1, n_.summed({other_region(j)}, both_ways)});
        between_regions.push_back({entry(slot, slot, there(j)), n_.combination({{-1, both_ways}}).text});
        continue;
      }
      for (const Term& a : channel.changes) {
        for (const Term& b : channel.changes) {
          if (a.slot <= b.slot) entries[{a.slot, b.slot}].push_back({a.amount * b.amount, intensity(j, false)});
        }
      }
    }
    std::vector<Line> lines;
    lines.reserve(entries.size() + between_regions.size());
    for (const auto& [slots, terms] : entries) {
      lines.push_back({entry(slots.first, slots.second, here_), n_.combination(terms).text});
    }
    lines.insert(lines.end(), between_regions.begin(), between_regions.end());
    return lines;
  }

  std::vector<Line> sde() {
    const auto noise = [&](std::size_t j, bool back) {
      return n_.times(n_.root(intensity(j, back)), {"d" + numbered("W", j, back)});
    };
    return per_compartment([&](std::size_t slot) {
      auto terms = flows(slot, noise);
      terms.insert(terms.begin(), {1, n_.times({drift_symbol(slot)}, {"dt"})});
      return Line{"d" + compartment(slot, here_), n_.combination(terms).text};
    });
  }

  std::vector<Line> ode() {
    return per_compartment([&](std::size_t slot) {
      return Line{derivative(compartment(slot, here_)),
                  net_flow(slot, [&](std::size_t j, bool back) { return rate_formula(j, back); })};
    });
  }

 private:
  /// Something of transition j; for travel, `back` asks for the opposite direction.
  using PerTransition = std::function<Phrase(std::size_t j, bool back)>;

  /// One of our own symbols, primed if the model uses that name.
  std::string fresh(const std::string& name) const { return printer_.defines(name) ? name + "'" : name; }
  std::string movement(std::size_t kind) const { return fresh(kind == 0 ? "m" : fmt::format("m{}", kind + 1)); }
  /// The dimension along which channel j travels, the group to which it leads, and that group's index there.
  std::size_t region(std::size_t j) const { return system_.travel_of(system_.channels[j]).dimension; }
  Place there(std::size_t j) const {
    Place place = here_;
    ++place[region(j)];
    return place;
  }
  std::string other_region(std::size_t j) const { return printer_.indices(there(j))[region(j)]; }
  std::string compartment(std::size_t slot, const Place& place) const {
    return printer_.symbol(system_.slot_names[slot], place).text;
  }
  Phrase unit(std::size_t slot, const Place& place) const {
    return {n_.indexed(n_.name(fresh("e")), {compartment(slot, place)})};
  }
  std::string drift_symbol(std::size_t slot) const {
    return n_.indexed(n_.name(fresh("f")), {compartment(slot, here_)});
  }
  std::string derivative(const std::string& of) const { return n_.pick("d" + of + "/dt", "\\frac{d" + of + "}{dt}"); }

  std::string numbered(const std::string& letter, std::size_t j, bool back) const {
    auto indices = printer_.indices(back ? there(j) : here_);
    if (system_.channels[j].travels) indices.push_back(printer_.indices(back ? here_ : there(j))[region(j)]);
    return n_.indexed(n_.name(fresh(letter + std::to_string(j + 1))), indices);
  }
  Phrase rate_symbol(std::size_t j, bool back) const { return {numbered("a", j, back)}; }
  Phrase intensity(std::size_t j, bool back) const {
    return system_.channels[j].net ? Phrase{"|" + rate_symbol(j, back).text + "|"} : rate_symbol(j, back);
  }

  Phrase rate_formula(std::size_t j, bool back) {
    const Channel& channel = system_.channels[j];
    if (!channel.travels) return printer_.formula(parse_rule(model_.transitions[j].rule, {}).rate, here_);
    const Place from = back ? there(j) : here_;
    const Place to = back ? here_ : there(j);
    Phrase rate{n_.indexed(n_.name(movement(channel.mobility)),
                           {printer_.indices(from)[region(j)], printer_.indices(to)[region(j)]})};
    const Formula& scale = mobilities(model_)[channel.mobility]->scale;
    if (scale != Formula(1.0)) rate = n_.times(printer_.formula(scale, from), rate);
    return n_.times(rate, {compartment(channel.changes[0].slot, from)});
  }

  std::string description(std::size_t j) const {
    const Channel& channel = system_.channels[j];
    const auto side = [&](const std::vector<Rule::Term>& terms) {
      std::vector<SignedPhrase> parts;
      parts.reserve(terms.size());
      for (const auto& [name, amount] : terms) parts.push_back({amount, printer_.symbol(name, here_)});
      return terms.empty() ? n_.pick("nothing", "\\emptyset") : n_.combination(parts).text;
    };
    const auto described = [&](const std::string& name, const std::string& from, const std::string& to) {
      return fmt::format("{} {} {} {}", n_.pick(name + ":", "\\text{" + n_.prose(name) + ": }"), from,
                         channel.net ? n_.pick("<->", "\\leftrightarrow") : n_.pick("->", "\\to"), to);
    };
    if (channel.travels) {
      return described("travel", compartment(channel.changes[0].slot, here_),
                       compartment(channel.changes[0].slot, there(j)));
    }
    const Rule rule = parse_rule(model_.transitions[j].rule, {});
    return described(channel.name, side(rule.left), side(rule.right));
  }

  /// For each transition that changes the compartment, its jump times `quantity`.
  std::vector<SignedPhrase> flows(std::size_t slot, const PerTransition& quantity) const {
    std::vector<SignedPhrase> terms;
    for (std::size_t j = 0; j < system_.channels.size(); ++j) {
      for (const Term& change : system_.channels[j].changes) {
        if (change.slot != slot) continue;
        if (system_.channels[j].travels) {
          const Phrase balance = n_.combination({{1, quantity(j, true)}, {-1, quantity(j, false)}});
          terms.push_back({1, n_.summed({other_region(j)}, balance)});
        } else {
          terms.push_back({change.amount, quantity(j, false)});
        }
      }
    }
    return terms;
  }
  std::string net_flow(std::size_t slot, const PerTransition& quantity) const {
    return n_.combination(flows(slot, quantity)).text;
  }

  std::vector<Line> per_compartment(const std::function<Line(std::size_t slot)>& write) const {
    std::vector<Line> lines(system_.compartments);
    for (std::size_t slot = 0; slot < lines.size(); ++slot) lines[slot] = write(slot);
    return lines;
  }

  const Model& model_;
  System system_;
  Notation n_;
  EquationPrinter printer_;
  Place here_;
};

std::string to_latex(const Equations& equations) {
  std::string text = fmt::format("\\section*{{{}}}\n{}\n", equations.name, joined(equations.remarks, "\n"));
  for (const auto& [title, lines] : equations.sections) {
    std::vector<std::string> rows;
    rows.reserve(lines.size());
    for (const auto& [left, right, remark] : lines) {
      rows.push_back(fmt::format("  {} &{} {}{}{}", left, left.empty() ? "\\quad" : "=", right,
                                 remark.empty() ? "" : " && ", remark));
    }
    text +=
        fmt::format("\n\\subsection*{{{}}}\n\\begin{{align*}}\n{}\n\\end{{align*}}\n", title, joined(rows, " \\\\\n"));
  }
  return text;
}

std::string to_plain_text(const Equations& equations) {
  TextPage page;
  page.heading(equations.name);
  for (const auto& remark : equations.remarks) page.paragraph(remark);
  for (const auto& [title, lines] : equations.sections) {
    Table rows;
    for (const auto& [left, right, remark] : lines) {
      const std::size_t indent = left.empty() ? lines[0].left.size() + 1 : 0;
      rows.push_back(
          {left.empty() ? std::string(indent, ' ').append(right) : fmt::format("{} = {}", left, right), remark});
    }
    page.heading(title);
    page.table(rows, "l");
  }
  return page.text();
}

}  // namespace
}  // namespace detail::analysis

std::string show(const Model& model, const ShowOptions& options) {
  model.check();
  detail::analysis::Writer writer(model, options.latex);
  detail::analysis::Equations equations{
      .name = detail::analysis::Notation(options.latex).prose(model.name.empty() ? "Model" : model.name),
      .remarks = writer.remarks(),
      .sections = {{"Transitions and their rates", writer.transitions()},
                   {"Waits", writer.waits()},
                   {"Definitions", writer.definitions()},
                   {"Master equation", writer.master_equation()},
                   {"Drift", writer.drift()},
                   {"Diffusion matrix (symmetric; other entries are 0)", writer.diffusion()},
                   {"SDE (Ito)", writer.sde()},
                   {"ODE limit", writer.ode()}}};
  std::erase_if(equations.sections, [](const auto& section) { return section.lines.empty(); });
  return options.latex ? detail::analysis::to_latex(equations) : detail::analysis::to_plain_text(equations);
}

}  // namespace epijump
