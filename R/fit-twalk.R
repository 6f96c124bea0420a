# twalk(), on a log density of the user's.

#' The t-walk on any log density
#'
#' The self-scaling sampler of Christen and Fox (2010), with its four moves and
#' its published constants. It keeps a pair of points, and records the first.
#'
#' @param log_density A function of a numeric vector that returns its log
#'   density, up to a constant, and `-Inf` outside the support.
#' @param x0,xp0 Two starting points in the support, which differ in every
#'   coordinate. The names of `x0` name the parameters.
#' @param iter The number of iterations. All are kept; none is warm-up.
#' @inheritParams sample_posterior
#' @return A list of class `eabf_twalk`: `draws` (iterations by one chain by
#'   parameters), `log_density` at each, and each move's `acceptance` rate. It
#'   works with [as.matrix()], [posterior::as_draws()] and
#'   `coda::as.mcmc.list()`.
#' @references Christen, J. A. and Fox, C. (2010). A general purpose sampling
#'   algorithm for continuous distributions (the t-walk). *Bayesian Analysis*
#'   5(2).
#' @export
#' @examples
#' twalk(function(x) -sum(x^2) / 2, c(a = 0, b = 0), c(1, 1), 5000, seed = 1)
twalk <- function(log_density, x0, xp0, iter, seed = NULL) {
  check_that(log_density, is.function, "a function")
  point <- function(x) is.numeric(x) && length(x) > 0 && all(is.finite(x))
  check_that(x0, point, "a vector of finite numbers")
  check_that(
    xp0, function(x) point(x) && length(x) == length(x0) && all(x != x0),
    "as long as x0, and differ from it in every coordinate"
  )
  d <- length(x0)
  check_whole(iter)
  check_limit(iter * (d + length(note_names)), "stored")
  seed <- check_seed(seed) %||% sample.int(.Machine$integer.max, 1)
  target <- checked_log_density(log_density, names(x0))
  if (min(target(x0), target(xp0)) == -Inf) {
    abort_eabf(
      "init", "The density must be positive at {.arg x0} and {.arg xp0}."
    )
  }
  state <- chain_state(as.double(x0), as.double(xp0), cpp_random_state(seed, 0))
  plan <- list(kernel = twalk_kernel(), done = 0, count = iter, thin = 1)
  result <- call_core(cpp_run_function_chains(
    target, d, list(state), plan
  ))[[1]]
  labels <- rlang::names2(x0)
  labels[labels == ""] <- sprintf("x[%d]", which(labels == ""))
  structure(list(
    draws = array(
      t(result$draws[seq_len(d), ]), c(iter, 1, d), list(NULL, NULL, labels)
    ),
    log_density = result$draws[d + 1, ],
    acceptance = stats::setNames(
      result$moves[, 2] / result$moves[, 1], names(twalk_weights)
    )
  ), class = c("eabf_twalk", "eabf_draws"))
}

checked_log_density <- function(log_density, labels) {
  function(x) {
    names(x) <- labels
    value <- call_user(log_density(x), "`log_density`", x)
    if (!is.numeric(value) || length(value) != 1 || !isTRUE(value < Inf)) {
      abort_eabf("user_function", c(
        "{.arg log_density} returned {describe_value(value)} at
         {format_values(x)}.",
        i = "It must return one number, or -Inf outside the support."
      ))
    }
    as.double(value)
  }
}

#' @export
summary.eabf_twalk <- function(object, ...) {
  posterior::summarise_draws(as_draws.eabf_draws(object), ...)
}

#' @export
coef.eabf_twalk <- function(object, ...) {
  coef.eabf_fit(object, ...)
}

#' @export
vcov.eabf_twalk <- function(object, ...) {
  vcov.eabf_fit(object, ...)
}

#' @export
print.eabf_twalk <- function(x, ...) {
  warn_unused_dots(...)
  say(
    "<eabf t-walk> ", format_count(nrow(x$draws)), " iterations, none discarded"
  )
  print(estimate_table(x$draws, diagnose(x$draws)), right = TRUE, quote = FALSE)
  say("Acceptance: ", format_values(round(x$acceptance, 2)))
  invisible(x)
}
