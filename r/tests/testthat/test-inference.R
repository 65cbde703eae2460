# Arrivals are a Poisson process, so a gamma prior on their rate gives a gamma posterior.
counts <- data.frame(date = start + 1:8, seen = c(9, 12, 7, 11, 14, 8, 10, 13))
arrivals <- decay(
  transitions = list(arrival = "-> X : mu"),
  observations = list(seen = "poisson(new(arrival))"),
  priors = list(mu = "gamma(mean = 8, sd = 4)"),
  scenarios = list(closed = list(set = list(mu = 0)))
)
shape <- 4 + sum(counts$seen)
rate <- 0.5 + nrow(counts)
result <- fit(arrivals, counts, method = "ode", draws = 4000, seed = 1, threads = 2)

test_that("a fit finds the conjugate posterior", {
  sd <- sqrt(shape) / rate
  expect_true(result$converged)
  expect_lt(abs(coef(result)[["mu"]] - shape / rate), 4 * sd / sqrt(result$parameters$ess))
  expect_named(as.data.frame(result), c("chain", "draw", "mu", "log_likelihood", "log_prior"))
  expect_output(print(result), "R-hat")
  expect_plots(result)
})

test_that("posterior reads the chains", {
  skip_if_not_installed("posterior")
  draws <- posterior::as_draws_array(result)
  expect_equal(dim(draws), c(4000, 4, 3))
  by_chain <- posterior::extract_variable_matrix(draws, "mu")
  expect_equal(posterior::ess_bulk(by_chain), result$parameters$ess, tolerance = 0.01)
  runs <- simulate(arrivals, 2, method = "ode", draw = posterior::as_draws(result), outcomes = TRUE)
  expect_true(all(runs$outcomes$mu %in% result$draws$mu))
})

test_that("the maximum is the mean count", {
  best <- fit(arrivals, counts, method = "ode", maximize = TRUE, seed = 1)
  expect_equal(coef(best), c(mu = mean(counts$seen)), tolerance = 1e-4)
  expect_equal(AIC(best), AIC(glm(seen ~ 1, poisson, counts)), tolerance = 1e-6)
})

test_that("a likelihood has its rows, and may be zero", {
  found <- likelihood(update(arrivals, mu = 10), counts, particles = 500, replicates = 2, seed = 1)
  expect_identical(as.data.frame(found)$date, counts$date)
  expect_gt(found$se, 0)
  expect_plots(found)
  expect_identical(suppressWarnings(likelihood(update(arrivals, mu = 0), counts))$log_likelihood, -Inf)
})

test_that("a forecast goes on from a fit, even a saved one", {
  future <- forecast(unserialize(serialize(result, NULL)), runs = 2000, t_end = start + 10, seed = 1)
  last <- subset(future, variable == "seen" & date == start + 10)
  expect_identical(last$scenario, c("baseline", "closed"))
  expect_lt(abs(last$mean[1] - shape / rate), 4 * last$sd[1] / sqrt(2000))
  expect_identical(last$mean[2], 0)
  expect_equal(future$observed$value, counts$seen)
  expect_plots(future, "seen")
})
