# The structure of a model's constraints: which unknown each is solved for, and
# which must be solved together.

# The blocks of `residuals`, each with its `unknowns`, `residuals` and
# `sources`. A block that is one linear equation has its `solution` too.
constraint_blocks <- function(graph, residuals, sources) {
  unknowns <- c(integer(), unlist(graph$unknowns, use.names = FALSE))
  if (length(c(residuals, unknowns)) == 0) {
    return(list())
  }
  # A test of an unknown does not settle it.
  gradients <- differentiate(graph, residuals, unknowns)
  solved_for <- match_unknowns(
    lapply(gradients, function(x) as.integer(names(x))), length(unknowns)
  )
  check_matching(graph, solved_for, unknowns, gradients, sources)
  owner <- order(solved_for)
  reads <- lapply(residuals[owner], function(residual) {
    which(unknowns %in% placeholders_in(graph, residual))
  })
  lapply(mutual_sets(reads), function(set) {
    block <- list(
      unknowns = unknowns[set], residuals = residuals[owner[set]],
      sources = unique(sources[owner[set]])
    )
    if (length(set) == 1) block$solution <- linear_solution(graph, block)
    block
  })
}

# For each equation, the unknown among its `choices` that it is solved for, or
# NA. As many as can be have one each.
match_unknowns <- function(choices, count) {
  solved_for <- rep(NA_integer_, length(choices))
  for (first in seq_along(choices)) {
    # Breadth first, for a chain of exchanges that frees an unknown.
    reached_from <- rep(NA_integer_, count)
    equations <- first
    free <- integer()
    while (length(equations) > 0 && length(free) == 0) {
      new <- choices[[equations[1]]]
      new <- new[is.na(reached_from[new])]
      reached_from[new] <- equations[1]
      free <- new[!new %in% solved_for]
      equations <- c(equations[-1], match(setdiff(new, free), solved_for))
    }
    unknown <- free[1]
    while (!is.na(unknown)) {
      equation <- reached_from[unknown]
      given_up <- solved_for[equation]
      solved_for[equation] <- unknown
      unknown <- given_up
    }
  }
  solved_for
}

check_matching <- function(graph, solved_for, unknowns, gradients, sources) {
  names <- vapply(unknowns, function(x) placeholder_of(graph, x)$name, "")
  left <- names[!seq_along(names) %in% solved_for]
  spare <- which(is.na(solved_for))
  if (length(spare) > 0 && length(left) > 0) {
    abort_eabf("model", c(
      "{.code {sources[spare[1]]}} has no unknown of its own, and no constraint
       is left for {.code {left}}. So the constraints have a higher index than
       1, or do not settle the unknowns.",
      i = "Differentiate a constraint in time, by hand, until it has an unknown.
           Or make one of its states an unknown, by leaving out its
           {.code d()}."
    ))
  }
  if (length(spare) > 0) {
    abort_eabf("model", c(
      "{.code {sources[spare[1]]}} has no unknown of its own: there
       {cli::qty(length(gradients))}{?is/are} {length(gradients)}
       constraint{?s} for {length(names)} unknown{?s}.",
      i = "An unknown is a name in {.arg init} that has no {.code d()}."
    ))
  }
  if (length(left) > 0) {
    abort_eabf("model", c(
      "{.arg init} names {.code {left[1]}}, which is not a state, and no
       constraint is left to solve for it.",
      i = "Give it a formula {.code d({left[1]}) ~ ...}, or a constraint
           {.code 0 ~ ...}."
    ))
  }
}

# The sets of items that need each other, where item i `reads[[i]]`.
mutual_sets <- function(reads) {
  reached <- lapply(seq_along(reads), function(item) {
    found <- latest <- item
    while (length(latest <- setdiff(unlist(reads[latest]), found)) > 0) {
      found <- c(found, latest)
    }
    sort(found)
  })
  unname(split(seq_along(reads), match(reached, reached)))
}

# The node of the root, or NULL unless the residual is linear in the unknown.
linear_solution <- function(graph, block) {
  if (!is_linear_in(graph, block$residuals, block$unknowns)) {
    return(NULL)
  }
  formula_node(graph, quote(-level / slope), c(
    slope = derivative_node(graph, block$residuals, block$unknowns),
    level = replace_nodes(
      graph, block$residuals, block$unknowns, literal_node(graph, 0)
    )
  ))
}
