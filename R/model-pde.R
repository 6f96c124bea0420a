# pde_model(), and what a PDE is.

#' A system of partial differential equations
#'
#' Write reaction, diffusion and transport as formulas in conservation form, on
#' a line or on a rectangle. eabf chooses the mesh in place and in time.
#'
#' @section Formulas:
#' On a line the place is `z`, and `d(u) ~ dz(flux) + source` gives the rate of
#' change of a state. The outer `dz()` is the divergence of the flux. The flux
#' may use the states, their slopes such as `dz(u)`, the place and the time `t`.
#' So diffusion is `dz(D * dz(u))`, and flow at the speed `v` is `dz(-v * u)` or
#' `-dz(v * u)`. The source may use all of those but the slopes. A state with no
#' `dz()` changes in each place by its source alone.
#'
#' On a rectangle the places are `x` and `y`, and a flux is a vector of two, as
#' in `d(u) ~ div(D * grad(u) - c(vx, vy) * u)`. Diffusion that differs by
#' direction is `c(Dx, Dy) * grad(u)`, or `K %*% grad(u)` for a matrix `K`.
#'
#' A *capacity* multiplies the rate, as in `C * d(u) ~ dz(k * dz(u)) + s`. It
#' may use the place and the states, and it may jump. `dz(k * dz(u)) / C` means
#' the same. No other factor may stand outside the divergence. For a radius,
#' give `geometry`.
#'
#' Intermediates, constants, forcings, covariates, vectors and the functions
#' that can be used are as in [ode_model()], except that a covariate cannot
#' change within a group: give such an input in `forcings`. A state is a vector
#' if its initial value is one, and on a rectangle its `grad()` then has a
#' column for each axis. An [unknown function][random_walk] may be of time or of
#' place, as in `exp(log_D(z))` or `exp(log_a(x, y))`. Initial and boundary
#' values may use one too.
#'
#' The states and the intermediates are outputs, at the columns `time` and `z`
#' of a table, or `time`, `x` and `y`. A row that needs nothing with a place may
#' have `NA` there. In a likelihood, `diff(u)` is the change since the last time
#' at the row's own place.
#'
#' @section Totals, sensors and lumped states:
#' Any formula of the model may turn a field into one number:
#'
#' * `integral(u)` is over the whole volume. It has the weight \eqn{2\pi r} in a
#'   cylinder and \eqn{4\pi r^2} in a sphere.
#' * `u(z = 1)` or `u(x = 0.5, y = 0)` is the value of a state or an
#'   intermediate at one place, which may be a parameter.
#' * `flux(u, z = 1)` is the flux there, for a unit of area, with the sign that
#'   it has in a boundary condition. On a rectangle it must name a side, as in
#'   `flux(u, x = 0)`, and is then the total through that side.
#'
#' A state that is named in `lumped` has no place, like a stirred bath. Its
#' equation reads the fields in those three ways.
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
#'   outer `dz()` of each sign, the flux is their sum with those signs. On a
#'   rectangle it is the component along the axis that crosses the side, so the
#'   bottom is like the left and the top is like the right.
#' * `u ~ "outflow"` lets the flow carry the state out, with no diffusion across
#'   the boundary.
#'
#' A value may use the time, the place, the states, parameters and forcings. A
#' condition may be for some elements of a vector, as in `u[1] ~ 0`. A side may
#' also be `"outflow"` for every state, or two facing sides may be `"periodic"`.
#' With no condition there is no flux.
#'
#' @section Steady states:
#' A row whose time is `Inf` observes the steady state that the model comes to,
#' and `init = steady_state(...)` starts from one. A linear problem that is
#' plainly stable is solved for directly. Any other is followed in time until it
#' is nearly at rest, so an unstable solution is never taken. If the equations
#' conserve a total, the steady problem has no unique solution: eabf then gives
#' the one that `init` leads to, with a warning. A state that rests at a switch,
#' a kink or a root, as under `sqrt(pmax(u, 0))`, may never be found to settle.
#' That is an error, and a late finite time serves in its place.
#'
#' @section Doses and events:
#' `events` is as in [ode_model()]. A row of a table changes a field alike in
#' every place. An event from [when()] may set a field by a formula in the
#' place, and its condition reads the fields as a lumped state does. [dosing()]
#' records go into lumped states, with their lags and infusions.
#'
#' A PDE cannot have doses at steady state, resets, events with a delay or a
#' priority, or an event from `when()` together with a steady state.
#'
#' @section The method:
#' On a line each state is a cubic on each element (a discontinuous Galerkin
#' method of order 4). On a rectangle it is a continuous polynomial of degree 4
#' in each place, which has order 5. The steps in time are implicit, and of
#' order 4. Each level of resolution cuts every element finer and shortens the
#' steps to match, so the error estimate covers place and time together. The
#' estimate at an observation is the largest difference between two levels there
#' and just beside it. A *resolution* is a number of elements along each axis,
#' before any are added for the features below.
#'
#' Edges of elements fall on the jumps and kinks that lie along an axis, and a
#' narrow pulse gets small elements. Two jumps may be taken as one if they are
#' closer than 1e-5 of the distance to the next.
#'
#' Where jumps of a diffusion cross, the solution is singular. The elements are
#' then graded toward those jumps. If the diffusion does not change with the
#' time or a state, the four elements at each crossing are also corrected for
#' the singularity, and the estimate includes what that correction may miss. At
#' a contrast of thousands, that can be 1% of the flow through the crossing, or
#' more between long cells, and no finer mesh lessens it. Otherwise the estimate
#' is enlarged for the order that the contrast allows.
#'
#' A pulse or a patch in several coordinates, such as a round source or one that
#' moves with time, is searched for and gets small elements too. But no edge can
#' follow a jump that is curved, slanted or moving. The error then falls at
#' order 2, or at order 1 if the jump is in a diffusion, so a tight tolerance
#' may be out of reach, which gets a warning. A rectangular or a smooth patch is
#' far quicker than a round one. A feature that moves with a state cannot be
#' searched for, and gets a warning.
#'
#' A switch or a peak in a state's value, such as the latent heat in
#' `(4 + 333 * dnorm(u, 0, 0.1)) * d(u)`, is watched at every point. No step may
#' take a point through such a window whole, and a mesh is refined until none
#' stays between two points. A wide, smooth peak is far quicker than a narrow or
#' a sharp one. A state that only grazes a threshold, for much less than 1/32 of
#' the time span, can still be missed.
#'
#' On a line, a shock that the mesh does not resolve is smoothed over about one
#' element, and the error near it falls slowly. On a rectangle, flow needs some
#' diffusion wherever the solution would otherwise jump.
#'
#' The gradient is the adjoint of the numerical solution, so its cost does not
#' grow with the number of parameters. It leaves out how a parameter moves a
#' test on a state in an equation, such as `u > K`, and is only within about a
#' tenth at a jump that is curved or moves. That can only slow a sampler.
#'
#' @param ... Formulas, or a list of them.
#' @param domain The two ends of `z`, or a list with those of `x` and of `y`.
#'   All are finite.
#' @param init A named list with the initial profile of each state, or a
#'   [steady_state()] of one. A profile is a number or a one-sided formula in
#'   the place. On a line it may be a table of places and values, which are
#'   joined by lines. A table that differs among groups has the columns `z`,
#'   `value` and that of the group.
#' @param left,right,bottom,top The conditions on each side: formulas,
#'   `"outflow"`, `"periodic"` or `NULL`. A line has only the first two.
#' @param geometry `"slab"`, `"cylinder"` or, on a line, `"sphere"`. The radius
#'   is `z` or `x`.
#' @param boundary The conditions for any side and state that has none of its
#'   own. They do not apply at a radius of zero.
#' @param lumped The names of the states that have no place.
#' @inheritParams ode_model
#' @return A model, of class `eabf_pde_model`.
#' @seealso [solve_model()], [inverse_problem()], `vignette("pde")`,
#'   `vignette("steady-fields")` and `vignette("plumes")`.
#' @export
#' @examples
#' invasion <- pde_model(
#'   d(u) ~ dz(D * dz(u)) + r * u * (1 - u),
#'   total ~ integral(u),
#'   domain = c(0, 10), init = list(u = ~ ifelse(z < 1, 1, 0))
#' )
#' at <- expand.grid(z = c(2, 5), time = 1:2)
#' solve_model(invasion, c(D = 0.5, r = 1), at)
#'
#' # A sheet takes up a solute from a bath of finite volume.
#' sheet <- pde_model(
#'   d(u) ~ dz(D * dz(u)), V * d(bath) ~ -flux(u, z = 1),
#'   domain = c(0, 1), init = c(u = 0, bath = 1), right = u ~ bath,
#'   lumped = "bath"
#' )
#' solve_model(sheet, c(D = 0.1, V = 2), data.frame(z = 0, time = c(1, 10)))
#'
#' # A loaded membrane at rest.
#' membrane <- pde_model(
#'   d(u) ~ div(a * grad(u)) + 10,
#'   domain = list(x = c(0, 1), y = c(0, 1)), init = c(u = 0), boundary = u ~ 0
#' )
#' solve_model(membrane, c(a = 2), data.frame(x = 0.5, y = 0.5, time = Inf))
pde_model <- function(..., domain, init, left = NULL, right = NULL,
                      geometry = "slab", constants = list(), t0 = 0,
                      forcings = NULL, bottom = NULL, top = NULL,
                      boundary = NULL, lumped = NULL, events = NULL) {
  check_that(init, is_init, "a named list of initial profiles")
  rest <- read_steady_profiles(init)
  init <- rest$guess %||% init
  t0 <- check_t0(t0)
  model <- list(
    constants = read_constants(constants), t0 = t0,
    forcings = read_forcings(forcings, t0), order = 4,
    domain = read_pde_domain(domain),
    geometry = check_choice(geometry, geometries)
  )
  model$profiles <- read_profiles(init, model)
  model <- c(model, read_pde_formulas(
    list(...), replace(as.list(init), names(model$profiles), 0)
  ))
  model$steady_start <- rest[names(rest) != "guess"]
  model <- new_model(model, "eabf_pde_model")
  check_model_names(model)
  for (place in intersect(model_places(model), model_names(model))) {
    abort_eabf(
      "model", "{.code {place}} is the place, and cannot name anything else."
    )
  }
  model$lumped <- read_lumped(lumped, model)
  model <- with_boundaries(
    model, list(left = left, right = right, bottom = bottom, top = top),
    boundary
  )
  model$waiting <- list(events = events)
  tryCatch(
    finish_waiting(model),
    eabf_error_open_length = function(cause) model
  )
}

