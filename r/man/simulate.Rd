\name{simulate.epijump_model}
\alias{simulate.epijump_model}
\alias{scenarios}
\title{Run a Model, or Each of Its Scenarios}
\description{
\code{simulate} gives the mean, sd and quantiles over time. \code{scenarios} does so for the baseline and for each
scenario, on the same draws and random numbers.
}
\usage{
\method{simulate}{epijump_model}(object, nsim = NULL, seed = NULL, ..., paths = FALSE,
  outcomes = FALSE, distribution = FALSE, final_size = FALSE)
scenarios(model, ..., only = NULL, differences = TRUE, paths = FALSE, outcomes = FALSE)
}
\arguments{
  \item{object, model}{A model.}
  \item{nsim}{The number of runs; the same as the option \code{runs}.}
  \item{seed, ...}{Any of the \link[=epijump-options]{options}.}
  \item{paths}{Whether to keep every run.}
  \item{outcomes}{Whether to keep each run's infections, peak, peak time, extinction time and drawn parameters.}
  \item{distribution, final_size}{For \code{method = "master"}: whether to keep the distribution of each variable at
    each time, and that of the number of infections.}
  \item{only}{The scenarios to run beside the baseline. By default, all.}
  \item{differences}{Whether to summarise each scenario less the baseline, run by run. Not for \code{master} or
    \code{lna}.}
}
\value{
A data frame with the columns \code{time}, \code{variable}, one for each dimension, \code{mean}, \code{sd} and the
quantiles. \code{scenario} comes first if there are scenarios, and \code{date} last if the model starts on one.

\code{$} also finds the data frames \code{paths}, \code{outcomes}, \code{distribution}, \code{final_size} and
\code{differences}, if they were asked for, and the list \code{meta}, which has the seed. A subset is a plain data frame
without them. It has a \link[=epijump-plots]{plot} method.
}
\examples{
runs <- simulate(load_model("boarding-school"), 500, seed = 1, outcomes = TRUE)
subset(runs, variable == "I" & time == 6)
mean(runs$outcomes$infections > 100)

policies <- scenarios(load_model("outbreak"), runs = 50, seed = 1, draw = "priors", observe = "infection")
tail(policies$differences, 1)
}
