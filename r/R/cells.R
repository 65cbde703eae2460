# R's numbers, dates and text as the library reads them, and its dates as R's.

seconds_per_day <- 86400
moment_format <- "%Y-%m-%dT%H:%M:%S"

is_date <- function(x) {
  inherits(x, c("Date", "POSIXt"))
}

is_text <- function(x) {
  is.character(x) || is.factor(x)
}

number_text <- function(x) {
  core_number_text(as.numeric(x))
}

# The clock time in the value's own zone, since a model has no zones.
date_text <- function(x) {
  if (inherits(x, "Date")) {
    x <- .POSIXct(round(as.numeric(x) * seconds_per_day), tz = "UTC")
  }
  sub("T00:00:00", "", format(x, moment_format), fixed = TRUE)
}

# A time within a day is a fraction of the Date.
parse_dates <- function(text) {
  text <- ifelse(grepl("T", text, fixed = TRUE), text, paste0(text, "T00:00:00"))
  .Date(as.numeric(as.POSIXct(text, tz = "UTC", format = moment_format)) / seconds_per_day)
}
