\name{epijump-package}
\alias{epijump-package}
\alias{epijump}
\docType{package}
\title{Stochastic Epidemic Models, from the Master Equation to the ODE Limit}
\description{
Write a compartmental model once. Run it exactly, by leaps, as a diffusion or as its ODE, learn which approximation is
safe, fit it to case counts, and forecast. \code{vignette("epijump")} goes through an outbreak.
}
\details{
Each command of the \command{epijump} program is one call, and the same seed gives the same numbers as there.
\tabular{ll}{
  \code{\link{load_model}}, \code{\link{build_model}} \tab A model from a file, or from lists and data frames \cr
  \code{\link[=simulate.epijump_model]{simulate}}, \code{\link{scenarios}} \tab Runs over time \cr
  \code{\link{sweep_model}} \tab Outcomes over a grid of parameters \cr
  \code{\link{analyze}}, \code{\link{compare}} \tab R0 and equilibria; which method is safe \cr
  \code{\link{likelihood}}, \code{\link[=fit.epijump_model]{fit}} \tab The model against its data \cr
  \code{\link[=forecast.epijump_model]{forecast}} \tab Runs that pass through the data and go on
}
Nothing in base R or \pkg{stats} is masked. \code{simulate} and \code{update} are methods for the generics of
\pkg{stats}, and \code{fit} and \code{forecast} for those of \pkg{generics}.
}
\section{Conditions}{
Every error has the class \code{epijump_error}, and every warning the class \code{epijump_warning}.
\describe{
  \item{\code{epijump_input_error}}{A mistake in a model, a table or an option.}
  \item{\code{epijump_unsupported}}{An input error: this method cannot run this model, and another may.}
  \item{\code{epijump_run_error}}{A run could not finish, for instance at a negative rate.}
}
Ctrl-C stops a job and saves its checkpoint, if it has one. Only \code{analyze} finishes first.
}
\examples{
tryCatch(load_model("sirr"), epijump_input_error = conditionMessage)
}
\keyword{package}
