# The conditions on the sides of a PDE's domain.

# As Condition in src/model/pde/pde_spec.hpp.
boundary_kinds <- c("flux", "value", "outflow")

side_names <- c("left", "right", "bottom", "top")

# The signs before the outer divergences of each state.
flux_signs <- function(model) {
  lapply(model$derivatives, function(formula) split_rate(formula, model)$signs)
}

# The model with `sides`, which have the kind of each state's condition, and
# with the values that they give among its `quantities`. After the states may
# come some of their elements. `usual` is for the sides that say nothing.
with_boundaries <- function(model, given, usual) {
  sides <- side_names[seq_len(2 * length(model_places(model)))]
  for (side in setdiff(names(Filter(Negate(is.null), given)), sides)) {
    abort_eabf("boundary", "There is no {.arg {side}} in one dimension, where
                            the sides are {.arg left} and {.arg right}.")
  }
  takes_usual <- sides != "left" | !has_axis(model)
  usuals <- lapply(takes_usual, function(is_taken) if (is_taken) usual)
  model$is_periodic <- periodic_axes(Map(`%||%`, given[sides], usuals))
  check_geometry(model)
  signs <- flux_signs(model)
  for (state in intersect(model$lumped, names(which(lengths(signs) > 0)))) {
    abort_eabf("model", "{.code {state}} is lumped, so its equation can have no
                         {.fn {divergence_name(model)}}.")
  }
  flowing <- names(which(lengths(signs) > 0))
  for (k in seq_along(sides)) {
    conditions <- read_side(given[[k]], usuals[[k]], sides[k], model, flowing)
    model$sides[[sides[k]]] <- vapply(conditions, `[[`, "", "kind")
    names <- paste(sides[k], names(conditions))
    model$quantities[names] <- lapply(conditions, `[[`, "value")
  }
  check_open_axis(model)
  for (state in intersect(with_given_flux(model), flowing)) {
    if (length(signs[[state]]) > 1) remark_on_flux_sign(state, model)
  }
  negated <- negated_fluxes(model)
  if (length(negated) > 0) model$negated_fluxes <- negated
  model
}

periodic_axes <- function(given) {
  is_periodic <- matrix(vapply(given, identical, TRUE, "periodic"), 2)
  for (axis in which(colSums(is_periodic) == 1)) {
    side <- matrix(names(given), 2)[is_periodic[, axis], axis]
    abort_eabf("boundary", c(
      "There are too few conditions: only {.arg {side}} is periodic, and not the
       side that faces it.",
      i = "Give {.val periodic} for both sides."
    ))
  }
  is_periodic[1, ]
}

side_values <- function(model, side) {
  stated <- names(model$sides[[side]])
  stats::setNames(model$quantities[paste(side, stated)], stated)
}

check_open_axis <- function(model) {
  is_closed <- model$sides$left == "flux" &
    vapply(side_values(model, "left"), identical, TRUE, 0)
  if (has_axis(model) && !all(is_closed)) {
    abort_eabf("boundary", c(
      "There are too many conditions: the centre of a {model$geometry} takes
       none.",
      i = "Leave {.arg left} out, or start the domain above 0."
    ))
  }
}

negated_fluxes <- function(model) {
  Filter(function(state) {
    identical(split_rate(model$derivatives[[state]], model)$signs, -1)
  }, with_given_flux(model))
}

# A state, for its name or that of some of its elements.
whole_state <- function(name, model) {
  all.vars(changed_states(name, names(model$derivatives)))[1]
}

# The states with a flux other than 0 on some side.
with_given_flux <- function(model) {
  stated <- unlist(lapply(names(model$sides), function(side) {
    is_zero <- vapply(side_values(model, side), identical, TRUE, 0)
    names(which(model$sides[[side]] == "flux" & !is_zero))
  }))
  unique(vapply(stated, whole_state, "", model, USE.NAMES = FALSE))
}

remark_on_flux_sign <- function(state, model) {
  flux <- split_rate(model$derivatives[[state]], model)$flux
  outer <- divergence_name(model)
  inform_eabf("boundary", c(
    "The equation of {.code {state}} has an outer {.fn {outer}} of each sign, so
     {.code flux({state})} is taken as {.code {code_text(flux)}}.",
    i = "To say so, or otherwise, write the equation with one outer
         {.fn {outer}}."
  ))
}

# The `kind` and the `value` of each state's condition.
read_side <- function(given, usual, side, model, flowing) {
  conditions <- sapply(
    names(model$derivatives), function(state) list(kind = "flux", value = 0),
    simplify = FALSE
  )
  if (identical(given %||% usual, "periodic")) {
    return(conditions)
  }
  if (identical(usual, "periodic")) usual <- NULL
  stated <- stated_conditions(usual, "boundary", model, flowing)
  own <- stated_conditions(given, side, model, flowing)
  wholes <- function(x) vapply(names(x), whole_state, "", model)
  stated <- c(stated[!wholes(stated) %in% names(own)], own)
  for (state in if (length(stated) > 0) setdiff(flowing, wholes(stated))) {
    inform_eabf("boundary", c(
      "{.arg {side}} has no condition for {.code {state}}, so it has no flux
       there.",
      i = "To say so, or otherwise, add one such as {.code flux({state}) ~ 0}."
    ))
  }
  replace(conditions, names(stated), stated)
}

stated_conditions <- function(given, name, model, flowing) {
  if (length(given) == 0) {
    return(list())
  }
  if (is.character(given)) {
    check_choice(given, c("outflow", "periodic"), name)
    return(sapply(
      flowing, function(state) list(kind = "outflow", value = 0),
      simplify = FALSE
    ))
  }
  formulas <- as_formula_list(given, "list(u ~ 0, flux(v) ~ 0)", name)
  stated <- lapply(formulas, read_condition, name, model, flowing)
  names(stated) <- vapply(stated, `[[`, "", "state")
  for (state in names(stated)[duplicated(names(stated))]) {
    abort_eabf("boundary", c(
      "There are too many conditions: {.arg {name}} has two for {.code
       {state}}.",
      i = "Keep its value or its flux. A flux that depends on the value is
           written {.code flux({state}) ~ h * {state}}."
    ))
  }
  stated
}

read_condition <- function(formula, side, model, flowing) {
  source <- code_text(bare_formula(formula))
  states <- names(model$derivatives)
  is_flux <- rlang::is_call(formula[[2]], "flux", n = 1)
  target <- if (is_flux) formula[[2]][[2]] else formula[[2]]
  whole <- if (rlang::is_call(target, "[")) target[[2]] else target
  whole <- if (is.symbol(whole)) as.character(whole) else ""
  if (!whole %in% states) {
    abort_eabf("boundary", c(
      "The left side of {.code {source}} in {.arg {side}} must be a state, or
       {.code flux(state)}.",
      suggestion(whole, states) %||% c(
        i = "Give a slope through the flux, which is all that the outer
             {.fn dz} holds: for {.code dz(D * dz(u) - v * u)}, write
             {.code flux(u) ~ D * slope - v * u}."
      )
    ))
  }
  if (!whole %in% flowing) {
    abort_eabf("boundary", c(
      "There are too many conditions: {.code {whole}} has no
       {.fn {divergence_name(model)}} in its equation, so it takes none.",
      i = "Remove {.code {source}} from {.arg {side}}."
    ))
  }
  state <- changed_name(call("~", target, 0))
  if (identical(formula[[3]], "outflow")) {
    return(list(state = state, kind = "outflow", value = 0))
  }
  list(
    state = state, kind = if (is_flux) "flux" else "value", value = formula[[3]]
  )
}

condition_text <- function(model, side, state) {
  if (!state %in% names(model$sides[[side]])) {
    state <- base_name(state, model$state_shapes)
  }
  value <- code_text(model$quantities[[paste(side, state)]])
  switch(model$sides[[side]][[state]],
    flux = paste0("flux(", state, ") ~ ", value),
    value = paste(state, "~", value),
    outflow = paste(state, '~ "outflow"')
  )
}

side_text <- function(model, side) {
  if (model$is_periodic[(match(side, side_names) + 1) %/% 2]) {
    return("periodic")
  }
  still <- names(which(lengths(flux_signs(model)) == 0))
  stated <- setdiff(names(model$sides[[side]]), still)
  toString(vapply(stated, condition_text, "", model = model, side = side))
}
