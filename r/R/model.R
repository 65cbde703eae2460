# Loading, building, changing and saving models.

new_model <- function(answer) {
  parts <- unwrap(answer)
  shown <- setdiff(names(parts), c("toml", "pointer"))
  structure(parts[shown], toml = parts$toml, pointer = parts$pointer, class = "epijump_model")
}

check_model <- function(model) {
  if (!inherits(model, "epijump_model")) {
    refuse("expected a model from load_model() or build_model(), not ", class(model)[1])
  }
}

load_model <- function(source) {
  new_model(core_load_model(as_option(source, "source")))
}

build_model <- function(...) {
  keys <- list(...)
  data <- keys[["data"]]
  if (is.list(data) && !is.data.frame(data)) {
    data <- data[["file"]]
    keys[["data"]][["file"]] <- NULL
  } else {
    keys[["data"]] <- NULL
  }
  document <- toml_document(keys)
  with_data(new_model(core_parse_model(document$text, document$tables)), data)
}

with_data <- function(model, data) {
  if (is.null(data)) model else update(model, data = data)
}

update.epijump_model <- function(object, ..., set = NULL, data = NULL, infected = NULL) {
  settings <- c(if (...length() > 0) list(...), set)
  options <- read_options(list(set = settings, data = data, infected = infected))
  for (name in if (length(object$groups) > 0) names(settings)) {
    label <- names(settings[[name]])
    if (!is.null(label) && label != name) {
      refuse("the value of ", name, " has a name; set \"", name, "[", label, "]\" for one group, or unname() it")
    }
  }
  new_model(core_update(object, options))
}

save_model <- function(model, path) {
  check_model(model)
  unwrap(core_save_model(model, as_option(path, "path")))
  invisible(model)
}

catalog <- function() {
  list2DF(core_catalog())
}

# The list only describes the model, so a change to it would have no effect.
`$<-.epijump_model` <- function(x, name, value) { # nolint: object_name_linter.
  refuse("a model cannot be changed in place; use update(model, name = value)")
}

`[[<-.epijump_model` <- function(x, i, value) { # nolint: object_name_linter.
  x$any <- value
}
