# Models and results on the console.

# As many as fit on a screen with the lines around them.
rows_shown <- 10

print.epijump_model <- function(x, ...) {
  cat("An epijump model", if (nzchar(x$name)) ": ", x$name, "\n", sep = "")
  parts <- Filter(length, unclass(x)[names(x) != "name"])
  labels <- format(paste0(names(parts), ":"))
  lists <- vapply(parts, toString, "", width = max(getOption("width") - nchar(labels[1]) - 3, nchar("a, ....")))
  cat(sprintf("  %s %s\n", labels, lists), sep = "")
  invisible(x)
}

print.epijump_report <- function(x, ...) {
  cat(in_users_terms(attr(x, "text")))
  invisible(x)
}

print.epijump_result <- function(x, ...) {
  meta <- part(x, "meta")
  runs <- if (!is.null(meta$seed)) sprintf(", runs = %.0f, seed = %.0f", meta$runs, meta$seed)
  cat("method = ", meta$method, runs, "\n", sep = "")
  print(x[seq_len(min(nrow(x), rows_shown)), , drop = FALSE], ...)
  if (nrow(x) > rows_shown) {
    cat("... and", nrow(x) - rows_shown, "more rows\n")
  }
  tables <- Filter(is.data.frame, attr(x, "parts"))
  cat(sprintf("$%s has %d rows\n", names(tables), vapply(tables, nrow, 0L)), sep = "")
  invisible(x)
}
