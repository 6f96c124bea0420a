# A large model shows this many lines of each kind, unless all are asked for.
most_printed <- 30

#' Print an ODE model or a problem
#'
#' @param x An ODE model, or a problem.
#' @param all Whether to show every formula in full. By default a large model is
#'   cut short.
#' @param ... Not used.
#' @return `x`, invisibly.
#' @export
#' @examples
#' print(ode_model(d(X) ~ -k * X, init = list(X = 1)), all = TRUE)
print.eabf_ode_model <- function(x, ..., all = FALSE) {
  warn_unused_dots(...)
  x <- with_current_names(check_object(x, "model"))
  most <- lines_to_print(all)
  say(
    "<eabf ODE model> ", cli::pluralize("{length(x$states)} state{?s}"),
    if (!is.null(x$waiting)) ", with lengths that await the priors",
    if (calls_r(x)) " from an R function", ", solver \"", x$solver, "\""
  )
  text <- if (all) deparse1 else code_text
  say_some(x$intermediates, text, most, "intermediates")
  say_some(x$derivatives, text, most, "derivatives")
  say(
    if (identical(x$start_rule, "first")) {
      "At each group's first record"
    } else {
      paste("At t0 =", format(x$t0))
    },
    if (!is.null(x$steady_start)) ", at rest from", ": ",
    settings_text(x$init, most)
  )
  if (!is.null(x$steady_start)) say_steady_start(x$steady_start)
  say_inputs(x, most)
  invisible(x)
}

say_inputs <- function(model, most) {
  if (is_calendar_time(model$t0)) say("Time is in days since t0.")
  if (length(model$constants) > 0) {
    say("Constants: ", settings_text(model$constants, most))
  }
  if (length(model$forcings) > 0) {
    say("Forcings: ", toString(names(model$forcings)))
  }
  say_events(model, most)
  shapes <- c(model$shapes, function_shapes(model))
  inputs <- setdiff(input_names(model), "pi")
  inputs <- unique(vapply(inputs, base_name, "", shapes))
  if (length(inputs) > 0) {
    say("Parameters or covariates: ", some_of(inputs, most))
  }
}

lines_to_print <- function(all) {
  check_that(all, rlang::is_bool, "TRUE or FALSE")
  if (all) Inf else most_printed
}

say_events <- function(model, most) {
  if (is.null(model$events) && is.null(model$triggers)) {
    return()
  }
  say("Events: ", sum(is_event(model$events)) + length(model$triggers))
  say_dose_terms(stated_dose_terms(model))
  say_some(model$triggers, trigger_text, most, "events")
}

say_some <- function(items, text, most, what) {
  for (item in utils::head(items, most)) say(text(item), indent = 2)
  if (length(items) > most) {
    say("... and ", length(items) - most, " more ", what, indent = 2)
  }
}

settings_text <- function(values, most = most_printed) {
  width <- if (is.finite(most)) 40 else Inf
  texts <- vapply(values, function(value) {
    is_long <- is.numeric(value) && length(value) > 1 &&
      nchar(code_text(value, Inf)) > width
    if (is_long) {
      paste0("(", describe_size(value), ")")
    } else {
      code_text(value, width)
    }
  }, "")
  some_of(paste(names(values), "=", texts), most)
}

some_of <- function(texts, most) {
  left <- length(texts) - most
  toString(
    c(utils::head(texts, most), if (left > 0) paste("and", left, "more"))
  )
}

# The names of a model's inputs, with the column for each test on text.
input_names <- function(model) {
  unique(c(
    setdiff(
      c(names(model$input_registers), names(model$varying), model$dose_columns),
      c(names(model$text_tests), start_input)
    ),
    vapply(unname(model$text_tests), `[[`, "", "column")
  ))
}
