# Results that are data frames, and hold further `parts` that `$` finds.

new_result <- function(rows, parts, class) {
  structure(rows, parts = without_null(parts), class = c(class, "epijump_result", "data.frame"))
}

part <- function(x, name) {
  attr(x, "parts")[[name]]
}

`$.epijump_result` <- function(x, name) { # nolint: object_name_linter.
  if (name %in% names(x)) .subset2(x, name) else part(x, name)
}

# The parts describe the whole, so a piece is a plain data frame.
`[.epijump_result` <- function(x, ...) { # nolint: object_name_linter.
  x <- as.data.frame(x)
  NextMethod()
}

rbind.epijump_result <- function(...) {
  do.call(rbind, lapply(list(...), function(x) if (inherits(x, "epijump_result")) as.data.frame(x) else x))
}

as.data.frame.epijump_result <- function(x, ...) {
  structure(x, parts = NULL, class = "data.frame")
}
