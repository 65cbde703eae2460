// A program that gives this release its tables in memory.
#include <cmath>
#include <epijump/epijump.hpp>

int main() {
  const epijump::Model model = epijump::parse_model_with(R"(
    groups.town.table = "towns"
    parameters.mu = 0.1
    compartments.X = "people"
    transitions.death = "X -> : mu * X"
    run.t_end = 5)",
                                                         {{"towns", "town,people\nAsh,300\nElm,100\n"}}, "decay");
  const epijump::Draws draws = epijump::parse_draws(model, "mu\n0.2\n", "draws");
  const epijump::Summary summary =
      epijump::simulate(model, {.method = epijump::Method::ode, .runs = 1, .draws = draws});
  const bool decays = std::abs(summary.mean("X").tail(1)[0] - 400 * std::exp(-1.0)) < 1e-4;
  const bool draws_itself = epijump::to_svg(summary).find("<svg") != std::string::npos;
  return decays && draws_itself ? 0 : 1;
}
