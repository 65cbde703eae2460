# Results as base graphics.

# More than these leave no room for their axes on a usual device.
most_panels <- 12

# In lines of text: room for the axis labels and a title, and no more.
panel_margins <- c(4, 4, 2, 1)

# Bands that overlap must show through each other.
band_opacity <- 0.2

# Okabe and Ito's, which colour-blind readers can tell apart, without black and with blue first.
plot_colours <- function(n) {
  rep_len(unname(grDevices::palette.colors()[c(6, 7, 4, 8, 2, 3, 9)]), n)
}

# Draws the first few `items`, each in a panel, and leaves the device's layout as it was.
draw_panels <- function(items, draw, advice) {
  if (length(items) > most_panels) {
    message("Showing ", most_panels, " of ", length(items), " panels; choose others with ", advice, ".")
    items <- items[seq_len(most_panels)]
  }
  if (length(items) > 1) {
    before <- graphics::par(mfrow = rev(grDevices::n2mfrow(length(items))), mar = panel_margins)
    on.exit(graphics::par(before))
  }
  for (item in items) {
    draw(item)
  }
}

# Opens a plot with these `defaults`, unless the user's arguments say otherwise.
open_plot <- function(x, y, defaults, ..., draw = graphics::plot) {
  given <- list(...)
  do.call(draw, c(list(x = x, y = y), given, defaults[setdiff(names(defaults), names(given))]))
}

choose_from <- function(chosen, valid, what) {
  for (name in setdiff(chosen, valid)) {
    refuse("unknown ", what, " '", name, "'; the result has ", toString(valid, width = getOption("width")))
  }
  if (is.null(chosen)) valid else chosen
}

time_axis <- function(rows) {
  if (inherits(rows[["date"]], "Date")) "date" else "time"
}

# A group's name is its labels joined by commas.
group_names <- function(rows, dimensions) {
  if (length(dimensions) == 0) rep("", nrow(rows)) else do.call(paste, c(unname(rows[dimensions]), sep = ","))
}

plot.epijump_simulation <- function(x, variables = NULL, groups = NULL, ...) {
  rows <- as.data.frame(x)
  observed <- part(x, "observed")
  dimensions <- part(x, "dimensions")
  in_group <- group_names(rows, dimensions)
  panels <- expand.grid(
    group = choose_from(groups, unique(in_group), "group"),
    variable = choose_from(variables, unique(c(observed$variable, rows$variable)), "variable"),
    stringsAsFactors = FALSE
  )
  draw <- function(k) {
    select <- function(rows) {
      rows[rows$variable == panels$variable[k] & group_names(rows, dimensions) == panels$group[k], ]
    }
    points <- if (!is.null(observed)) select(observed)
    draw_curves(select(rows), points, dimensions, panels$group[k], has_legend = k == 1, ...)
  }
  draw_panels(seq_len(nrow(panels)), draw, "`variables` and `groups`")
  invisible(x)
}

# The mean and the band of the outer quantiles, for each scenario.
draw_curves <- function(rows, observed, dimensions, title, has_legend, ...) {
  axis <- time_axis(rows)
  quantiles <- setdiff(grep("^q[0-9]", names(rows), value = TRUE), dimensions)
  quantiles <- quantiles[order(as.numeric(substring(quantiles, 2)))]
  values <- c(unlist(rows[c("mean", quantiles)], use.names = FALSE), observed$value)
  is_logarithmic <- any(grepl("y", list(...)[["log"]], fixed = TRUE))
  values <- range(values[!is_logarithmic | values > 0], finite = TRUE)
  open_plot(range(rows[[axis]]), values, list(type = "n", xlab = axis, ylab = rows$variable[1], main = title), ...)
  has_scenarios <- names(rows)[1] == "scenario"
  curves <- if (has_scenarios) split(rows, factor(rows$scenario, unique(rows$scenario))) else list(rows)
  colours <- plot_colours(length(curves))
  for (k in seq_along(curves)) {
    times <- curves[[k]][[axis]]
    if (length(quantiles) > 1) {
      band <- c(curves[[k]][[quantiles[1]]], rev(curves[[k]][[rev(quantiles)[1]]]))
      band <- pmax(band, values[1])
      graphics::polygon(c(times, rev(times)), band, col = grDevices::adjustcolor(colours[k], band_opacity), border = NA)
    }
    graphics::lines(times, curves[[k]]$mean, col = colours[k], lwd = 2)
  }
  graphics::points(observed[[axis]], observed$value, pch = 20)
  if (has_scenarios && has_legend) {
    graphics::legend("topright", names(curves), col = colours, lwd = 2, bty = "n")
  }
}

