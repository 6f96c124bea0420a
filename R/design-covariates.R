# The values of a covariate, and the forcing that it becomes if it changes
# within a group.

interpolations <- c("forward", "backward", "linear")

read_interpolation <- function(interpolate) {
  check_that(
    interpolate,
    function(x) is.null(x) || (is.character(x) && all(x %in% interpolations)),
    paste("a named vector of", toString(dQuote(interpolations, FALSE)))
  )
  stats::setNames(interpolate, if (!is.null(interpolate)) {
    check_unique_names(interpolate)
  })
}

# NA where a row has none.
covariate_by_row <- function(model, key, table, name) {
  column <- covariate_column(model, key)
  if (column == key) {
    return(numeric_column(table, key, name, allow_missing = TRUE))
  }
  given <- !is.na(get_column(table, column, name))
  replace(rep(NA_real_, nrow(table)), given, text_values(
    model$text_tests[[key]], table[given, , drop = FALSE], name
  ))
}

own_amount <- "last_dose()"

dose_covariates <- function(model) {
  setdiff(model$dose_inputs, own_amount)
}

interpolation_of <- function(model, column) {
  c(model$interpolate, stats::setNames("forward", column))[[column]]
}

history_fields <- c("time", "place", "value")

# Later than any event at its time.
after_all_events <- 1e9

# In the form of group_forcing().
history_forcing <- function(history, method, t0) {
  history <- history[history_fields]
  if (method == "linear") {
    history <- Map(
      c,
      list(time = min(t0, history$time), place = 0, value = history$value[1]),
      history
    )
  }
  if (method == "backward") {
    ends <- which(diff(history$time) > 0)
    turns <- list(
      history$time[ends], rep(after_all_events, length(ends)),
      history$value[ends + 1]
    )
    history <- Map(c, history, turns)
    history <- lapply(history, `[`, order(history$time, history$place))
  }
  is_linear <- method == "linear"
  kept <- history$time < Inf & (is_linear | c(TRUE, diff(history$value) != 0))
  kept[1] <- TRUE
  list(
    time = history$time[kept], value = history$value[kept], linear = is_linear,
    events_seen = history$place[kept]
  )
}

history_forcings <- function(model, design, group, start) {
  Map(function(key, method) {
    history_forcing(design$histories[[key]][[group]], method, start)
  }, names(model$varying), model$varying)
}
