# R's defaults for these generics look for a part of an lm() fit, and return
# NULL or nonsense without a word. These methods say what to use instead.

warn_undefined <- function(generic, object, advice) {
  what <- if (inherits(object, "eabf_problem")) "a problem" else "draws"
  warn_eabf("unsupported", c(
    "{.fn {generic}} is not supported for {what}.",
    i = "{advice}"
  ))
}

undefined_method <- function(generic, advice) {
  force(advice)
  function(object, ...) {
    warn_undefined(generic, object, advice)
    NULL
  }
}

compare_by_loo <- "To compare models, use loo() or marginal_likelihood()."
fit_it_first <- "Fit it first, with sample_posterior()."
print_the_problem <- "Print it to see its parts; its data are in `$data`."
no_data_in_twalk <- "A t-walk has draws, but no data."

#' @rawNamespace S3method(stats::deviance, eabf_draws)
deviance.eabf_draws <- undefined_method("deviance", compare_by_loo)

#' @rawNamespace S3method(stats::df.residual, eabf_draws)
df.residual.eabf_draws <- undefined_method("df.residual", compare_by_loo)

#' @rawNamespace S3method(stats::sigma, eabf_draws)
sigma.eabf_draws <- function(object, ...) {
  warn_undefined("sigma", object, "A noise parameter is among coef().")
  numeric()
}

#' @rawNamespace S3method(stats::variable.names, eabf_draws)
variable.names.eabf_draws <- function(object, ...) {
  warn_unused_dots(...)
  dimnames(object$draws)[[3]]
}

#' @rawNamespace S3method(stats::coef, eabf_problem)
coef.eabf_problem <- undefined_method("coef", fit_it_first)

#' @rawNamespace S3method(stats::fitted, eabf_problem)
fitted.eabf_problem <- undefined_method("fitted", fit_it_first)

#' @rawNamespace S3method(stats::residuals, eabf_problem)
residuals.eabf_problem <- undefined_method("residuals", fit_it_first)

#' @rawNamespace S3method(stats::deviance, eabf_problem)
deviance.eabf_problem <- undefined_method("deviance", fit_it_first)

#' @rawNamespace S3method(stats::formula, eabf_problem)
formula.eabf_problem <- function(x, ...) {
  warn_undefined("formula", x, print_the_problem)
  NULL
}

#' @rawNamespace S3method(stats::model.frame, eabf_problem)
model.frame.eabf_problem <- function(formula, ...) {
  warn_undefined("model.frame", formula, print_the_problem)
  NULL
}

#' @rawNamespace S3method(stats::fitted, eabf_twalk)
fitted.eabf_twalk <- undefined_method("fitted", no_data_in_twalk)

#' @rawNamespace S3method(stats::residuals, eabf_twalk)
residuals.eabf_twalk <- undefined_method("residuals", no_data_in_twalk)
