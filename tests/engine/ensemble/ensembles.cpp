#include <filesystem>
#include <fstream>
#include <sstream>

#include "engine/simulation.hpp"
#include "simd/targets.hpp"

namespace epijump::test {
namespace {

/// Every number that a job gives.
std::vector<double> everything(const Model& model, Way way, Options options) {
  std::vector<double> all;
  options.outcomes = true;
  options.on_run = [&](const Run& path) {
    all.insert(all.end(), path.values.begin(), path.values.end());
    all.insert(all.end(), {path.outcome->peak, path.outcome->peak_time, path.outcome->extinction_time.value_or(-1)});
  };
  const Result result = run(model, way, options);
  for (const auto* part : {&result.mean, &result.sd}) all.insert(all.end(), part->begin(), part->end());
  for (const auto& quantile : result.quantiles) all.insert(all.end(), quantile.begin(), quantile.end());
  all.push_back(result.meta.events);
  return all;
}

std::string contents(const std::string& path) {
  return (std::ostringstream() << std::ifstream(path, std::ios::binary).rdbuf()).str();
}

std::string fresh_path(const std::string& name) {
  std::string path = scratch_file(name, "");
  std::filesystem::remove(path);
  return path;
}

}  // namespace

TEST_CASE("the bytes are the same on any number of threads and on every target that fuses") {
  const Model model = fixture_model(GENERATE("sir-small", "seasonal", "lockdown", "three-regions"));
  for (const Way way : stochastic_ways) {
    Options options{
        .runs = model.groups.empty() && model.events.empty() ? 1100 : 21, .threads = 1, .t_end = 30, .every = 10};
    const auto expected = everything(model, way, options);
    for (const int threads : {2, 7}) {
      CAPTURE(model.name, name_of(way), threads);
      options.threads = threads;
      CHECK((everything(model, way, options) == expected));
    }
    for (const auto& target : detail::engine::vector_targets()) {
      CAPTURE(model.name, name_of(way), target);
      detail::engine::use_vector_target(target);
      if (target != "sse4") CHECK((everything(model, way, options) == expected));
    }
    detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
  }
}

TEST_CASE("exact runs with weighted sums or contacts are the same on any threads and every target that fuses") {
  const Model model = load_model(GENERATE("seir-ages", "sir-commuters"));
  for (const Way way : exact_ways) {
    Options options{.runs = 70, .threads = 1, .t_end = 40, .every = 10};
    const auto expected = everything(model, way, options);
    options.threads = 3;
    for (const auto& target : detail::engine::vector_targets()) {
      CAPTURE(model.name, name_of(way), target);
      detail::engine::use_vector_target(target);
      if (target != "sse4") CHECK((everything(model, way, options) == expected));
    }
    detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
  }
}

TEST_CASE("one run can be replayed alone") {
  const Model model = fixture_model(GENERATE("sir-small", "seasonal"));
  for (const Way way : stochastic_ways) {
    CAPTURE(model.name, name_of(way));
    std::vector<double> in_ensemble;
    run(model, way, {.runs = 200, .threads = 1, .on_run = [&](const Run& path) {
                       if (path.index == 137) in_ensemble.assign(path.values.begin(), path.values.end());
                     }});
    CHECK(run(model, way, {.runs = 1, .first_run = 137}).mean == in_ensemble);
    CHECK(run(model, way, {.runs = 1, .first_run = 138}).mean != in_ensemble);
  }
}

TEST_CASE("a lone exact run, which is done in scalar code, is that of a full block on every target") {
  const Model model = GENERATE(fixture_model("vilar"), fixture_model("lockdown"), fixture_model("three-regions"),
                               load_model("sir"), load_model("seir"), load_model("seir-ages"));
  for (const auto& target : detail::engine::vector_targets()) {
    CAPTURE(model.name, target);
    detail::engine::use_vector_target(target);
    Options options{.runs = 9, .threads = 1, .t_end = model.infected.empty() ? 1 : 50, .every = 0.05};
    std::vector<double> last;
    options.on_run = [&](const Run& path) { last.assign(path.values.begin(), path.values.end()); };
    run(model, {Method::ssa}, options);
    const auto in_block = last;
    options.runs = 1;
    options.first_run = 8;
    run(model, {Method::ssa}, options);
    CHECK(last == in_block);
  }
  detail::engine::use_vector_target(detail::engine::vector_targets()[0]);
}

TEST_CASE("under ssa neither the output times nor what is observed change the path") {
  const Model model = fixture_model(GENERATE("sir-small", "seasonal", "three-regions"));
  for (const Way way : exact_ways) {
    const Result coarse = run(model, way, {.runs = 20, .t_end = 20, .every = 20});
    const Result fine =
        run(model, way, {.runs = 20, .t_end = 25, .every = 0.1, .observe = {"infection", "I"}, .outcomes = true});
    CHECK(coarse.mean_at(20, "I") == fine.mean_at(20, "I"));
    CHECK(coarse.sd_at(20, "I") == fine.sd_at(20, "I"));
  }
}

TEST_CASE("the summary is that of the paths, even on top of a huge count") {
  const Model model = toy("X = 1e15\nY = 0", "in = '-> X + Y : 3'");
  const Method method = GENERATE(Method::ssa, Method::sde);
  const std::int64_t runs = GENERATE(2, 7, 3001);
  std::vector<double> last;
  const std::vector<double> levels{0.9, 0, 0.025, 0.5, 1};
  const Result result = run(
      model, {method}, {.runs = runs, .t_end = 100, .every = 100, .quantiles = levels, .on_run = [&](const Run& path) {
                          last.push_back(path.values.back());
                        }});
  std::sort(last.begin(), last.end());
  double mean = 0;
  double variance = 0;
  for (const double x : last) mean += x / static_cast<double>(runs);
  for (const double x : last) variance += (x - mean) * (x - mean) / static_cast<double>(runs - 1);
  CHECK(result.mean_at(100, "Y") == Approx(mean).epsilon(1e-12));
  CHECK(result.sd_at(100, "Y") == Approx(std::sqrt(variance)).epsilon(1e-12));
  CHECK(result.sd_at(100, "X") == Approx(std::sqrt(variance)).epsilon(0.01));
  for (std::size_t q = 0; q < levels.size(); ++q) {
    const double place = levels[q] * static_cast<double>(runs - 1);
    const double below = std::floor(place);
    const double expected = std::lerp(last[static_cast<std::size_t>(below)],
                                      last[static_cast<std::size_t>(std::ceil(place))], place - below);
    CHECK(result.quantiles[q][result.at(100, "Y")] == expected);
  }
}

TEST_CASE("quantiles say when memory limits their sample") {
  const Result result = run(fixture_model("sir-small"), {Method::ssa}, {.runs = 2000, .quantile_memory = 1});
  CHECK(result.meta.quantile_runs == 1'000'000 / (61 * 3 * 8));
  REQUIRE(result.meta.warnings.size() == 1);
  CHECK_THAT(result.meta.warnings[0], mentions("--quantile-memory"));
  CHECK(result.quantiles ==
        run(fixture_model("sir-small"), {Method::ssa}, {.runs = result.meta.quantile_runs}).quantiles);
}

TEST_CASE("groups are summed within each run") {
  const Model model = fixture_model("three-regions");
  const Result total = run(model, {Method::ssa},
                           {.runs = 50,
                            .t_end = 5,
                            .by = std::vector<std::string>{},
                            .observe = {"N", "birth", "death_S", "death_I", "death_R"}});
  const double deaths = total.mean_at(5, "death_S") + total.mean_at(5, "death_I") + total.mean_at(5, "death_R");
  CHECK(total.mean_at(5, "N") == Approx(10'000 + total.mean_at(5, "birth") - deaths).epsilon(1e-12));
  CHECK(total.mean_at(5, "birth") == Approx(500).margin(total.noise_at(5, "birth")));
}

TEST_CASE("a cancelled job resumes from its checkpoint and gives the same numbers") {
  const Model model = fixture_model("sir-small");
  Options options{.runs = 3000, .seed = 5, .threads = 2};
  const auto expected = everything(model, {Method::ssa}, options);
  options.checkpoint = fresh_path("resumed.checkpoint");
  Options broken = options;
  broken.outcomes = true;
  broken.on_run = [](const Run& path) {
    if (path.index == 1502) throw Cancelled();
  };
  CHECK_THROWS_AS(run(model, {Method::ssa}, broken), Cancelled);
  options.threads = 1;
  options.seed.reset();
  CHECK((everything(model, {Method::ssa}, options) == expected));
  CHECK((everything(model, {Method::ssa}, options) == expected));
}

TEST_CASE("a checkpoint of another job, or a damaged one, is refused and left alone") {
  Model model = fixture_model("sir-small");
  const Options options{.runs = 40, .seed = 5, .checkpoint = fresh_path("other.checkpoint")};
  const Result expected = run(model, {Method::ssa}, options);
  const std::string whole = contents(options.checkpoint);
  CHECK_THROWS_WITH(run(model, {Method::tau}, options), mentions("different options"));
  CHECK_THROWS_WITH(run(model, {Method::ssa}, {.runs = 40, .seed = 6, .checkpoint = options.checkpoint}),
                    mentions("different seed"));
  model.set("beta", 0.31);
  CHECK_THROWS_WITH(run(model, {Method::ssa}, options), mentions("different model"));
  CHECK((contents(options.checkpoint) == whole));

  // Damage anywhere gives either the right result, from an older snapshot, or a refusal.
  for (std::size_t at = 0; at < whole.size(); at += 7 + at / 4) {
    std::string flipped = whole;
    flipped[at] ^= 0x10;
    for (const std::string& damaged : {whole.substr(0, at), flipped}) {
      scratch_file("other.checkpoint", damaged);
      try {
        const Result found = run(fixture_model("sir-small"), {Method::ssa}, options);
        CHECK((found.sd == expected.sd));
      } catch (const InputError&) {
        CHECK((contents(options.checkpoint) == damaged));
      }
    }
  }
}

TEST_CASE("a job that cannot fit is refused at once, with advice") {
  CHECK_THROWS_WITH(run(fixture_model("three-regions"), {Method::ssa}, {.every = 1e-7}),
                    mentions("--by") && mentions("--every"));
}

}  // namespace epijump::test
