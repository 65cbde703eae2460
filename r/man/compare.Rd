\name{compare}
\alias{compare}
\title{Find Out Which Approximation Is Safe}
\description{
Runs each method, judges it against the most exact one that is affordable, and recommends the fastest that agrees.
\pkg{testthat} has a function of the same name, so write \code{epijump::compare} in tests.
}
\usage{
compare(model, ..., methods = NULL, scales = NULL, tolerance = 0.01, budget = NULL,
  reference = NULL)
}
\arguments{
  \item{model}{A model.}
  \item{...}{The \link[=epijump-options]{options} \code{runs}, \code{seed}, \code{threads}, \code{t_end}, \code{every},
    \code{dt}, \code{scale}, \code{by}, \code{observe}, \code{max_states} and \code{quiet}. Without \code{runs}, each
    ensemble grows until its verdict is decided.}
  \item{methods}{By default, all.}
  \item{scales}{Multiples of the population at which to measure the distance from the ODE.}
  \item{tolerance}{The error that does not matter, as a share of each variable's peak.}
  \item{budget}{The work that one method may do, in seconds of one core: 10, or 60 if \code{runs} is given.}
  \item{reference}{The method to judge by.}
}
\value{
A list with the keys of the program's JSON, among them \code{recommended}, \code{reference}, \code{skipped} and
\code{findings}. \code{methods}, which \code{as.data.frame} also gives, has a row for each method with its errors and its
\code{verdict}: \code{"agrees"}, \code{"differs"} or \code{"undecided"}. It prints as a report, and has a
\link[=epijump-plots]{plot} method.
}
\examples{
comparison <- compare(load_model("eyam"), methods = c("ssa", "ode"), runs = 2000, seed = 1)
comparison$methods[c("method", "verdict", "mean_error")]
}
