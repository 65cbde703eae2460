\name{load_model}
\alias{load_model}
\alias{save_model}
\alias{catalog}
\alias{update.epijump_model}
\title{Load, Change and Save Models}
\description{
\code{load_model} reads a model, and \code{catalog} lists those that are built in. \code{update} gives a changed copy.
\code{save_model} writes one file, with the model's tables inside it.
}
\usage{
load_model(source)
catalog()
\method{update}{epijump_model}(object, ..., set = NULL, data = NULL, infected = NULL)
save_model(model, path)
}
\arguments{
  \item{source}{A TOML file, an SBML file, or a name from \code{catalog()}.}
  \item{object, model}{A model.}
  \item{...}{New values of parameters and initial counts: numbers, dates or expressions. The name
    \code{"beta[city]"} changes one group. A parameter with a prior is still drawn and fitted, unless it is in
    \code{fix}.}
  \item{set}{The same as a named list. A parameter named \code{o} or \code{data} needs it, as R would take that name
    for an argument.}
  \item{data}{The observed values, as a data frame or a file.}
  \item{infected}{The compartments that carry infection, for a model that does not say.}
  \item{path}{A file name that ends in \file{.toml}, or in \file{.xml} or \file{.sbml} for SBML.}
}
\value{
A model, of class \code{epijump_model}. \code{$} reads its \code{name} and the names of its \code{compartments},
\code{infected}, \code{parameters}, \code{transitions}, \code{groups} and \code{scenarios}. Models and results survive
\code{\link{saveRDS}}, and can be sent to other R processes.

\code{catalog} gives a data frame of \code{name} and \code{description}.
}
\seealso{\code{\link{build_model}}}
\examples{
head(catalog()$name)
model <- update(load_model("three-regions"), gamma = 0.2, "beta[city]" = 0.5)
model
}
