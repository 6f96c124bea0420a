# Chooses the plot of a fit, and plots a comparison.

#' Plot a fit or a comparison
#'
#' `autoplot()` returns a ggplot, and `plot()` draws it. A page has at most 12
#' panels, so that it can be read at 7 by 5 inches, and its caption says when
#' there are more.
#'
#' @section Types:
#' * `"fit"` shows the data with the posterior mean, and 90% credible and
#'   predictive bands. Each response, group and series has a panel. A PDE is
#'   drawn along place or along time, whichever has more values in the data.
#'   Data that are scattered over a plane get the `"field"`.
#'   Ordered and binary responses are drawn as proportions in bins of time, and
#'   events as Kaplan-Meier curves. Those pool the groups, but for a covariate
#'   that divides them into a few arms.
#' * `"marginals"`, `"trace"` and `"pairs"` show the draws. `"pairs"` starts
#'   with the five parameters that are most strongly correlated.
#' * `"error"` shows the bound on the EABF at each draw against the budget, and
#'   the resolution that each draw used.
#' * `"gof"` shows the data against the typical and the individual predictions.
#'   It shows the standardised residuals and the normalised prediction errors of
#'   [augment()] against those and against time. Each endpoint has a page.
#' * `"effects"` shows each subject's parameters in a population. With
#'   `covariates`, it shows the effects of [ranef()] against each of them, where
#'   a trend suggests that the covariate belongs in the prior.
#' * `"vpc"` is a visual predictive check, which is described below.
#' * `"functions"` shows each [unknown function][random_walk] with its band. One
#'   of two coordinates is mapped.
#' * `"profiles"` shows a PDE along place at each time of the data.
#' * `"field"` maps the posterior mean of a PDE's output, with its sd beside it.
#'   The map is over place and time, or in two dimensions over the plane at the
#'   data's last time. With a `slice` that leaves one coordinate, it is a band.
#'
#' @section The visual predictive check:
#' The study is simulated 500 times, or 200 if it is large. Each time has its
#' own posterior draw and new subjects, with the data's doses, times and
#' covariates. In each bin, a line has a quantile of the data, and a band holds
#' that quantile in 90% of the studies. So up to one point in ten may lie
#' outside its band by chance, and usually fewer do, as the fit has seen these
#' data. The simulated subjects do not drop out.
#'
#' Each endpoint has a panel. If it has a detection limit, values beyond that
#' are put at the limit, and another panel has their share. Under a `censored`
#' column, the other rows are taken to have the commonest limit.
#'
#' Where doses or covariates differ within a bin, the bands are wide whatever
#' the model. `corrected = TRUE` then multiplies each value by the bin's median
#' typical prediction over its own, after Bergstrand and others (2011). If a
#' prediction is negative it shifts them instead. Shares are never corrected.
#'
#' @references Bergstrand, M., Hooker, A. C., Wallin, J. E. and Karlsson, M. O.
#'   (2011). Prediction-corrected visual predictive checks for diagnosing
#'   nonlinear mixed-effects models. *The AAPS Journal* 13, 143–151.
#' @param object A fit from [sample_posterior()], or a comparison from
#'   [compare_posteriors()], whose marginals are overlaid.
#' @param x For `plot()`, that object. After it, `x = "name"` is the column that
#'   `"vpc"` and `"gof"` are drawn against in place of time. `x = "tad"` is the
#'   time since the latest dose's record.
#' @param type The kind of plot, from those below.
#' @param ... For `plot()`, passed to `autoplot()`. Otherwise unused.
#' @param parameters The names of the parameters to show. A name such as `"ka"`
#'   stands for every `ka[...]`. By default they are those that the fit prints.
#' @param groups The labels of the groups to show. By default, all of them.
#' @param page The number of a page, or `"all"` for every panel at once.
#' @param prior Whether `"marginals"` also shows each prior, as a dashed line.
#' @param variable The output that `"field"` shows. By default, the first state.
#' @param by Columns whose values each get a panel of `"vpc"`. A column of more
#'   than six different numbers is cut into thirds.
#' @param corrected Whether `"vpc"` is corrected for the typical predictions.
#' @param bins The number of bins in `"vpc"`, which then have about equal
#'   counts; or their edges, of which each bin holds its lower one.
#' @param probs The probabilities of the quantiles in `"vpc"`.
#' @param covariates The columns that `"effects"` are drawn against.
#' @param slice The coordinates that `"field"` holds at one value, such as
#'   `list(time = 2)` or `list(y = 0.5)`.
#' @return A ggplot; invisibly from `plot()`.
#' @seealso [plot.eabf_problem()] for a check of the priors.
#' @export
#' @example inst/examples/flu.R
#' @examples
#' fit <- sample_posterior(problem, seed = 1)
#' plot(fit)
#' ggplot2::autoplot(fit, "marginals", prior = TRUE)
plot.eabf_fit <- function(x, type = "fit", ...) {
  invisible(print(autoplot.eabf_fit(x, type, ...)))
}

