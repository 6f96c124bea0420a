# Which parameters, groups and panels a plot shows.

# What can be read at 7 by 5 inches.
panels_on_page <- 12
label_width <- 72 # in letters, across the page

# Those of `items` on the page, with a `caption` if there are others. Any
# argument `choice` chooses among them.
on_page <- function(items, page, choice, size = panels_on_page) {
  if (identical(page, "all")) {
    return(items)
  }
  pages <- ceiling(length(items) / size)
  check_that(
    page, function(x) rlang::is_scalar_integerish(x) && x %in% seq_len(pages),
    paste0("a page from 1 to ", pages, ", or \"all\""), "page"
  )
  structure(
    items[(seq_along(items) - 1) %/% size == page - 1],
    caption = if (pages > 1) {
      sprintf(
        "Page %d of %d. Choose others with `%s`.", as.integer(page),
        as.integer(pages), paste(c("page", choice), collapse = "` or `")
      )
    }
  )
}

page_caption <- function(shown, note = NULL) {
  lines <- c(note, attr(shown, "caption"))
  ggplot2::labs(caption = if (length(lines) > 0) paste(lines, collapse = "\n"))
}

chosen_parameters <- function(names, parameters, usual = TRUE) {
  if (is.null(parameters)) {
    return(names[usual])
  }
  check_that(
    parameters, function(x) is.character(x) && length(x) > 0 && !anyNA(x),
    "names of parameters"
  )
  bases <- sub("\\[.*", "", names)
  for (name in setdiff(parameters, c(names, bases))) {
    abort_eabf("argument", c(
      "This plot has no parameter {.code {name}}.", suggestion(name, bases)
    ))
  }
  unique(unlist(lapply(parameters, function(name) {
    names[names == name | bases == name]
  })))
}

# Whether each of `labels` is among `groups`.
is_chosen_group <- function(labels, groups) {
  if (is.null(groups)) {
    return(rep(TRUE, length(labels)))
  }
  check_that(
    groups, function(x) is.atomic(x) && length(x) > 0, "labels of groups"
  )
  keys <- column_keys(labels)
  for (label in groups[!column_keys(groups) %in% keys]) {
    abort_eabf("argument", "This plot has no group {.val {label}}.")
  }
  keys %in% column_keys(groups)
}

# A narrow panel has room for two or three numbers, away from its ends.
few_breaks <- function(limits) {
  inner <- limits + c(1, -1) * 0.04 * diff(limits)
  for (count in 2:6) {
    breaks <- pretty(limits, count)
    breaks <- breaks[breaks >= inner[1] & breaks <= inner[2]]
    if (length(breaks) >= 2) break
  }
  breaks
}

sparse_axis <- function() {
  ggplot2::scale_x_continuous(
    breaks = few_breaks, guide = ggplot2::guide_axis(check.overlap = TRUE)
  )
}
