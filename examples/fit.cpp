// Daily counts become a likelihood, a posterior and a forecast. A CSV file with the columns day and cases may be given.
#include <epijump/epijump.hpp>
#include <iostream>

int main(int argc, char** argv) {
  try {
    auto model = epijump::load_model("influenza");
    if (argc > 1) model.use_data(argv[1]);

    epijump::LogLikelihood log_likelihood(model, {.simulation = {.seed = 1}, .particles = 2'000}, {"R0"});
    for (const double r0 : {1.2, 1.8, 2.7})
      std::cout << "log-likelihood at R0 " << r0 << ": " << log_likelihood({&r0, 1}) << '\n';

    const auto fit = epijump::fit(model, {.simulation = {.seed = 1}});
    const auto forecast =
        epijump::forecast(model, {.simulation = {.runs = 200, .seed = 1, .t_end = 28, .draws = fit.draws}});
    std::cout << "posterior mean of R0: " << fit["R0"].mean << '\n';
    std::cout << "cases expected on day 28: " << forecast.summary().mean("cases").tail(1) << '\n';
  } catch (const epijump::Error& error) {
    std::cerr << error.what() << '\n';
    return 2;
  }
}
