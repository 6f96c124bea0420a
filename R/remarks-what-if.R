# Remarks on the parts of a scenario that change nothing.

# `before` and `after` are the draws of the parameters of `problem`.
remark_on_idle_changes <- function(scenario, problem, before, after) {
  model <- problem$model
  in_noise <- noise_symbols(problem$likelihood)
  in_priors <- unlist(lapply(problem$stated, prior_symbols))
  read <- c(scenario$reads, names_in_model(problem, c(in_noise, in_priors)))
  names <- rownames(after)
  is_read <- function(x) x %in% read | sub("\\[.*", "", x) %in% read
  is_direct <- names %in% names(whole_parameters(scenario$pars, problem))
  has_moved <- any(
    (abs(after - before) > 1e-9 * abs(before))[is_read(names) & !is_direct, ],
    na.rm = TRUE
  )
  for (name in c(names(scenario$pars), scenario$constants)) {
    is_there <- name %in% c(
      names, scenario$constants, names(problem$indices), names(model$shapes)
    )
    is_parent <- any(c(name, sub("\\[.*", "", name)) %in% in_priors)
    if (is_there && (is_read(name) || is_parent && has_moved)) next
    warn_eabf("ignored", c(
      "The change to {.code {name}} has no effect on this prediction.",
      x = idle_reason(is_there, is_parent, name %in% in_noise)
    ))
  }
}

# A function in R may read by position any name that is not used `elsewhere`,
# and if it names no parameter, any at all.
names_in_model <- function(problem, elsewhere) {
  model <- problem$model
  stated <- c(stated_names(problem), names(model$constants))
  if (!any(stated_names(problem) %in% model$mentions)) elsewhere <- NULL
  c(
    unlist(lapply(model_expressions(model), all.names)), model$mentions,
    names(model$input_registers), names(model$functions),
    if (calls_r(model)) setdiff(stated, elsewhere)
  )
}

idle_reason <- function(is_there, is_parent, is_in_noise) {
  if (!is_there) {
    "No row of {.arg newdata} is of that subject."
  } else if (is_in_noise) {
    "Only the noise, or another response, uses it."
  } else if (is_parent) {
    "Only a prior uses it, and that moves no parameter here. The typical subject
     is at the centre of its population, and a fitted function keeps its own
     values."
  } else {
    "Neither the model nor the likelihood uses it."
  }
}

# A what-if is often typed from memory.
remark_on_near_columns <- function(newdata, problem) {
  wanted <- setdiff(
    intersect(
      c(
        input_names(problem$model), prior_columns(problem),
        index_columns(problem)
      ),
      c(names(problem$data), names(problem$model$events$extra))
    ),
    names(newdata)
  )
  for (column in setdiff(names(newdata), c(names(problem$data), NA))) {
    for (name in utils::head(
      wanted[lower_case(wanted) == lower_case(column)], 1
    )) {
      warn_eabf(
        "ignored",
        c(
          "Column {.field {column}} of {.arg newdata} has no effect.",
          i = "Did you mean {.field {name}}?"
        )
      )
    }
  }
}
