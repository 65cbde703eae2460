\name{epijump-options}
\alias{epijump-options}
\title{The Options That the Calls Share}
\description{
Each stands for the program's flag of the same name. What is left out, or \code{NULL}, comes from the model's
\code{run} section. A call refuses an option that it does not take.
}
\section{Options}{
\describe{
  \item{\code{method}}{\code{"ssa"} (exact runs, the default), \code{"master"} (the exact distribution), \code{"tau"},
    \code{"binomial"}, \code{"hybrid"}, \code{"sde"}, \code{"lna"}, \code{"ode"} or \code{"nsfd"}.}
  \item{\code{runs}, \code{first_run}}{How many runs (1000), and the number of the first (0).}
  \item{\code{seed}}{A whole number from 0 to 2^53. By default R's generator gives one, so \code{\link{set.seed}} holds
    too. The numbers do not depend on \code{threads}.}
  \item{\code{threads}}{By default, one for each core.}
  \item{\code{t_end}, \code{every}}{The end and the spacing of the output. If the model starts on a date, the end can
    be a \code{Date}.}
  \item{\code{dt}}{A fixed step for \code{tau}, \code{binomial}, \code{hybrid}, \code{sde} and \code{nsfd}.}
  \item{\code{scale}}{Multiplies the population, and the rates with it.}
  \item{\code{by}}{The dimensions to keep. The others are summed within each run; \code{"none"} sums all.}
  \item{\code{observe}}{Compartments (the default), definitions, parameters, observations, transitions (their firings
    so far) and \code{"new(transition)"} (those since the previous row).}
  \item{\code{quantiles}}{By default \code{c(0.025, 0.5, 0.975)}.}
  \item{\code{quantile_memory}}{Megabytes for the runs that the quantiles are taken from (256).}
  \item{\code{draw}}{Where each run gets its parameters: \code{"priors"}, a fit, or a data frame or file with a column
    for each parameter.}
  \item{\code{fix}}{The parameters that keep the model's value, although they have a prior or a column in \code{draw}.}
  \item{\code{max_states}}{The most states that \code{master} may hold (2,000,000).}
  \item{\code{checkpoint}}{A file in which the job saves its progress, and from which the same call resumes.}
  \item{\code{quiet}}{Whether to hide the progress of a long job. It shows by default in an interactive session.}
}
}
