# error_report(), on how the solver kept to its budget.

#' Whether the solver kept to its error budget
#'
#' The solver's error is estimated by comparing two nested meshes, and both can
#' be wrong together. So each fit also solves up to three draws again, by an
#' unrelated method on an unrelated mesh. Burgers' equation is checked against
#' its closed form, and a [pde_model()] or a [custom_model()] against a finer
#' level of itself.
#'
#' The verdict on the solver has a tick only if every draw checked is within
#' budget, that second check agrees, and under 1% of the posterior is estimated
#' to lie where the model has no solution. Otherwise the fit also warns.
#'
#' @param fit A fit from [sample_posterior()].
#' @return A list of class `eabf_error_report`:
#' \describe{
#'   \item{`eabf`}{The EABF allowed. A fit at a fixed resolution has no budget
#'     of its own, and is judged against 0.05.}
#'   \item{`eabf_bound`}{The largest bound on the EABF at a kept draw.}
#'   \item{`bound_used`}{`"sharp"` or `"paper"`, which bound the average over
#'     data. With a `log_density()` it is `"data in hand"`: that formula's part
#'     bounds the absolute Bayes factor of these data alone.}
#'   \item{`n_unmet`, `n_checked`}{The kept draws over budget, and those
#'     checked: all of them, or at a fixed resolution 100 evenly spaced ones.}
#'   \item{`n_failed`, `n_proposals`}{The proposals with no usable solution,
#'     which were rejected, and all those inside the priors' support, warm-up
#'     included.}
#'   \item{`n_failed_search`}{The points with no solution that the search for
#'     starting values met.}
#'   \item{`n_unmet_proposals`}{The proposals over budget at the finest
#'     resolution.}
#'   \item{`n_screened`}{The proposals found hopeless before they were refined.}
#'   \item{`n_boundary`}{The kept draws whose front reached a boundary.}
#'   \item{`n_unlocated`}{The kept draws at which a switch on the state could
#'     not be located.}
#'   \item{`n_tied`}{The kept draws at which an SBML model left the order of
#'     some events to chance.}
#'   \item{`n_negative`}{The kept draws at which a count's mean was below zero
#'     by less than 1e-6, and was reflected.}
#'   \item{`levels`}{The solves at each resolution, warm-up included, as a named
#'     vector. Each group of an ODE model counts by itself. A number is the
#'     longest step. `"exact"` is the closed form of a linear model, and
#'     `"driven 0.5"` has that step for the states that a linear part drives.
#'     `"stiff 1e-04"` is an adaptive mesh with that local tolerance, and
#'     `"adaptive 1e-04"` the same under the explicit method.}
#'   \item{`cross_check`}{The check of a few draws by another method: a list of
#'     the `method`, the number of `draws`, the largest `bound` on the EABF
#'     between the two solutions, the largest `gap` in log likelihood, and
#'     whether it `agrees`: the bound is within budget and the gap under 1.}
#'   \item{`lost_mass`}{A rough estimate of the share of the posterior that is
#'     missing because the model has no solution there. It extrapolates
#'     the density from the edge of that region, and cannot see a separate mode
#'     inside it.}
#'   \item{`may_miss_jumps`}{Whether the model has a switch or a pulse that the
#'     solver cannot be sure to locate.}
#' }
#' @seealso `vignette("bounds")` for what the guarantee does not promise.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' error_report(sample_posterior(problem, seed = 1))
error_report <- function(fit) {
  fit <- open_fit(fit)
  counts <- fit$run$counts$warmup + fit$run$counts$sampling
  solves <- counts[-seq_along(count_names)]
  names(solves) <- fit$level_labels
  bounds <- fit$spot_check %||% c(fit$notes[, , "bound"])
  bounds[is.na(bounds)] <- Inf
  allowed <- allowed_eabf(fit$control)
  flags <- fit$notes[, , "flags"]
  structure(list(
    eabf = allowed, eabf_bound = min(max(bounds), 1),
    bound_used = bound_used(fit),
    n_unmet = sum(bounds > allowed), n_checked = length(bounds),
    n_failed = named_count(counts, "failed"),
    n_proposals = named_count(counts, "proposals"),
    n_failed_search = named_count(fit$run$counts$search, "failed"),
    n_unmet_proposals = named_count(counts, "unmet"),
    n_screened = named_count(counts, "screened"),
    n_boundary = sum(has_flag(flags, "boundary")),
    n_negative = sum(has_flag(flags, "negative_mean")),
    levels = solves[solves > 0], cross_check = fit$cross_check,
    lost_mass = fit$lost_mass,
    n_unlocated = sum(has_flag(flags, "unlocated")),
    n_tied = sum(has_flag(flags, "tied")),
    may_miss_jumps = isTRUE(fit$unseen_forcing) ||
      any(has_flag(flags, "unlocated")) ||
      length(fit$problem$model$hidden_jumps) > 0
  ), class = "eabf_error_report")
}

bound_used <- function(fit) {
  is_own <- vapply(
    fit$problem$terms, function(term) has_family(term$law, "log_density"), TRUE
  )
  if (any(is_own)) "data in hand" else fit$control$method %||% "sharp"
}

#' @export
print.eabf_error_report <- function(x, ...) {
  warn_unused_dots(...)
  say("<eabf error report>")
  say_solver_error(x)
  say("Solves at each resolution:")
  print(x$levels)
  invisible(x)
}

say_solver_error <- function(report) {
  n <- lapply(report[startsWith(names(report), "n_")], format_count)
  confirmed <- isTRUE(report$cross_check$agrees)
  say_verdict(
    report$n_unmet == 0 && confirmed && !has_lost_mass(report$lost_mass),
    "Solver error is ",
    if (report$n_unmet > 0) {
      paste("over budget at", n$n_unmet, "of ")
    } else if (confirmed) {
      "within budget at all "
    } else {
      "in doubt, despite its own estimate at "
    },
    n$n_checked, " draws checked: EABF at most ", signif(report$eabf_bound, 2),
    ", with ", report$eabf, " allowed. ",
    describe_cross_check(report$cross_check), "."
  )
  if (identical(report$bound_used, "data in hand")) {
    say(
      "For log_density(), that bounds the ABF of the data in hand.", indent = 2
    )
  }
  if (isTRUE(report$may_miss_jumps)) {
    say_verdict(
      FALSE, "The model has a switch or a pulse that can fool that estimate."
    )
  }
  notes <- c(
    n_failed = paste(
      "of", n$n_proposals, "proposals had no solution and were rejected.",
      describe_lost_mass(report$lost_mass)
    ),
    n_unmet_proposals = paste(
      "of", n$n_proposals,
      "proposals missed the budget at the finest resolution."
    ),
    n_failed_search = "of the search's points had no solution.",
    n_boundary = "draws have a front at the boundary of the domain.",
    n_negative = "draws had a mean count just below zero; it was reflected."
  )
  for (name in names(notes)[unlist(report[names(notes)]) > 0]) {
    say_verdict(FALSE, n[[name]], " ", notes[[name]])
  }
}
