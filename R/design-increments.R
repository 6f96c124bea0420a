# diff() in a likelihood needs the model at each observation's previous time:
# t0, or a time whose response may be missing.

# Adds those times to `design` as points of no row, and gives each point's
# `previous`. `table` has every row with a time, observed or not.
add_previous_points <- function(design, model, table) {
  t0 <- start_time(model$t0)
  times <- model_times(model, table, design$time_column, design$name)
  labels <- group_labels(table, design$group_column, design$name)
  seen <- split(times, factor(labels, design$groups))
  points <- split(seq_along(design$time), group_of_point(design))
  groups <- Map(function(points, seen) {
    own <- design$time[points]
    marks <- sort(unique(c(t0, seen)))
    before <- marks[pmax(match(own, marks) - 1, 1)]
    extra <- setdiff(before, own)
    sorted <- order(c(own, extra))
    time <- c(own, extra)[sorted]
    list(
      time = time, previous = match(c(before, extra)[sorted], time),
      point = c(points, rep(NA, length(extra)))[sorted], filler = points[1]
    )
  }, points, seen)
  part <- function(name) unlist(lapply(groups, `[[`, name), use.names = FALSE)
  sizes <- vapply(
    groups, function(group) length(group$time), 1L,
    USE.NAMES = FALSE
  )
  point <- part("point")
  design$group_start <- c(0L, cumsum(sizes))
  design$time <- part("time")
  design$previous <- part("previous") +
    rep(group_first_point(design) - 1L, sizes)
  design$rows <- design$rows[point]
  design$table <- design$table[
    ifelse(is.na(point), rep(part("filler"), sizes), point), ,
    drop = FALSE
  ]
  # A filler row must not take the name by which errors point at a real one.
  rownames(design$table) <- ifelse(is.na(point), -seq_along(point), design$rows)
  design
}
