# Prints an ODE model.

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
  x <- as_written(x)
  say(
    "<eabf ODE model> ", cli::pluralize("{length(x$states)} state{?s}"),
    if (!is.null(x$waiting)) ", with lengths that await the priors",
    if (model_property(x, "calls_r")) " from an R function",
    ", solver \"", x$solver, "\""
  )
  text <- if (all) deparse1 else code_text
  say_some(lapply(x$definitions, `[[`, "formula"), text, most, "functions")
  say_some(x$intermediates, text, most, "intermediates")
  say_some(x$derivatives, text, most, "derivatives")
  say_some(x$constraints, text, most, "constraints")
  say(
    if (identical(x$start_rule, "first")) {
      "At each group's first record"
    } else {
      paste("At t0 =", format(x$t0))
    },
    if (!is.null(x$steady_start)) ", at rest from", ": ",
    settings_text(x$init, most)
  )
  if (length(x$guesses) > 0) {
    say("Unknowns, from: ", settings_text(x$guesses, most))
  }
  if (!is.null(x$history)) say("Before that: ", settings_text(x$history, most))
  if (!is.null(x$steady_start)) say_steady_start(x$steady_start)
  say_inputs(x, most)
  invisible(x)
}
