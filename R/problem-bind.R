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
  problem$model <- with_parameters(
    problem$model, prior_shapes(priors), prior_functions(priors)
  )
  problem <- with_unsampled(problem, priors)
  if (!any(vapply(problem$priors, is_statement, TRUE))) {
    return(problem)
  }
  problem$stated <- with_uses(problem$priors, problem)
  expand_priors(problem, subject_rows(problem), "data")
}

# Parts those that are `fixed` from the `priors` that are sampled.
with_unsampled <- function(problem, priors) {
  is_own <- vapply(priors, is_unsampled, TRUE)
  if (all(is_own)) {
    abort_eabf("prior", c(
      "Every parameter is fixed, so there is nothing to estimate.",
      i = "To solve the model at those values, use {.fn solve_model}."
    ))
  }
  problem$priors <- priors[!is_own]
  problem$fixed <- if (any(is_own)) {
    Map(replace, priors[is_own], "place", which(is_own))
  }
  for (name in names(simplex_remainders(problem))) {
    base <- problem$fixed[[name]]$base
    if (model_property(problem$model, "calls_r") &&
      !base %in% noise_symbols(problem$likelihood) ||
      any(c(base, name) %in% problem$model$mentions)) {
      abort_eabf("unsupported", "A function in R cannot read the simplex
        {.code {base}}. Write the model as formulas, which can.")
    }
  }
  problem
}

# A prior is marked if it is of a covariate, or of the correlation of responses.
with_uses <- function(priors, problem) {
  Map(function(prior, name) {
    prior$is_measured <- if (is_of_covariate(prior, name, problem$data)) TRUE
    if (identical(prior[["law"]], "correlation")) {
      users <- Filter(function(noise) {
        identical(noise$law$arguments$correlation, as.symbol(name))
      }, problem$likelihood)
      prior$responses <- lapply(unname(users), `[[`, "response")
    }
    prior
  }, priors, names(priors))
}

is_of_covariate <- function(prior, name, data) {
  length(prior[["index"]]) == 1 && length(prior$names) == 1 &&
    name %in% names(data) && !is_text(data[[name]])
}

# Adds the core's form of the model at the data, and of each likelihood.
bind_problem <- function(problem) {
  filled <- drop_empty_rows(problem$data)
  observed <- observed_rows(problem, filled)
  # A history's covariates change between its rows, and so may any with a rule.
  reads_all <- has_records(problem$model) ||
    length(problem$model$interpolate) > 0 ||
    length(unlist(lapply(problem$likelihood, `[[`, "hazard"))) > 0
  problem <- ready_for(
    problem, filled[observed | reads_all, , drop = FALSE], "data"
  )
  model <- problem$model
  problem$bound <- bind_rows(
    problem, filled, observed, "data", problem_ties(problem)
  )
  check_name_clashes(problem)
  design <- problem$bound$design
  row_sets <- list(seq_len(nrow(problem$data)), attr(filled, "row.names"))
  points <- Filter(length, lapply(problem$likelihood, term_points, problem))
  problem$terms <- Map(function(noise, points) {
    term <- bind_noise(noise, model, problem$bound, points)
    observe_term(term, noise, model, design, row_sets)
  }, problem$likelihood[names(points)], points)
  problem
}

# A cohort's first count is its size, and no observation.
term_points <- function(noise, problem) {
  design <- problem$bound$design
  points <- which(
    !is.na(design$rows) & has_response(noise, design$table) &
      takes_rows(noise, problem$model, design$table, problem$time, "data")
  )
  if (noise$family != "dsurvivors" || length(points) == 0) {
    return(points)
  }
  table <- design$table[points, , drop = FALSE]
  is_later <- duplicated(group_of_point(design)[points])
  check_rows(
    !is_count(table[[noise$response]]) | !any(is_later), table, noise$response,
    "data", paste0(
      "Under `", noise$text, "` it must be a whole number, and a group's ",
      "first must be followed by others."
    ), "support"
  )
  points[is_later]
}

# The rows whose labels get parameters: those with a response, and the others of
# their groups if those may hold a covariate or an occasion.
subject_rows <- function(problem) {
  table <- drop_empty_rows(problem$data)
  kept <- suppressMessages(observed_rows(problem, table))
  indices <- Filter(length, lapply(problem$stated, `[[`, "index"))
  if (has_records(problem$model) || any(lengths(indices) > 1) ||
    length(measured_names(problem)) > 0) {
    group <- problem$group
    labels <- if (has_records(problem$model)) {
      group_labels(table, group, "data")
    } else {
      row_keys(table[group])
    }
    # An occasion with no response still bears on later ones.
    columns <- unique(unlist(lapply(indices, function(own) {
      own[seq_len(max(length(own) - 1, 1))]
    })))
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

# A custom solver may count on rows at one time keeping their order.
problem_ties <- function(problem) {
  if (model_property(problem$model, "is_by_row")) {
    return(character())
  }
  used <- c(
    union(model_places(problem$model), "z"),
    response_names(problem$likelihood), noise_symbols(problem$likelihood)
  )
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
    if (name != "data") problem$bound$design, problem$indices,
    fixed_values(problem)
  )
  design$responses <- response_names(problem$likelihood)
  is_field <- model_property(model, "is_field")
  diffs <- if (windows && (is_field || model_property(model, "is_path"))) {
    diff_calls(problem$likelihood)
  }
  if (length(diffs) > 0) {
    placed <- !is_blank(table[[problem$time]])
    design <- (if (is_field) add_field_windows else add_windows)(
      design, model, table[placed, , drop = FALSE], problem$likelihood,
      if (name != "data") problem$bound$design
    )
  }
  available <- problem$bound$available
  # A what-if can change the hidden states of a delay.
  if (is.null(available) || model_property(model, "has_delays")) {
    available <- model_outputs(model, design, typical)
  }
  check_own_responses(problem, available)
  shapes <- all_output_shapes(model)
  used <- intersect(
    available, element_names(noise_symbols(problem$likelihood), shapes)
  )
  # A path sums its changes apart from its values, to keep their digits.
  changing <- if (!is_field) {
    element_names(
      unlist(lapply(diffs, function(call) all.vars(call$x))), shapes
    )
  }
  bound <- bind_model(model, design, available, used, intersect(used, changing))
  if (length(used) == 0) {
    # An unknown name is the likelier mistake, and binding reports it.
    lapply(problem$likelihood, bind_noise, model, bound, seq_along(design$time))
    abort_eabf("likelihood", "The likelihood uses none of the model's outputs:
                              {.code {available}}.")
  }
  bound
}
