# The conditions at the two ends of a PDE's domain.

geometries <- c("slab", "cylinder", "sphere")

# As Condition in src/model/pde/pde_spec.hpp.
boundary_kinds <- c("flux", "value", "outflow")

# The model with `sides`, which have the kind of each state's condition, and
# with the values that they give among its `quantities`.
with_boundaries <- function(model, left, right) {
  given <- list(left = left, right = right)
  is_periodic <- vapply(given, identical, TRUE, "periodic")
  check_geometry(model, is_periodic)
  model$is_periodic <- all(is_periodic)
  signs <- lapply(model$derivatives, function(formula) {
    split_rate(formula, model)$signs
  })
  flowing <- model$states[lengths(signs) > 0]
  for (side in names(given)) {
    conditions <- read_side(given[[side]], side, model$states, flowing)
    model$sides[[side]] <- vapply(conditions, `[[`, "", "kind")
    names <- paste(side, model$states)
    model$quantities[names] <- lapply(conditions, `[[`, "value")
  }
  is_closed <- model$sides$left == "flux" &
    vapply(model$quantities[seq_along(model$states)], identical, TRUE, 0)
  if (model$geometry != "slab" && model$domain[1] == 0 && !all(is_closed)) {
    abort_eabf("boundary", c(
      "There are too many conditions: the centre of a {model$geometry} takes
       none.",
      i = "Leave {.arg left} out, or start the domain above 0."
    ))
  }
  given <- with_given_flux(model)
  for (state in intersect(given, model$states[lengths(signs) > 1])) {
    remark_on_flux_sign(state, model)
  }
  negated <- negated_fluxes(model)
  if (length(negated) > 0) model$negated_fluxes <- negated
  model
}

negated_fluxes <- function(model) {
  Filter(function(state) {
    identical(split_rate(model$derivatives[[state]], model)$signs, -1)
  }, unique(with_given_flux(model)))
}

# The states with a flux other than 0 at either side.
with_given_flux <- function(model) {
  is_zero <- vapply(model$quantities, identical, TRUE, 0)
  rep(model$states, 2)[unlist(model$sides) == "flux" & !is_zero]
}

remark_on_flux_sign <- function(state, model) {
  flux <- split_rate(model$derivatives[[state]], model)$flux
  inform_eabf("boundary", c(
    "The equation of {.code {state}} has an outer {.fn dz} of each sign, so
     {.code flux({state})} is taken as {.code {code_text(flux)}}.",
    i = "To say so, or otherwise, write the equation with one outer {.fn dz}."
  ))
}

# The values of the conditions, for a flux that the rate adds the divergence of.
# Under -dz() the user's flux is the opposite of that one.
signed_conditions <- function(model) {
  is_negated <- unlist(model$sides) == "flux" &
    rep(model$states, 2) %in% model$negated_fluxes
  values <- model$quantities
  values[is_negated] <- lapply(values[is_negated], function(x) call("-", x))
  values
}

check_geometry <- function(model, is_periodic) {
  if (sum(is_periodic) == 1) {
    abort_eabf("boundary", c(
      "There are too few conditions: only {.arg {names(which(is_periodic))}} is
       periodic.",
      i = "Give {.val periodic} for both sides."
    ))
  }
  if (model$geometry != "slab" && (any(is_periodic) || model$domain[1] < 0)) {
    abort_eabf("boundary", "In a {model$geometry} {.code z} is the radius, so it
                            cannot be negative or periodic.")
  }
}

# The `kind` and the `value` of each state's condition.
read_side <- function(given, side, states, flowing) {
  conditions <- sapply(
    states, function(state) list(kind = "flux", value = 0), simplify = FALSE
  )
  if (length(given) == 0 || identical(given, "periodic")) {
    return(conditions)
  }
  if (is.character(given)) {
    check_choice(given, c("outflow", "periodic"), side)
    conditions[flowing] <- list(list(kind = "outflow", value = 0))
    return(conditions)
  }
  formulas <- as_formula_list(given, "list(u ~ 0, flux(v) ~ 0)", side)
  stated <- lapply(formulas, read_condition, side, states, flowing)
  names(stated) <- vapply(stated, `[[`, "", "state")
  for (state in names(stated)[duplicated(names(stated))]) {
    abort_eabf("boundary", c(
      "There are too many conditions: {.arg {side}} has two for {.code
       {state}}.",
      i = "Keep its value or its flux. A flux that depends on the value is
           written {.code flux({state}) ~ h * {state}}."
    ))
  }
  for (state in setdiff(flowing, names(stated))) {
    inform_eabf("boundary", c(
      "{.arg {side}} has no condition for {.code {state}}, so it has no flux
       there.",
      i = "To say so, or otherwise, add one such as {.code flux({state}) ~ 0}."
    ))
  }
  replace(conditions, names(stated), stated)
}

read_condition <- function(formula, side, states, flowing) {
  source <- code_text(bare_formula(formula))
  is_flux <- rlang::is_call(formula[[2]], "flux", n = 1)
  state <- if (is_flux) formula[[2]][[2]] else formula[[2]]
  state <- if (is.symbol(state)) as.character(state) else ""
  if (!state %in% states) {
    abort_eabf("boundary", c(
      "The left side of {.code {source}} in {.arg {side}} must be a state, or
       {.code flux(state)}.",
      suggestion(state, states) %||% c(
        i = "Give a slope through the flux, which is all that the outer
             {.fn dz} holds: for {.code dz(D * dz(u) - v * u)}, write
             {.code flux(u) ~ D * slope - v * u}."
      )
    ))
  }
  if (!state %in% flowing) {
    abort_eabf("boundary", c(
      "There are too many conditions: {.code {state}} has no {.fn dz} in its
       equation, so it takes none.",
      i = "Remove {.code {source}} from {.arg {side}}."
    ))
  }
  if (identical(formula[[3]], "outflow")) {
    return(list(state = state, kind = "outflow", value = 0))
  }
  list(
    state = state, kind = if (is_flux) "flux" else "value", value = formula[[3]]
  )
}

condition_text <- function(model, side, state) {
  value <- code_text(model$quantities[[paste(side, state)]])
  switch(model$sides[[side]][[state]],
    flux = paste0("flux(", state, ") ~ ", value),
    value = paste(state, "~", value),
    outflow = paste(state, '~ "outflow"')
  )
}

side_text <- function(model, side) {
  if (model$is_periodic) {
    return("periodic")
  }
  flowing <- model$states[model$code$has_flux %||% TRUE]
  toString(vapply(flowing, condition_text, "", model = model, side = side))
}
