# The library's errors and warnings as R conditions.

error_classes <- list(
  input = "epijump_input_error",
  unsupported = c("epijump_unsupported", "epijump_input_error"),
  run = "epijump_run_error"
)

raise <- function(kind, message) {
  stop(errorCondition(message, class = c(error_classes[[kind]], "epijump_error")))
}

refuse <- function(...) {
  raise("input", paste0(...))
}

caution <- function(...) {
  warning(warningCondition(paste0(...), class = "epijump_warning"))
}

# Signals what a call of the library reported, and gives its value.
unwrap <- function(answer) {
  for (message in answer$warnings) {
    caution(in_users_terms(message))
  }
  if (nzchar(answer$kind)) {
    raise(answer$kind, in_users_terms(answer$error))
  }
  answer$value
}

# Takes out the lines of a model text that the user never saw, names flags as arguments, and turns the lines of a data
# frame's text into its rows.
in_users_terms <- function(message) {
  message <- gsub("epijump-model(:[0-9]+)*: ", "", message)
  for (option in names(option_types)) {
    flag <- paste0("(^| )--", chartr("_", "-", option), "\\b")
    message <- gsub(flag, paste0("\\1`", option, "`"), message, perl = TRUE)
  }
  if (!grepl(frame_name_pattern, message)) {
    return(message)
  }
  message <- gsub(paste0(frame_name_pattern, ":([0-9]+)"), "\\1, on line \\2", message)
  message <- gsub(frame_name_pattern, "\\1", message)
  places <- gregexpr("on line [0-9]+", message)
  row <- as.integer(sub("on line ", "", regmatches(message, places)[[1]])) - lines_above_rows
  regmatches(message, places) <- list(ifelse(row > 0, paste("in row", row), "in the names of its columns"))
  message
}
