# ode_model(), and what an ODE from formulas is.

#' A system of ordinary differential equations
#'
#' Write the system as formulas, which run as native code, or give a function
#' written for deSolve.
#'
#' @section Formulas:
#' `d(X) ~ ...` gives the derivative of a state, and `name ~ ...` an
#' intermediate, in any order. Both are outputs that a likelihood can use. Time
#' is `t`. Any other name is a constant, a forcing, a parameter, or a column of
#' the data (a covariate); it is never looked up in your
#' workspace. `pi` has its usual value unless you give it another. To
#' put in a value from your workspace, write `!!x`, here or in any other
#' formula.
#'
#' Formulas may use `+ - * / ^ %% %/%`, comparisons, `& | !`, `ifelse()`, `if`
#' with `else`, `min()`, `max()` and these functions, with R's own arguments:
#' `r function_list(calls_of(setdiff(names(operations), "select")))`,
#' `r function_list(names(composite_functions))`.
#'
#' They may also use these distributions, as in a pulse `dnorm(t, 5, 0.01)`:
#' `r function_list(names(distribution_functions))`.
#' `log`, `lower.tail` and `log.p` must be constants, and there is no `ncp`. A
#' distribution with all its mass at one point, as with `sd = 0`, may give `NaN`
#' where R gives a limit. The shape of `pgamma()` or `pchisq()` may be a
#' parameter, but should not change with the time.
#'
#' An intermediate such as `k ~ dexp(1)` reads as a misplaced prior, and is
#' refused. For the density itself, name its first argument `x`. A density that
#' is infinite where it starts, as with a shape below 1, can be solved from
#' `t = 0`. From a later time, rounding defeats a shape below about 0.7.
#'
#' The model is compiled on first use and cached (see [clear_model_cache()]).
#' Without a compiler it is interpreted, with the same answers, and so is
#' whatever does not fit in about 40,000 operations.
#'
#' A column of text or a factor can be compared with text, as in
#' `ifelse(sex == "F", a, b)`, `arm != "placebo"` or `site %in% c("A", "B")`.
#' `%in%` takes numbers too.
#' For the time since the latest dose and its amount, see [dosing()].
#'
#' `running_max(x)` is the largest value that `x` has had since the start. Its
#' peaks are located, wherever they fall. A likelihood may use it too.
#'
#' For `N(t - tau)` and `delayed()`, see [delays]. For a formula `0 ~ ...`, see
#' [constraints].
#'
#' @section Functions of your own:
#' `hill(x, k, n = 2) ~ x^n / (k^n + x^n)` defines a function. Any formula of
#' the model may call it, and so may the likelihood and the priors. Its
#' arguments are matched as in R, and any other name in it is the model's. It
#' may call other such functions, but not itself.
#'
#' @section Vectors:
#' States, intermediates, constants and parameters may be vectors, and all but
#' parameters may be matrices. A state has the size and the names of its initial
#' value. Its outputs are named `I[child]`, or `I[1]` if it has no names, and
#' those of a matrix `P[1,2]`. A parameter is a vector if its prior says so, as
#' `k[1:3] ~ dexp(1)` does. A model may have
#' `r format_count(limits$states$most)` states, counting each element.
#'
#' Arithmetic works element by element, as in R, but only a single value is
#' recycled. That includes the test of an `ifelse()`. Formulas may also use `[`,
#' `%*%`, `:`,
#' `r function_list(c(names(vector_functions), sequence_functions))`.
#' `min()` and `max()` give one value, and `pmin()`
#' and `pmax()` one for each element.
#'
#' Where two vectors both have names, they are matched by name, and so are the
#' rows and columns of a matrix. Different names are an error, which `unname()`
#' avoids. A vector that the formula itself rearranges, by `[`, `c()`, `rev()`,
#' `head()`, `tail()` or `rep()`, goes by position as it would in R. If the
#' model has the same names in two orders, a formula that goes by position gets
#' a warning.
#'
#' These functions work on a formula's own vectors. A formula sees one row of
#' the data at a time, so `mean(WT)` of a column is `WT`, with a warning. Write
#' `!!mean(data$WT)` for the mean of the column.
#'
#' An index must be known when the model is built: it may use numbers, names and
#' constants. It may also be a column of the data that holds names or positions,
#' as in the likelihood `cases ~ dpois(diff(C[age]))`.
#'
#' In a table of events, `var` names an element, as in `"S[child]"`, or a whole
#' vector. In [when()], the left side of a change may have an index.
#'
#' @section Unknown functions:
#' A formula may call a function of time that has a prior, as in
#' `exp(log_beta(t))`: see [random_walk].
#'
#' @section Covariates that change:
#' A covariate may change within a group. By default each value holds from the
#' time of its row until the next row that has one, and the first value also
#' holds before its row. `interpolate` chooses another rule: `"linear"` joins
#' the values by lines, and `"backward"` gives each value to the interval that
#' ends at its row, as NONMEM does. Initial values use the first value.
#'
#' In a prediction, a fitted group keeps such a covariate's values until a row
#' of `newdata` gives another. If the covariate was constant in the fit, and is
#' in `newdata`, that value holds from the start. A deSolve function needs an
#' input that changes in `forcings`.
#'
#' @section Linear parts:
#' Many models are linear in some or all of their states, as the compartments
#' of a drug or a chain of decay are. With `solver = "auto"`, eabf finds those
#' states and advances them exactly, through doses, infusions and steady states.
#' Their rates may be equal, zero or very far apart, and may oscillate. If other
#' states remain, only those take steps. The error estimate includes the
#' rounding of the exact part.
#'
#' A state is in the linear part if its derivative is a sum of such states, each
#' times a rate, and an inflow. A rate may use parameters and covariates, and
#' may jump at known times, but may not otherwise change with the time. An
#' inflow may also change linearly with the time, as a forcing does. A model
#' takes steps in all its states if it has more than `r most_linear_states`
#' linear ones, a switch on a state, a delay, or a constraint that is not
#' linear.
#'
#' @section Switches, pulses and waves:
#' A jump inside a step fools the error estimate, and so does a pulse or a wave
#' that the steps pass over. eabf therefore finds everything in the formulas
#' that changes with time in a known way, and breaks the mesh to follow it. This
#' covers `ifelse(t < tau, a, b)`, `t %% 24 < 12`, `sin(t) > 0`, a bell curve of
#' any width, and a seasonal term of any period. They may use parameters,
#' forcings, and any state that changes at a constant rate, such as the time
#' since a dose.
#'
#' A switch on any other state, such as `ifelse(X > K, a, b)`, is located as the
#' solver passes it, and so are the corners of `min()`, `max()` and `abs()`. The
#' solver then keeps its order. A switch that chatters, flipping back and forth
#' without end, cannot be located. eabf steps over it and warns, and stops with
#' an error if the tolerance is then out of reach.
#'
#' A narrow smooth pulse in such a state is not located, and only the check that
#' ends each fit can catch it (see [error_report()]).
#'
#' @section States that reach zero:
#' A state may reach zero under `sqrt()` or a fractional power, as in a tank
#' that drains. If a step carries the argument below zero by less than 1e-5 of
#' its largest value, the root is taken as zero. If the argument goes further,
#' the model has no solution at those parameters.
#'
#' Under a saturating rate such as `-V * C / (K + C)`, a long step could leap
#' from `C` above zero to below `-K`, where the rate looks as before. In
#' formulas, eabf sees this and refines the mesh.
#'
#' @section A deSolve function:
#' `function(t, y, parms)` gets the named states in `y`. In `parms` it gets the
#' parameters (in the order of the priors), covariates, forcings and constants.
#' That is a named vector, or a list if the function needs one, as for
#' `parms$k` or `with(parms, ...)`, or if a constant is not one number. It
#' returns a list: the derivatives in the order of `init`, then any named
#' outputs. It runs in R, on one core.
#'
#' eabf can see less of a function than of formulas. It breaks the mesh at the
#' knots of any [approxfun()], [stepfun()], [approx()] or [findInterval()] that
#' is read at `t`, so a table with many knots is slow. It also calls the
#' function at about 2,000 times, to find pulses and waves; a pulse narrower
#' than about 1/10,000 of the time span can lie between those. It warns of any
#' test on the time or on a state, and of a pulse that moves with the
#' parameters.
#'
#' @section Events:
#' `events` has deSolve's columns `var`, `time`, `value` and `method` (`"add"`,
#' `"multiply"` or `"replace"`, which may be abbreviated). As in deSolve, an
#' observation at an event's time sees the state *before* the event, as a trough
#' sample does; this holds at `t0` too. For a sample taken just after a dose,
#' give a slightly later time, such as 1e-6 more.
#'
#' Events at one time apply in the order of their rows, so two doses at one time
#' add up. This differs from deSolve, which by default averages tied events.
#'
#' With a column named as the `group` of [inverse_problem()], each group gets
#' its own rows; without one, every group gets all of them.
#'
#' A row that adds is a dose. The further columns `rate` or `duration` make it
#' an infusion, `addl` and `ii` repeat it, and `ss` puts it at steady state,
#' with the meanings in [dosing()]. That function reads records in NONMEM's
#' form, and can add a lag or a bioavailability.
#'
#' An event that a condition fires, whose time and size may depend on states and
#' parameters, comes from [when()]. Give several, with or without a table, as a
#' list.
#'
#' @section Times:
#' All times must have the class of `t0`, except that dates and date-times mix
#' if the date-times are midnights. With dates and date-times, `t` is in days
#' since `t0`, and a date in a formula, a constant or a prior stands for its
#' time, as in `t > as.Date("2020-03-23")`. With a `difftime`, an `hms` or a
#' number from the units package, `t` is in the unit of `t0`, and other times
#' are converted to it.
#'
#' With `t0 = "first"`, each group starts at its earliest row in the data or the
#' events, as in NONMEM. `t` is still the time that the table gives; with dates,
#' it is the days since the earliest of all. In a prediction, a fitted group
#' keeps its start.
#'
#' If `t0` is not given, a model with [dosing()] records starts at 0, or at a
#' group's first record if that is earlier. eabf says so if this matters: that
#' is, if a state moves between 0 and the first record.
#'
#' An observation at the time `Inf` sees the steady state that the model ends
#' in: see [steady_state()].
#'
#' Times that differ only by rounding (about 1e-13 of the time since `t0`) are
#' one time, whether they are observations, events, knots, switches or `t0`.
#'
#' @param ... Formulas, a list of them, or one function.
#' @param init The initial values, as a named list or vector. Each is a number,
#'   a vector, or a one-sided formula in parameters, constants and covariates.
#'   Or a [steady_state()], to start from rest. Beside [constraints], a name
#'   with no `d()` is solved for, and its value is a first guess.
#' @param constants A named list of known values.
#' @param t0 The time of `init`: a number, with or without units, a `Date`, a
#'   `POSIXct` or a `difftime`. Or `"first"`, to start each group at its first
#'   record.
#' @param events A data frame of doses and resets, records from [dosing()], an
#'   event from [when()], a list of those, or `NULL`. deSolve's `list(data = )`
#'   is accepted too.
#' @param forcings A named list of measured inputs, or `NULL`. Each is a table
#'   of times and values, joined by lines, or a [forcing()].
#' @param solver `"cash_karp"` is the explicit Runge-Kutta pair of order 5.
#'   `"stiff"` is the L-stable Rosenbrock method Rodas5P, of order 5, with its
#'   sparse Jacobian derived from the formulas (by differences for a function or
#'   a very large model). `"auto"` advances any linear part exactly. For the
#'   rest, it turns to the stiff solver wherever the explicit one is unstable or
#'   cannot meet the budget, or the model has a steady state. Before sampling,
#'   it settles which method is cheapest for each group.
#' @param interpolate For covariates that change within a group, a named vector
#'   such as `c(weight = "linear")`. The rules are `"forward"`, `"backward"` and
#'   `"linear"`.
#' @param history For a model with [delays], a named list of the states' values
#'   before `t0`. Each is a number, a vector, or a one-sided formula that may
#'   use `t`. Any other state had its initial value.
#' @return A model, of class `eabf_ode_model`.
#' @seealso [solve_model()], [inverse_problem()], `vignette("your-model")`.
#' @export
#' @examples
#' sir <- ode_model(
#'   infection ~ beta * S * I / N,
#'   d(S) ~ -infection,
#'   d(I) ~ infection - gamma * I,
#'   init = list(S = ~ N - 1, I = 1),
#'   constants = list(N = 763)
#' )
#' sir
#'
#' decay <- function(t, y, parms) list(-parms[["k"]] * y)
#' solve_model(ode_model(decay, init = c(X = 1)), c(k = 0.5), at = 1:3)
ode_model <- function(..., init, constants = list(), t0 = 0, events = NULL,
                      forcings = NULL, solver = "auto", interpolate = NULL,
                      history = NULL) {
  definition <- list(...)
  check_that(init, is_init, "a named list of initial values")
  rest <- if (inherits(init, "eabf_steady_state")) unclass(init)
  init <- rest$guess %||% init
  start_rule <- if (missing(t0)) "usual" else if (identical(t0, "first")) t0
  if (identical(t0, "first")) {
    t0 <- time_origin(first_table_times(events, forcings))
  }
  t0 <- check_t0(t0)
  model <- list(
    constants = read_constants(constants), t0 = t0,
    forcings = read_forcings(forcings, t0), order = 5,
    solver = check_choice(solver, c("auto", "cash_karp", "stiff"))
  )
  is_function <- length(definition) == 1 && is.function(definition[[1]])
  model <- c(model, if (is_function) {
    read_ode_function(definition[[1]], init)
  } else {
    read_ode_formulas(definition, init)
  })
  check_model_names(model)
  model$steady_start <- rest[names(rest) != "guess"]
  model$interpolate <- read_interpolation(interpolate)
  model$history <- read_history(history, model)
  model$start_rule <- start_rule
  model <- new_model(
    model, c(if (is_function) "eabf_ode_function", "eabf_ode_model")
  )
  # A length that does not fit may do so once the priors are known.
  tryCatch(
    finish_ode(model, events, setdiff(names(init), model$unknowns)),
    eabf_error_open_length = function(cause) {
      model$waiting <- list(events = events)
      model
    }
  )
}