pde_properties <- list(
  title = "A PDE model",
  defining_fields = c(
    "derivatives", "intermediates", "init", "constants", "t0", "quantities",
    "domain", "sides", "geometry", "is_periodic", "profiles", "functions",
    "shapes", "lumped", "triggers", "steady_start", "dose_terms"
  ),
  changeable = c("events", "forcings", "constants"),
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
  events <- model$waiting$events
  model$waiting <- NULL
  model <- with_state_shapes(with_plain_formulas(model))
  events <- split_events(events, state_names(model))
  model$triggers <- events$triggers
  model <- with_table(model, events$table)
  check_steady_start(model)
  model <- recompile(with_plain_formulas(model))
  remark_on_held_rhythm(model)
  remark_on_event_columns(model)
  remark_on_place_columns(model)
  remark_on_dose_terms(model)
  remark_on_unused_forcings(model)
  remark_on_mesh(model, NULL)
  remark_on_state_switches(model)
  model
}

# A user who gives the `resolution` has chosen the mesh.
#' @export
remark_on_mesh.eabf_pde_model <- function(model, resolution) {
  if (length(model$moving_features) > 0 && is.null(resolution)) {
    warn_eabf("switch", c(
      "The equations may have a jump or a pulse that moves with a state, or that
       repeats as it moves. The mesh cannot find one, so the error estimate may
       be too small.",
      i = "Start from elements no wider than it, as with {.code resolution} in
           {.fn solve_model} or {.code error_control(start = 64)}, and check the
           fit with {.fn audit_posterior}."
    ))
  }
}

