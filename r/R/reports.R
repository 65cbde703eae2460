# Results that hold the keys of the command line's JSON, and print as its text.

read_json <- function(text) {
  keys <- jsonlite::parse_json(text, simplifyVector = TRUE, simplifyDataFrame = FALSE)
  if ("warnings" %in% names(keys)) {
    keys$warnings <- vapply(keys$warnings, in_users_terms, "", USE.NAMES = FALSE)
  }
  keys
}

new_report <- function(report, class) {
  structure(read_json(report$json), text = report$text, class = c(class, "epijump_report"))
}
