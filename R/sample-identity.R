# What must be the same for a checkpointed run to go on, in a form that another
# process, version of R or release gives too.

run_identity <- function(problem, control, settings, init) {
  model <- problem$model
  core <- problem$bound$core
  defining <- model_property(model, "defining_fields")
  inputs <- core[intersect(c("schedules", "place"), names(core))]
  inputs$schedules <- if (!is.null(core$schedules)) {
    lapply(core$schedules, `[`, c("events", "forcings"))
  }
  if (!is.null(core[["places"]])) inputs$place <- unlist(core$places)
  list(
    model = bare_code(unclass(model)[intersect(defining, names(model))]),
    inputs = inputs,
    data = list(
      problem$bound$design[intersect(
        c("time", "group_start", "covariates", "events_seen", "starts"),
        names(problem$bound$design)
      )],
      lapply(problem$terms, function(term) {
        term[intersect(
          c("y", "censored", "columns", "correlation"), names(term)
        )]
      })
    ),
    likelihood = lapply(
      problem$terms, function(term) {
        c(
          list(term$family, term$arguments),
          lapply(term$law$components, `[[`, "family"),
          problem$likelihood[[term$label]]$where
        )
      }
    ),
    priors = c(
      lapply(problem$priors, `[`, c("family", "shape", "lower", "upper")),
      problem$hierarchy, index_identity(problem), fixed_values(problem)
    ),
    control = unclass(control), settings = settings, init = bare_code(init)
  )
}

index_identity <- function(problem) {
  table <- problem$bound$design$table
  lapply(problem$indices, function(index) {
    offsets <- subject_offsets(index, table, "data")
    if (is.null(index$subjects)) offsets else list(offsets, index)
  })
}

# Applies `f` to all in `x` that is not a list.
map_leaves <- function(x, f) {
  if (is.list(x)) lapply(unclass(x), map_leaves, f) else f(x)
}

# Functions become their code, without the environments that they hold.
bare_code <- function(x) {
  map_leaves(x, function(leaf) {
    if (!rlang::is_closure(leaf)) {
      return(if (is.function(leaf)) str2lang(deparse1(leaf)) else leaf)
    }
    leaf <- utils::removeSource(leaf)
    call("function", formals(leaf), body(leaf))
  })
}

# The names of the parts in which two identities differ. Both are written as
# text here and now, so how that is done cannot matter.
identity_differences <- function(a, b) {
  comparable <- function(identity) {
    # Whether a default was spelt out only decides a remark.
    identity$model$steady_start$is_time_assumed <- NULL
    # A schedule with no events may have no name for them.
    identity$inputs$schedules <- lapply(identity$inputs$schedules, unname)
    identity$data[[2]] <- lapply(identity$data[[2]], comparable_term)
    with_plain_numbers(map_leaves(identity, function(leaf) {
      if (is.language(leaf)) reread(leaf) else leaf
    }))
  }
  same <- mapply(
    function(a, b) isTRUE(all.equal(a, b, tolerance = 1e-13)),
    comparable(a), comparable(b)[names(a)]
  )
  names(a)[!same]
}

# Code built by a program can differ from the same code as typed, in its
# brackets and negative numbers.
reread <- function(code) {
  text <- deparse1(code, "\n")
  tryCatch(deparse1(str2lang(text), "\n"), error = function(cause) text)
}

# The registers that hold a term's columns are no part of its meaning.
comparable_term <- function(term) {
  term$censored <- if (!is.null(term$censored)) as.double(term$censored)
  values <- unique(lapply(term$columns, `[[`, "values"))
  term$columns <- values[order(vapply(values, function(x) {
    sum(x * seq_along(x))
  }, 1))]
  term
}
