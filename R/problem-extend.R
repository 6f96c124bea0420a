# What a problem adds to its model: the integrals of its hazards, the running
# maxima and the delays of its likelihood, and the choice among each occasion's
# parameters.

# `intermediates` and `rates` are named expressions.
extended_model <- function(model, intermediates, rates = list()) {
  for (name in names(intermediates)) {
    model$intermediates[[name]] <- call(
      "~", as.symbol(name), intermediates[[name]]
    )
  }
  for (name in names(rates)) model <- with_state(model, name, rates[[name]])
  model$added <- union(model$added, c(names(intermediates), names(rates)))
  recompile(model)
}

with_hazards <- function(problem) {
  model <- problem$model
  times <- stats::setNames(list(quote(t)), problem$time)
  if (problem$time %in% c(model_names(model), stated_names(problem))) {
    times <- list()
  }
  intermediates <- rates <- list()
  for (noise in problem$likelihood) {
    if (is.null(noise$hazard) && is.null(noise$followed)) next
    check_can_extend(model, noise)
    intermediates[names(noise$followed)] <- noise$followed
    if (is.null(noise$hazard)) next
    own <- hazard_names(noise$label)
    hazard <- noise$hazard
    if (may_be_negative(hazard, problem)) hazard <- call("pmax", hazard, 0)
    intermediates[[own[["hazard"]]]] <- hazard
    rates[[own[["integral"]]]] <- as.symbol(own[["hazard"]])
    # Nothing is at risk while the model comes to rest.
    if (!is.null(model$steady_start)) {
      model$steady_start$before[[own[["hazard"]]]] <- 0
    }
  }
  if (length(intermediates) > 0) {
    problem$model <- extended_model(
      model, lapply(intermediates, replace_names, times), rates
    )
  }
  problem
}

check_can_extend <- function(model, noise) {
  if (!model_property(model, "has_changing_covariates")) {
    abort_eabf("unsupported", c(
      "{.code {noise$text}} needs an ODE model of formulas, to follow its
       {if (is.null(noise$hazard)) 'past' else 'hazard'} between the rows.",
      i = if (!is.null(noise$hazard)) {
        "Or give that as an output of the model, and use it in
         {.fn log_density}."
      }
    ))
  }
}

# A hazard that went below zero between its rows would pass for a good fit.
# States and covariates are taken to be amounts.
may_be_negative <- function(expr, problem) {
  recur <- function(x) may_be_negative(x, problem)
  if (is.symbol(expr)) {
    return(is_negative_name(as.character(expr), problem, recur))
  }
  if (!is.call(expr)) {
    return(!is.numeric(expr) && !is.logical(expr) || any(expr < 0))
  }
  parts <- as.list(expr)[-1]
  switch(code_text(expr[[1]]),
    exp = ,
    plogis = ,
    pnorm = ,
    sqrt = ,
    abs = ,
    "<" = ,
    "<=" = ,
    ">" = ,
    ">=" = ,
    "==" = ,
    "!=" = FALSE,
    max = ,
    pmax = all(vapply(parts, recur, TRUE)),
    "^" = ,
    "[" = recur(parts[[1]]),
    "if" = ,
    ifelse = any(vapply(parts[-1], recur, TRUE)),
    !rlang::is_call(expr, c("(", "+", "*", "/", "c", "sum", "running_max")) ||
      any(vapply(parts, recur, TRUE))
  )
}

is_negative_name <- function(name, problem, recur) {
  model <- problem$model
  priors <- problem$stated %||% problem$priors
  known <- c(
    model$constants[[name]], fixed_values(problem)[name], problem$data[[name]],
    model$forcings[[name]]$value,
    unlist(lapply(priors[prior_bases(priors) == name], function(prior) {
      (prior[["fixed"]] %||% prior)$lower
    }))
  )
  if (name %in% names(model$intermediates)) {
    return(recur(model$intermediates[[name]][[3]]))
  }
  is.numeric(known) && any(known < 0, na.rm = TRUE)
}

# Each occasion is an input of its own, and the column chooses among them.
with_occasions <- function(problem) {
  model <- problem$model
  indices <- Filter(function(index) !is.null(index$slots), problem$indices)
  if (length(indices) == 0 ||
    !model_property(model, "has_changing_covariates")) {
    return(problem)
  }
  used <- unlist(lapply(model_expressions(model), all.vars))
  indices <- indices[names(indices) %in% used]
  taken <- setdiff(model_names(model), model$added)
  for (base in intersect(names(indices), taken)) {
    read_pars(stats::setNames(1, base), model)
  }
  choices <- Map(function(index, base) {
    inputs <- symbols_of(slot_inputs(base, index))
    column <- as.symbol(index$column[length(index$column)])
    call(
      "[", as.call(c(quote(c), stats::setNames(inputs, index$slots))),
      call(occasion_index_call, column)
    )
  }, indices, names(indices))
  is_new <- !vapply(names(choices), function(base) {
    identical(model$intermediates[[base]][[3]], choices[[base]])
  }, TRUE)
  if (any(is_new)) {
    columns <- vapply(indices, function(x) x$column[length(x$column)], "")
    model$interpolate[setdiff(columns, names(model$interpolate))] <- "forward"
    problem$model <- extended_model(model, choices)
  }
  problem
}
