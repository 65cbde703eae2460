# A script that uses every call of this release's R package. Each of 400 people dies at the rate mu.
library(epijump)
near <- function(value, expected, distance = 1e-4) length(value) > 0 && all(abs(value - expected) <= distance)
starts_with <- function(frame, columns) identical(names(frame)[seq_along(columns)], columns)
start <- as.Date("2020-03-01")
deaths <- data.frame(date = start + 1:2, deaths = c(38, 34))
model <- build_model(
  infected = "X",
  groups = list(town = data.frame(town = c("Ash", "Elm"), people = c(300, 100))),
  series = list(factor = data.frame(date = start + 0:1, value = 1)),
  parameters = c(mu = 0.1),
  compartments = list(X = "people"),
  transitions = c(death = "X -> : factor * mu * X"),
  observations = c(deaths = "poisson(new(death))"),
  priors = c(mu = "uniform(0.01, 0.5)"),
  scenarios = list(worse = list(set = c(mu = 0.2))),
  run = list(start = start, t_end = start + 5, every = 1)
)
save_model(model, "decay.toml")
stopifnot(identical(load_model("decay.toml")$compartments, "X"), "sir" %in% catalog()$name)

ode <- simulate(update(model, mu = 0.2), method = "ode", by = character(), t_end = 5, every = 5, scale = 1)
stopifnot(near(ode$mean, 400 * exp(c(0, -1))), identical(ode$date, start + c(0, 5)))
runs <- simulate(
  model, nsim = 20, seed = 1, threads = 1, first_run = 0, observe = "X", quantiles = 0.5, quantile_memory = 1,
  draw = data.frame(mu = 0.1), paths = TRUE, outcomes = TRUE, checkpoint = "job", quiet = TRUE
)
stopifnot(
  starts_with(runs, c("time", "variable", "town", "mean", "sd", "q0.5")), runs$meta$seed == 1,
  starts_with(runs$paths, c("run", "time", "variable", "town", "value")),
  starts_with(runs$outcomes, c("run", "infections", "peak", "peak_time", "extinction_time"))
)
exact <- simulate(load_model("eyam"), method = "master", max_states = 1e6, distribution = TRUE, final_size = TRUE)
stopifnot(near(sum(exact$final_size$probability), 1), "probability" %in% names(exact$distribution))

worse <- scenarios(model, only = "worse", method = "ode", by = character())
stopifnot(near(tail(worse$differences$mean, 1), 400 * (exp(-1) - exp(-0.5))), starts_with(worse, "scenario"))
grid <- sweep_model(load_model("sir"), vary = list(beta = c(0.2, 0.4)), method = "ode", analysis = TRUE)
stopifnot(near(grid$r0, c(2, 4)), near(analyze(load_model("sir"), elasticities = FALSE)$r0, 3))
verdicts <- compare(load_model("eyam"), methods = "ode", tolerance = 0.01, reference = "master", runs = 100, seed = 1)
stopifnot(all(c("method", "verdict", "bound") %in% names(verdicts$methods)), verdicts$reference == "master")

expected <- sum(dpois(deaths$deaths, -diff(400 * exp(-0.1 * 0:2)), log = TRUE))
found <- likelihood(model, data = deaths, method = "ode", particles = 10, replicates = 1)
stopifnot(near(logLik(found), expected), near(sum(found$rows$log_likelihood), expected))
posterior <- suppressWarnings(fit(model, deaths, method = "ode", chains = 2, draws = 200, warmup = 200, thin = 1, seed = 1))
best <- fit(model, deaths, method = "ode", maximize = TRUE, seed = 1)
stopifnot(
  near(coef(posterior)[["mu"]], 0.1, 0.02), near(coef(best)[["mu"]], 0.1, 0.01), is.logical(posterior$converged),
  starts_with(as.data.frame(posterior), c("chain", "draw", "mu", "log_likelihood", "log_prior")),
  !requireNamespace("posterior", quietly = TRUE) || posterior::nchains(posterior::as_draws(posterior)) == 2
)
future <- forecast(posterior, runs = 20, seed = 1)
stopifnot("deaths" %in% future$variable, nrow(forecast(model, data = deaths, draw = best, runs = 5, seed = 1)) > 0)

pdf(NULL)
for (result in list(runs, worse, grid, verdicts, found, posterior, future)) {
  stopifnot(length(capture.output(print(result))) > 0)
  plot(result)
}
stopifnot(
  inherits(tryCatch(load_model("no such model"), epijump_error = identity), "epijump_input_error"),
  inherits(tryCatch(simulate(update(model, mu = -1), 1), epijump_error = identity), "error")
)
cat("done")
