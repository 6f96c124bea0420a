# Priors on an unknown function, through its values at knots.

#' Priors on an unknown function
#'
#' A rate that changes in an unknown way can be a function of time whose values
#' are estimated. The equations or the likelihood call it, as in
#' `exp(log_beta(t))`, and its prior is a random walk or a Gaussian process:
#'
#' ```
#' log_beta(t) ~ random_walk(knots, start, sd, method = "linear")
#' log_beta(t) ~ gaussian_process(knots, mean, sd, range, smoothness = 1.5,
#'                                method = "linear")
#' ```
#'
#' The parameters are the function's values at the `knots`, named `log_beta[1]`,
#' `log_beta[2]` and so on. Between the knots they are joined by lines, or with
#' `method = "step"` each holds until the next knot. The solver's mesh breaks at
#' every knot.
#'
#' `knots` are increasing times, written with [seq()] or [c()], named as a
#' constant of the model, or put in with `!!`. They may be dates if `t0` is one.
#' If the data go on past the last knot, more are added at the last spacing,
#' with a message. Before the first knot the function keeps its first value.
#'
#' In a random walk, the first value has the prior `start`, such as
#' `dnorm(0, 1)`. Each later value is normal around the one before, with
#' standard deviation `sd`, however far apart the two knots are.
#'
#' In a Gaussian process, the values are jointly normal with this `mean` and
#' `sd`. Their correlation is Matérn's, as in a likelihood's `matern()`. At the
#' distance \eqn{d} and with \eqn{s = \sqrt{2\nu}\, d} / `range`, it is
#' \eqn{e^{-s}}, \eqn{(1 + s) e^{-s}} or \eqn{(1 + s + s^2/3) e^{-s}} for a
#' `smoothness` \eqn{\nu} of 0.5, 1.5 or 2.5.
#'
#' `mean`, `sd` and `range` may be numbers or expressions in other parameters.
#'
#' @section Unknown fields:
#' In a [pde_model()] the function may be of place, as in `log_D(z)`, and on a
#' rectangle it may be of both places:
#'
#' ```
#' log_a(x, y) ~ cells(x = 0:8 / 8, y = 0:8 / 8, dnorm(4, 2))
#' log_a(x, y) ~ gaussian_process(list(x = 0:8 / 8, y = 0:8 / 8), mean = 0,
#'                                sd = s, range = 0.3)
#' ```
#'
#' `cells()` takes the edges of the cells along each place, and one prior, which
#' each cell has by itself. That prior may use other parameters. The function is
#' constant in each cell. A Gaussian process has a value at each crossing of its
#' knots, joined by lines along each axis, and its distances are those in the
#' plane. In both, the first place runs fastest among the values, and the
#' function is flat beyond its grid.
#'
#' @section The knots are part of the model:
#' Other knots give another prior, and so another posterior. The bound on the
#' EABF covers the solver's error for the knots that you chose, and says nothing
#' about that choice. To see whether it matters, fit again with twice as many.
#'
#' @section Predictions:
#' The function is an output of the model, so `predict(fit, type = "outputs")`
#' and `plot(fit, "functions")` show it with its bands. A forecast past the last
#' knot adds knots at the last spacing, and draws their values from the process,
#' given each draw of the fit. So its bands widen, and it depends on `seed`.
#'
#' The problem's own model knows the knots or the cells, so
#' `solve_model(problem$model, coef(fit), at)` solves at any values of them. To
#' put a function of time of your own in its place, give a forcing of the same
#' name to [ode_model()] or [predict()][predict.eabf_fit]. For a field of your
#' own, write the model with a definition such as `log_a(x, y) ~ 2 * x`.
#'
#' @name random_walk
#' @aliases gaussian_process cells
#' @seealso `vignette("structured-models")`.
#' @examples
#' growth <- ode_model(d(X) ~ rate(t) * X, init = c(X = 1))
#' sizes <- data.frame(time = 1:6, y = c(1.6, 2.5, 3.3, 3.6, 3.4, 2.9))
#' problem <- inverse_problem(
#'   growth, sizes, y ~ dlnorm(log(X), 0.05),
#'   rate(t) ~ random_walk(knots = c(0, 2, 4, 6), start = dnorm(0, 1), sd = 0.3)
#' )
#' fit <- sample_posterior(problem, seed = 1)
#' predict(fit, c(6, 10), type = "outputs", seed = 1)
NULL

