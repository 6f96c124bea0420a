# Checks of the arguments of exported functions.

is_number <- function(x) {
  is.numeric(x) && length(x) == 1 && is.finite(x)
}

is_string <- function(x) {
  is.character(x) && length(x) == 1 && !is.na(x) && nzchar(x)
}

# `x` may be a missing argument of the caller's.
check_that <- function(x, holds, expected, name = deparse(substitute(x))) {
  if (missing(x)) {
    abort_eabf("argument", "{.arg {name}} is missing: give {expected}.")
  }
  if (!isTRUE(holds(x))) {
    abort_eabf(
      "argument", "{.arg {name}} must be {expected}, not {describe_value(x)}."
    )
  }
  invisible(x)
}

check_positive <- function(x, name = deparse(substitute(x))) {
  check_that(x, function(x) is_number(x) && x > 0, "a positive number", name)
}

check_fraction <- function(x, name = deparse(substitute(x))) {
  inside <- function(x) is_number(x) && x > 0 && x < 1
  check_that(x, inside, "a number between 0 and 1", name)
}

check_whole <- function(x, least = 1, name = deparse(substitute(x))) {
  whole <- function(x) is_number(x) && x >= least && x == round(x)
  check_that(x, whole, paste("a whole number of at least", least), name)
}

check_flag <- function(x, name = deparse(substitute(x))) {
  check_that(x, rlang::is_bool, "TRUE or FALSE", name)
}

check_string <- function(x, name = deparse(substitute(x))) {
  check_that(x, is_string, "one string", name)
}

# In the encoding of as_plain_table()'s names.
column_name <- function(x, name = deparse(substitute(x))) {
  enc2native(check_string(x, name))
}

# The first choice if `x` is still the whole default.
check_choice <- function(x, choices, name = deparse(substitute(x))) {
  if (identical(x, choices)) {
    return(choices[1])
  }
  check_that(
    x, function(x) is_string(x) && x %in% choices,
    paste("one of", toString(dQuote(choices, FALSE))), name
  )
}

check_seed <- function(seed) {
  valid <- function(x) {
    is.null(x) ||
      (is_number(x) && x == round(x) && abs(x) <= .Machine$integer.max)
  }
  check_that(seed, valid, "NULL or a whole number in R's integer range")
}

check_cores <- function(cores) {
  min(check_whole(cores), 256)
}

check_unique_names <- function(x, name = deparse(substitute(x))) {
  labels <- rlang::names2(x)
  if (any(labels == "")) {
    abort_eabf("argument", "Every element of {.arg {name}} needs a name.")
  }
  if (anyDuplicated(labels)) {
    abort_eabf(
      "argument",
      "{.arg {name}} names {.code {labels[anyDuplicated(labels)]}} twice."
    )
  }
  invisible(enc2native(labels))
}

# A misspelt argument would otherwise vanish into `...`.
check_no_dots <- function(...) {
  if (...length() > 0) {
    abort_eabf("argument", "Unknown argument {.arg {(...names() %||% '...')}}.")
  }
}

# For methods that have always let any argument through.
warn_unused_dots <- function(...) {
  if (...length() > 0) {
    labels <- ...names() %||% character(...length())
    labels[is.na(labels) | labels == ""] <- "an unnamed one"
    warn_eabf("ignored", "{cli::qty(labels)}{?This argument is/These arguments
                          are} not supported here, and ignored: {labels}.")
  }
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort_eabf("package", "Install the package {.pkg {package}} {purpose}.")
  }
}

# Runs `code` under `seed` and leaves the user's random stream as it was.
with_optional_seed <- function(seed, code) {
  check_seed(seed)
  if (is.null(seed)) code else withr::with_seed(seed, code)
}

check_seconds <- function(x, name = deparse(substitute(x))) {
  check_that(
    x, function(x) is.numeric(x) && length(x) == 1 && isTRUE(x > 0),
    "a positive number of seconds, or Inf", name
  )
}

lines_to_print <- function(all) {
  check_that(all, rlang::is_bool, "TRUE or FALSE")
  if (all) Inf else most_printed
}
