# R's lists and vectors as the text of a model file. A `path` is the keys that lead to a value.

# The `text`, and the `tables` that it names.
toml_document <- function(keys) {
  tables <- list()
  keep_frame <- function(frame, label) {
    table <- as_table(frame, label)
    tables[[length(tables) + 1]] <<- table
    table$file
  }
  text <- paste(toml_pairs(keys, character(), keep_frame), collapse = "\n")
  list(text = text, tables = tables)
}

# In a section, these keys hold a list, even if R's vector has one item or has names.
list_keys <- c("names", "columns", "times", "values")

# The keys of these sections are the user's own names.
has_own_keys <- function(path) {
  (length(path) <= 1 && !identical(path, "mobility")) || (length(path) > 2 && path[length(path)] %in% c("set", "let"))
}

toml_pairs <- function(table, path, keep_frame) {
  if (length(table) > 0 && !has_names(table)) {
    refuse("each entry of ", if (length(path) > 0) path_label(path) else "a model", " needs a name")
  }
  refuse_mixed_vector(table, path)
  table <- without_null(as.list(table))
  if (!has_own_keys(path)) {
    table <- with_lists(with_files(with_labels(table, path), path, keep_frame))
  }
  pair <- function(key, value) {
    paste(toml_text(key), "=", toml_value(value, c(path, key), keep_frame))
  }
  as.character(Map(pair, names(table), table))
}

toml_value <- function(value, path, keep_frame) {
  if (is.data.frame(value)) {
    value <- stats::setNames(list(value), if (path[1] == "groups") "table" else "file")
  }
  if (inherits(value, "POSIXlt")) {
    value <- as.POSIXct(value)
  }
  if (is.matrix(value)) {
    value <- unname(split(unname(value), row(value)))
    value <- lapply(value, I)
  }
  if (!is.null(names(value)) || identical(value, list())) {
    return(paste0("{", toString(toml_pairs(value, path, keep_frame)), "}"))
  }
  if (is.list(value)) {
    item <- function(k) toml_value(value[[k]], c(path, k), keep_frame)
    return(paste0("[", toString(vapply(seq_along(value), item, "")), "]"))
  }
  items <- toml_items(value, path)
  if (length(items) == 1 && !inherits(value, "AsIs")) items else paste0("[", toString(items), "]")
}

toml_items <- function(x, path) {
  if (is.atomic(x) && anyNA(x)) {
    refuse(path_label(path), " has a missing value")
  }
  if (is_date(x)) {
    date_text(x)
  } else if (is_text(x)) {
    toml_text(x)
  } else if (is.logical(x)) {
    tolower(x)
  } else if (is.numeric(x)) {
    number_text(x)
  } else {
    refuse(path_label(path), " must hold numbers, dates, text, lists or a data frame, not ", class(x)[1])
  }
}

# Control characters, quotes and backslashes are written by their codes.
toml_text <- function(x) {
  quoted <- function(text) {
    codes <- utf8ToInt(text)
    plain <- intToUtf8(codes, multiple = TRUE)
    escaped <- ifelse(grepl("[\001-\037\177\"\\\\]", plain), sprintf("\\u%04x", codes), plain)
    paste0("\"", paste(escaped, collapse = ""), "\"")
  }
  vapply(enc2utf8(as.character(x)), quoted, "", USE.NAMES = FALSE)
}

# c(day = date, beta = 0.3) makes a date of beta too, early in 1970.
refuse_mixed_vector <- function(x, path) {
  days_in_year <- 365
  if (inherits(x, "Date") && length(x) > 1 && any(abs(as.numeric(x)) < days_in_year, na.rm = TRUE)) {
    refuse(path_label(path), " is a vector, in which numbers have become dates; use list() and not c()")
  }
}

# In list(over = "age", values = c(adult = 7, child = 1)), the names decide and not the order.
with_labels <- function(table, path) {
  values <- table[["values"]]
  if (is.null(table[["over"]]) || is.null(names(values)) || path[1] %in% c("matrices", "mobility", "series")) {
    return(table)
  }
  if (length(table[["over"]]) > 1) {
    refuse(path_label(path), " has named values over several dimensions; give a data frame with a column for each")
  }
  c(stats::setNames(list(values), table[["over"]]), table[setdiff(names(table), c("over", "values"))])
}

with_lists <- function(table) {
  for (key in intersect(list_keys, names(table))) {
    if (is.atomic(table[[key]]) && !is.matrix(table[[key]])) {
      table[[key]] <- I(unname(table[[key]]))
    }
  }
  table
}

# Names a table in place of each data frame, and of a matrix with labels, which must be matched by name.
with_files <- function(table, path, keep_frame) {
  if (path[1] %in% c("matrices", "mobility")) {
    table <- with_matrix_file(table)
  }
  if (path[1] == "groups") {
    warn_of_numbered_rows(table, path[2])
  }
  for (key in intersect(c("file", "table"), names(table))) {
    if (is.matrix(table[[key]])) {
      table[[key]] <- as.data.frame(table[[key]])
    }
    if (is.data.frame(table[[key]])) {
      table[[key]] <- keep_frame(table[[key]], path_label(path))
      table[["decimal"]] <- "."
    } else if (is_string(table[[key]])) {
      table[[key]] <- as_path(table[[key]])
    }
  }
  table
}

with_matrix_file <- function(table) {
  for (key in intersect(c("values", "links", "file"), names(table))) {
    value <- table[[key]]
    if (is.matrix(value) && key != "links") {
      value <- if (is.null(unlist(dimnames(value)))) value else matrix_frame(value)
      table[[key]] <- NULL
      table <- c(table, stats::setNames(list(value), if (is.matrix(value)) "values" else "file"))
    } else if (is.data.frame(value)) {
      names(table)[names(table) == key] <- "file"
    }
  }
  table
}

# If only the rows or only the columns have labels, the others are in the same order.
matrix_frame <- function(x) {
  rows <- if (is.null(rownames(x))) colnames(x) else rownames(x)
  columns <- if (is.null(colnames(x))) rownames(x) else colnames(x)
  if (nrow(x) != ncol(x)) {
    refuse("a matrix over groups must be square, and this one is ", nrow(x), " by ", ncol(x))
  }
  stats::setNames(data.frame(rows, unname(unclass(x))), c("", columns))
}

path_label <- function(path) {
  paste(path, collapse = "$")
}
