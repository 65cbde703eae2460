// Results as CSV.
#include <fmt/format.h>

#include <epijump/engine/output.hpp>
#include <epijump/inference/forecast.hpp>
#include <epijump/inference/likelihood.hpp>

#include "analysis/wording.hpp"
#include "engine/csv.hpp"
#include "fit/draw_record.hpp"
#include "inference/saved_draws.hpp"

namespace epijump {
namespace {

using namespace detail::inference;

void write_draws_header(Csv& csv, const std::vector<std::string>& names) {
  csv.raw("chain,draw");
  for (const auto& name : names) csv.raw(",").raw(text_cell(name));
  csv.raw(",log_likelihood,log_prior\n");
}

/// Chains and draws are numbered from 1.
Csv& write_draw(Csv& csv, std::size_t chain, std::size_t draw, const std::vector<double>& values) {
  csv.raw(fmt::format("{},{}", chain + 1, draw + 1));
  for (const double value : values) csv.cell(value);
  return csv;
}

}  // namespace

void write_rows(std::ostream& out, const Likelihood& likelihood) {
  Csv csv(out);
  csv.raw("time,log_likelihood,ess").raw(likelihood.calendar ? ",date\n" : "\n");
  for (const Likelihood::Row& row : likelihood.rows) {
    csv.number(row.time).cell(row.log_likelihood).cell(row.ess);
    if (likelihood.calendar) csv.raw(",").raw(likelihood.calendar->date_of(row.time));
    csv.end_row();
  }
  csv.flush();
}

void write_draws(std::ostream& out, const Fit& fit) {
  Csv csv(out);
  write_draws_header(csv, fit.draws.names);
  const std::size_t length = fit.draws.rows.size() / fit.chains;
  for (std::size_t k = 0; k < fit.draws.rows.size(); ++k)
    write_draw(csv, k / length, k % length, fit.draws.rows[k])
        .cell(fit.log_likelihood[k])
        .cell(fit.log_prior[k])
        .end_row();
  csv.flush();
}

void write_draws(std::ostream& out, const MaximumLikelihood& maximum) {
  Csv csv(out);
  write_draws_header(csv, maximum.estimates.names);
  write_draw(csv, 0, 0, maximum.estimates.rows.at(0)).cell(maximum.log_likelihood).cell(std::nullopt).end_row();
  csv.flush();
}

void write_summary(std::ostream& out, const Forecast& forecast) {
  if (forecast.scenarios.results.size() > 1) return write_summary(out, forecast.scenarios);
  write_summary(out, forecast.summary().statistics());
}

bool detail::inference::is_fit_checkpoint(const std::string& path) { return Journal::is_one(path); }

std::string detail::inference::write_saved_draws(std::ostream& out, const std::string& path) {
  const SavedDraws saved = read_saved_draws(path);
  Csv csv(out);
  write_draws_header(csv, saved.header.names);
  std::size_t count = 0;
  for (std::size_t chain = 0; chain < saved.chains.size(); ++chain) {
    for (std::size_t k = 0; k < saved.chains[chain].size(); ++k, ++count)
      write_draw(csv, chain, k, saved.chains[chain][k]).end_row();
  }
  csv.flush();
  return fmt::format("{} of a fit by {}, seed {}", counted(count, "draw"), saved.header.method, saved.header.seed);
}

}  // namespace epijump