remark_on_state_switches <- function(model) {
  if (model$has_state_switches) {
    inform_eabf("switch", c(
      "The equations test a state, so a term may jump with it. Each point that
       crosses such a jump takes very short steps, perhaps without end.",
      i = "A smooth switch such as {.code plogis(u, K, width)} is far quicker."
    ))
  }
}

read_steady_profiles <- function(init) {
  is_steady <- function(x) inherits(x, "eabf_steady_state")
  if (!is_steady(init) && any(vapply(init, is_steady, TRUE))) {
    abort_eabf("argument", "{.fn steady_state} stands for the whole of
      {.arg init}, as in {.code init = steady_state(list(u = 0))}.")
  }
  if (is_steady(init) && !init$hold_time) {
    abort_eabf("unsupported", "A PDE comes to rest with the time held, so
                               {.arg hold_time} cannot be FALSE.")
  }
  if (is_steady(init)) unclass(init)
}

# A capacity on the left of an equation divides its right.
read_pde_formulas <- function(definition, init) {
  given <- unlist(definition)
  plain <- lapply(given, without_capacity)
  parts <- read_ode_formulas(
    if (identical(plain, as.list(given))) definition else plain, init,
    "pde_model"
  )
  for (k in which(!mapply(identical, given, plain))) {
    state <- as.character(plain[[k]][[2]][[2]])
    parts$written[[state]] <- bare_formula(inject_values(given[[k]]))
  }
  parts
}

read_lumped <- function(lumped, model) {
  states <- names(model$derivatives)
  check_that(
    lumped, function(x) is.null(x) || is.character(x), "the names of states"
  )
  for (name in setdiff(lumped, states)) {
    abort_eabf("model", c(
      "{.arg lumped} names {.code {name}}, which is not a state.",
      suggestion(name, states)
    ))
  }
  for (name in intersect(lumped, names(model$profiles))) {
    abort_eabf("model", "{.code {name}} is lumped, so its initial value cannot
                         be a table of places.")
  }
  if (all(states %in% lumped)) {
    abort_eabf("model", "Every state is lumped, so this is an {.fn ode_model}.")
  }
  if (length(lumped) > 0) intersect(states, lumped)
}

#' @export
model_outputs.eabf_pde_model <- function(model, design, pars) {
  shapes <- model$output_shapes
  c(model$states, element_names(names(shapes), shapes))
}

#' @rdname print.eabf_ode_model
#' @export
print.eabf_pde_model <- function(x, ..., all = FALSE) {
  warn_unused_dots(...)
  x <- with_current_names(check_object(x, "model"))
  most <- lines_to_print(all)
  say(
    "<eabf PDE model> ", cli::pluralize("{length(x$states)} state{?s}"),
    " in a ", x$geometry, ", for ", domain_text(x)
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
    "At t0 = ", format(x$t0), if (!is.null(x$steady_start)) ", at rest from",
    ": ",
    settings_text(utils::modifyList(x$init, tables), most)
  )
  if (!is.null(x$steady_start)) say_steady_start(x$steady_start)
  if (!is.null(x$lumped)) say("With no place: ", toString(x$lumped))
  for (side in names(x$sides)) {
    say(tools::toTitleCase(side), ": ", side_text(x, side))
  }
  for (state in setdiff(negated_fluxes(x), x$negated_fluxes)) {
    say("As saved by eabf 0.2.0, flux(", state, ") has the opposite sign.")
  }
  say_inputs(x, most)
  invisible(x)
}
