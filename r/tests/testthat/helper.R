start <- as.Date("2020-02-27")

# Each of 1000 dies at the rate mu, so X is binomial.
decay <- function(...) {
  keys <- list(
    infected = "X",
    parameters = list(mu = 0.1),
    compartments = list(X = 1000),
    transitions = list(death = "X -> : mu * X"),
    observations = list(deaths = "poisson(new(death))"),
    run = list(start = start, t_end = 5, every = 1)
  )
  changes <- list(...)
  keys[names(changes)] <- changes
  do.call(build_model, keys)
}

at_end <- function(model, ...) {
  rows <- simulate(model, method = "ode", ...)
  rows$mean[rows$time == max(rows$time)]
}

saved <- function(model) {
  path <- tempfile(fileext = ".toml")
  on.exit(unlink(path))
  save_model(model, path)
  readLines(path, encoding = "UTF-8")
}

expect_refused <- function(call, message) {
  testthat::expect_error(call, message, class = "epijump_input_error")
}

expect_plots <- function(...) {
  grDevices::pdf(NULL)
  on.exit(grDevices::dev.off())
  grDevices::dev.control("enable")
  plot(...)
  testthat::expect_gt(length(grDevices::recordPlot()[[1]]), 0)
  testthat::expect_equal(graphics::par("mfrow"), c(1, 1))
}
