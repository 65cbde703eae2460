\name{likelihood}
\alias{likelihood}
\title{The Likelihood of the Data}
\description{
At the model's own values. It is exact with \code{method = "master"}, comes from a Kalman filter with \code{"lna"} and from
the one path with \code{"ode"}, and is otherwise estimated by a particle filter.
}
\usage{
likelihood(model, data = NULL, ..., particles = 10000, replicates = 1)
}
\arguments{
  \item{model}{A model with \code{observations}.}
  \item{data}{A data frame or a file, with a column of times or dates and one for each observation. By default, the
    model's own.}
  \item{...}{The \link[=epijump-options]{options} \code{method}, \code{seed}, \code{threads}, \code{dt}, \code{scale},
    \code{max_states} and \code{quiet}.}
  \item{particles}{For each filter.}
  \item{replicates}{How many filters to average. Two or more give a standard error.}
}
\value{
A list with \code{log_likelihood}, which \code{\link{logLik}} also gives, and its \code{se}. \code{as.data.frame} gives
each row's share and the effective number of its particles. It has a \link[=epijump-plots]{plot} method.
}
\examples{
likelihood(load_model("influenza"), particles = 1000, replicates = 4, seed = 1)
}
