\name{build_model}
\alias{build_model}
\title{Make a Model from Lists and Data Frames}
\description{
Takes the keys of a model file. A named list or vector is a section of it, and a list without names is a list.
Write a section that has both dates and numbers with \code{list()}, since \code{c()} makes them all of one kind.
}
\usage{
build_model(...)
}
\arguments{
  \item{...}{The keys:
  \describe{
    \item{\code{compartments}, \code{parameters}, \code{definitions}}{Initial counts, parameters and named expressions.
      Each is a number, a date or an expression. \code{list(region = c(city = 10), default = 0)} differs between
      groups.}
    \item{\code{transitions}}{Rules such as \code{"S -> I : beta * S * I / N"}, with the total rate of the event.}
    \item{\code{infected}}{The compartments that carry infection.}
    \item{\code{groups}}{For each dimension, \code{list(names = labels)} or a data frame.}
    \item{\code{matrices}, \code{mobility}}{Contact matrices for \code{mix(C, x)}, and movement from row to column.
      Each has \code{over}, the dimension, and \code{values}.}
    \item{\code{series}}{Functions of time.}
    \item{\code{events}}{A list of interventions, each with \code{set} and with \code{at}, \code{every} or \code{when}.}
    \item{\code{waits}, \code{priors}, \code{observations}}{Laws such as \code{"gamma(mean = 5, sd = 2)"}: of the time
      in a compartment, of a parameter, and of a column of the data.}
    \item{\code{data}}{The observed values.}
    \item{\code{scenarios}}{Variants, each with \code{set} or \code{events}.}
    \item{\code{run}}{\code{start}, which may be a \code{Date}, \code{time_unit}, and defaults for \code{t_end},
      \code{every}, \code{runs}, \code{method} and \code{dt}.}
  }
  The page \file{docs/reference/model-file.md} of epijump's manual has every key.}
}
\section{Data frames}{
A data frame can stand wherever a model file names a \code{file} or \code{table}, or for that whole section.
\describe{
  \item{A dimension}{A row for each group, with the labels first. Numeric columns become parameters.}
  \item{A value for each group}{A column named after each dimension, and one of values.}
  \item{A series, or the data}{A column of times or dates, columns of values, and one for each dimension that they tell
    apart. \code{NA} in the data is not observed.}
  \item{The \code{values} of a matrix}{A matrix, a square data frame, or the columns \code{from}, \code{to} and
    \code{value}. Row and column names are matched with the labels; without them the order counts.}
}
A \code{POSIXct} counts by its clock time in its own zone. An error names the frame and its row.
}
\value{A model, as from \code{\link{load_model}}.}
\examples{
towns <- data.frame(town = c("Ash", "Elm"), people = c(3000, 1000))
model <- build_model(
  infected = "I",
  groups = list(town = towns),
  parameters = c(beta = 0.4, gamma = 0.2),
  compartments = list(S = "people", I = data.frame(town = c("Elm", "Ash"), n = c(0, 5)), R = 0),
  transitions = c(infection = "S -> I : beta * S * I / (S + I + R)", recovery = "I -> R : gamma * I"),
  mobility = list(over = "town", values = rbind(c(0, 0.01), c(0.03, 0))),
  events = list(list(at = as.Date("2021-02-01"), set = c(beta = 0.2))),
  run = list(start = as.Date("2021-01-04"), t_end = 90)
)
plot(simulate(model, 100, seed = 1), "I")
}
