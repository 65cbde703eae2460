# Running a model through time: as it is, under its scenarios, and on from its data.

simulate.epijump_model <- function(object, nsim = NULL, seed = NULL, ..., paths = FALSE, outcomes = FALSE,
                                   distribution = FALSE, final_size = FALSE) {
  own <- list(
    runs = nsim, seed = seed, paths = paths, outcomes = outcomes, distribution = distribution, final_size = final_size
  )
  runs <- run_job(core_simulate, object, read_options(own, list(...), c(ensemble_options, resumable_options)))
  statistics <- runs$result
  parts <- list(
    distribution = distribution_frame(statistics$distribution, statistics$grid),
    final_size = final_size_frame(statistics$final_size)
  )
  new_simulation(summary_frame(statistics), parts, runs, statistics, has_scenarios = FALSE)
}

scenarios <- function(model, ..., only = NULL, differences = TRUE, paths = FALSE, outcomes = FALSE) {
  own <- list(only = only, differences = differences, paths = paths, outcomes = outcomes)
  runs <- run_job(core_scenarios, model, read_options(own, list(...), c(ensemble_options, resumable_options)))
  new_scenarios(runs, has_scenarios = TRUE, "epijump_scenarios")
}

forecast.epijump_model <- function(object, ..., data = NULL, particles = NULL, only = NULL, paths = FALSE) {
  options <- read_options(list(particles = particles, only = only, paths = paths), list(...), ensemble_options)
  answer <- run_job(core_forecast, with_data(object, data), options)
  seen <- which(!is.na(answer$observed))
  parts <- list(
    observed = grid_frame(answer$runs$result$summaries[[1]]$grid, list(value = answer$observed[seen]), seen),
    last_observed = answer$last_observed,
    particles = if (!is.na(answer$particles)) answer$particles
  )
  new_scenarios(answer$runs, has_scenarios = length(answer$runs$result$names) > 1, "epijump_forecast", parts)
}

# The fit's options hold unless others are given. Its step belongs to its method.
forecast.epijump_fit <- function(object, ...) {
  given <- without_null(list(...))
  inherited <- c(list(draw = object), attr(object, "options"))
  if (!is.null(given[["method"]]) && !identical(given[["method"]], object$method)) {
    inherited[["dt"]] <- NULL
  }
  do.call(forecast, c(list(object$model), inherited[setdiff(names(inherited), names(given))], given))
}

forecast.epijump_maximum <- forecast.epijump_fit

new_scenarios <- function(runs, has_scenarios, class, parts = list()) {
  names <- runs$result$names
  summaries <- runs$result$summaries
  baseline <- summaries[[1]]
  rows <- if (has_scenarios) scenarios_frame(summaries, names) else summary_frame(baseline)
  parts$differences <- scenarios_frame(runs$result$differences, names[-1], read_json(baseline$meta)$runs)
  new_simulation(rows, parts, runs, baseline, has_scenarios, class)
}

new_simulation <- function(rows, parts, runs, statistics, has_scenarios, class = NULL) {
  recorded <- list(
    paths = paths_frame(runs$paths, statistics$grid, has_scenarios),
    outcomes = outcomes_frame(runs$outcomes, runs$drawn, has_scenarios),
    dimensions = statistics$grid$dimensions,
    meta = read_json(statistics$meta)
  )
  new_result(rows, c(parts, recorded), c(class, "epijump_simulation"))
}
