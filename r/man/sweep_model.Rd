\name{sweep_model}
\alias{sweep_model}
\title{Simulate over a Grid of Parameters}
\description{
The program's \command{sweep}, under a name that leaves \code{base::\link{sweep}} alone. Every point uses the same random
numbers.
}
\usage{
sweep_model(model, vary, ..., analysis = TRUE)
}
\arguments{
  \item{model}{A model.}
  \item{vary}{A named list with the values of each parameter or initial count. Dates become the model's times.}
  \item{...}{The \link[=epijump-options]{options}, but for \code{by}, \code{observe} and those about quantiles.}
  \item{analysis}{Whether to find R0 and the equilibria at each point.}
}
\value{
A data frame with a row for each point: the varied values; \code{infections}, \code{peak}, \code{peak_time} and the
share \code{extinct}, each with its standard error; \code{r0}; and the equilibria with their stability.
\code{$meta} has the seed. It has a \link[=epijump-plots]{plot} method.
}
\examples{
grid <- sweep_model(load_model("sir"), list(beta = seq(0.05, 0.3, by = 0.05)), runs = 50, seed = 1)
plot(grid, "peak")
}