process_signatures <- list(
  random_walk = function(knots, start, sd, method = "linear") NULL,
  gaussian_process = function(knots, mean, sd, range, smoothness = 1.5,
                              method = "linear") {
    NULL
  }
)

process_kinds <- c(names(process_signatures), "cells")

is_process_prior <- function(formula, model) {
  left <- formula[[2]]
  rlang::is_call(formula[[3]], process_kinds) ||
    is.call(left) && length(left) %in% 2:3 &&
      !rlang::is_call(left, c("c", "[")) &&
      all(vapply(as.list(left)[-1], is_one_of, TRUE, model_coordinates(model)))
}

# The function's name as its `base`, the `names` of its values, and its
# `process`.
process_subject <- function(formula, model) {
  source <- code_text(formula)
  base <- unknown_functions(
    list(formula[[2]]), model_coordinates(model), all.names(formula[[2]])
  )
  if (length(base) != 1 || !rlang::is_call(formula[[2]], base)) {
    abort_eabf("prior", c(
      "The left side of {.code {source}} must be the name of a parameter, or an
       unknown function such as {.code f({model_coordinates(model)[1]})}.",
      i = "An unknown function cannot have the name of one that formulas know."
    ))
  }
  if (base %in% model_names(model) || !model_property(model, "is_symbolic")) {
    abort_eabf("prior", "{.code {source}} needs a model of formulas that does
                         not define {.code {base}} itself.")
  }
  kind <- distribution_name(formula[[3]], process_kinds, source)
  arguments <- vapply(as.list(formula[[2]])[-1], as.character, "")
  process <- if (kind == "cells") {
    read_cells(formula[[3]], arguments, model, source)
  } else {
    read_process(formula[[3]], kind, arguments, model, source)
  }
  list(names = knot_names(base, process$knots), base = base, process = process)
}

read_process <- function(call, kind, arguments, model, source) {
  given <- match_arguments(call, process_signatures[[kind]], source)
  known <- function(name) evaluate_fixed(given[[name]], model$constants, source)
  method <- check_choice(known("method"), c("linear", "step"), "method")
  if (length(arguments) > 1 && kind == "random_walk") {
    abort_eabf("prior", "A random walk has one coordinate. For two, use
                         {.fn cells} or {.fn gaussian_process}.")
  }
  where <- if (length(arguments) > 1 || rlang::is_call(given$knots, "list")) {
    read_knot_grid(given$knots, arguments, method, model, source)
  } else {
    check_knot_count(given$knots, model$constants, source)
    list(knots = read_knots(known("knots"), model, source))
  }
  process <- list(
    kind = kind, argument = arguments[1], knots = where$knots,
    linear = method == "linear",
    smoothness = if (kind == "gaussian_process") {
      check_that(
        known("smoothness"),
        function(x) is_number(x) && x %in% c(0.5, 1.5, 2.5),
        "0.5, 1.5 or 2.5", "smoothness"
      )
    },
    given = given[intersect(c("start", "mean", "sd", "range"), names(given))]
  )
  replace(process, names(where), where)
}

# A prior or a statement for each knot. The first keeps the `process`, and its
# own prior if that is the `start` of a walk.
read_process_prior <- function(formula, subject, prepare, constants, read) {
  source <- code_text(formula)
  process <- subject$process
  process$given <- lapply(process$given, prepare)
  for (name in intersect(c("sd", "range"), names(process$given))) {
    expr <- process$given[[name]]
    if (all(all.vars(expr) %in% c("pi", names(constants)))) {
      check_positive(evaluate_known(expr, constants, source), name)
    }
  }
  if (process$kind == "cells") {
    priors <- lapply(subject$names, function(name) {
      c(read(
        process$given$each, list(names = name), source
      ), base = subject$base)
    })
    priors[[1]] <- c(priors[[1]], list(formula = formula, process = process))
    return(stats::setNames(priors, subject$names))
  }
  first <- list(text = source)
  if (process$kind == "random_walk") {
    first <- read(process$given$start, list(names = subject$names[1]), source)
  }
  process_priors(
    c(first, list(base = subject$base, formula = formula, process = process))
  )
}

process_priors <- function(first) {
  process <- first$process
  given <- process$given
  names <- knot_names(first$base, process$knots)
  count <- length(names)
  normal <- function(names, arguments) {
    list(
      names = names, law = "normal", lower = -Inf, upper = Inf,
      arguments = arguments, text = first$text, base = first$base
    )
  }
  priors <- if (process$kind == "random_walk") {
    c(list(first), lapply(2:count, function(k) {
      normal(names[k], list(as.symbol(names[k - 1]), given$sd))
    }))
  } else {
    whole <- normal(
      names, c(rep(given[c("mean", "sd")], each = count), given$range)
    )
    whole$kernel <- list(
      knots = knot_places(process), smoothness = process$smoothness
    )
    c(
      list(c(whole, first[c("formula", "process")])),
      rep(list(whole), count - 1)
    )
  }
  stats::setNames(priors, names)
}

process_heads <- function(priors) {
  heads <- Filter(function(x) !is.null(x[["process"]]), as.list(priors))
  stats::setNames(heads, vapply(heads, `[[`, "", "base"))
}

# What a model needs to know of each unknown function.
prior_functions <- function(priors) {
  lapply(process_heads(priors), function(x) {
    kept <- c("knots", "linear", "argument", "grid", "edges")
    x$process[intersect(kept, names(x$process))]
  })
}

# `priors`, with more knots at the last spacing where a function of time ends
# before `end`. A step holds for one spacing past its knot.
with_knots_until <- function(priors, end) {
  for (first in process_heads(priors)) {
    if (first$process$argument != "t") next
    knots <- first$process$knots
    last <- knots[length(knots)]
    spacing <- last - knots[length(knots) - 1]
    more <- ceiling((end - last) / spacing - 1e-9) - !first$process$linear
    if (more <= 0) next
    check_limit(
      length(knots) + more, "parameters", "The knots would not reach so far."
    )
    first$process$knots <- c(knots, last + spacing * seq_len(more))
    before <- seq_len(match(knot_names(first$base, 0), names(priors)) - 1)
    priors <- c(
      priors[before], process_priors(first),
      priors[-seq_len(length(before) + length(knots))]
    )
  }
  priors
}

last_time <- function(model, table, time, name) {
  table <- table[!is_blank(get_column(table, time, name)), , drop = FALSE]
  times <- model_times(model, table, time, name)
  max(times[is.finite(times)], -Inf)
}

remark_on_knots <- function(given, used, model) {
  earlier <- prior_functions(given)
  for (name in names(earlier)) {
    knots <- prior_functions(used)[[name]]$knots
    added <- length(knots) - length(earlier[[name]]$knots)
    if (added > 0) {
      inform_eabf("knots", "The data go on past the last knot of {.code {name}},
        so it gets {added} more at the same spacing, up to t = {max(knots)}.")
    }
    if (falls_short(earlier[[name]], model)) {
      inform_eabf("knots", "The knots of {.code {name}} do not span the domain.
                            Past them it keeps its first and its last value.")
    }
    if (earlier[[name]]$argument == "t" && knots[1] > start_time(model$t0)) {
      inform_eabf("knots", "The first knot of {.code {name}} is after {.arg t0}.
                            Until then it keeps its first value.")
    }
  }
}
