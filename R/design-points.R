# What a design says of its points and its parameters.

group_of_point <- function(design) {
  rep(seq_along(design$groups), diff(design$group_start))
}

group_first_point <- function(design) {
  design$group_start[-length(design$group_start)] + 1L
}

varies_within_group <- function(values, design) {
  values != values[group_first_point(design)][group_of_point(design)]
}

# The position from 0 of each name's parameter, or of the first of its index; -1
# for any other name.
first_parameter <- function(design, names) {
  first <- match(names, design$parameters, nomatch = 0L) - 1L
  indexed <- names %in% names(design$indices)
  first[indexed] <- as.integer(
    field_of(design$indices[names[indexed]], "first")
  )
  first
}

# The names that formulas may use for parameters.
parameter_names <- function(design) {
  own <- unlist(
    lapply(design$indices, function(x) x$first + seq_along(x$labels))
  )
  c(
    design$parameters[setdiff(seq_along(design$parameters), own)],
    names(design$indices)
  )
}
