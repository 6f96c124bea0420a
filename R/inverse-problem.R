#' Join a model, data, noise and priors
#'
#' @section Likelihood:
#' Each formula has a column of `data` on its left and a distribution on its
#' right, with R's own names and argument matching:
#'
#' | distribution | for |
#' |---|---|
#' | `dnorm(mean, sd)` | measurements |
#' | `dlnorm(meanlog, sdlog)` | positive measurements |
#' | `dt(df, location = , scale = )` | measurements with outliers |
#' | `dlaplace(location, scale)` | the same, with exponential tails |
#' | `dloglaplace(locationlog, scalelog)` | the same, for positive values |
#' | `dpois(lambda)`, `dnbinom(size, prob, mu)` | counts |
#' | `dbinom(size, prob)` | counts out of a known `size` |
#'
#' The arguments may use the model's outputs, parameters, constants, columns of
#' `data` and the time `t`, in the functions that [ode_model()] lists. So `sd`
#' can be a parameter, a column, or `sqrt(a^2 + (b * C)^2)`. A name that nothing
#' defines is an error; it is never looked up in your workspace.
#'
#' A column of text or a factor can be compared with text, by `==`, `!=` or
#' `%in%`. So data in long form need one formula:
#' `y ~ dnorm(ifelse(variable == "A", A, B), sigma)`.
#'
#' `diff(X)` is the change in `X` since the group's previous observation time,
#' or since `t0` for the first. A row whose response is missing still counts as
#' such a time, so the next count covers its own interval only. If the first
#' interval is unlike the others, there is a warning. Among [dosing()] records,
#' a reset starts an interval, and a dose does not.
#'
#' `diff(X, over = 7)` is the change over a stated window that ends at each
#' row's time, so windows may overlap or leave gaps. `over` is a number, a
#' constant or a column, in the unit of `t`, and no window may start before
#' `t0`. Either way the change is summed from zero, so a small change in a large
#' total keeps its digits.
#'
#' All but the families for counts take `censored_below`, a detection limit as
#' a number or a column. A response at or below it is known only to be there.
#'
#' `dnorm()` and `dlnorm()` take `correlation`, which is one of:
#' * `exponential(range)`: `exp(-|s - t| / range)` between times of one group,
#'   in linear time and memory;
#' * `matern(range, smoothness = 1.5)`: the Matérn kernel in
#'   `sqrt(2 * smoothness) * |s - t| / range`, with smoothness 0.5, 1.5 or 2.5;
#' * a matrix with a row for each row of `data`. This is the one value that is
#'   found in your workspace, if the model's `constants` do not hold it.
#'
#' A `range` may be a parameter.
#'
#' @section Priors:
#' Each formula has a parameter on its left, and on its right `dnorm()`,
#' `dlnorm()`, `dgamma()`, `dexp()`, `dunif()`, `dbeta()`, `dcauchy()`,
#' `dt(df, location = , scale = )`, `dloguniform(min, max)`,
#' `dlaplace(location, scale)`, `dloglaplace(locationlog, scalelog)`, or
#' `dinvgamma(shape, rate)`, whose
#' reciprocal is `dgamma(shape, rate)` (that `rate` may also be called `scale`).
#' `lower` and `upper` truncate any of them. The arguments may use numbers,
#' constants and other parameters, so long as no priors depend on each other in
#' a circle.
#'
#' @section Populations:
#' `CL[Subject] ~ dlnorm(mu, omega)` gives each label in the column `Subject` a
#' parameter of its own, such as `CL[7]`. The equations and the likelihood say
#' plain `CL`. If the equations use it, its index must be constant within each
#' `group`. Its prior may use covariates that are constant within a label, and
#' parameters whose own index is, such as one for each study.
#'
#' `c(CL, V)[Subject] ~ dmvlnorm(c(mu_CL, mu_V), c(omega_CL, omega_V), R)` makes
#' effects correlated, given `R ~ dlkj(2)`. The first two arguments are the
#' means and the sds of the logarithms, and `dmvnorm()` is the same without
#' logarithms. The correlations are named as in `R[CL,V]`.
#'
#' There is no centred or non-centred form to choose. See
#' `vignette("populations")`.
#'
#' @section Data:
#' Rows may come in any order, repeat a time, or lie at `t0`. For an ODE model,
#' a row at the time `Inf` observes the final steady state. Empty rows are
#' dropped, and missing responses are left out with a message. Numbers that
#' arrived as text or factors are refused, never converted. A column that the
#' equations or `init` use is a covariate; see [ode_model()] for those that
#' change within a group. For a table of dosing records, see [dosing()].
#'
#' Spaces around a group's label are ignored, and case is not. eabf says so when
#' the data look unlike what they are taken for: a row of totals, labels that
#' differ only in case, a group with no doses, a column that a constant hides,
#' or a sample that seems to follow the dose at its time.
#'
#' @param model A model from [ode_model()], [pde_model()], [burgers_model()] or
#'   [custom_model()].
#' @param data A data frame, tibble or data.table.
#' @param likelihood A formula, or a list with one for each response.
#' @param priors A list of formulas, one for each parameter.
#' @param time The name of the column of times, which have the class of the
#'   model's `t0`.
#' @param group The name of a column that tells subjects or experiments apart,
#'   or `NULL`. Groups share any parameter with no index, and each has its own
#'   times, covariates, events and forcings.
#' @return A problem, of class `eabf_problem`.
#' @seealso [sample_posterior()], [log_posterior()], [simulate.eabf_problem()].
#' @export
#' @example inst/examples/flu.R
#' @examples
#' problem
inverse_problem <- function(model, data, likelihood, priors, time = "time",
                            group = NULL) {
  model <- open_object(model, "model")
  data <- as_plain_table(data)
  if (has_records(model)) {
    if (missing(time)) time <- record_time_column(data)
    if (missing(group)) group <- record_group_column(model, data)
  }
  new_problem(
    model, data, read_likelihood(likelihood, model), read_priors(priors, model),
    time, group
  )
}

