#include "fit/draw_record.hpp"

#include <utility>

namespace epijump::detail::inference {
namespace {

/// Its layout is part of the checkpoint's format.
struct DrawRecord {
  std::uint64_t sample = 0;
  std::uint64_t chain = 0;
  std::int64_t last_step = 0;  ///< That of the last row. The others lie `thin` apart.
  std::int64_t thin = 1;
  std::vector<std::vector<double>> rows{};

  friend void transfer(Archive& archive, DrawRecord& x) { archive(x.sample, x.chain, x.last_step, x.thin, x.rows); }
};

}  // namespace

void save_draws(FitJob& job, std::uint64_t sample, std::size_t chain, const ChainRun& run) {
  if (!job.journal || run.kept.empty()) return;
  DrawRecord record{sample, chain, run.last_step / run.thin * run.thin, run.thin};
  for (const Position& position : run.kept) {
    const Parameters parameters = job.workers.coordinates().at(position.point);
    record.rows.push_back(parameters.values);
    record.rows.back().insert(record.rows.back().end(), {position.log_likelihood, parameters.log_prior});
  }
  const Bytes bytes = Archive()(record).take();
  job.journal->add(Journal::Kind::draws, Digest()(bytes).value(), bytes);
}

SavedDraws read_saved_draws(const std::string& path) {
  const Journal::Contents contents = Journal::read(path);
  std::map<std::uint64_t, std::map<std::pair<std::uint64_t, std::int64_t>, std::vector<double>>> samples;
  std::uint64_t latest = 0;
  for (const Journal::Record& each : contents.records) {
    if (each.kind != Journal::Kind::draws) continue;
    DrawRecord record;
    Archive(each.content)(record);
    latest = record.sample;
    std::int64_t step = record.last_step - std::ssize(record.rows) * record.thin;
    for (auto& row : record.rows) samples[latest][{record.chain, step += record.thin}] = std::move(row);
  }
  SavedDraws saved{contents.header};
  std::optional<std::uint64_t> chain;
  for (auto& [place, row] : samples[latest]) {
    if (std::exchange(chain, place.first) != place.first) saved.chains.emplace_back();
    saved.chains.back().push_back(std::move(row));
  }
  return saved;
}

}  // namespace epijump::detail::inference
