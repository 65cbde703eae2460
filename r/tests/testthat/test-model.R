test_that("nothing in R's own packages is masked", {
  own <- c("base", "stats", "utils", "graphics", "grDevices", "methods")
  expect_length(intersect(getNamespaceExports("epijump"), unlist(lapply(own, getNamespaceExports))), 0)
})

test_that("every model of the catalog loads and prints", {
  expect_true("sir" %in% catalog()$name)
  for (name in catalog()$name) {
    expect_output(print(load_model(name)), "compartments")
  }
})

test_that("update changes a copy", {
  model <- decay()
  expect_equal(at_end(update(model, mu = 0.2, set = list(X = "2 * 5"))), 10 * exp(-1), tolerance = 1e-6)
  expect_equal(at_end(model), 1000 * exp(-0.5), tolerance = 1e-6)
  expect_refused(update(model, nu = 1), "did you mean 'mu'")
  expect_refused(update(model, 1), "named list")
  expect_refused(model$name <- "other", "update")
})

test_that("dates stand for times", {
  halved <- decay(parameters = list(mu = 0, day = start + 1), events = list(list(at = "day", set = list(X = "X / 2"))))
  expect_equal(at_end(halved, t_end = start + 2), 500)
  expect_equal(at_end(update(halved, day = start + 3), t_end = start + 2), 1000)
  noon <- as.POSIXct("2020-02-28 12:00", tz = "Asia/Tokyo")
  expect_equal(simulate(halved, method = "ode", t_end = noon)$date, start + c(0, 1, 1.5))
  expect_refused(simulate(load_model("sir"), t_end = start), "start")
})

test_that("a model survives being serialised, with its data", {
  model <- decay(data = data.frame(date = start + 1:2, deaths = c(90, 80)))
  copy <- unserialize(serialize(model, NULL))
  expect_identical(logLik(likelihood(copy, method = "ode")), logLik(likelihood(model, method = "ode")))
})

test_that("numbers and text arrive as they are", {
  name <- "a \"b\" \\ \u00f6\n"
  model <- decay(name = name, parameters = list(mu = 0.1 + 0.2))
  expect_identical(model$name, name)
  expect_identical(at_end(model, observe = "mu"), 0.1 + 0.2)
})

test_that("a vector of one item can be a list", {
  model <- decay(groups = list(town = list(names = "Ash")), series = list(heat = list(times = 0, values = 2)))
  expect_equal(simulate(model, method = "ode")$town[1], "Ash")
})

test_that("errors and warnings are conditions", {
  expect_refused(decay(transitions = list(death = "X -> : nu * X")), "^[^:]*nu")
  expect_refused(decay(parameters = list(mu = NA)), "missing")
  expect_refused(analyze("sir"), "load_model")
  expect_refused(simulate(decay(), run = 5), "unknown option `run`")
  expect_refused(simulate(decay(), 5, runs = 5), "twice")
  expect_refused(simulate(decay(), runs = 1.5), "whole number")
  expect_error(simulate(decay(), method = "lna", paths = TRUE), class = "epijump_input_error")
  reversible <- decay(transitions = list(death = "X <-> : X"), observations = NULL)
  expect_error(simulate(reversible), class = "epijump_unsupported")
  expect_error(simulate(update(decay(), mu = -1)), "negative", class = "epijump_run_error")
  expect_warning(simulate(update(decay(), X = 2.4), 1), "rounded", class = "epijump_warning")
})
