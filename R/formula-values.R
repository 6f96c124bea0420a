# Values that come into a formula from outside it: by `!!`, and as dates.

# The formula with each `!!x` replaced by the value of `x`. Where `x` has none,
# it stays R's double negation, which release 0.1.0 took it for.
inject_values <- function(formula) {
  if (sum(all.names(formula) == "!") < 2 || !has_injection(formula)) {
    return(formula)
  }
  injected <- tryCatch(rlang::expr_interp(formula), error = function(cause) {
    inform_eabf("injection", c(
      "{.code !!} in {.code {code_text(bare_formula(formula))}} has no value to
       put in, and is taken as two negations.",
      x = "{conditionMessage(cause)}"
    ))
    formula
  })
  check_expression_size(list(injected))
  injected
}

has_injection <- function(expr) {
  negations <- calls_to(calls_within(expr), "!")
  any(vapply(negations, function(call) rlang::is_call(call[[2]], "!"), TRUE))
}

date_functions <- c("as.Date", "as.POSIXct")

is_written_date <- function(expr) {
  rlang::is_call(expr, date_functions) &&
    all(vapply(as.list(expr)[-1], is_string, TRUE))
}

# `expr`, with each date as the value that `t` has then.
dates_as_times <- function(expr, t0) {
  if (!is_calendar_time(t0)) {
    return(expr)
  }
  if (is_written_date(expr)) expr <- read_written_date(expr, t0)
  if (is_calendar_time(expr) && length(expr) == 1) {
    return(date_as_time(expr, t0))
  }
  if (!is.call(expr)) {
    return(expr)
  }
  parts <- as.list(expr)
  inner <- vapply(parts, is.call, TRUE) | vapply(parts, is.object, TRUE)
  for (i in which(inner)) expr[[i]] <- dates_as_times(expr[[i]], t0)
  expr
}

# A date-time with no zone of its own is in that of `t0`.
read_written_date <- function(expr, t0) {
  if (rlang::is_call(expr, "as.POSIXct") && length(expr) == 2) {
    expr$tz <- c(attr(t0, "tzone"), "")[1]
  }
  tryCatch(eval(expr, baseenv()), error = function(cause) NA_real_ + Sys.Date())
}

date_as_time <- function(date, t0) {
  time <- if (time_class(date) == time_class(t0)) {
    as.double(difftime(date, t0, units = "days"))
  } else {
    as.double(midnight_dates(date) - midnight_dates(t0))
  }
  if (!is.finite(time)) {
    abort_eabf("formula", c(
      "A date in a formula is missing or unreadable, or is a time of day where
       {.arg t0} is a date.",
      i = "Write it as {.code as.Date(\"2020-03-23\")}, in the class of
           {.arg t0}."
    ))
  }
  time
}

# A deSolve function gets its constants as they were given.
with_dates_as_times <- function(model) {
  if (!is_calendar_time(model$t0)) {
    return(model)
  }
  convert <- function(items) lapply(items, dates_as_times, model$t0)
  is_date <- function(x) is_calendar_time(x) && length(x) == 1
  used <- unlist(lapply(model_expressions(model), all.vars))
  dates <- intersect(names(Filter(is_date, model$constants)), used)
  model$constants[dates] <- convert(model$constants[dates])
  parts <- c("derivatives", "intermediates", "init", "quantities")
  for (part in intersect(parts, names(model))) {
    model[part] <- list(convert(model[[part]]))
  }
  for (i in seq_along(model$triggers)) {
    trigger <- model$triggers[[i]]
    trigger$condition <- dates_as_times(trigger$condition, model$t0)
    trigger$values <- convert(trigger$values)
    model$triggers[[i]] <- trigger
  }
  model
}

# A formula of a likelihood or a prior may use the model's dates too.
with_model_dates <- function(formula, model) {
  dates <- Filter(
    function(x) is_calendar_time(x) && length(x) == 1, model$constants
  )
  if (is_calendar_time(model$t0)) {
    formula[[3]] <- dates_as_times(replace_names(formula[[3]], dates), model$t0)
  }
  formula
}

# A line for an error about an unknown name, if the user's workspace has it.
workspace_hint <- function(name) {
  value <- tryCatch(
    get0(name, user_environment()), error = function(cause) NULL
  )
  if (is.numeric(value) && !is.object(value) || is_calendar_time(value)) {
    name <- as_cli_text(name)
    c(i = paste0(
      "`", name, "` is in your workspace, where names are never looked up. ",
      "Give it in the model's `constants`, or write `!!", name, "`."
    ))
  }
}
