# Small helpers on lists of summits, modes and components.

field_of <- function(items, name) {
  vapply(items, `[[`, 1, name)
}

centres_of <- function(items) {
  d <- length(items[[1]]$centre)
  matrix(vapply(items, `[[`, numeric(d), "centre"), d)
}

shares_of <- function(logs) {
  exp(logs - max(logs)) / sum(exp(logs - max(logs)))
}
