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

# Sheets (see add_sheets()) take this share of a proposal. A polynomial misses
# in places, so each has thicker layers with these shares.
layer_settings <- list(
  share = 0.85, thickness = c(1, 4, 20), shares = c(0.75, 0.18, 0.07)
)

sheet_layers <- function(sheet, weight = 1) {
  across <- sheet$bends[[length(sheet$bends)]]$across
  Map(function(thickness, share) {
    scale <- tcrossprod(sheet$factor) + (thickness^2 - 1) * tcrossprod(across)
    sheet$weight <- weight * share
    replace(sheet, "factor", list(cpp_cholesky(scale) %||% sheet$factor))
  }, layer_settings$thickness, layer_settings$shares)
}

# Their weight comes from what a proposal's `guards` leave.
sheet_components <- function(modes, guards = list()) {
  modes <- Filter(function(mode) "sheet" %in% names(mode), modes)
  weights <- field_of(modes, "weight") + mode_settings$negligible
  weights <- weights / max(1, sum(weights)) * layer_settings$share *
    (1 - sum(field_of(guards, "weight")))
  unlist(Map(sheet_layers, lapply(modes, `[[`, "sheet"), weights), FALSE)
}
