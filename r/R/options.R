# The options of the commands: which each takes, and their types. The library checks their values.

# Up to here, R's numbers hold every whole number.
largest_whole <- 2^53

has_names <- function(x) {
  !is.null(names(x)) && !anyNA(names(x)) && all(nzchar(names(x)))
}

is_numbers <- function(x) {
  is.numeric(x) && !anyNA(x)
}

is_single <- function(x) {
  length(x) == 1 && !is.na(x)
}

is_whole <- function(x, largest) {
  is_numbers(x) && is_single(x) && x == round(x) && abs(x) <= largest
}

is_string <- function(x) {
  is_text(x) && is_single(x) && nzchar(as.character(x))
}

is_value <- function(x) {
  (is.numeric(x) || is_text(x) || is_date(x)) && is_single(x)
}

is_axis <- function(x) {
  is_numbers(x) || (is_date(x) && !anyNA(x))
}

as_time <- function(x) {
  if (is_date(x)) date_text(x) else if (is_text(x)) as.character(x) else as.numeric(x)
}

as_setting <- function(x) {
  if (is_date(x)) sprintf("date(\"%s\")", date_text(x)) else as_time(x)
}

as_path <- function(x) {
  path.expand(as.character(x))
}

as_data <- function(x) {
  as_table(x, "data")
}

as_draw <- function(x) {
  as_table(if (is_text(x)) x else as.data.frame(x), "draw")
}

option_type <- function(options, wanted, accepts, convert) {
  type <- list(wanted = wanted, accepts = accepts, convert = convert)
  stats::setNames(rep(list(type), length(options)), options)
}

option_types <- c(
  option_type(
    c("runs", "threads", "chains", "draws", "warmup", "thin", "particles", "replicates", "max_states"),
    "a whole number below 2^31", function(x) is_whole(x, .Machine$integer.max), as.numeric
  ),
  option_type(
    c("seed", "first_run"),
    "a whole number from 0 to 2^53", function(x) is_whole(x, largest_whole) && x >= 0, as.numeric
  ),
  option_type(
    c("every", "dt", "scale", "quantile_memory", "tolerance", "budget", "period"),
    "a number", function(x) is_numbers(x) && is_single(x), as.numeric
  ),
  option_type(c("quantiles", "scales"), "numbers", is_numbers, as.numeric),
  option_type(c("method", "reference", "check"), "the name of a method", is_string, as.character),
  option_type(
    c("by", "observe", "fix", "only", "methods", "infected"),
    "names", function(x) is_text(x) && !anyNA(x), as.character
  ),
  option_type(
    c(
      "quiet", "paths", "outcomes", "distribution", "final_size", "differences", "analysis", "elasticities", "maximize"
    ),
    "TRUE or FALSE", function(x) isTRUE(x) || isFALSE(x), as.logical
  ),
  option_type("t_end", "a number or a date", is_value, as_time),
  option_type(c("checkpoint", "source", "path"), "a file name", is_string, as_path),
  option_type("data", "a data frame or a file name", function(x) is.data.frame(x) || is_string(x), as_data),
  option_type(
    "draw", "\"priors\", a fit, a data frame or a file name",
    function(x) is_string(x) || inherits(x, c("data.frame", "epijump_fit", "epijump_maximum")), as_draw
  ),
  option_type(
    "set", "a named list of single numbers, dates or expressions",
    function(x) has_names(x) && all(vapply(as.list(x), is_value, NA)), function(x) lapply(as.list(x), as_setting)
  ),
  option_type(
    "vary", "a named list of numbers or dates",
    function(x) is.list(x) && !is.data.frame(x) && has_names(x) && all(vapply(x, is_axis, NA)),
    function(x) lapply(x, as_time)
  )
)

# The sets of options that several commands take.
common_options <- c("seed", "threads", "dt", "scale", "quiet")
output_options <- c("runs", "t_end", "every", "by", "observe")
ensemble_options <- c(common_options, output_options, "method", "quantiles", "quantile_memory", "draw", "fix")
filter_options <- c(common_options, "method", "max_states")
resumable_options <- c("first_run", "max_states", "checkpoint")

as_option <- function(value, name) {
  type <- option_types[[name]]
  if (!type$accepts(value)) {
    refuse("`", name, "` must be ", type$wanted)
  }
  type$convert(value)
}

# Checks and converts a command's `own` arguments, and the `dots` among those that it `takes`. NULL is the default.
read_options <- function(own, dots = list(), takes = character()) {
  if (length(dots) > 0 && !has_names(dots)) {
    refuse("each option needs a name")
  }
  for (name in setdiff(names(dots), takes)) {
    refuse("unknown option `", name, "`; the options here are ", toString(sort(union(names(own), takes))))
  }
  given <- Filter(Negate(is.null), c(own, dots))
  for (name in names(given)[duplicated(names(given))]) {
    refuse("`", name, "` is given twice")
  }
  Map(as_option, given, names(given))
}

# Calls the library. Without a seed, R's generator gives one, unless there is a checkpoint to take it from.
run_job <- function(core, model, options) {
  check_model(model)
  resumes <- !is.null(options[["checkpoint"]]) && file.exists(options[["checkpoint"]])
  if (is.null(options[["seed"]]) && !resumes) {
    options[["seed"]] <- sample.int(.Machine$integer.max, 1)
  }
  if (is.null(options[["quiet"]])) {
    options[["quiet"]] <- !interactive()
  }
  unwrap(core(model, options))
}
