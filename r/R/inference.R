# A model against its data: the likelihood, the posterior and the maximum.

likelihood <- function(model, data = NULL, ..., particles = 10000, replicates = 1) {
  check_model(model)
  options <- read_options(list(particles = particles, replicates = replicates), list(...), filter_options)
  answer <- run_job(core_likelihood, with_data(model, data), options)
  result <- new_report(answer$report, "epijump_likelihood")
  # JSON has no minus infinity.
  result$log_likelihood <- answer$log_likelihood
  rows <- list(time = answer$times, log_likelihood = answer$shares, ess = answer$ess)
  result$rows <- new_frame(rows, date_column(answer$dates))
  result
}

fit.epijump_model <- function(object, data = NULL, ..., chains = 4, draws = 1000, warmup = NULL, thin = NULL,
                              particles = NULL, check = NULL, maximize = FALSE) {
  own <- list(
    chains = chains, draws = draws, warmup = warmup, thin = thin, particles = particles, check = check,
    maximize = maximize
  )
  options <- read_options(own, list(...), c(filter_options, "fix", "checkpoint"))
  model <- with_data(object, data)
  answer <- run_job(core_fit, model, options)
  result <- new_report(answer$report, if (isTRUE(maximize)) "epijump_maximum" else "epijump_fit")
  result$parameters <- records_frame(result$parameters, "parameter")
  if (!isTRUE(maximize)) {
    result$draws <- draws_frame(answer, result$chains)
  }
  result$model <- model
  attr(result, "options") <- c(list(method = result$method), options[intersect(c("dt", "scale"), names(options))])
  result
}

draws_frame <- function(answer, chains) {
  each <- length(answer$rows) / chains
  new_frame(
    list(chain = rep(seq_len(chains), each = each), draw = rep(seq_len(each), chains)),
    unstack_rows(unlist(answer$rows), answer$names),
    answer[c("log_likelihood", "log_prior")]
  )
}

as.data.frame.epijump_likelihood <- function(x, ...) {
  x$rows
}

as.data.frame.epijump_fit <- function(x, ...) {
  x$draws
}

as.data.frame.epijump_maximum <- function(x, ...) {
  new_frame(as.list(coef(x)))
}

summary.epijump_fit <- function(object, ...) {
  object$parameters
}

coef.epijump_fit <- function(object, ...) {
  stats::setNames(object$parameters$mean, object$parameters$parameter)
}

coef.epijump_maximum <- function(object, ...) {
  stats::setNames(object$parameters$estimate, object$parameters$parameter)
}

logLik.epijump_likelihood <- function(object, ...) {
  structure(object$log_likelihood, df = 0, class = "logLik")
}

logLik.epijump_maximum <- function(object, ...) {
  structure(object$log_likelihood, df = nrow(object$parameters), class = "logLik")
}

as_draws.epijump_fit <- function(x, ...) { # nolint: object_name_linter. The generic is in a suggested package.
  draws <- x$draws
  names(draws)[1:2] <- c(".chain", ".iteration")
  posterior::as_draws_df(draws)
}
