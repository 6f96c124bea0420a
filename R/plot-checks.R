# Posterior predictive checks, drawn by bayesplot.

#' Posterior predictive checks
#'
#' Compares one response with data simulated from the fit, by a plot from
#' bayesplot. Simulated values below a detection limit are put at that limit, as
#' the data's are.
#'
#' Where one response holds several series, as data in long form do, each gets a
#' panel if bayesplot has that plot by group. Otherwise a message says that they
#' are pooled.
#'
#' The `loo_` types weigh the draws as [loo()] does, and are not available with
#' correlated noise. `"error_binned"` uses the expected responses. The `km_`
#' types are for survival times, and are refused.
#'
#' @param object A fit from [sample_posterior()].
#' @param type The name of one of bayesplot's plots, without `ppc_`. Those along
#'   an axis use the time, and those by group the problem's groups.
#' @param draws The number of simulated data sets. By default it is 8 where each
#'   has a panel, 50 where each has a line, 1000 for the `loo_` types, and
#'   otherwise 500.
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
pp_check.eabf_fit <- function(object, type = "dens_overlay", draws = NULL,
                              variable = NULL, seed = NULL, ...) {
  object <- open_fit(object)
  problem <- object$problem
  types <- sub("^ppc_", "", c(bayesplot::available_ppc()))
  check_choice(type, types)
  variable <- check_variables(
    check_string(variable %||% names(problem$terms)[1], "variable"),
    names(problem$terms)
  )
  check_ppc_type(type, problem$terms[[variable]], ...names())
  if (!is.null(check_seed(seed))) withr::local_seed(seed)
  inputs <- ppc_inputs(object, type, variable, draws %||% usual_draws(type))
  series <- series_labels(problem, variable)
  if (length(unique(series)) > 1 && !"group" %in% ...names()) {
    if (endsWith(type, "_grouped")) {
      inputs$group <- trimws(paste(inputs$group, series))
    } else if (paste0(type, "_grouped") %in% types) {
      type <- paste0(type, "_grouped")
      inputs$group <- series
    } else {
      inform_eabf("pooled", c(
        "This plot pools the series of {.field {variable}}:
         {.val {unique(series)}}.",
        i = "The types {.val dens_overlay} and {.val intervals} keep them
             apart."
      ))
    }
  }
  call_bayesplot(type, inputs, list(...))
}

# These draw a panel or a box for each simulated data set.
types_by_draw <- c(
  "boxplot", "dens", "dots", "hist", "freqpoly", "scatter", "error_binned",
  "error_hist", "error_scatter"
)

usual_draws <- function(type) {
  if (startsWith(type, "loo_")) {
    1000
  } else if (sub("_grouped$", "", type) %in% types_by_draw) {
    8
  } else if (grepl("overlay", type)) {
    50
  } else {
    500
  }
}

check_ppc_type <- function(type, term, given) {
  needs <- if (startsWith(type, "km_") && !"status_y" %in% given) {
    "survival times, with their `status_y`"
  } else if (grepl("^(bars|rootogram)", type) &&
    !identical(noise_families[[term$family]]$support$text, counts$text)) {
    "a likelihood for counts"
  } else if (startsWith(type, "loo_") && !is.null(term$correlation)) {
    "noise that is not correlated"
  }
  if (!is.null(needs)) {
    abort_eabf("unsupported", "The type {.val {type}} needs {needs}, which
                               {.code {term$text}} does not have.")
  }
}

# All that a plot of bayesplot's may take, in the order of the data's rows.
ppc_inputs <- function(fit, type, variable, draws) {
  term <- fit$problem$terms[[variable]]
  design <- fit$problem$bound$design
  sorted <- order(design$rows[term$points])
  predict <- if (type == "error_binned") {
    posterior_epred.eabf_fit
  } else {
    posterior_predict.eabf_fit
  }
  simulated <- predict(fit, draws = draws, variable = variable)
  limit <- rep_len(term$limit %||% -Inf, length(sorted))[sorted]
  inputs <- list(
    y = term$y[sorted], yrep = unname(t(pmax(t(simulated), limit))),
    group = design$groups[group_of_point(design)[term$points]][sorted]
  )
  # Some versions of the other plots take an `x` too, and then show another.
  if (grepl("^(intervals|ribbon)|_vs_x$", type)) {
    inputs$x <- design$time[term$points][sorted]
  }
  if (startsWith(type, "loo_")) {
    inputs <- with_loo_weights(inputs, fit, type, variable)
  }
  inputs
}

with_loo_weights <- function(inputs, fit, type, variable) {
  terms <- fit$problem$terms
  responses <- rep(names(terms), lengths(lapply(terms, `[[`, "y")))
  logs <- with_ripple(unname(log_lik_matrix(
    fit, 1, nrow(inputs$yrep),
    observation_order(fit$problem)[responses == variable]
  )))
  # Draws that are spread through the chains are close to independent.
  psis <- loo::psis(-logs, r_eff = rep(1, ncol(logs)), cores = 1)
  if (!startsWith(type, "loo_pit")) {
    return(c(inputs, list(psis_object = psis)))
  }
  # Counts and censored values tie, and their ranks are uniform only if the ties
  # are broken at random.
  if (any(t(inputs$yrep) == inputs$y)) {
    size <- 1e-9 * max(abs(inputs$y), 1e-300)
    jitter <- function(x) x + size * stats::runif(length(x))
    inputs[c("y", "yrep")] <- lapply(inputs[c("y", "yrep")], jitter)
  }
  c(inputs, list(lw = stats::weights(psis)))
}

# The series of each observation, in the order of the data's rows.
series_labels <- function(problem, variable) {
  design <- problem$bound$design
  points <- problem$terms[[variable]]$points
  table <- design$table[points[order(design$rows[points])], , drop = FALSE]
  columns <- series_columns(
    problem, problem$likelihood[[variable]], table,
    plot_axis(problem, table, NULL)
  )
  panel_labels(table, setdiff(columns, problem$group))
}

# The call has names and no values, as bayesplot makes labels from its text.
call_bayesplot <- function(type, inputs, given) {
  name <- paste0("ppc_", type)
  taken <- names(formals(getExportedValue("bayesplot", name)))
  wanted <- setdiff(intersect(names(inputs), taken), names(given))
  call <- rlang::call2(
    name, !!!stats::setNames(symbols_of(wanted), wanted), !!!given,
    .ns = "bayesplot"
  )
  eval(call, inputs, globalenv())
}
