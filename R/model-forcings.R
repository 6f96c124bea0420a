# Measured inputs of a model, and their values in each group.

#' A measured input of an ODE model
#'
#' Says how a table in the `forcings` of [ode_model()] is interpolated. The mesh
#' breaks at each of its times.
#'
#' A forcing is never extrapolated: its times must start at or before `t0` and,
#' if joined by lines, reach the last observation. A step holds from its own
#' time until the next, and the last step holds for ever.
#'
#' @param data A data frame or matrix with the columns `time` and `value`, or
#'   with any two columns in that order. If their names or values suggest the
#'   other order, eabf says which it took. With a further column named as the
#'   `group` of [inverse_problem()], each group gets its own rows.
#' @param method `"linear"`, or `"step"`, which may also be called
#'   `"constant"`.
#' @return An object of class `eabf_forcing`.
#' @export
#' @examples
#' rate <- data.frame(time = c(0, 2), value = c(5, 0))
#' infusion <- ode_model(
#'   d(C) ~ rate - k * C,
#'   init = list(C = 0),
#'   forcings = list(rate = forcing(rate, "step"))
#' )
#' solve_model(infusion, c(k = 0.3), at = 1:4)
forcing <- function(data, method = c("linear", "step")) {
  if (!missing(data) && is.matrix(data)) {
    if (stats::is.ts(data) && !"time" %in% colnames(data)) {
      warn_eabf("position", c(
        "The times of the time series {.arg data} are not used: its columns are
         taken as times and values.",
        i = "To use them, give {.code data.frame(time = c(time(x)), value)}."
      ))
    }
    data <- as.data.frame(data)
  }
  # As approxfun() and deSolve call it.
  if (identical(method, "constant")) method <- "step"
  structure(
    list(
      table = drop_empty_rows(as_plain_table(data)),
      method = check_choice(method, c("linear", "step"))
    ),
    class = "eabf_forcing"
  )
}

#' @export
print.eabf_forcing <- function(x, ...) {
  warn_unused_dots(...)
  say("<eabf forcing> ", nrow(x$table), " rows, ", x$method, " interpolation")
  invisible(x)
}

read_forcings <- function(forcings, t0) {
  check_that(
    forcings, function(x) is.null(x) || rlang::is_bare_list(x),
    "a named list of tables"
  )
  forcings <- stats::setNames(as.list(forcings), check_unique_names(forcings))
  labels <- sprintf("forcings$%s", names(forcings))
  snap_forcings(Map(read_forcing, forcings, labels, list(t0)), t0)
}

# Two knots of one forcing may be set as close as can be, to make a jump. Those
# are left apart.
snap_forcings <- function(forcings, t0) {
  knots <- sort(schedule_times(list(forcings = forcings)))
  lapply(forcings, function(input) {
    snapped <- snap_times(input$time, knots, t0)
    if (identical(duplicated(snapped), duplicated(input$time))) {
      input$time <- snapped
    }
    input
  })
}

read_forcing <- function(input, name, t0) {
  if (!inherits(input, c("eabf_forcing", "matrix"))) check_table(input, name)
  if (!inherits(input, "eabf_forcing")) input <- forcing(input)
  table <- input$table
  columns <- c("time", "value")
  if (ncol(table) == 2) columns <- time_and_value(table, name)
  remark_on_times(table, columns[1], name, t0)
  time <- time_column(table, columns[1], name, t0)
  value <- numeric_column(table, columns[2], name)
  sorted <- order(time)
  list(
    time = time[sorted], value = value[sorted],
    linear = input$method == "linear",
    extra = table[sorted, setdiff(names(table), columns), drop = FALSE]
  )
}

time_names <- paste0(
  "^(t|(date|time|day|hour|hr|min|minute|sec|second|week|month|year)s?|",
  "(time|date)[_. (].*)$"
)

# The names of a table's two columns, the time's first.
time_and_value <- function(table, name) {
  columns <- names(table)
  # How surely each column is the time, by its name and class.
  certainty <- 4 * (columns == "time") - (columns == "value") +
    2 * (vapply(table, time_class, "") != "numeric")
  if (any(certainty != 0)) {
    return(columns[order(-certainty)])
  }
  named <- grepl(time_names, lower_case(columns), useBytes = TRUE)
  rising <- vapply(table, function(x) {
    is.numeric(x) && isFALSE(is.unsorted(x, strictly = TRUE))
  }, TRUE)
  hints <- c(named[2], rising[2] > rising[1])
  if (named[1] || !any(hints)) {
    return(columns)
  }
  if (all(hints)) columns <- rev(columns)
  (if (all(hints)) inform_eabf else warn_eabf)("position", c(
    "In {.arg {name}}, column {.field {columns[1]}} is taken as the time, and
     {.field {columns[2]}} as the value.",
    i = "To say which is which, name them {.field time} and {.field value}."
  ))
  columns
}

# For each group, a list of its forcings, which must cover it from its start to
# its end.
forcings_by_group <- function(forcings, design, starts, ends) {
  each <- Map(function(input, name) {
    rows <- rows_by_group(input, input$extra, design, name)
    Map(group_forcing, list(input), rows, name, starts, ends, design$groups)
  }, forcings, sprintf("forcings$%s", names(forcings)))
  lapply(seq_along(ends), function(group) lapply(each, `[[`, group))
}

group_forcing <- function(input, rows, name, from, to, group) {
  time <- input$time[rows]
  where <- if (nzchar(group)) paste(" in group", group) else ""
  if (anyDuplicated(time)) {
    abort_eabf("data", c(
      "{.arg {name}} has two values at t = {time[anyDuplicated(time)]}{where}.",
      i = "For a jump, give the second a slightly later time, such as 1e-9 more.
           If each value holds until the next, keep only the second, and use
           {.code forcing(table, \"step\")}."
    ))
  }
  # The slack forgives the rounding in seq().
  slack <- if (is.finite(to)) 1e-9 * (to - from) else 0
  reach <- if (input$linear) time[length(time)] else Inf
  if (length(time) == 0 || time[1] > from + slack || reach < to - slack) {
    abort_eabf("data", c(
      "{.arg {name}} does not cover t = {from} to {to}{where}.",
      i = "A forcing is never extrapolated. Add rows for the missing times.",
      i = if (to == Inf) {
        "For a steady state, give a step {.fn forcing}, in which each value
         holds until the next, and the last for ever."
      }
    ))
  }
  list(time = time, value = input$value[rows], linear = input$linear)
}