# In `plot(fit, "vpc", x = "tad")`, R takes the column's name for the object to
# plot. Any other call goes on as if this method were not there.
#' @export
plot.character <- function(x, y, ...) {
  if (missing(y) || !inherits(y, "eabf_fit")) {
    return(NextMethod())
  }
  invisible(print(autoplot.eabf_fit(y, ..., x = x)))
}

# The arguments that each type of plot uses.
plot_arguments <- list(
  fit = c("groups", "page"), marginals = c("parameters", "page", "prior"),
  trace = c("parameters", "page"), pairs = c("parameters", "page"),
  error = NULL, effects = c("parameters", "groups", "page", "covariates"),
  vpc = c("page", "by", "corrected", "x", "bins", "probs"),
  gof = c("groups", "page", "x"),
  functions = NULL, profiles = c("groups", "page"),
  field = c("groups", "page", "variable", "slice")
)

#' @rdname plot.eabf_fit
#' @exportS3Method ggplot2::autoplot
autoplot.eabf_fit <- function(object, type = "fit", ..., parameters = NULL,
                              groups = NULL, page = 1, prior = FALSE,
                              variable = NULL, by = NULL, corrected = FALSE,
                              x = NULL, bins = NULL, probs = c(0.1, 0.5, 0.9),
                              covariates = NULL, slice = NULL) {
  object <- open_fit(object)
  check_no_dots(...)
  type <- check_choice(type, names(plot_arguments))
  is_given <- c(
    lengths(mget(c(
      "parameters", "groups", "variable", "by", "x", "bins", "covariates",
      "slice"
    ))) > 0,
    page = !missing(page), probs = !missing(probs), prior = check_flag(prior),
    corrected = check_flag(corrected)
  )
  for (name in setdiff(names(which(is_given)), plot_arguments[[type]])) {
    abort_eabf("argument", "The plot {.val {type}} does not use {.arg {name}}.")
  }
  switch(type,
    fit = if (is_scattered(object$problem)) {
      plot_field(object, NULL, groups, page)
    } else {
      plot_predictions(object, groups, page)
    },
    profiles = plot_profiles(object, groups, page),
    field = plot_field(object, variable, groups, page, slice),
    effects = if (is.null(covariates)) {
      plot_effects(object, parameters, groups, page)
    } else {
      plot_effects_by(object, covariates, parameters, groups, page)
    },
    vpc = plot_vpc(object, page, by, corrected, x, bins, probs),
    gof = plot_gof(object, groups, page, x),
    functions = plot_functions(object),
    error = plot_error(object),
    plot_draws(object, type, parameters, page, prior)
  ) + plot_theme()
}

#' @rdname plot.eabf_fit
#' @export
plot.eabf_comparison <- function(x, ...) {
  invisible(print(autoplot.eabf_comparison(x, ...)))
}

#' @rdname plot.eabf_fit
#' @exportS3Method ggplot2::autoplot
autoplot.eabf_comparison <- function(object, ..., parameters = NULL, page = 1) {
  check_no_dots(...)
  names <- chosen_parameters(rownames(object$draws[[1]]), parameters)
  shown <- on_page(names, page, "parameters")
  draws <- lapply(object$draws, function(x) x[shown, , drop = FALSE])
  labels <- paste0(names(object$controls), ": ", object$controls)
  plot_marginals(stats::setNames(draws, labels)) + page_caption(shown) +
    plot_theme() +
    ggplot2::theme(legend.direction = "vertical")
}
