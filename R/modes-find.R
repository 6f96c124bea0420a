# find_modes(), which takes a search to the top of each mode.

#' Find the modes of the posterior
#'
#' Climbs from many points of the prior, and goes on while new modes of any
#' weight keep appearing. The best mode is the maximum a posteriori (MAP)
#' estimate. [sample_posterior()] begins with the same search.
#'
#' @section The search:
#' Four searches share no starting points. Each climb takes Levenberg-Marquardt
#' steps, with the Gauss-Newton curvature that the model's sensitivities give.
#' Summits that a ridge joins count as one mode, which keeps the highest of
#' them. If the searches disagree on a series of 20 or more times, or miss its
#' pattern, each also fits the first few times and lets the rest in gradually.
#' That finds the mode of a chaotic or oscillating series.
#'
#' The search ends when three of the four have reached every mode of any weight,
#' and the later half of the climbs found no new one. A posterior that is far
#' from normal gets some hundreds of climbs in any case, as far as its cost
#' allows. The search also goes on while modes of nearly the best height keep
#' appearing, and while the best curve misses most of a clear pattern in the
#' data. It warns if its effort runs out first. No search can prove that there
#' is no other mode, so look at how often each was reached.
#'
#' Each mode's weight, which is its share of the posterior, is estimated by
#' importance sampling. With more than about ten parameters, or in a population,
#' it can be rough, and the weights of a fit are better.
#'
#' @section Populations and unknown functions:
#' The joint density of subjects and their sd has no maximum, and neither has
#' that of an unknown function and its sd. So the modes are those of the other
#' parameters, with the subjects' effects and the function's values integrated
#' out. The search does that by Laplace's method, and the last steps by
#' importance sampling. Under weak priors this is the estimate that programs for
#' mixed effects give, and [logLik()][logLik.eabf_fit] and `AIC()` are marginal.
#' `coef()` also has each subject's most probable values given that estimate, on
#' the scale on which they are unbounded. `vcov()` leaves those out.
#'
#' If no prior depends on an estimated parameter, as when each subject's values
#' have a fixed prior, all the parameters are maximised together. That holds up
#' to 500 of them.
#'
#' @section The scale:
#' A mode's position depends on the scale of the parameters. These are maxima
#' of [log_posterior()], on the natural scale, but a `dloguniform()` prior
#' counts as flat. So under uniform and log-uniform priors the best mode is the
#' maximum likelihood estimate within their bounds. In a problem from
#' [read_petab()], a prior that the file states on a log scale counts by its
#' density there, so the best mode is the optimum of PEtab's objective. A
#' `log-uniform` prior of PEtab's format 2 does not count as flat.
#'
#' @inheritParams sample_posterior
#' @param starts Starting values to climb from as well: a named vector, a list
#'   of them, or a matrix with a row for each. Or one unnamed whole number,
#'   which fixes the number of climbs. The subjects' effects and an unknown
#'   function's values may all be left out, as each climb finds its own.
#' @param max_seconds The time after which the search stops, and returns what it
#'   has found.
#' @param object,x Modes from `find_modes()`.
#' @param ... Unused.
#' @return A list of class `eabf_modes`. Its `table` has a row for each of up to
#'   ten modes, best first: the `height` (the log posterior that was maximised),
#'   the estimated `weight`, the climbs that `reached` it, and how many of the
#'   four `searches` they came from. `pars` has the parameters in the same rows,
#'   and [as.data.frame()] joins the two.
#'
#'   `coef()` gives the best mode. `vcov()` gives the covariance of Laplace's
#'   approximation there, which means little for a parameter at a bound.
#'   `plot()` shows where each mode lies in each prior whose arguments are
#'   numbers.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' modes <- find_modes(problem, seed = 1)
#' modes
#' coef(modes)
#' sqrt(diag(vcov(modes)))
find_modes <- function(problem, control = error_control(), starts = NULL,
                       seed = NULL, cores = getOption("mc.cores", 1),
                       max_seconds = Inf) {
  problem <- check_not_individual(open_problem(problem))
  check_control(control)
  seed <- check_seed(seed) %||% sample.int(.Machine$integer.max, 1)
  runner <- new_runner(
    as_maximised(problem), control, check_cores(cores),
    check_seconds(max_seconds), optimum_settings$deadlines
  )
  on.exit(runner$progress$close())
  run <- search_run(runner, seed, starts)
  driven <- drive_run(run, runner, list(), function(run) {
    all(stages_of(run) == "found")
  })
  polish <- function(block, runner) {
    # These climbs may use the levels that the search left out.
    block$tuning$last <- NULL
    own <- if (has_latent(problem)) polish_latent_modes else polish_modes
    own(block, runner)
  }
  found <- if (is.null(driven$stop)) {
    in_time(runner, "end", new_modes(driven$run, runner, polish))
  }
  if (identical(driven$stop, "interrupt")) {
    found <- interrupted_modes(driven$run, runner, "Interrupted")
    warn_eabf("interrupt", "Interrupted; returning the modes found so far.")
  } else if (is.null(found)) {
    found <- modes_in_time(
      driven$run, runner, "the search had ended", "Allow more time."
    )
  } else {
    warn_about_search(found$may_have_missed, driven$run, "find_modes")
    warn_about_common_modes(
      in_time(runner, "end", other_common_share(driven$run$blocks[[1]], runner))
    )
  }
  replace(found, "problem", list(problem))
}

# `starts` is a number of climbs, or else their starting values.
search_run <- function(runner, seed, starts) {
  is_count <- is.numeric(starts) && length(starts) == 1 &&
    is.null(attributes(starts))
  given <- if (!is_count && !is.null(starts)) {
    read_points(starts, runner$problem, "starts")
  }
  run <- new_run(
    runner, list(seed = seed), given, if (is_count) check_whole(starts)
  )
  for (i in seq_along(run$blocks)) {
    run$blocks[[i]]$search$budget <- search_settings$most_effort *
      optimum_settings$patience
  }
  run
}
