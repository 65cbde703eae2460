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
  replace(cells, is.na(column), "NA")
}

# Row names are the labels if they are text and no column could be, or if they are those of a matrix's columns.
has_row_labels <- function(frame) {
  is_named <- is.character(attr(frame, "row.names")) && all(vapply(frame, is.numeric, NA))
  is_named || setequal(row.names(frame), names(frame))
}

frame_text <- function(frame, label) {
  if (nrow(frame) == 0 || ncol(frame) == 0) {
    refuse(label, " is empty")
  }
  columns <- c(if (has_row_labels(frame)) list(row.names(frame)), as.list(frame))
  cells <- Map(csv_cells, columns, names(columns), label)
  rows <- do.call(paste, c(unname(cells), sep = ","))
  paste0(c("sep=,", paste(csv_text(names(columns)), collapse = ","), rows), "\n", collapse = "")
}

# A table for the library: the `file` to read, or the `text` of a frame with a name for it.
as_table <- function(x, label) {
  if (is.data.frame(x)) list(file = frame_name(label), text = frame_text(x, label)) else list(file = as_path(x))
}
