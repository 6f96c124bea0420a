# A formula sees one row, one subject and one time. So mean(WT) is WT, where R
# would take the mean of the column.

# These work along a vector, and on one value do next to nothing.
series_functions <- function() {
  c(vector_functions_with("kind", "series"), "seq_along", "[", "diff")
}

# Equations written for a vector of states may be given one group.
group_functions <- function() {
  c(vector_functions_with("of_groups"), "length", "seq_along", "[")
}

# With `of_outputs`, even those are doubtful of a state or an intermediate.
remark_on_summaries <- function(exprs, model, design, of_outputs) {
  calls <- calls_to(
    calls_among(exprs), c(summary_functions(), series_functions())
  )
  calls <- Filter(function(call) {
    own <- unknown_functions(list(call), model_coordinates(model))
    !code_text(call[[1]]) %in% own
  }, calls)
  for (call in unique(calls)) {
    argument <- lone_argument(call)
    names <- single_valued_names(argument, model)
    if (is_indexed_by_column(call, design)) {
      if (length(names) > 0) remark_on_idle_index(call, design)
      next
    }
    kind <- summarised_kind(names, model, design)
    is_usual <- if (rlang::is_call(call, "diff")) {
      changing <- c("t", design$time_column, model_names(model))
      any(all.vars(argument) %in% setdiff(changing, names(model$constants)))
    } else {
      kind == "output" && !of_outputs && rlang::is_call(call, group_functions())
    }
    if (kind != "none" && !is_usual) {
      warn_summary(call, argument, kind, model, design)
    }
  }
}

# As `k[ID]` is, where `k` is a parameter.
is_indexed_by_column <- function(call, design) {
  rlang::is_call(call, "[", n = 2) && is.symbol(call[[3]]) &&
    code_text(call[[3]]) %in% names(design$table) &&
    code_text(call[[2]]) %in% parameter_names(design)
}

# Of a single value. With its prior's own index, it means what it seems to.
remark_on_idle_index <- function(call, design) {
  name <- code_text(call[[2]])
  if (!identical(design$indices[[name]]$column, code_text(call[[3]]))) {
    warn_eabf("summary", c(
      "{.code {code_text(call)}} is taken as {.code {name}}, which has no such
       index.",
      i = "For a value in each {.field {code_text(call[[3]])}}, give its prior
           as {.code {code_text(call)} ~ ...}."
    ))
  }
}

# The one thing that a call works on, or NULL.
lone_argument <- function(call) {
  is_several <- rlang::is_call(call, summary_functions()) && length(call) > 2
  if (rlang::is_call(call, "diff")) {
    diff_arguments(call)$x
  } else if (length(call) > 1 && !is_several) {
    call[[2]]
  }
}

# The names that `expr` leads to, unless it may be a vector.
single_valued_names <- function(expr, model) {
  names <- names_needed(list(expr), model$intermediates)
  used <- model$intermediates[names(model$intermediates) %in% names]
  vectors <- c(names(model$shapes), names(model$state_shapes))
  has_gradient <- "grad" %in% unlist(lapply(c(list(expr), used), all.names))
  if (!any(names %in% vectors, has_gradient) &&
    !has_vectors(c(list(expr), used), model$constants)) {
    names
  }
}

summarised_kind <- function(names, model, design) {
  columns <- setdiff(
    names(design$table), c(model_names(model), design$parameters)
  )
  changing <- c(model_coordinates(model), names(model$forcings))
  if (any(names %in% model$states)) {
    "output"
  } else if (any(names %in% names(design$indices))) {
    "subject"
  } else if (any(names %in% c(columns, changing, names(model$varying)))) {
    "column"
  } else {
    "none"
  }
}

# `expr` as R would compute it from the table, with intermediates written out.
in_columns <- function(expr, model, design) {
  meanings <- c(
    lapply(model$intermediates, `[[`, 3), Filter(is_literal, model$constants),
    t = as.symbol(design$time_column)
  )
  for (turn in seq_along(meanings)) {
    if (!any(all.vars(expr) %in% names(meanings))) break
    expr <- replace_names(expr, meanings)
  }
  expr
}

warn_summary <- function(call, argument, kind, model, design) {
  taken <- if (rlang::is_call(call, c("length", "seq_along"))) {
    "1"
  } else if (rlang::is_call(call, "diff")) {
    "0"
  } else if (rlang::is_call(call, "range")) {
    code_text(call("c", argument, argument))
  } else {
    code_text(argument)
  }
  unit <- c(column = "row", subject = "subject", output = "point")[[kind]]
  warn_eabf("summary", c(
    "{.code {code_text(call)}} is taken as {.code {taken}}, because a formula
     sees one {unit} at a time.",
    i = switch(kind,
      column = column_summary_advice(
        in_columns(call, model, design), design$name
      ),
      subject = "For the population's centre or spread, use the parameters of
                 the subjects' prior.",
      output = if (model_property(model, "is_field")) {
        "For a total over the domain, use {.fn integral} in an intermediate."
      } else {
        "For a total over time, add a state such as
         {.code d(total) ~ {code_text(argument)}}. For anything else, apply
         the function to the draws from {.fn posterior_epred}."
      }
    )
  ))
}
