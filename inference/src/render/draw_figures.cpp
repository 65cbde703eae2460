#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "analysis/series.hpp"
#include "fit/diagnostics.hpp"
#include "render/figures.hpp"

namespace epijump::detail::inference {
namespace {

constexpr std::size_t histogram_bins = 30;
/// The axis reaches towards the prior, but by no more than this many widths of the posterior on each side.
constexpr double widest_margin = 1.5;
/// Of the draws on each side of an axis.
constexpr double hidden_share = 0.005;
/// More would only make the page larger.
constexpr std::size_t most_scattered_draws = 300;
constexpr std::size_t most_traced_draws = 500;
constexpr std::size_t most_pairs = 12;

Axis free_axis(std::string label) { return {std::move(label), false, false}; }

/// The density in each bin, as steps.
Mark histogram(const std::vector<double>& values, double low, double high, Style style, const char* colour,
               std::string label) {
  const double width = (high - low) / histogram_bins;
  std::vector<double> density(histogram_bins);
  for (const double value : values) {
    if (!(value >= low && value <= high)) continue;
    density[std::min(static_cast<std::size_t>((value - low) / width), histogram_bins - 1)] +=
        1 / width / static_cast<double>(values.size());
  }
  Mark mark{style, colour, {}, {}, std::move(label)};
  for (std::size_t k = 0; k < 2 * histogram_bins; ++k) {
    const std::size_t edge = (k + 1) / 2;
    mark.x.push_back(low + width * static_cast<double>(edge));
    mark.y.push_back(density[k / 2]);
  }
  return mark;
}

std::vector<double> every_nth(const std::vector<double>& values, std::size_t most) {
  std::vector<double> some;
  for (std::size_t k = 0; k < values.size(); k += (values.size() + most - 1) / most) some.push_back(values[k]);
  return some;
}

double correlation(const std::vector<double>& first, const std::vector<double>& second) {
  const double first_mean = mean_of(first);
  const double second_mean = mean_of(second);
  double sum = 0;
  for (std::size_t k = 0; k < first.size(); ++k) sum += (first[k] - first_mean) * (second[k] - second_mean);
  const double result =
      sum / static_cast<double>(first.size() - 1) / std::sqrt(variance_of(first) * variance_of(second));
  return std::isfinite(result) ? result : 0;
}

std::string first_of(std::size_t shown, std::size_t all) {
  return shown < all ? fmt::format("The first {} of {} parameters.", shown, all) : "";
}

Chart trace_of(const std::string& name, const std::vector<double>& values, std::size_t chains) {
  Chart chart{name, {"draw"}, free_axis("")};
  const std::size_t length = values.size() / chains;
  std::vector<double> numbers(length);
  for (std::size_t k = 0; k < length; ++k) numbers[k] = static_cast<double>(k + 1);
  for (std::size_t c = 0; c < std::min(chains, std::size(palette)); ++c) {
    const auto own = std::span(values).subspan(c * length, length);
    chart.marks.push_back({Style::faint, palette[c], every_nth(numbers, most_traced_draws),
                           every_nth({own.begin(), own.end()}, most_traced_draws), fmt::format("chain {}", c + 1)});
  }
  return chart;
}

}  // namespace

Figure prior_and_posterior_figure(const Fit& fit) {
  const std::size_t shown = std::min(fit.parameters.size(), most_panels);
  Figure figure{.caption = first_of(shown, fit.parameters.size())};
  for (std::size_t k = 0; k < shown; ++k) {
    const auto posterior = column_of(fit.draws.rows, k);
    const auto prior = column_of(fit.prior.rows, k);
    const double from = quantile_of(posterior, hidden_share);
    const double to = quantile_of(posterior, 1 - hidden_share);
    const double margin = widest_margin * (to - from);
    const double padding = to > from ? 0 : std::max(std::abs(to), 1.0) / 2;
    const double low = std::clamp(quantile_of(prior, hidden_share), from - margin, from) - padding;
    const double high = std::clamp(quantile_of(prior, 1 - hidden_share), to, to + margin) + padding;
    figure.charts.push_back({fit.draws.names[k],
                             free_axis(""),
                             {"density"},
                             {histogram(prior, low, high, Style::dashed, grey, "prior"),
                              histogram(posterior, low, high, Style::line, palette[0], "posterior")}});
  }
  return figure;
}

Figure pairs_figure(const Fit& fit) {
  struct Pair {
    std::size_t x, y;
    double correlation;
  };
  std::vector<std::vector<double>> columns;
  std::vector<Pair> pairs;
  for (std::size_t y = 0; y < fit.parameters.size(); ++y) {
    columns.push_back(column_of(fit.draws.rows, y));
    for (std::size_t x = 0; x < y; ++x) pairs.push_back({x, y, correlation(columns[x], columns[y])});
  }
  Figure figure;
  if (pairs.size() > most_pairs) {
    figure.caption = fmt::format("The {} most correlated of {} pairs.", most_pairs, pairs.size());
    std::ranges::stable_sort(pairs, std::greater{}, [](const Pair& pair) { return std::abs(pair.correlation); });
    pairs.resize(most_pairs);
  }
  for (const Pair& pair : pairs) {
    figure.charts.push_back({fmt::format("correlation {:.2f}", pair.correlation),
                             free_axis(fit.draws.names[pair.x]),
                             free_axis(fit.draws.names[pair.y]),
                             {{Style::rings, palette[0], every_nth(columns[pair.x], most_scattered_draws),
                               every_nth(columns[pair.y], most_scattered_draws)}}});
  }
  return figure;
}

Figure trace_figure(const Fit& fit) {
  const std::size_t shown = std::min(fit.parameters.size(), most_panels - 1);
  Figure figure{.caption = first_of(shown, fit.parameters.size())};
  for (std::size_t k = 0; k < shown; ++k)
    figure.charts.push_back(trace_of(fit.draws.names[k], column_of(fit.draws.rows, k), fit.chains));
  figure.charts.push_back(trace_of("log-likelihood", fit.log_likelihood, fit.chains));
  return figure;
}

}  // namespace epijump::detail::inference