# `likelihood` and `priors` have been read.
new_problem <- function(model, data, likelihood, priors, time, group) {
  time <- column_name(time)
  if (!is.null(group)) group <- column_name(group)
  if (has_records(model)) {
    data <- with_record_columns(
      read_like_records(data, model, "data"), model,
      row_covariates(model, likelihood, priors), group
    )
  }
  model <- with_time_origin(model, data[[time]])
  problem <- list(
    model = model, data = join_spaced_labels(data, group), time = time,
    group = group, likelihood = likelihood, priors = priors
  )
  if (has_records(model)) {
    problem$data <- blank_other_records(problem$data, names(problem$likelihood))
  }
  problem <- with_priors(problem, priors)
  problem$coordinates <- problem_coordinates(problem)
  problem <- said_once(bind_problem(problem))
  problem$population <- find_population(problem)
  if (!is_population(problem)) check_limit(length(problem$priors), "parameters")
  for (term in problem$terms) check_known_arguments(term, problem)
  problem <- new_object(problem, "eabf_problem")
  check_priors_used(problem)
  remark_on_design(
    problem$model, problem$bound, problem$data,
    noise_symbols(problem$likelihood)
  )
  if (has_records(model)) remark_on_record_data(problem, data)
  if (length(problem$indices) > 0 && !has_records(model)) {
    remark_on_unobserved_groups(problem)
  }
  remark_on_data(problem)
  remark_on_formulas(problem)
  remark_on_first_intervals(problem, problem$bound$design)
  problem$has_empty_samples <- remark_on_empty_samples(problem)
  problem
}

# The names that are looked for among the columns of a table, and not in the
# model's records too.
row_covariates <- function(model, likelihood, priors) {
  used <- c(
    noise_symbols(likelihood), model$mentions,
    unlist(lapply(priors, function(x) c(prior_symbols(x), x[["index"]])))
  )
  setdiff(used, c(
    names(priors), prior_bases(priors), model_names(model), names(likelihood)
  ))
}

# The priors tell the model of its vectors and its knots.
with_priors <- function(problem, priors) {
  if (length(process_heads(priors)) > 0) {
    given <- priors
    table <- drop_empty_rows(problem$data)
    table <- table[
      suppressMessages(observed_rows(problem, table)), , drop = FALSE
    ]
    priors <- with_knots_until(
      given, last_time(problem$model, table, problem$time, "data")
    )
    remark_on_knots(given, priors, problem$model)
  }
  problem$priors <- priors
  problem$model <- with_parameters(
    problem$model, prior_shapes(priors), prior_functions(priors)
  )
  if (!any(vapply(priors, is_statement, TRUE))) {
    return(problem)
  }
  problem$stated <- priors
  expand_priors(problem, subject_rows(problem), "data")
}

# Adds the core's form of the model at the data, and of each likelihood.
bind_problem <- function(problem) {
  filled <- drop_empty_rows(problem$data)
  observed <- observed_rows(problem, filled)
  problem <- ready_for(
    problem, filled[observed | has_records(problem$model), , drop = FALSE],
    "data"
  )
  model <- problem$model
  problem$bound <- bind_rows(
    problem, filled, observed, "data", problem_ties(problem)
  )
  check_name_clashes(problem)
  design <- problem$bound$design
  row_sets <- list(seq_len(nrow(problem$data)), attr(filled, "row.names"))
  problem$terms <- lapply(problem$likelihood, function(noise) {
    points <- which(
      !is.na(design$rows) & !is.na(design$table[[noise$response]])
    )
    term <- bind_noise(noise, model, problem$bound, points)
    observe_term(term, noise, model, design, row_sets)
  })
  problem
}

# The rows whose labels get parameters: those with a response, and among records
# the others of their groups, which may hold a covariate.
subject_rows <- function(problem) {
  table <- drop_empty_rows(problem$data)
  kept <- suppressMessages(observed_rows(problem, table))
  if (has_records(problem$model)) {
    labels <- group_labels(table, problem$group, "data")
    columns <- unique(unlist(lapply(problem$stated, `[[`, "index")))
    is_seen <- lapply(columns, function(column) {
      values <- get_column(table, column, "data")
      values %in% values[kept]
    })
    kept <- Reduce(`&`, is_seen, labels %in% labels[kept])
  }
  table[kept, , drop = FALSE]
}

