# Fast reactions, which are at equilibrium at all times. A species that they
# move has a state `X_slow`, which is the amount that the other reactions alone
# would leave. The extent of each is solved for, so that its rate is zero.

# `slow` and `fast` are the flows of each kind of reaction, by species, and
# `ids` are those of the fast ones.
with_fast_reactions <- function(sbml, ids, slow, fast) {
  moved <- names(fast)
  ids <- intersect(ids, unlist(lapply(fast, all.vars)))
  check_fast_species(sbml, ids, fast)
  check_fast_rates(sbml, ids, moved)
  balances <- net_fast_rates(sbml, ids, fast)
  others <- setdiff(ids, names(balances))
  idle <- lapply(stats::setNames(nm = others), function(id) 0)
  fast <- lapply(fast, replace_names, idle)
  ids <- names(balances)
  added <- free_names(
    c(sprintf("%s_extent", ids), sprintf("%s_slow", moved)), names(sbml$kinds)
  )
  extents <- stats::setNames(added[seq_along(ids)], ids)
  states <- stats::setNames(added[-seq_along(ids)], moved)
  start <- state_starts(sbml, moved)
  for (id in moved) {
    volume <- sbml$volumes[[id]]
    shift <- replace_names(fast[[id]], symbols_of(extents))
    amount <- call("+", as.symbol(states[[id]]), shift)
    sbml$rules[[id]] <- ratio_of(amount, volume %||% 1)
    sbml$initial[[states[[id]]]] <- if (is.null(volume)) {
      start[[id]]
    } else {
      amount_of(start[[id]], volume)
    }
    sbml$flows[[id]] <- NULL
    sbml$flows[[states[[id]]]] <- slow[[id]]
  }
  sbml$kinds[extents] <- "parameter"
  sbml$kinds[states] <- "species"
  sbml$initial[extents] <- 0
  sbml$extents <- unname(extents)
  sbml$unknowns <- c(sbml$unknowns, sbml$extents)
  sbml$constraints <- c(sbml$constraints, unname(balances))
  sbml
}

# The net rate along each of some reactions that can stand for all. A reaction
# and its reverse, or a cycle, need fewer extents than they have members.
net_fast_rates <- function(sbml, ids, fast) {
  rates <- sbml$reactions[ids]
  if (!all(unlist(lapply(fast, all.vars)) %in% ids)) {
    return(rates)
  }
  shares <- matrix(vapply(ids, function(id) {
    alone <- stats::setNames(as.double(ids == id), ids)
    vapply(fast, evaluate_known, 1, as.list(alone))
  }, numeric(length(fast))), length(fast))
  factors <- qr(shares)
  kept <- sort(factors$pivot[seq_len(factors$rank)])
  if (length(kept) %in% c(0, length(ids))) {
    return(rates)
  }
  weights <- zapsmall(qr.solve(shares[, kept, drop = FALSE], shares), 14)
  stats::setNames(lapply(seq_along(kept), function(k) {
    own <- which(weights[k, ] != 0)
    join_terms(Map(function(weight, rate) {
      product_of(list(weight, rate))
    }, weights[k, own], rates[own]), "+")
  }), ids[kept])
}

check_fast_species <- function(sbml, ids, fast) {
  for (id in intersect(names(fast), event_targets(sbml))) {
    abort_unsupported(sbml$path, paste0(
      "an event that sets \"", id, "\", which a fast reaction moves, is"
    ))
  }
  changing <- setdiff(changing_ids(sbml), ids)
  for (id in names(fast)) {
    if (any(all.vars(fast[[id]]) %in% changing) ||
      polynomial_degree(fast[[id]], ids) != 1) {
      abort_unsupported(sbml$path, paste0(
        "a fast reaction whose stoichiometry of \"", id, "\" changes is"
      ))
    }
  }
}

# Only a linear rate is sure to have one equilibrium. Of several, the solver
# could follow one that the reaction would never reach.
check_fast_rates <- function(sbml, ids, moved) {
  defined <- c(defining_formulas(sbml), sbml$volumes)
  indirect <- setdiff(dependent_names(defined, moved), moved)
  for (id in ids) {
    rate <- sbml$reactions[[id]]
    homes <- concentration_homes(sbml)[all.vars(rate)]
    if (any(c(all.vars(rate), homes) %in% indirect) ||
      polynomial_degree(rate, moved) != 1) {
      abort_unsupported(sbml$path, paste0(
        "the fast reaction \"", id, "\", whose rate is not plainly linear in ",
        "the species that fast reactions move, is"
      ))
    }
  }
}

# In the names `ids`. It is infinite for anything but a polynomial.
polynomial_degree <- function(expr, ids) {
  if (!any(all.vars(expr) %in% ids)) {
    return(0)
  }
  if (is.symbol(expr)) {
    return(1)
  }
  degrees <- vapply(as.list(expr)[-1], polynomial_degree, 1, ids)
  switch(as.character(expr[[1]]),
    "+" = ,
    "-" = max(degrees),
    "*" = sum(degrees),
    "/" = if (degrees[2] == 0) degrees[1] else Inf,
    Inf
  )
}
