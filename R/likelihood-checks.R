# Finds the arguments of a likelihood that are outside their domain.

# The arguments that need no parameter and no solution; NaN for the others.
known_arguments <- function(term, problem) {
  bound <- problem$bound
  cells <- length(bound$core$outputs) * length(bound$design$time)
  lapply(
    term_arguments(
      term, matrix(NaN, length(problem$priors)), matrix(NaN, cells)
    ),
    drop
  )
}

# The first argument outside its domain, in words, or NULL.
invalid_argument <- function(term, values, design, skip_unknown = FALSE) {
  domains <- c(noise_families[[term$family]]$domains, list(positive))
  for (k in seq_along(term$arguments)) {
    bad <- !domains[[k]]$holds(values[[k]]) %in% TRUE
    row <- which(bad & !(skip_unknown & is.na(values[[k]])))[1]
    if (!is.na(row)) {
      return(paste0(
        "`", names(term$arguments)[k], "` in `", term$text, "` is ",
        signif(values[[k]][row], 4), " for row ", design$rows[term$points[row]],
        " of the data, but must be ", domains[[k]]$text, "."
      ))
    }
  }
}

check_known_arguments <- function(term, problem) {
  design <- problem$bound$design
  known <- known_arguments(term, problem)
  invalid <- invalid_argument(term, known, design, skip_unknown = TRUE)
  if (!is.null(invalid)) abort_eabf("likelihood", "{invalid}")
  trials <- noise_families[[term$family]]$trials
  if (!is.null(trials)) {
    name <- names(term$arguments)[trials]
    if (anyNA(known[[trials]])) {
      abort_eabf(
        "likelihood", "The {.arg {name}} in {.code {term$text}} must be known."
      )
    }
    check_rows(
      term$y > known[[trials]], design$table[term$points, , drop = FALSE],
      term$response, "data",
      paste0("Under ", term$family, "() it cannot exceed `", name, "`."),
      "support"
    )
  }
  if (identical(term$correlation$kind, "matern") && !anyNA(known[[3]])) {
    correlate(term$y, term$correlation, known[[3]][1])
  }
}