ode_properties <- list(
  title = "An ODE model",
  defining_fields = c(
    "derivatives", "intermediates", "init", "constants", "t0", "solver",
    "triggers", "steady_start", "dose_terms", "functions", "shapes",
    "constraints", "history"
  ),
  changeable = c("events", "forcings", "constants"),
  is_symbolic = TRUE,
  recompiles = TRUE,
  calls_r = FALSE,
  is_cheap = TRUE,
  prints_in_part = TRUE,
  is_path = TRUE,
  is_field = FALSE,
  is_by_row = FALSE,
  separates_groups = TRUE,
  traces_parameters = TRUE,
  has_changing_covariates = TRUE,
  has_delays = TRUE,
  has_adjoint = TRUE,
  can_batch = TRUE,
  locates_failures = TRUE,
  estimators = c("richardson", "embedded"),
  solve_tolerance = 1e-8,
  prediction_eabf = 1e-6,
  cross_check = "an unrelated solver",
  has_second_method = TRUE,
  cross_check_draws = 3
)

#' @export
model_properties.eabf_ode_model <- function(model) {
  ode_properties
}

# `order_given` is the order of the states in `init`.
finish_ode <- function(model, events, order_given = NULL) {
  model$waiting <- NULL
  model <- with_state_shapes(with_peaks(with_plain_formulas(model)))
  events <- split_events(events, state_names(model))
  model$triggers <- events$triggers
  model <- with_table(
    model, events$table,
    element_names(order_given, model$state_shapes) %||% model$states
  )
  check_steady_start(model)
  model <- recompile(with_plain_formulas(model))
  remark_on_model(model)
  model
}

#' @export
finish_waiting.eabf_ode_model <- function(model) {
  finish_ode(model, model$waiting$events)
}
