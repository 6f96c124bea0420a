# Cases that follow a message's advice. test-advice.R requires one for each.

# A test that `input` draws some advice, and that following it gives `answer`
# quietly. Each of `...` is the input as rewritten in one way, and is named by a
# quote of the words that advise that way. A list has an answer for each.
follow_advice <- function(input, ..., answer, tolerance = 1e-5, needs = NULL) {
  quotes <- names(substitute(list(...)))[-1]
  way <- function(k) ...elt(k)
  testthat::test_that(paste("the advice is right:", quotes[1]), {
    for (package in needs) testthat::skip_if_not_installed(package)
    withr::local_options(cli.condition_width = Inf, cli.width = 1e4)
    said <- all_said(input)$text
    for (k in seq_along(quotes)) {
      right <- if (is.list(answer)) answer[[k]] else answer
      faults <- c(
        if (!grepl(quoted_words(quotes[k]), said, fixed = TRUE)) {
          paste("the input does not draw it, but:", said)
        },
        outcome_faults(all_said(way(k)), right, tolerance)
      )
      testthat::expect(is.null(faults), paste0(quotes[k], ": ", faults))
    }
  })
}

outcome_faults <- function(outcome, right, tolerance) {
  value <- unlist(outcome$value)
  if (nzchar(outcome$text)) {
    return(paste("following it is not quiet:", outcome$text))
  }
  is_right <- length(right) > 0 && length(value) == length(right) &&
    isTRUE(all(abs(value - right) <= tolerance))
  if (!is_right) paste("it gives", toString(value), "for", toString(right))
}

# The `value` of `code`, and the `text` of its messages, warnings and error.
all_said <- function(code) {
  said <- character()
  keep <- function(condition) {
    said <<- c(said, cli::ansi_strip(conditionMessage(condition)))
    if (inherits(condition, "warning")) tryInvokeRestart("muffleWarning")
    if (inherits(condition, "message")) tryInvokeRestart("muffleMessage")
  }
  value <- tryCatch(
    withCallingHandlers(code, warning = keep, message = keep),
    error = keep
  )
  list(value = value, text = plain_text(paste(said, collapse = " ")))
}

# For a remark that is as true after the advice as it was before.
despite <- function(words, code) {
  muffle <- function(restart) {
    function(condition) {
      text <- plain_text(conditionMessage(condition))
      if (grepl(words, text, fixed = TRUE)) invokeRestart(restart)
    }
  }
  withCallingHandlers(
    code, warning = muffle("muffleWarning"), message = muffle("muffleMessage")
  )
}

# So that a small input meets a limit.
with_limit <- function(name, most, code) {
  lowered <- limits
  lowered[[name]]$most <- most
  local_binding("limits", lowered)
  code
}

# Most cases are of a state X that decays from 10 at the rate 0.5.
decayed <- function(time = 1:3, from = 10) from * exp(-time / 2)

x_model <- function(..., init = c(X = 10)) ode_model(..., init = init)

x_decay <- function(...) x_model(d(X) ~ -k * X, ...)

x_at <- function(model, at = 1:3, pars = c(k = 0.5), ...) {
  solve_model(model, pars, at, ...)$X
}

x_of <- function(...) x_at(x_model(...))

x_data <- function(..., time = 1:3, y = decayed(time)) {
  data.frame(time, y, ...)
}

x_problem <- function(data = x_data(), likelihood = y ~ dnorm(X, 1),
                      priors = NULL, model = x_decay(), ...) {
  inverse_problem(model, data, likelihood, c(k ~ dexp(1), priors), ...)
}

x_log_lik <- function(..., pars = NULL) {
  log_likelihood(x_problem(...), c(k = 0.5, pars), error_control(1e-6))
}

# That log likelihood, where `count` observations are exact.
exact_fit <- function(count = 3) count * stats::dnorm(0, log = TRUE)

x_events <- function(..., time = 0, value = 10) {
  data.frame(var = "X", time, value, method = "add", ...)
}
