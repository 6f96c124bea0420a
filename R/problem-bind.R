# Ties a problem's model, priors and likelihood to the rows of a table.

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
  if (model_property(problem$model, "is_by_row")) {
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
  diffs <- if (windows && model_property(model, "is_path")) {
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
