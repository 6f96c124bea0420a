# Small helpers on a search and its summits, modes and components.

centres_of <- function(items) {
  d <- length(items[[1]]$centre)
  matrix(vapply(items, `[[`, numeric(d), "centre"), d)
}

# A column of all the parameters for each summit. Its `centre` has only those
# that are searched.
natural_summits <- function(problem, summits) {
  points <- lapply(summits, function(x) x[["point"]] %||% x$centre)
  to_natural(problem$coordinates, do.call(cbind, points))$points
}

effort_per_climb <- function(block) {
  block$effort[["search"]] / block$search$climbs
}

# A block's searched parameters, as the whole problem counts them.
searched_of <- function(block) {
  block[["searched"]] %||% block$parameters
}

shares_of <- function(logs) {
  exp(logs - max(logs)) / sum(exp(logs - max(logs)))
}
