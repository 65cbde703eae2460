\name{fit.epijump_model}
\alias{fit}
\alias{fit.epijump_model}
\alias{as_draws.epijump_fit}
\title{Fit the Parameters That Have a Prior}
\description{
Draws from the posterior by Metropolis-Hastings, on the \code{\link{likelihood}} or its unbiased estimate. It warns
unless every parameter has an R-hat below 1.01 and a bulk ESS above 400.
}
\usage{
\method{fit}{epijump_model}(object, data = NULL, ..., chains = 4, draws = 1000,
  warmup = NULL, thin = NULL, particles = NULL, check = NULL, maximize = FALSE)
}
\arguments{
  \item{object}{A model with \code{priors} and \code{observations}.}
  \item{data}{As for \code{\link{likelihood}}.}
  \item{...}{The \link[=epijump-options]{options} \code{method}, \code{seed}, \code{threads}, \code{dt}, \code{scale},
    \code{max_states}, \code{fix}, \code{checkpoint} and \code{quiet}.}
  \item{chains, draws}{How many chains, and the draws kept of each.}
  \item{warmup, thin}{The steps in which a chain adapts, and the steps for each draw. By default the fit chooses.}
  \item{particles}{By default, as many as give the log-likelihood an sd of about 1.2.}
  \item{check}{A second method. \code{$check$verdict} then says whether its likelihood gives the same posterior.}
  \item{maximize}{Whether to find the maximum of the likelihood instead. The priors then only bound the parameters.}
}
\value{
A list with the data frames \code{parameters} (mean, sd, quantiles, ESS and R-hat) and \code{draws}, \code{converged}, the
\code{model}, and the other keys of the program's JSON. It has methods for \code{print},
\code{\link[=epijump-plots]{plot}}, \code{summary} (the parameters), \code{coef} (the means),
\code{as.data.frame} (the draws),
\code{\link[=forecast.epijump_fit]{forecast}} and \code{posterior::as_draws}.

A maximum has \code{parameters}, \code{log_likelihood} and its \code{se}, and methods for \code{print}, \code{coef},
\code{logLik}, \code{as.data.frame} and \code{forecast}.
}
\examples{
result <- fit(load_model("influenza"), method = "lna", seed = 1, threads = 2)
coef(result)
if (requireNamespace("posterior", quietly = TRUE)) {
  posterior::summarise_draws(posterior::as_draws(result), "median", "rhat")
}
}
