# Algebraic rules, which do not say which id each of them determines.

# An id for each rule, in their order. SBML asks for a matching between the
# rules and the ids that may vary and that nothing else determines.
algebraic_unknowns <- function(sbml, variables) {
  if (length(sbml$constraints) == 0) {
    return(character())
  }
  from_file(sbml$path, check_limit(length(sbml$constraints), "states"))
  free <- setdiff(variables, c(
    names(sbml$rules), names(sbml$rates), names(sbml$flows), event_targets(sbml)
  ))
  found <- match_rules(sbml, lapply(sbml$constraints, present_names), free)
  if (anyNA(found$unknowns)) {
    # As in a quasi-steady state, 0 = J1 - J2, which has its id in the rates.
    defined <- lapply(c(sbml$rules, sbml$reactions), present_part)
    found <- match_rules(sbml, lapply(sbml$constraints, function(rule) {
      names_needed(list(present_part(rule)), defined)
    }), free)
  }
  unknowns <- found$unknowns
  for (k in which(is.na(unknowns))) {
    abort_file(
      sbml$path,
      "the algebraic rule {.code 0 = {sbml_text_of(sbml$constraints[[k]])}} has
       nothing left to determine. Each of its ids is constant, or is set by a
       reaction, an event or another rule. So it is one too many, or has a
       higher index than 1."
    )
  }
  remark_on_choice(sbml, unknowns, setdiff(found$candidates, unknowns))
  unknowns
}

# The `unknowns` among the `free` ids, which each rule `uses` some of, and the
# `candidates` for them.
match_rules <- function(sbml, uses, free) {
  held <- lapply(uses, intersect, free)
  rules_of <- split(rep(seq_along(held), lengths(held)), unlist(held))
  # An id with no value is the most in need of a rule.
  candidates <- intersect(free, names(rules_of))
  unknowns <- rep(NA_character_, length(held))
  for (id in candidates[order(candidates %in% names(sbml$initial))]) {
    unknowns <- with_matched(unknowns, id, rules_of)
  }
  list(unknowns = unknowns, candidates = candidates)
}

# `expr` without the ids whose rate or past it uses.
present_part <- function(expr) {
  replace_calls(expr, function(call) {
    if (rlang::is_call(call, c(".rate", "delayed"))) call[-2]
  })
}

present_names <- function(expr) {
  all.vars(present_part(expr))
}

# `unknowns` with `id` among them, if others can move to make room for it. The
# search is by breadth, and `came_from` leads back from each rule.
with_matched <- function(unknowns, id, rules_of) {
  came_from <- rep(NA_integer_, length(unknowns))
  queue <- rules_of[[id]]
  came_from[queue] <- 0L
  while (length(queue) > 0) {
    rule <- c(queue[is.na(unknowns[queue])], queue)[1]
    if (is.na(unknowns[rule])) {
      while (came_from[rule] > 0) {
        unknowns[rule] <- unknowns[came_from[rule]]
        rule <- came_from[rule]
      }
      return(replace(unknowns, rule, id))
    }
    others <- rules_of[[unknowns[rule]]]
    others <- others[is.na(came_from[others])]
    came_from[others] <- rule
    queue <- c(queue[-1], others)
  }
  unknowns
}

# Any of `spare` could have been solved for instead.
remark_on_choice <- function(sbml, unknowns, spare) {
  if (length(spare) > 0) {
    warn_eabf("ambiguous", paste0(
      place_text(sbml$path), ": the algebraic rules are solved for
      {.code {unknowns}}, with {.code {spare}} held still. The file allows
      another choice, since {?that id is/those ids are} not declared constant."
    ))
  }
}

# A rule that is linear in the only unknown that it depends on becomes an
# assignment rule. That is exact and cheap, and initial values can use it.
with_explicit_solutions <- function(sbml) {
  if (length(sbml$constraints) == 0) {
    return(sbml)
  }
  defined <- c(
    sbml$rules, sbml$reactions, sbml$volumes[diluted_species(sbml)]
  )
  names <- lapply(sbml$constraints, all.vars)
  # The unknowns that each rule reaches through other formulas.
  hidden <- lapply(names, function(used) {
    through <- defined[intersect(used, names(defined))]
    intersect(names_needed(through, defined), sbml$unknowns)
  })
  open <- rep(TRUE, length(names))
  is_tried <- !open
  repeat {
    ready <- Filter(function(k) {
      left <- sbml$unknowns[open]
      !any(hidden[[k]] %in% left) && sum(names[[k]] %in% left) == 1
    }, which(!is_tried))
    if (length(ready) == 0) break
    is_tried[ready] <- TRUE
    for (k in ready) {
      solution <- rearranged_for(sbml$constraints[[k]], sbml$unknowns[k])
      sbml$rules[[sbml$unknowns[k]]] <- solution
      open[k] <- is.null(solution)
    }
  }
  sbml$constraints <- sbml$constraints[open]
  sbml$unknowns <- sbml$unknowns[open]
  sbml
}

# The value of `id` at which `expr` equals `value`, or NULL unless `id` is there
# once, and only in sums, products and numerators.
rearranged_for <- function(expr, id, value = 0) {
  if (sum(all.vars(expr, unique = FALSE) == id) != 1) {
    return(NULL)
  }
  while (is.call(expr)) {
    operands <- as.list(expr)[-1]
    side <- Position(function(x) id %in% all.vars(x), operands)
    undo <- inverse_operations[[
      paste(as.character(expr[[1]]), side, "of", length(operands))
    ]]
    if (is.null(undo)) {
      return(NULL)
    }
    value <- undo(value, operands[-side][1][[1]])
    expr <- operands[[side]]
  }
  value
}

# By operator and operand: that operand, from the result and the other one.
inverse_operations <- local({
  less <- function(a, b) if (identical(a, 0)) call("-", b) else call("-", a, b)
  over <- function(a, b) if (identical(a, 0)) 0 else call("/", a, b)
  list(
    "+ 1 of 2" = less, "+ 2 of 2" = less, "* 1 of 2" = over, "* 2 of 2" = over,
    "- 1 of 1" = function(result, other) call("-", result),
    "- 1 of 2" = function(result, other) {
      if (identical(result, 0)) other else call("+", result, other)
    },
    "- 2 of 2" = function(result, other) {
      if (identical(result, 0)) other else call("-", other, result)
    },
    "/ 1 of 2" = function(result, other) call("*", result, other)
  )
})
