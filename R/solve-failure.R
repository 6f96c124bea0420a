# Explains why a model has no solution.

# In plain text, for a solve at `pars` that ended with `status` at `level`.
explain_unsolved <- function(model, spec, pars, status, level) {
  failure <- if (model_property(model, "locates_failures")) {
    locate_failure(model, spec, pars, level)
  }
  text <- describe_failure(model, status, failure)
  gsub("\\s+", " ", paste(text, collapse = " "))
}

# Solves again, and watches. NULL if the cause is unknown.
locate_failure <- function(model, spec, pars, level) {
  spec$model$explain_failures <- TRUE
  for (each in unique(c(explaining_level(spec, level), level))) {
    spec$control[c("first", "last", "checked")] <- list(each, each, FALSE)
    failure <- solve_at(spec, matrix(pars))$failure
    if (failure$cause != "unknown") {
      return(c(failure, when = failure_time_text(failure, model, spec$design)))
    }
  }
  NULL
}

# Watching every step of the finest uniform mesh would take seconds, and one
# with this many halvings places a failure well enough.
most_explaining_halvings <- 10

explaining_level <- function(spec, level) {
  halvings <- spec$model$ladder$halvings[level + 1] %||% 0
  level - max(halvings - most_explaining_halvings, 0)
}

# The time and the group of a failure, to follow a word such as "near".
failure_time_text <- function(failure, model, design) {
  paste0(
    " t = ", signif(failure$time, 4),
    if (is_calendar_time(model$t0)) {
      unit <- if (inherits(model$t0, "Date")) 1 else unit_seconds[["days"]]
      paste0(" (", format(model$t0 + unit * failure$time), ")")
    },
    if (!is.null(design$group_column)) {
      paste(" in group", group_names(design)[failure$group])
    }
  )
}

check_solved <- function(solved, model, spec, pars) {
  if (solved$status != "solved") {
    abort_eabf(if (solved$status == "too_large") "limit" else "solver", c(
      if (length(pars) > 0) {
        "The model has no solution at {format_values(pars)}."
      } else {
        "The model has no solution."
      },
      x = "{explain_unsolved(model, spec, pars, solved$status, solved$level)}"
    ))
  }
  warn_about_flags(solved$flags)
}
