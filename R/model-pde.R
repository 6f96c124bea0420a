# pde_model(), and what a PDE is.

#' A system of partial differential equations in one dimension
#'
#' Write reaction, diffusion and transport as formulas in conservation form.
#' They run as native code, and eabf chooses the mesh in place and in time.
#'
#' @section Formulas:
#' `d(u) ~ dz(flux) + source` gives the rate of change of a state. The outer
#' `dz()` is the divergence of the flux. The flux may use the states, their
#' slopes such as `dz(u)`, the place `z` and the time `t`. So diffusion is
#' `dz(D * dz(u))`, and flow at the speed `v` is `dz(-v * u)` or `-dz(v * u)`.
#' The source may use all of those but the slopes. A state with no `dz()`
#' changes in each place by its source alone.
#'
#' No factor may stand outside the outer `dz()`. For a radius, give `geometry`.
#' For a capacity `C` that changes smoothly along `z`, make the conserved
#' quantity the state, with `d(H) ~ dz(k * dz(u))` and `u ~ H / C`.
#'
#' Intermediates, constants, forcings, covariates and the functions that can be
#' used are as in [ode_model()], but each state is a single number at each
#' place. An [unknown function][random_walk] may be of time or of place, as in
#' `exp(log_D(z))`.
#'
#' The states and the intermediates are outputs, at the columns `time` and `z`
#' of a table. An intermediate may use `integral()`, as in
#' `total ~ integral(u)`, which is over the whole volume: it has the weight
#' \eqn{2\pi z} in a cylinder and \eqn{4\pi z^2} in a sphere. A row that needs
#' only integrals may have no `z`.
#'
#' @section Boundaries:
#' Each side takes a list with one condition for each state that has a flux:
#'
#' * `u ~ value` holds the state at a value.
#' * `flux(u) ~ value` sets what stands inside the outer `dz()`. Under
#'   `dz(D * dz(u))`, a positive flux enters at the right and leaves at the
#'   left. So a loss at the rate `h` is `flux(u) ~ h * u` on the left, and
#'   `flux(u) ~ -h * u` on the right. Under `-dz(v * u - D * dz(u))` it is the
#'   other way round: a positive flux moves to the right. If the equation has an
#'   outer `dz()` of each sign, the flux is their sum with those signs.
#' * `u ~ "outflow"` lets the flow carry the state out, with no diffusion across
#'   the boundary.
#'
#' A value may use the time, the states, parameters and forcings. A side may
#' also be `"outflow"` for every state, or both sides may be `"periodic"`. With
#' no condition there is no flux.
#'
#' @section The method:
#' Each state is a cubic on each element of the mesh (a discontinuous Galerkin
#' method of order 4), and the steps in time are implicit. Edges of elements
#' fall on the jumps and kinks of the coefficients and of the initial profiles,
#' and a narrow pulse in either gets small elements. Each level of resolution
#' halves every element and shortens the steps to match, so the error estimate
#' covers place and time together. The estimate at an observation is the largest
#' difference between two levels there and just beside it. A *resolution* is a
#' number of elements, before any are added for those features.
#'
#' A shock that the mesh does not resolve is smoothed over about one element.
#' The error near it then falls slowly, and a tight tolerance may be out of
#' reach, which gets a warning. A jump or a pulse that moves with time, such as
#' `z < v * t`, cannot be located. So there is a warning for any term in both
#' the place and the time that is not known to be smooth, as polynomials, sines
#' and cosines are.
#'
#' Gradients are differences between solves that take the same steps, so their
#' cost grows with the number of parameters.
#'
#' @param ... Formulas, or a list of them.
#' @param domain The two ends of the place axis, which is the radius in a
#'   cylinder or a sphere. Both are finite.
#' @param init A named list with the initial profile of each state: a number, a
#'   one-sided formula in `z`, or a table of places and values, which are joined
#'   by lines. A table that differs among groups has the columns `z`, `value`
#'   and that of the group.
#' @param left,right The conditions at each end: formulas, `"outflow"`,
#'   `"periodic"` or `NULL`.
#' @param geometry `"slab"`, `"cylinder"` or `"sphere"`.
#' @inheritParams ode_model
#' @return A model, of class `eabf_pde_model`.
#' @seealso [solve_model()], [inverse_problem()], `vignette("pde")`.
#' @export
#' @examples
#' invasion <- pde_model(
#'   d(u) ~ dz(D * dz(u)) + r * u * (1 - u),
#'   total ~ integral(u),
#'   domain = c(0, 10), init = list(u = ~ ifelse(z < 1, 1, 0))
#' )
#' at <- expand.grid(z = c(2, 5), time = 1:2)
#' solve_model(invasion, c(D = 0.5, r = 1), at)
pde_model <- function(..., domain, init, left = NULL, right = NULL,
                      geometry = "slab", constants = list(), t0 = 0,
                      forcings = NULL) {
  check_that(init, is_init, "a named list of initial profiles")
  check_profiles(init)
  t0 <- check_t0(t0)
  model <- list(
    constants = read_constants(constants), t0 = t0,
    forcings = read_forcings(forcings, t0), order = 4,
    domain = read_domain(domain),
    geometry = check_choice(geometry, geometries)
  )
  is_table <- vapply(init, is_profile_table, TRUE)
  model$profiles <- Map(
    read_profile, init[is_table], sprintf("init$%s", names(init)[is_table]),
    list(model$domain)
  )
  model <- c(model, read_ode_formulas(
    list(...), replace(as.list(init), is_table, 0), "pde_model"
  ))
  check_limit(length(model$states), "fields")
  check_model_names(model)
  if ("z" %in% model_names(model)) {
    abort_eabf(
      "model", "{.code z} is the place, and cannot name anything else."
    )
  }
  model <- new_model(model, "eabf_pde_model")
  model <- with_plain_formulas(with_boundaries(model, left, right))
  tryCatch(
    finish_waiting(model),
    eabf_error_open_length = function(cause) {
      model$waiting <- list(events = NULL)
      model
    }
  )
}

