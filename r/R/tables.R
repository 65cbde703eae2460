# The library's vectors as data frames, with the columns of the command line's CSV.

# Names are kept as they are, and an entry that is NULL is left out.
new_frame <- function(...) {
  list2DF(without_null(c(...)))
}

without_null <- function(x) {
  Filter(Negate(is.null), x)
}

date_column <- function(dates, rows = seq_along(dates)) {
  list(date = if (!is.null(dates)) parse_dates(dates)[rows])
}

# The columns of values that are stored row after row.
unstack_rows <- function(values, names) {
  values <- matrix(values, nrow = length(names))
  stats::setNames(lapply(seq_along(names), function(k) values[k, ]), names)
}

grid_size <- function(grid) {
  length(grid$times) * length(grid$variables) * length(grid$groups)
}

# The `values` at these `cells` of a grid, which counts by time, then variable, then group.
grid_frame <- function(grid, values, cells = seq_len(grid_size(grid)), first = list()) {
  groups <- length(grid$groups)
  variables <- length(grid$variables)
  time <- (cells - 1) %/% (groups * variables) + 1
  variable <- (cells - 1) %/% groups %% variables + 1
  group <- (cells - 1) %% groups + 1
  labels <- if (length(grid$dimensions) > 0) unstack_rows(unlist(grid$groups), grid$dimensions)
  place <- list(time = grid$times[time], variable = grid$variables[variable])
  new_frame(first, place, lapply(labels, `[`, group), values, date_column(grid$dates, time))
}

summary_frame <- function(statistics, spread = list(sd = statistics$sd), first = list()) {
  quantiles <- stats::setNames(statistics$quantiles, sprintf("q%s", number_text(statistics$levels)))
  grid_frame(statistics$grid, c(list(mean = statistics$mean), spread, quantiles), first = first)
}

# The rows of each scenario in turn. Without `runs` they have the sd, and with it the standard error.
scenarios_frame <- function(summaries, names, runs = NULL) {
  rows <- function(statistics, name) {
    spread <- if (is.null(runs)) list(sd = statistics$sd) else list(se = statistics$sd / sqrt(runs))
    summary_frame(statistics, spread, first = list(scenario = rep(name, length(statistics$sd))))
  }
  if (length(summaries) > 0) do.call(rbind, unname(Map(rows, summaries, names)))
}

distribution_frame <- function(marginals, grid) {
  cells <- rep(seq_along(marginals$lengths), marginals$lengths)
  if (length(cells) > 0) grid_frame(grid, list(value = marginals$values, probability = marginals$probabilities), cells)
}

final_size_frame <- function(marginal) {
  if (length(marginal$values) > 0) data.frame(infections = marginal$values, probability = marginal$probabilities)
}

paths_frame <- function(runs, grid, has_scenarios) {
  size <- grid_size(grid)
  first <- lapply(runs[c(if (has_scenarios) "scenario", "run")], rep, each = size)
  if (length(runs$run) > 0) grid_frame(grid, list(value = runs$values), rep(seq_len(size), length(runs$run)), first)
}

outcomes_frame <- function(runs, drawn, has_scenarios) {
  values <- unstack_rows(runs$values, c("infections", "peak", "peak_time", "extinction_time", drawn))
  if (length(runs$run) > 0) new_frame(runs[c(if (has_scenarios) "scenario", "run")], values)
}

sweep_frame <- function(points, axes) {
  gather <- function(field) {
    unlist(lapply(points, `[[`, field))
  }
  stability <- function(k) {
    words <- vapply(points, function(point) point$stabilities[k], "")
    replace(words, words %in% "", NA)
  }
  endemic <- function(k) {
    columns <- list(vapply(points, function(point) point$infected[k], 0), stability(k + 1))
    stats::setNames(columns, paste("endemic", k, c("infected", "stability"), sep = "_"))
  }
  estimates <- paste0(rep(c("infections", "peak", "peak_time", "extinct"), each = 2), c("", "_se"))
  most_endemic <- max(1, lengths(lapply(points, `[[`, "infected")))
  new_frame(
    unstack_rows(gather("values"), axes),
    unstack_rows(gather("estimates"), estimates),
    list(r0 = gather("r0"), disease_free_stability = stability(1)),
    do.call(c, lapply(seq_len(most_endemic), endemic))
  )
}

# A row for each of JSON's named `records`, whose name goes in the column `key`.
records_frame <- function(records, key) {
  column <- function(field) {
    unlist(lapply(unname(records), function(record) if (is.null(record[[field]])) NA else record[[field]]))
  }
  fields <- unique(unlist(lapply(records, names)))
  new_frame(stats::setNames(list(as.character(names(records))), key), sapply(fields, column, simplify = FALSE))
}
