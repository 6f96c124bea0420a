# The package's help page and its imports.

#' eabf: Bayesian inference for differential equations with solver error control
#'
#' A solver tolerance that is too loose gives a wrong posterior in silence, and
#' one that is too tight wastes hours. eabf derives the error that the data can
#' tolerate from a bound on the expected absolute Bayes factor (EABF), holds the
#' solver to it at every MCMC step, and reports whether that held.
#'
#' @section From model to answer:
#' 1. Write a model: [ode_model()], [pde_model()] or [custom_model()].
#'    Or read one: [read_sbml()].
#' 2. Add data, noise and priors: [inverse_problem()]. Or read a whole problem:
#'    [read_petab()].
#' 3. Fit it: [sample_posterior()]. Or find its modes: [find_modes()].
#' 4. Check it: [error_report()], [audit_posterior()], [plot.eabf_fit()].
#' 5. Predict, or ask what if: [predict.eabf_fit()], [posterior_epred()].
#'
#' Start with `vignette("eabf")`. For a hierarchical or mixed-effects model,
#' with random effects for each subject, go on to `vignette("populations")`.
#'
#' @section Options:
#' * `eabf.backend`: `"auto"` (the default) compiles formula models where there
#'   is a compiler and interprets them elsewhere; `"native"` and `"interpreter"`
#'   insist on one. See [clear_model_cache()].
#' * `eabf.progress`: whether long runs show their phase and the time left. By
#'   default, in interactive use.
#' * `eabf.checkpoint_seconds`: the least time between checkpoints; 1.
#' * `eabf.future_seconds`: how long a chain runs in one future; 5.
#' * `eabf.vector_width`: the most numbers that the solvers handle in one
#'   instruction: 8 (the default), 4, 2 or 1. They use the widest registers that
#'   the processor has, up to this. It changes no draw.
#' * `mc.cores`: the default for `cores`.
#'
#' @section Conditions:
#' Errors have the class `eabf_error` and warnings `eabf_warning`, each with a
#' subclass that names the cause, such as `eabf_error_symbol` or
#' `eabf_warning_budget`. A message, of class `eabf_message`, says what eabf
#' assumed about an input that could be read in two ways. To silence one kind,
#' give its class, as in `suppressMessages(..., classes =
#' "eabf_message_undosed")`.
#'
#' @section Limits:
#' Past any of these, eabf refuses at once with an `eabf_error_limit`.
#'
#' `r limits_table()`
#'
#' @section Saved objects:
#' Models, problems, modes and fits are plain R data that [saveRDS()] can store.
#' They and checkpoints carry a format version. Later releases open older
#' formats, and a release refuses a format newer than its own. An older object
#' is solved with today's solver, and an older fit is checked as in
#' [error_report()] when it is first used. Before a run of format 1 goes on,
#' today's search looks for a mode that it missed. If there is one, the run says
#' so and starts again.
#'
#' @references Christen, J. A., Capistrán, M. A. and Moreles, M. A. (2017).
#'   Numerical posterior distribution error control and expected Bayes Factors
#'   in the Bayesian Uncertainty Quantification of inverse problems.
#' @useDynLib eabf, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom rlang %||% .data
#' @keywords internal
"_PACKAGE"

#' Influenza in an English boarding school, 1978
#'
#' The number of boys confined to bed on each day of an outbreak in a school of
#' 763.
#'
#' @format A data frame with 14 rows:
#' \describe{
#'   \item{date}{22 January to 4 February 1978.}
#'   \item{day}{1 to 14.}
#'   \item{in_bed}{The number of boys in bed.}
#' }
#' @source Influenza in a boarding school. *British Medical Journal*, 4 March
#'   1978.
#' @examples
#' plot(in_bed ~ date, flu_1978)
"flu_1978"