plot.epijump_sweep <- function(x, column = "infections", ...) {
  rows <- as.data.frame(x)
  vary <- part(x, "vary")
  numeric <- setdiff(names(Filter(function(values) any(is.finite(values)), rows)), names(vary))
  values <- rows[[choose_from(column, numeric, "column")]]
  axes <- names(Filter(function(axis) length(unique(axis)) > 1, vary))
  if (length(axes) > 2) {
    refuse("a plot can show at most two varied parameters")
  }
  if (length(axes) == 2) {
    cells <- tapply(values, rows[axes], mean)
    defaults <- list(z = cells, xlab = axes[1], ylab = axes[2], main = column)
    along <- lapply(vary[axes], function(axis) sort(unique(axis)))
    open_plot(along[[1]], along[[2]], defaults, ..., draw = graphics::image)
    graphics::contour(along[[1]], along[[2]], cells, add = TRUE)
  } else {
    axis <- c(axes, names(vary))[1]
    rising <- order(rows[[axis]])
    open_plot(rows[[axis]][rising], values[rising], list(type = "b", xlab = axis, ylab = column), ...)
  }
  invisible(x)
}

plot.epijump_analysis <- function(x, ...) {
  known <- Filter(function(each) is.matrix(each$eigenvalues), x$equilibria)
  if (length(known) == 0) {
    refuse("the analysis has no eigenvalues to plot; see $notes")
  }
  draw <- function(each) {
    title <- paste0(each$kind, ": ", each$stability)
    defaults <- list(xlim = range(0, each$eigenvalues[, 1]), xlab = "real part", ylab = "imaginary part", main = title)
    open_plot(each$eigenvalues[, 1], each$eigenvalues[, 2], c(defaults, pch = 19), ...)
    graphics::abline(v = 0, lty = "dashed")
  }
  draw_panels(known, draw, "`$equilibria`")
  invisible(x)
}

plot.epijump_comparison <- function(x, ...) {
  rows <- x$methods
  if (nrow(rows) == 0) {
    refuse("no method was judged; see $skipped")
  }
  places <- seq_len(nrow(rows))
  limits <- c(0, max(rows$bound, x$tolerance, na.rm = TRUE))
  defaults <- list(xlim = c(0.5, nrow(rows) + 0.5), ylim = limits, xaxt = "n", xlab = "", pch = 19)
  open_plot(places, as.numeric(rows$bound), c(defaults, ylab = "bound on the error, as a share of the peak"), ...)
  graphics::axis(1, places, paste0(rows$method, "\n", rows$verdict), padj = 0.5)
  graphics::abline(h = x$tolerance, lty = "dashed")
  invisible(x)
}

plot.epijump_likelihood <- function(x, ...) {
  rows <- x$rows[is.finite(x$rows$log_likelihood), ]
  if (nrow(rows) == 0) {
    refuse("the likelihood is zero from the first row on")
  }
  axis <- time_axis(rows)
  open_plot(rows[[axis]], rows$log_likelihood, list(type = "b", xlab = axis, ylab = "log-likelihood of the row"), ...)
  invisible(x)
}

plot.epijump_fit <- function(x, parameters = NULL, ...) {
  draw <- function(parameter) {
    traces <- matrix(x$draws[[parameter]], ncol = x$chains)
    defaults <- list(type = "l", lty = "solid", col = plot_colours(x$chains), xlab = "draw", ylab = parameter)
    open_plot(seq_len(nrow(traces)), traces, defaults, ..., draw = graphics::matplot)
  }
  draw_panels(choose_from(parameters, x$parameters$parameter, "parameter"), draw, "`parameters`")
  invisible(x)
}
