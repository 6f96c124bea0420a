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
  for (name in intersect(names(changes$pars), measured_names(fit$problem))) {
    abort_eabf("argument", c(
      "{.code {name}} is a covariate, which is a parameter only where it was not
       measured.",
      i = "Give its values as a column of {.arg newdata}."
    ))
  }
  model <- changed_model(fit$problem$model, changes)
  remark_on_settled_priors(
    fit$problem, names(changes$constants), names(changes$pars)
  )
  if (!identical(
    shown_outputs(model$states), shown_outputs(fit$problem$model$states)
  )) {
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
  c(
    names(problem$priors), names(problem$indices), names(problem[["fixed"]]),
    names(problem$model$shapes)
  )
}

# Its people and occasions are those of the `fitted` model's records, unless a
# new regimen has its own.
read_newdata <- function(newdata, problem, fitted) {
  if (is.null(newdata)) {
    return(NULL)
  }
  if (is_table_list(newdata)) newdata <- as_one_table(newdata, "newdata")
  newdata <- read_places(newdata, problem$time, "newdata")
  if (is_individual(problem)) newdata <- with_own_columns(newdata, problem)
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

# A question put to the fit of one new subject is about that subject. Records
# bring their own covariates.
with_own_columns <- function(newdata, problem) {
  if (count_subjects(problem) > 1 ||
    subject_index(problem) %in% names(newdata)) {
    return(newdata)
  }
  model <- problem$model
  own <- problem$bound$design$table
  columns <- c(
    problem$group, setdiff(index_columns(problem), occasion_columns(problem)),
    if (!has_records(model)) {
      vapply(problem$bound$design$inputs, covariate_column, "", model = model)
    }
  )
  for (column in setdiff(intersect(columns, names(own)), names(newdata))) {
    values <- unique(own[[column]])
    if (length(values) == 1) newdata[[column]] <- own[[column]][1]
  }
  newdata
}
