#' Draws of derived quantities
#'
#' An intermediate of an ODE model that depends on parameters and constants
#' alone, such as `R0 ~ beta / gamma`, has a posterior of its own. A fit prints
#' these below its parameters.
#'
#' @param fit A fit from [sample_posterior()].
#' @return A data frame with a row for each draw, in the order of [as.matrix()],
#'   and a column for each such intermediate.
#' @export
#' @examples
#' decay <- ode_model(d(X) ~ -k * X, half_life ~ log(2) / k, init = c(X = 1))
#' fit <- sample_posterior(seed = 1, inverse_problem(
#'   decay, data.frame(time = 1:3, y = c(0.6, 0.35, 0.25)), y ~ dnorm(X, 0.05),
#'   k ~ dexp(1)
#' ))
#' quantile(derived(fit)$half_life)
derived <- function(fit) {
  check_object(fit, "fit")
  list2DF(derived_draws(fit), draw_count(fit))
}

derived_draws <- function(fit) {
  model <- fit$problem$model
  formulas <- model$intermediates
  known <- c(draws_by_name(fit), Filter(is_literal, model$constants))
  for (name in names(formulas)[dependency_order(formulas)]) {
    expr <- formulas[[name]][[3]]
    if (all(
      all.vars(expr) %in% c(names(known), setdiff("pi", model_names(model)))
    ) &&
      !any(dose_functions %in% setdiff(all.names(expr), all.vars(expr)))) {
      known[[name]] <- evaluate_each(expr, known)
    }
  }
  values <- known[intersect(names(formulas), names(known))]
  values[lengths(values) == draw_count(fit)]
}

draws_by_name <- function(fit) {
  names <- stats::setNames(nm = dimnames(fit$draws)[[3]])
  lapply(names, function(name) c(fit$draws[, , name]))
}

# A published model can have hundreds.
most_derived_printed <- 10

say_derived <- function(fit) {
  values <- Filter(function(x) all(is.finite(x)), derived_draws(fit))
  if (length(values) == 0) {
    return()
  }
  shown <- utils::head(values, most_derived_printed)
  draws <- array(
    unlist(shown), c(dim(fit$draws)[1:2], length(shown)),
    list(NULL, NULL, names(shown))
  )
  say("Derived quantities", if (length(values) > length(shown)) {
    paste(", of", length(values), "in derived()")
  }, ":")
  print(estimate_table(draws, diagnose(draws)), right = TRUE, quote = FALSE)
}
