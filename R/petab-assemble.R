# Joins the translated parts of a PEtab problem into a model and a problem.

# One field of every item, joined.
gather <- function(items, ...) {
  do.call(c, lapply(unname(items), function(item) Reduce(`[[`, c(...), item)))
}

petab_model <- function(problems, groups, fixed, namer) {
  kinds <- c(
    "intermediates", "derivatives", "init", "constants", "events", "after",
    "constraints", "history"
  )
  parts <- lapply(
    stats::setNames(nm = kinds), function(kind) gather(problems, "parts", kind)
  )
  before <- gather(problems, "before")
  parts$constants <- c(
    parts$constants, as.list(fixed),
    if (namer$resting %in% names(before)) {
      stats::setNames(list(0), namer$resting)
    }
  )
  init <- petab_start(parts, before, groups, namer)
  starts <- unique(groups$start)
  if (identical(starts, 0)) {
    return(model_from_parts(parts, init))
  }
  if (length(starts) > 1) {
    parts$events <- c(parts$events, list(start_records(parts, groups, namer)))
    starts <- "first"
  }
  model_from_parts(parts, init, t0 = starts)
}

# The function that turns initial values into the model's `init`.
petab_start <- function(parts, before, groups, namer) {
  rests <- groups$rests
  if (!any(rests)) {
    return(identity)
  }
  exprs <- c(
    parts[c(
      "intermediates", "derivatives", "init", "after", "constraints", "history"
    )],
    list(trigger_expressions(parts$events))
  )
  used <- unlist(lapply(unlist(exprs, use.names = FALSE), all.vars))
  before <- before[intersect(names(before), used)]
  function(guess) {
    steady_state(
      guess, lapply(before, as_initial_value),
      lapply(parts$after, as_initial_value),
      where = if (all(rests)) {
        TRUE
      } else {
        new_formula(label_test(namer$group, groups$label[rests]))
      },
      hold_time = FALSE
    )
  }
}

# Records that do nothing, so that each group has its own start as its first.
start_records <- function(parts, groups, namer) {
  records <- data.frame(
    var = names(parts$derivatives)[1] %||% 1, time = groups$start, value = 1,
    method = "multiply"
  )
  records[[namer$group]] <- groups$label
  records
}

petab_problem <- function(model, problems, groups, priors, namer) {
  formulas <- lapply(gather(problems, "likelihoods"), `[[`, "formula")
  data <- petab_data(problems, groups, namer)
  used <- c(names(model$input_registers), unlist(lapply(formulas, all.vars)))
  unused <- setdiff(names(priors), used)
  if (length(unused) > 0) {
    inform_eabf("unused", "Nothing that is measured uses {.code {unused}}, so
      {?its/their} posterior will be {?its/their} prior.")
  }
  model$mentions <- unused
  priors <- Map(
    function(id, call) new_formula(as.symbol(id), call), names(priors), priors
  )
  # These remarks are on habits of tables made by hand.
  suppressWarnings(
    suppressMessages(
      inverse_problem(model, data, formulas, priors, namer$time, namer$group),
      classes = "eabf_message_missing"
    ),
    classes = c("eabf_warning_totals", "eabf_warning_labels")
  )
}

petab_data <- function(problems, groups, namer) {
  likelihoods <- gather(problems, "likelihoods")
  in_order <- function(...) {
    unlist(lapply(problems, function(problem) {
      gather(list(problem), ...)[gather(problem$likelihoods, "rows")]
    }))
  }
  group <- in_order("group")
  time <- in_order("measurements", "time")
  response <- rep(
    seq_along(likelihoods), lengths(lapply(likelihoods, `[[`, "rows"))
  )
  rows <- data_rows(group, time, response)
  first <- match(seq_len(max(rows)), rows)
  check_limit(
    length(first) * as.double(length(gather(likelihoods, "columns"))), "table"
  )
  measured <- Map(function(likelihood, rows) {
    lapply(likelihood$columns, spread_column, rows, length(first))
  }, likelihoods, split(rows, response))
  list2DF(c(
    stats::setNames(
      list(groups$label[group[first]], time[first]), c(namer$group, namer$time)
    ),
    lapply(gather(problems, "covariates"), `[`, group[first]),
    unlist(measured, recursive = FALSE)
  ))
}
