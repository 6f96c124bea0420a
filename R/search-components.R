# Small helpers on lists of summits, modes and components.

centres_of <- function(items) {
  d <- length(items[[1]]$centre)
  matrix(vapply(items, `[[`, numeric(d), "centre"), d)
}

shares_of <- function(logs) {
  exp(logs - max(logs)) / sum(exp(logs - max(logs)))
}
