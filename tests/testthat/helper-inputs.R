# Every input must change the result, or eabf must say why it does not.

# The `value` of `code`, or NULL if it is refused, and all that eabf `said`.
outcome_of <- function(code) {
  said <- character()
  note <- function(condition) {
    said <<- c(said, conditionMessage(condition))
    tryInvokeRestart("muffleWarning")
    tryInvokeRestart("muffleMessage")
  }
  value <- withCallingHandlers(
    tryCatch(code, eabf_error = function(cause) {
      said <<- c(said, conditionMessage(cause))
      NULL
    }),
    eabf_warning = note, eabf_message = note
  )
  list(value = value, said = said)
}

expect_noticed <- function(changed, usual, label) {
  testthat::expect(
    !is.null(usual$value) && (!all(changed$said %in% usual$said) ||
      !isTRUE(suppressWarnings(
        all.equal(changed$value, usual$value, tolerance = 1e-9)
      ))),
    paste0("`", label, "` changes nothing, in silence. ", toString(usual$said))
  )
}

# A `call`, and in `...` another value for each of some arguments of the
# function that it is `of`. `seen` takes from its result what a user would look
# at.
input_case <- function(call, ..., of = NULL, seen = identity) {
  call <- substitute(call)
  list(
    call = call, changes = as.list(substitute(list(...)))[-1], seen = seen,
    of = of %||% as.character(call[[1]]), env = parent.frame()
  )
}

expect_arguments_matter <- function(case) {
  call <- match.call(get(case$of, asNamespace("eabf")), case$call)
  run <- function(call) {
    # The object of a method may have another name than its generic's.
    if (case$of != call[[1]]) names(call)[2] <- ""
    outcome_of(case$seen(eval(call, case$env)))
  }
  usual <- run(call)
  for (name in names(case$changes)) {
    changed <- run(as.call(replace(as.list(call), name, case$changes[name])))
    testthat::expect(
      !is.null(changed$value), paste(case$of, name, toString(changed$said))
    )
    expect_noticed(changed, usual, paste0(case$of, "(", name, ")"))
  }
}

# Other values for the columns that hold codes.
other_codes <- list(
  EVID = function(x) replace(x, max(which(x == 1)), 4),
  MDV = function(x) replace(x, which(x == 0)[1], 1), SS = function(x) 0 * x,
  ADDL = function(x) 0 * x, CMT = function(x) 3 - x,
  id = function(x) replace(x, 1, 2),
  method = function(x) replace(x, TRUE, "replace")
)

nudged <- function(table, column) {
  values <- table[[column]]
  table[[column]] <- if (column %in% names(other_codes)) {
    other_codes[[column]](values)
  } else if (is.character(values) || column %in% "ID") {
    labels <- unique(values)
    c(labels[-1], if (length(labels) > 1) labels[1] else 3)[match(
      values, labels
    )]
  } else {
    values * 0.75
  }
  table
}

# `answer(table)` must notice a change to any one column.
expect_columns_matter <- function(table, answer, label) {
  usual <- outcome_of(answer(table))
  for (column in names(table)) {
    # What is said of the usual table may already give the reason.
    own <- list(
      value = usual$value,
      said = usual$said[!startsWith(usual$said, paste(column, ""))]
    )
    expect_noticed(
      outcome_of(answer(nudged(table, column))), own, paste0(label, "$", column)
    )
  }
}