ready_for <- function(problem, table, name) {
  problem$model <- with_changing_covariates(
    problem$model, table, problem$time, problem$group, stated_names(problem),
    name
  )
  problem
}

# Which rows of `table` have any response.
observed_rows <- function(problem, table) {
  is_due <- if (has_records(problem$model)) is_observation(table) else TRUE
  present <- lapply(names(problem$likelihood), function(response) {
    present <- !is.na(numeric_column(
      table, response, "data",
      allow_missing = TRUE
    ))
    if (!any(present)) {
      abort_eabf("data", "Column {.field {response}} has no values.")
    }
    absent <- sum(is_due & !present)
    if (absent > 0) {
      inform_eabf(
        "missing",
        "Leaving out {absent} missing value{?s} of {.field {response}}."
      )
    }
    present
  })
  Reduce(`|`, present)
}

# A custom solver may count on rows at one time keeping their order.
problem_ties <- function(problem) {
  if (inherits(problem$model, "eabf_custom_model")) {
    return(character())
  }
  used <- c("z", names(problem$likelihood), noise_symbols(problem$likelihood))
  sortable <- vapply(
    problem$data, function(x) is.numeric(x) && is.null(dim(x)), TRUE
  )
  texts <- c(
    vapply(problem_text_tests(problem), `[[`, "", "column"),
    noise_indices(problem$likelihood)
  )
  intersect(
    used, names(problem$data)[sortable | names(problem$data) %in% texts]
  )
}

problem_text_tests <- function(problem) {
  arguments <- unlist(lapply(problem$likelihood, `[[`, "arguments"))
  c(unname(problem$model$text_tests), text_tests_in(arguments))
}

# Binds the problem's model at the `wanted` rows of a table, for the outputs
# that the likelihood uses, and with `windows` for any diff() of them.
bind_rows <- function(problem, table, wanted, name, ties = character(),
                      windows = TRUE) {
  model <- problem$model
  typical <- read_pars(problem$typical %||% prior_medians(problem), model)
  design <- new_design(
    model, table[wanted, , drop = FALSE], problem$time, problem$group,
    names(problem$priors), name, ties, typical, table,
    if (name != "data") problem$bound$design, problem$indices
  )
  design$responses <- names(problem$likelihood)
  diffs <- if (windows && inherits(model, "eabf_ode_model")) {
    diff_calls(problem$likelihood)
  }
  if (length(diffs) > 0) {
    placed <- !is_blank(table[[problem$time]])
    design <- add_windows(
      design, model, table[placed, , drop = FALSE], problem$likelihood,
      if (name != "data") problem$bound$design
    )
  }
  available <- problem$bound$available %||%
    model_outputs(model, design, typical)
  shapes <- all_output_shapes(model)
  used <- intersect(
    available, element_names(noise_symbols(problem$likelihood), shapes)
  )
  changing <- element_names(
    unlist(lapply(diffs, function(call) all.vars(call$x))), shapes
  )
  bound <- bind_model(model, design, available, used, intersect(used, changing))
  if (length(used) == 0) {
    # An unknown name is the likelier mistake, and binding reports it.
    lapply(problem$likelihood, bind_noise, model, bound, seq_along(design$time))
    abort_eabf("likelihood", "The likelihood uses none of the model's outputs:
                              {.code {available}}.")
  }
  bound
}

prior_medians <- function(problem) {
  origin <- matrix(0, length(problem$priors))
  stats::setNames(
    drop(to_natural(problem$coordinates, origin)$points), names(problem$priors)
  )
}

# The names by which formulas know the parameters.
stated_names <- function(problem) {
  c(names(problem$stated %||% problem$priors), names(problem$model$shapes))
}

observation_count <- function(problem) {
  sum(vapply(problem$terms, function(term) length(term$y), 1))
}

#' @rdname print.eabf_ode_model
#' @export
print.eabf_problem <- function(x, ..., all = FALSE) {
  warn_unused_dots(...)
  check_object(x, "problem")
  most <- lines_to_print(all)
  say(
    "<eabf problem> ",
    cli::pluralize(
      "{length(x$priors)} parameter{?s}, {observation_count(x)} observation{?s}"
    ),
    if (!is.null(x$group)) {
      cli::pluralize(" in {length(x$bound$design$groups)} group{?s}")
    }
  )
  say("Likelihood:")
  say_some(x$terms, function(term) {
    censored <- sum(term$censored)
    whole <- if (all) x$likelihood[[term$response]]$formula
    text <- if (is.null(whole)) term$text else deparse1(whole)
    paste0(text, if (censored > 0) paste0(" (", censored, " censored)"))
  }, most, "responses")
  say("Priors:")
  say_some(unique(vapply(x$priors, `[[`, "", "text")), identity, most, "priors")
  if (has_equations(x$model)) {
    print(x$model, all = all)
  } else {
    print(x$model)
  }
  invisible(x)
}
