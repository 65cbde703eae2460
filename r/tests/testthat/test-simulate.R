test_that("runs follow the binomial law", {
  runs <- 4000
  rows <- simulate(decay(), runs, seed = 1)
  alive <- exp(-0.5)
  sd <- sqrt(1000 * alive * (1 - alive))
  expect_lt(abs(rows$mean[6] - 1000 * alive), 4 * sd / sqrt(runs))
  expect_lt(abs(rows$sd[6] - sd), 4 * sd / sqrt(2 * runs))
  law <- subset(simulate(decay(), method = "master", distribution = TRUE)$distribution, time == 5)
  expect_equal(law$probability, dbinom(law$value, 1000, alive), tolerance = 1e-6)
})

test_that("a result is a data frame with parts", {
  rows <- simulate(load_model("three-regions"), 7, seed = 2^40, t_end = 3, paths = TRUE, outcomes = TRUE)
  expect_named(rows, c("time", "variable", "region", "mean", "sd", "q0.025", "q0.5", "q0.975"))
  expect_identical(rows$meta$seed, 2^40)
  expect_equal(rowMeans(matrix(rows$paths$value, ncol = 7)), rows$mean)
  expect_equal(rows$outcomes$run, 0:6)
  for (piece in list(rows[1:2, ], rows["mean"], rows[rows$variable == "I", 1:2], head(rows), as.data.frame(rows))) {
    expect_identical(class(piece), "data.frame")
    expect_null(piece$meta)
  }
  expect_output(print(rows), "runs = 7, seed = 1099511627776.*26 more rows.*\\$paths has 252 rows")
  totals <- simulate(load_model("three-regions"), 2, by = character(), quantiles = numeric())
  expect_named(totals, names(rows)[-c(3, 6:8)])
})

test_that("set.seed holds where no seed is given", {
  means <- function(seed) {
    set.seed(seed)
    simulate(decay(), 5)$mean
  }
  expect_identical(means(1), means(1))
  expect_false(identical(means(1), means(2)))
})

test_that("a checkpoint resumes with its own seed", {
  path <- tempfile()
  first <- simulate(decay(), 10, checkpoint = path)
  expect_identical(simulate(decay(), 10, checkpoint = path)$mean, first$mean)
})

test_that("scenarios differ from the baseline run by run", {
  model <- decay(scenarios = list(stop = list(set = list(mu = 0)), fast = list(set = list(mu = 1))))
  rows <- scenarios(model, runs = 20, seed = 1, only = "stop", paths = TRUE)
  baseline <- subset(rows, scenario == "baseline")
  expect_equal(rows$differences$mean, 1000 - baseline$mean)
  expect_equal(rows$differences$se, baseline$sd / sqrt(20))
  expect_equal(unique(subset(rows$paths, scenario == "stop")$value), 1000)
  expect_plots(rows)
})

test_that("a sweep has a row for each point", {
  grid <- sweep_model(load_model("sir"), list(beta = c(0.2, 0.4), gamma = c(0.1, 0.05)), method = "ode")
  expect_equal(grid$r0, grid$beta / grid$gamma)
  expect_plots(grid)
  expect_plots(sweep_model(load_model("sir"), list(beta = c(0.2, 0.4)), method = "ode"), "peak")
})

test_that("analyze finds the endemic equilibrium", {
  analysis <- analyze(build_model(
    infected = "I",
    compartments = c(S = 890, I = 10),
    transitions = c(infection = "S -> I : 0.3 * S * I / (S + I)", recovery = "I -> S : 0.1 * I")
  ))
  expect_equal(analysis$r0, 3)
  expect_equal(as.data.frame(analysis)$I, c(0, 600), tolerance = 1e-6)
  expect_output(print(analysis), "endemic")
})

test_that("compare finds that the ODE has no spread", {
  comparison <- epijump::compare(decay(), methods = c("lna", "ode"), seed = 1)
  verdicts <- with(as.data.frame(comparison), stats::setNames(verdict, method))
  expect_identical(verdicts[c("lna", "ode")], c(lna = "agrees", ode = "differs"))
  expect_plots(comparison)
})

test_that("plots take groups, and refuse unknown names", {
  rows <- simulate(load_model("three-regions"), 5, seed = 1, t_end = 3)
  expect_plots(rows, "I", c("city", "town"), main = "mine")
  expect_refused(plot(rows, "E"), "unknown variable 'E'")
})

test_that("results that are bound together are a plain data frame", {
  runs <- simulate(decay(), 2, seed = 1, outcomes = TRUE)
  expect_identical(rbind(runs, runs), rbind(as.data.frame(runs), as.data.frame(runs)))
})

test_that("messages name the arguments, and not the flags", {
  expect_refused(simulate(decay(), t_end = Inf), "^`t_end` must be finite")
})

test_that("an analysis, and runs on a logarithmic axis, can be plotted", {
  expect_plots(analyze(load_model("sir-vital")))
  expect_plots(simulate(load_model("sir"), 5, seed = 1), "R", log = "y")
})