pde_properties <- list(
  title = "A PDE model",
  defining_fields = c(
    "derivatives", "intermediates", "init", "constants", "t0", "quantities",
    "domain", "sides", "geometry", "is_periodic", "profiles", "functions",
    "shapes"
  ),
  changeable = c("forcings", "constants"),
  is_symbolic = TRUE,
  recompiles = TRUE,
  calls_r = FALSE,
  is_cheap = FALSE,
  prints_in_part = TRUE,
  is_path = FALSE,
  is_field = TRUE,
  is_by_row = FALSE,
  separates_groups = TRUE,
  traces_parameters = FALSE,
  has_changing_covariates = FALSE,
  has_delays = FALSE,
  has_adjoint = FALSE,
  can_batch = FALSE,
  locates_failures = TRUE,
  estimators = "richardson",
  solve_tolerance = 1e-4,
  prediction_eabf = 1e-3,
  cross_check = "a much finer mesh",
  has_second_method = FALSE,
  cross_check_draws = 3
)

#' @export
model_properties.eabf_pde_model <- function(model) {
  pde_properties
}

#' @export
finish_waiting.eabf_pde_model <- function(model) {
  model$waiting <- NULL
  model <- recompile(model)
  remark_on_unused_forcings(model)
  remark_on_mesh(model, NULL)
  model
}

# A user who gives the `resolution` has chosen the mesh.
#' @export
remark_on_mesh.eabf_pde_model <- function(model, resolution) {
  if (length(model$moving_features) > 0 && is.null(resolution)) {
    warn_eabf("switch", c(
      "The equations have a term in both {.code z} and the time that may be a
       moving jump or pulse. The mesh cannot follow one, so the error estimate
       may be too small.",
      i = "Start from elements no wider than it, as with {.code resolution} in
           {.fn solve_model} or {.code error_control(start = 64)}, and check the
           fit with {.fn audit_posterior}."
    ))
  }
}

check_profiles <- function(init) {
  is_steady <- function(x) inherits(x, "eabf_steady_state")
  if (is_steady(init) || any(vapply(init, is_steady, TRUE))) {
    abort_eabf("unsupported", c(
      "A PDE cannot start from {.fn steady_state}.",
      i = "Start from any profile at a {.arg t0} early enough for it to settle,
           and make the change at time 0 with {.code ifelse(t < 0, before,
           after)}. An earlier {.arg t0} should then change nothing."
    ))
  }
}

is_profile_table <- function(x) {
  is.data.frame(x) || is.matrix(x) || inherits(x, "eabf_forcing")
}

# As a forcing whose time is the place.
read_profile <- function(input, name, domain) {
  if (!inherits(input, "eabf_forcing")) input <- forcing(input)
  table <- input$table
  columns <- c("z", "value")
  if (ncol(table) == 2) {
    columns <- names(table)[order(names(table) != "z")]
  }
  place <- numeric_column(table, columns[1], name)
  value <- numeric_column(table, columns[2], name)
  if (max(place) <= domain[1] || min(place) >= domain[2]) {
    abort_eabf("data", "The places in column {.field {columns[1]}} of
      {.arg {name}} are all outside the domain, {domain[1]} to {domain[2]}.")
  }
  slack <- 1e-9 * diff(domain)
  if (min(place) > domain[1] + slack ||
    (input$method == "linear" && max(place) < domain[2] - slack)) {
    inform_eabf("profile", "{.arg {name}} runs from z = {min(place)} to
      {max(place)}. Past those places it keeps its first and its last value.")
  }
  sorted <- order(place)
  list(
    time = place[sorted], value = value[sorted],
    linear = input$method == "linear",
    extra = table[sorted, setdiff(names(table), columns), drop = FALSE]
  )
}

#' @export
model_outputs.eabf_pde_model <- function(model, design, pars) {
  shapes <- model$output_shapes
  c(model$states, element_names(names(shapes), shapes))
}

#' @export
model_runtime.eabf_pde_model <- function(model, bound, purpose) {
  list(native = native_code(
    list(code = model$code, states = seq_len(model$code$inputs))
  ))
}

#' @rdname print.eabf_ode_model
#' @export
print.eabf_pde_model <- function(x, ..., all = FALSE) {
  warn_unused_dots(...)
  x <- with_current_names(check_object(x, "model"))
  most <- lines_to_print(all)
  say(
    "<eabf PDE model> ", cli::pluralize("{length(x$states)} state{?s}"),
    " in a ", x$geometry, ", for z from ", x$domain[1], " to ", x$domain[2]
  )
  say_some(
    c(
      lapply(x$definitions, `[[`, "formula"),
      unlist(as_written(x)[c("intermediates", "derivatives")])
    ),
    if (all) deparse1 else code_text, most, "formulas"
  )
  tables <- lapply(x$profiles, function(profile) quote(table))
  say(
    "At t0 = ", format(x$t0), ": ",
    settings_text(utils::modifyList(x$init, tables), most)
  )
  say("Left: ", side_text(x, "left"))
  say("Right: ", side_text(x, "right"))
  for (state in setdiff(negated_fluxes(x), x$negated_fluxes)) {
    say("As saved by eabf 0.2.0, flux(", state, ") has the opposite sign.")
  }
  say_inputs(x, most)
  invisible(x)
}
