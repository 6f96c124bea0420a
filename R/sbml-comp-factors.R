# The conversion factors of the comp package. Each is an expression in the ids
# of the whole model, and is 1 where there is none.

# Adds for each instance the size of its units of `time` and of `extent`, in
# those of the whole model.
with_instance_units <- function(tree) {
  tree$time <- tree$extent <- rep(list(1), length(tree$models))
  for (k in which(!tree$is_gone[tree$models])[-1]) {
    for (unit in c("time", "extent")) {
      tree[[unit]][[k]] <- factor_product(tree, list(
        tree[[unit]][[tree$parent[k]]],
        named_factor(tree, tree$submodel[k], paste0(unit, "ConversionFactor"))
      ))
    }
  }
  tree
}

factor_product <- function(tree, factors) {
  from_file(tree$path, check_expression_size(factors))
  product_of(factors)
}

# The value of the parameter that the attribute `name` of `node` gives. `open`
# has the elements whose own factors wait on it.
named_factor <- function(tree, node, name, open = integer()) {
  id <- attribute(tree, node, name)
  if (is.na(id)) {
    return(1)
  }
  place <- element_place(tree, node)
  if (node %in% open) abort_file(place, "its {name} is converted by itself.")
  from_file(tree$path, check_limit(length(open), "replacements"))
  parameter <- indexed_nodes(tree, tree$instance[node], "id", id)
  if (!tree$name[parameter] %in% "parameter") {
    abort_file(
      place, "its {name}, {.val {id}}, is not a parameter of the model."
    )
  }
  ratio_of(
    as.symbol(surviving_id(tree, parameter, node)),
    replacement_factor(tree, parameter, c(open, node))
  )
}

# How much larger the value of what is left in the place of `node` is.
replacement_factor <- function(tree, node, open = integer()) {
  replacers <- tree$replacer[succession(tree, node)]
  factor_product(tree, lapply(
    replacers[!is.na(replacers)], named_factor,
    tree = tree, name = "conversionFactor", open = open
  ))
}

# What a formula must divide by, where it names `node`. A reaction's rate is in
# the units of the whole model, and the outermost model that it belongs to sees
# it in its own.
name_divisor <- function(tree, node) {
  chain <- succession(tree, node)
  k <- min(tree$instance[chain])
  is_rate <- tree$name[chain[length(chain)]] == "reaction"
  factor_product(tree, list(
    replacement_factor(tree, node),
    if (is_rate) ratio_of(tree$extent[[k]], tree$time[[k]]) else 1
  ))
}

# Gives the elements whose mathematics is in a submodel's own units of time or
# extent their `multiplier` and `divisor`.
with_unit_factors <- function(tree) {
  kind <- tree$name
  symbols <- which(kind == "csymbol")
  kind[symbols] <- symbol_names(tree, symbols)
  convert <- function(factors, kinds, units) {
    nodes <- which(kind %in% kinds)
    replace(factors, nodes, units[tree$instance[nodes]])
  }
  ones <- rep(list(1), length(kind))
  tree$multiplier <- convert(
    convert(ones, c("delay", "rateOf"), tree$time), "kineticLaw", tree$extent
  )
  tree$divisor <- convert(ones, c("time", "rateRule", "kineticLaw"), tree$time)
  tree
}
