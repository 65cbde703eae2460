# What a model means: its theory, the verdict on each method, and its outcomes over a grid.

analyze <- function(model, dt = NULL, scale = 1, elasticities = TRUE, period = NULL) {
  check_model(model)
  options <- read_options(list(dt = dt, scale = scale, elasticities = elasticities, period = period))
  new_report(unwrap(core_analyze(model, options)), "epijump_analysis")
}

compare <- function(model, ..., methods = NULL, scales = NULL, tolerance = 0.01, budget = NULL, reference = NULL) {
  own <- list(methods = methods, scales = scales, tolerance = tolerance, budget = budget, reference = reference)
  options <- read_options(own, list(...), c(common_options, output_options, "max_states"))
  result <- new_report(run_job(core_compare, model, options), "epijump_comparison")
  result$methods <- records_frame(result$methods, "method")
  result
}

sweep_model <- function(model, vary, ..., analysis = TRUE) {
  takes <- c(common_options, resumable_options, "method", "runs", "t_end", "every", "draw", "fix")
  options <- read_options(list(vary = vary, analysis = analysis), list(...), takes)
  answer <- run_job(core_sweep, model, options)
  rows <- sweep_frame(answer$points, names(vary))
  parts <- list(vary = lapply(rows[seq_along(vary)], unique), meta = read_json(answer$meta))
  new_result(rows, parts, "epijump_sweep")
}

as.data.frame.epijump_analysis <- function(x, ...) {
  field <- function(name) {
    vapply(x$equilibria, function(each) if (is.null(each[[name]])) NA_character_ else each[[name]], "")
  }
  total <- function(compartment) {
    vapply(x$equilibria, function(each) sum(each$state[[compartment]]), 0)
  }
  compartments <- unique(unlist(lapply(x$equilibria, function(each) names(each$state))))
  new_frame(list(kind = field("kind"), stability = field("stability")), sapply(compartments, total, simplify = FALSE))
}

as.data.frame.epijump_comparison <- function(x, ...) {
  x$methods
}
