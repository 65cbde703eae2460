labels <- c("New York", "a, \"b\"; c", "K\u00f6ln")
towns <- data.frame(name = labels, people = c(1000, 2000, 4000), share = c(1.234, 0.1 + 0.2, 1e-9))
rates <- rbind(c(0, 0.1, 0.2), c(0.3, 0, 0.4), c(0.5, 0.6, 0))

in_towns <- function(..., names = labels) {
  decay(groups = list(town = list(names = names)), ...)
}

test_that("a frame gives groups and their parameters", {
  for (frame in list(towns, transform(towns, name = factor(name)), data.frame(towns[-1], row.names = labels))) {
    rows <- simulate(decay(groups = list(town = frame)), method = "ode", observe = "share")
    expect_identical(rows$town[1:3], labels)
    expect_identical(rows$mean[1:3], towns$share)
  }
})

test_that("a frame gives a value for each group, in any order", {
  counts <- data.frame(town = rev(labels), n = 3:1)
  expected <- saved(in_towns(compartments = list(X = list(town = 1:3))))
  expect_identical(saved(in_towns(compartments = list(X = counts))), expected)
  expect_identical(saved(in_towns(compartments = list(X = list(file = counts[-1, ], default = 3)))), expected)
  expect_identical(saved(in_towns(compartments = list(X = list(town = stats::setNames(3:1, rev(labels)))))), expected)
  events <- lapply(1:2, function(k) list(at = k, set = list(X = transform(counts, n = n * k))))
  expect_equal(at_end(in_towns(parameters = list(mu = 0), events = events)), c(2, 4, 6))
  expect_equal(at_end(in_towns(parameters = list(mu = 0), events = events), t_end = 1.5), 1:3)
})

test_that("a matrix is matched by its labels", {
  for (names in list(labels, c(10, 5, 0), c(3, 1, 2))) {
    moving <- function(...) saved(in_towns(mobility = list(over = "town", ...), names = names))
    shuffled <- structure(rates, dimnames = list(names, names))[c(3, 1, 2), c(2, 1, 3)]
    edges <- data.frame(from = names[row(rates)], to = names[col(rates)], value = c(rates))
    expected <- moving(values = lapply(1:3, function(k) rates[k, ]))
    for (values in list(rates, shuffled, as.data.frame(shuffled), edges)) {
      expect_identical(moving(values = values), expected)
      expect_identical(moving(file = values), expected)
    }
  }
})

test_that("a frame with dates gives a series", {
  for (dates in list(start + c(0, 2), as.POSIXct(c("2020-02-27", "2020-02-29"), tz = "America/Lima"))) {
    model <- decay(series = list(heat = data.frame(date = dates, value = c(0.1, 0.3))), parameters = list(mu = "heat"))
    expect_equal(at_end(model), 1000 * exp(-2 * 0.1 - 3 * 0.3), tolerance = 1e-6)
  }
})

test_that("a frame gives the data, and NA is not observed", {
  data <- data.frame(deaths = c(90, NA, 80), date = start + 1:3, note = c("a", NA, "b"))
  expected <- sum(dpois(c(90, 80), -diff(1000 * exp(-0.1 * 0:3))[-2], log = TRUE))
  expect_equal(likelihood(decay(), data, method = "ode")$log_likelihood, expected, tolerance = 1e-6)
  names(data)[2] <- "when"
  model <- decay(data = list(file = data, time = "when", date_order = "dmy"))
  expect_equal(likelihood(model, method = "ode")$log_likelihood, expected, tolerance = 1e-6)
})

test_that("a frame gives the draws", {
  draws <- data.frame(.chain = 1, mu = c(0.1 + 0.2, 1 / 3))
  outcomes <- simulate(decay(), 3, method = "ode", draw = draws, outcomes = TRUE)$outcomes
  expect_identical(outcomes$mu, draws$mu[c(1, 2, 1)])
})

test_that("a mistake names the frame and its row", {
  expect_refused(decay(groups = list(town = towns[c(1, 2, 1), ])), "^groups\\$town, in row 3: duplicate .* in row 1")
  expect_refused(likelihood(decay(), data.frame(day = 1:2, deaths = c(1, -1))), "^data, in row 2")
  expect_refused(likelihood(decay(), data.frame(day = 1:2, death = 1)), "^data, in the names of its columns")
  expect_refused(simulate(decay(), draw = data.frame(mu = c(1, NA))), "^draw, in row 2")
  expect_refused(likelihood(decay(), data.frame(day = start - start, deaths = 1)), "difftime")
})

test_that("names decide, or are refused", {
  counts <- function(...) saved(in_towns(compartments = list(X = list(...))))
  expect_identical(counts(over = "town", values = stats::setNames(3:1, rev(labels))), counts(town = 1:3))
  expect_refused(counts(over = c("town", "age"), values = c(a = 1)), "several dimensions")
  expect_refused(update(in_towns(), mu = c("New York" = 1)), "mu\\[New York\\]")
  expect_identical(saved(update(in_towns(), mu = c(mu = 1))), saved(update(in_towns(), mu = 1)))
})

test_that("the numbers of rows are no times, and doubtful as labels", {
  data <- na.omit(data.frame(elapsed = c(0, 1, 4), deaths = c(NA, 90, 240)))
  found <- lapply(list(data, as.data.frame(as.matrix(data))), likelihood, model = decay(), method = "ode")
  expect_identical(found[[1]]$rows, found[[2]]$rows)
  codes <- data.frame(people = c(400, 1600), row.names = c(1001L, 1003L))
  expect_warning(decay(groups = list(county = codes)), "not the row names", class = "epijump_warning")
})

test_that("a missing label is no group", {
  for (frame in list(data.frame(town = c("a", NA)), data.frame(town = c(1001, NA), people = 5))) {
    expect_refused(decay(groups = list(town = frame)), "^groups\\$town, in row 2: .* missing")
  }
})

test_that("a date in a vector of numbers is noticed", {
  events <- list(list(at = "stop", set = c(mu = 0)))
  expect_warning(at_end(decay(parameters = c(mu = 0.1, stop = start + 1), events = events)), "the date 2020-02-28")
  expect_refused(decay(parameters = .Date(c(stop = 18320, mu = 0.1))), "use list")
  model <- decay(parameters = list(mu = 0.1, stop = start), events = events)
  expect_identical(sweep_model(model, list(stop = start + c(1, 3)), method = "ode")$stop, c(1, 3))
})
