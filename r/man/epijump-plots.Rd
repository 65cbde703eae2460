\name{epijump-plots}
\alias{epijump-plots}
\alias{plot.epijump_simulation}
\alias{plot.epijump_sweep}
\alias{plot.epijump_analysis}
\alias{plot.epijump_comparison}
\alias{plot.epijump_likelihood}
\alias{plot.epijump_fit}
\title{Plot a Result}
\description{
\describe{
  \item{A simulation, scenarios or a forecast}{A panel for each variable and group, with the mean, the band of the outer
    quantiles, and the data.}
  \item{A sweep}{A curve over one parameter, or a map over two.}
  \item{An analysis}{The eigenvalues at each equilibrium.}
  \item{A comparison}{The bound on each method's error, beside the tolerance.}
  \item{A likelihood}{The share of each row.}
  \item{A fit}{The traces of the chains.}
}
At most twelve panels are drawn.
}
\usage{
\method{plot}{epijump_simulation}(x, variables = NULL, groups = NULL, ...)
\method{plot}{epijump_sweep}(x, column = "infections", ...)
\method{plot}{epijump_analysis}(x, ...)
\method{plot}{epijump_comparison}(x, ...)
\method{plot}{epijump_likelihood}(x, ...)
\method{plot}{epijump_fit}(x, parameters = NULL, ...)
}
\arguments{
  \item{x}{A result.}
  \item{variables, groups, parameters}{Those to show. A group's name is its labels joined by commas.}
  \item{column}{The column to show.}
  \item{...}{Graphical parameters, such as \code{main} or \code{ylim}.}
}
\value{\code{x}, invisibly.}
\examples{
plot(simulate(load_model("three-regions"), 50, seed = 1), "I", c("city", "village"))
}
