\name{analyze}
\alias{analyze}
\title{R0, Equilibria and Their Stability}
\description{
Works out what the model's ODE predicts.
}
\usage{
analyze(model, dt = NULL, scale = 1, elasticities = TRUE, period = NULL)
}
\arguments{
  \item{model}{A model.}
  \item{dt}{The step of the method \code{nsfd}, whose stability is then reported too.}
  \item{scale}{Multiplies the population.}
  \item{elasticities}{Whether to find how R0 responds to each parameter.}
  \item{period}{That of rates which vary in time. R0 is then the periodic one.}
}
\value{
A list with the keys of the program's JSON, among them \code{r0}, \code{growth_rate}, \code{herd_immunity_threshold},
\code{outbreak_probability}, \code{elasticities}, \code{equilibria} and \code{mobility}. Where one is \code{NULL},
\code{notes} says why. It prints as a report, and \code{as.data.frame} gives the equilibria, summed over the groups.
}
\examples{
analysis <- analyze(load_model("sir-vital"))
analysis$r0
as.data.frame(analysis)
}
