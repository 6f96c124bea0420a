# A scenario is a question put to a fit: a table to predict at, and any changes
# to `events`, `forcings`, `constants` and `pars`, as predict() takes them.

# It has the `fit` with the changed model and at most `most` draws, and those
# draws as they were `fitted`. `seed` fixes what is drawn for new subjects and
# knots, which without one is the same in every scenario of a fit.
new_scenario <- function(fit, newdata = NULL, changes = list(), most = Inf,
                         seed = NULL) {
  fitted <- fit <- thin_draws(fit, most)
  for (name in intersect(names(changes$constants), parameter_bases(fit))) {
    abort_eabf(
      "argument", "{.code {name}} is a parameter. Give it in {.arg pars}."
    )
  }
  model <- changed_model(fit$problem$model, changes)
  if (!identical(model$states, fit$problem$model$states)) {
    abort_eabf("argument", "{.arg constants} would change the lengths or the
                            names of the fitted states.")
  }
  if (!identical(model$events, fit$problem$model$events)) {
    model$has_new_regimen <- TRUE
    remark_on_new_regimen(model, fit$problem)
  }
  fit$problem$model <- model
  list(
    fit = fit, fitted = fitted,
    newdata = read_newdata(newdata, fit$problem, fitted$problem$model),
    pars = read_changed_pars(changes$pars),
    constants = names(changes$constants),
    is_changed = !all(vapply(changes, is.null, TRUE)),
    seed = seed %||% fit$run$settings$seed %||% 1
  )
}

parameter_bases <- function(fit) {
  problem <- fit$problem
  c(names(problem$priors), names(problem$indices), names(problem$model$shapes))
}

# Its people and occasions are those of the `fitted` model's records, unless a
# new regimen has its own.
read_newdata <- function(newdata, problem, fitted) {
  if (is.null(newdata)) {
    return(NULL)
  }
  newdata <- read_places(newdata, problem$time, "newdata")
  model <- if (has_records(problem$model)) problem$model else fitted
  if (!has_records(model)) {
    return(newdata)
  }
  reading <- model$events$reading
  if (is.null(reading$source) && !is.null(fitted$events$reading)) {
    reading <- replace(fitted$events$reading, "origins", list(reading$origins))
  }
  read_like_records(newdata, model, "newdata", reading)
}

# Numbers with units mean what they did in the data.
in_fitted_units <- function(newdata, problem) {
  for (column in intersect(names(newdata), names(problem$data))) {
    like <- problem$data[[column]]
    if (inherits(like, "units") && inherits(newdata[[column]], "units")) {
      values <- in_units_of(newdata[[column]], like, column, "newdata")
      newdata[[column]] <- units::as_units(values, units(like))
    }
  }
  newdata
}

# As scenario_draws(), for a user's own question. Rows that cannot be of one
# solution are predicted apart. `reads` are the names that the answer depends
# on, besides the model's, and `rows` those of the table that are wanted.
what_if_draws <- function(scenario, type, cores, reads, rows = NULL) {
  scenario$reads <- as.character(reads)
  newdata <- scenario$newdata
  if (is.null(newdata)) {
    return(scenario_draws(scenario, type, cores, rows))
  }
  problem <- scenario$fit$problem
  newdata <- in_fitted_units(newdata, problem)
  if (
    has_records(problem$model) || has_records(scenario$fitted$problem$model)
  ) {
    newdata <- drop_empty_rows(newdata)
  }
  remark_on_near_columns(newdata, problem, "newdata")
  remark_on_idle_columns(newdata, problem)
  values <- what_if_columns(scenario, newdata)
  is_constant <- names(values) %in% names(problem$model$constants)
  cases <- row_cases(values, covariate_variants(newdata, values, problem))
  each <- lapply(cases, function(own) {
    if (!is.null(rows) && !any(attr(newdata, "row.names")[own] %in% rows)) {
      return(NULL)
    }
    set <- lapply(values, `[`, own[1])
    scenario$fit$problem$model <- changed_model(
      problem$model, list(constants = set[is_constant])
    )
    scenario$constants <- c(scenario$constants, names(set)[is_constant])
    scenario$pars <- c(scenario$pars, set[!is_constant])
    scenario$newdata <- newdata[
      own, !names(newdata) %in% names(values),
      drop = FALSE
    ]
    scenario_draws(scenario, type, cores, rows)
  })
  each <- Filter(Negate(is.null), each)
  if (length(each) > 1) {
    do.call(Map, c(list(join_parts), each))
  } else {
    each[1][[1]]
  }
}

row_cases <- function(values, variants) {
  keys <- do.call(
    paste, c(lapply(unname(values), sprintf, fmt = "%a"), list(variants))
  )
  unname(split(seq_along(keys), match(keys, keys)))
}

join_parts <- function(...) {
  parts <- list(...)
  stacked <- function(get) do.call(rbind, lapply(parts, get))
  list(
    name = parts[[1]]$name, rows = unlist(lapply(parts, `[[`, "rows")),
    centre = stacked(function(part) part$centre),
    expect = function() stacked(function(part) part$expect()),
    forecast = function() stacked(function(part) part$forecast()),
    observe = function(...) {
      do.call(rbind, lapply(parts, function(part) part$observe(...)))
    }
  )
}

# The columns of `newdata` that are named as a constant or a parameter. One that
# the fit's own data had, and ignored, means nothing new with the same values.
what_if_columns <- function(scenario, newdata) {
  problem <- scenario$fit$problem
  known <- c(
    names(Filter(is_literal, problem$model$constants)),
    parameter_bases(scenario$fit)
  )
  columns <- setdiff(
    intersect(names(newdata), known), c(problem$time, problem$group)
  )
  columns <- Filter(function(column) {
    !all(newdata[[column]] %in% problem$data[[column]])
  }, columns)
  for (column in intersect(
    columns, c(names(scenario$pars), scenario$constants)
  )) {
    abort_eabf("argument", "{.code {column}} is changed twice: by a column of
                            {.arg newdata}, and by an argument.")
  }
  sapply(
    columns, numeric_column, table = newdata, name = "newdata", simplify = FALSE
  )
}

# One subject may be asked about at several weights. Where a subject's rows have
# values that cannot all be its own, this numbers each set of them.
covariate_variants <- function(newdata, values, problem) {
  model <- problem$model
  taken <- c(names(values), problem$time, problem$group, index_columns(problem))
  usable <- function(names) intersect(setdiff(names, taken), names(newdata))
  inputs <- usable(c(input_names(model), problem$bound$design$inputs))
  changeable <- c(
    changeable_inputs(model, inputs, stated_names(problem)),
    names(model$varying)
  )
  changeable <- c(
    vapply(changeable, covariate_column, "", model = model), model$dose_columns
  )
  fixed <- union(setdiff(inputs, changeable), usable(prior_columns(problem)))
  columns <- union(fixed, inputs)
  keys_of <- function(columns) {
    row_keys(newdata[intersect(columns, names(newdata))])
  }
  subjects <- keys_of(c(taken[taken != problem$time], occasion_column))
  # A blank stands for the subject's own value where it is beside another.
  differs <- function(columns, keys, counts_blanks = FALSE) {
    Reduce(`|`, lapply(newdata[columns], function(own) {
      given <- !is_blank(own) | counts_blanks
      own <- paste(column_keys(own))
      first <- own[given][match(keys, keys[given])]
      subjects %in% subjects[given & own != first]
    }), FALSE)
  }
  sets <- paste(subjects, keys_of(columns))
  times <- keys_of(problem$time)
  # Only a full crossing with the times is plainly a set of scenarios.
  count <- function(keys, within) {
    stats::ave(as.double(!duplicated(paste(within, keys))), within, FUN = sum)
  }
  is_crossed <- !subjects %in%
    subjects[count(times, sets) < count(times, subjects)]
  is_split <- differs(fixed, subjects) |
    is_crossed & differs(columns, paste(subjects, times), TRUE)
  is_split * (count_within(!duplicated(sets), subjects)[match(sets, sets)] - 1)
}

changed_model <- function(model, changes) {
  changes <- changes[
    intersect(c("events", "forcings", "constants"), names(changes))
  ]
  changes <- changes[!vapply(changes, is.null, TRUE)]
  if (sum(lengths(changes)) == 0) {
    return(model)
  }
  if (!has_equations(model) || (is_pde(model) && !is.null(changes$events))) {
    abort_eabf("argument", "Only an ODE model has {.arg {names(changes)}}.")
  }
  constants <- read_constants(changes$constants)
  check_changed_names(names(constants), names(model$constants), "constants")
  model$constants[names(constants)] <- Map(
    like_constant, constants, model$constants[names(constants)]
  )
  model <- with_forcings(model, changes$forcings)
  if (!is.null(changes$events)) model <- with_regimen(model, changes$events)
  recompile(with_dates_as_times(model))
}

# A vector or a matrix with some or all of the names of the `old` one replaces
# those elements, and keeps its order.
like_constant <- function(new, old) {
  labels <- function(x) {
    if (is.numeric(x)) unname(dimnames(x)) %||% list(names(x))
  }
  own <- labels(new)
  is_named <- length(own) > 0 && length(own) == length(labels(old)) &&
    all(mapply(are_among_labels, own, labels(old)))
  if (is_named) do.call(`[<-`, c(list(old), own, list(value = new))) else new
}

are_among_labels <- function(own, known) {
  all(length(own) > 0, own %in% known, !duplicated(own), !duplicated(known))
}

# A forcing may take the place of a constant or an unknown function.
with_forcings <- function(model, forcings) {
  forcings <- read_forcings(forcings, model$t0)
  check_changed_names(
    names(forcings),
    c(names(model$forcings), names(model$constants), names(model$functions)),
    "forcings"
  )
  model$constants[names(forcings)] <- NULL
  model$forcings[names(forcings)] <- forcings
  model
}

check_changed_names <- function(given, known, name) {
  for (label in setdiff(given, known)) {
    abort_eabf("symbol", c(
      "{.arg {name}} names {.code {label}}, which it cannot change.",
      suggestion(label, known) %||% c(i = if (length(known) > 0) {
        "It can change {.code {known}}."
      })
    ))
  }
}
