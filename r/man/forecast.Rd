\name{forecast.epijump_model}
\alias{forecast}
\alias{forecast.epijump_model}
\alias{forecast.epijump_fit}
\title{Forecast from the End of the Data}
\description{
Each run takes one of the draws, filters the data, picks one particle with its past, and runs it on. Scenarios share that
past, and apply from the last row of the data on.
}
\usage{
\method{forecast}{epijump_fit}(object, ...)
\method{forecast}{epijump_model}(object, ..., data = NULL, particles = NULL, only = NULL,
  paths = FALSE)
}
\arguments{
  \item{object}{A fit, which gives the model, data, draws, method, step and scale. Or a model, which runs with its own
    values unless \code{draw} is given.}
  \item{...}{The \link[=epijump-options]{options}, but for \code{first_run}, \code{max_states} and \code{checkpoint}.
    For a fit, also the arguments below. \code{master} and \code{lna} have no runs, so they forecast by \code{ssa} and
    \code{hybrid}, with a warning.}
  \item{data}{As for \code{\link{likelihood}}.}
  \item{particles}{For each run's filter. By default, as many as the data need.}
  \item{only}{The scenarios to run beside the baseline. By default, all.}
  \item{paths}{Whether to keep every run.}
}
\value{
A data frame as from \code{\link{scenarios}}, from the start on, with the observations among its variables. It has no
column \code{scenario} if only the baseline is run. \code{$observed} holds the data, and \code{$last_observed} the time of
their last row.
}
\examples{
best <- fit(load_model("influenza"), method = "ode", maximize = TRUE, seed = 1)
plot(forecast(best, method = "ssa", runs = 50, t_end = 40, seed = 1), "cases")
}
