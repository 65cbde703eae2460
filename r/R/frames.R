# Data frames as the text of a table, which the library then reads as it reads any file.

# The line that names the separator, and the header.
lines_above_rows <- 2L

# What the library is to call a table, and how to find that name in its messages.
frame_name <- function(label) {
  paste0("<frame ", gsub("[<>/\\\\]", "_", label), ">")
}

frame_name_pattern <- "<frame ([^<>]*)>"

csv_text <- function(x) {
  paste0("\"", gsub("\"", "\"\"", enc2utf8(as.character(x)), fixed = TRUE), "\"")
}

csv_cells <- function(column, name, label) {
  if (is_date(column)) {
    cells <- date_text(column)
  } else if (is_text(column)) {
    cells <- csv_text(column)
  } else if ((is.numeric(column) || is.logical(column)) && NCOL(column) == 1) {
    cells <- number_text(column)
  } else {
    refuse("the column '", name, "' of ", label, " must hold numbers, dates or text, not ", class(column)[1])
  }
  replace(cells, is.na(column), "")
}

# Row names are the labels if they are text and no column could be, or if they are those of a matrix's columns. Digits
# may be codes of groups; beside times or values they are what a matrix made of the numbers of rows.
has_row_labels <- function(frame, label) {
  names <- attr(frame, "row.names")
  is_named <- is.character(names) && (startsWith(label, "groups") || ncol(frame) == 1 || !all(grepl("^[0-9]+$", names)))
  (is_named && all(vapply(frame, is.numeric, NA))) || setequal(row.names(frame), names(frame))
}

# R keeps whole numbers as row names in the same way whether they are codes, or the rows that a subset left.
warn_of_numbered_rows <- function(section, dimension) {
  frame <- section[["table"]]
  if (!is.data.frame(frame) || !is.null(section[["key"]]) || identical(names(frame)[1], dimension)) {
    return()
  }
  names <- attr(frame, "row.names")
  if (is.integer(names) && !identical(names, seq_len(nrow(frame))) && all(vapply(frame, is.numeric, NA))) {
    caution(
      "the labels of '", dimension, "' are the column '", names(frame)[1], "', and not the row names; ",
      "name the column of labels '", dimension, "'"
    )
  }
}

frame_text <- function(frame, label) {
  if (nrow(frame) == 0 || ncol(frame) == 0) {
    refuse(label, " is empty")
  }
  columns <- c(if (has_row_labels(frame, label)) list(row.names(frame)), as.list(frame))
  cells <- Map(csv_cells, columns, names(columns), label)
  rows <- do.call(paste, c(unname(cells), sep = ","))
  for (row in grep("^,*$", rows)) {
    refuse(label, ", in row ", row, ": every value is missing")
  }
  paste0(c("sep=,", paste(csv_text(names(columns)), collapse = ","), rows), "\n", collapse = "")
}

# A table for the library: the `file` to read, or the `text` of a frame with a name for it.
as_table <- function(x, label) {
  if (is.data.frame(x)) list(file = frame_name(label), text = frame_text(x, label)) else list(file = as_path(x))
}
