#' Posterior predictive checks
#'
#' Compares one response with data simulated from the fit, by a plot from
#' bayesplot. Simulated values below a detection limit are put at that limit, as
#' the data's are.
#'
#' @param object A fit from [sample_posterior()].
#' @param type The name of one of bayesplot's plots, without `ppc_`. Those along
#'   an axis use the time, and those by group the problem's groups.
#' @param draws The number of simulated data sets.
#' @param variable The response; by default, the first.
#' @param seed A whole number, or `NULL` to use R's random stream.
#' @param ... Passed to that plot.
#' @return A ggplot.
#' @exportS3Method bayesplot::pp_check
#' @example inst/examples/flu.R
#' @examples
#' if (requireNamespace("bayesplot", quietly = TRUE)) {
#'   bayesplot::pp_check(sample_posterior(problem, seed = 1), "ribbon")
#' }
pp_check.eabf_fit <- function(object, type = "dens_overlay",
                              draws = if (grepl("overlay", type)) 50 else 500,
                              variable = NULL, seed = NULL, ...) {
  object <- open_object(object, "fit")
  problem <- object$problem
  check_choice(type, sub("^ppc_", "", c(bayesplot::available_ppc())))
  variable <- check_string(variable %||% names(problem$terms)[1], "variable")
  simulated <- posterior_predict.eabf_fit(
    object,
    draws = draws, variable = variable, seed = seed
  )
  term <- problem$terms[[variable]]
  design <- problem$bound$design
  sorted <- order(design$rows[term$points])
  limit <- rep_len(term$limit %||% -Inf, length(sorted))[sorted]
  plot <- getExportedValue("bayesplot", paste0("ppc_", type))
  known <- list(
    x = design$time[term$points][sorted],
    group = design$groups[group_of_point(design)[term$points]][sorted]
  )
  wanted <- setdiff(intersect(names(known), names(formals(plot))), ...names())
  do.call(plot, c(
    list(term$y[sorted], unname(t(pmax(t(simulated), limit)))), known[wanted],
    list(...)
  ))
}
