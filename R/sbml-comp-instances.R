# Copies a model, and each submodel within it, into one tree. Each copy is an
# instance, and the model itself is the first.

# Beside the usual fields, the tree has the `instance` of each node, and for
# each instance its node in `models`, its `parent`, the `submodel` element that
# asks for it, and the `prefix` of its ids.
instance_tree <- function(tree) {
  sources <- new_sources(tree)
  plan <- plan_model(sources, list(file = 1L, node = tree$models), new.env())
  plans <- list(plan)
  parent <- submodel <- NA_integer_
  prefix <- ""
  starts <- 1L
  for (k in seq_len(plan$instances)) {
    own <- plans[[k]]
    added <- length(plans) + seq_along(own$inner)
    plans[added] <- own$inner
    parent[added] <- k
    submodel[added] <- own$submodels - own$node + starts[k]
    prefix[added] <- sprintf("%s%s__", prefix[k], own$ids)
    starts[k + 1] <- starts[k] + own$size
  }
  starts <- starts[seq_along(plans)]
  pieces <- Map(function(plan, start) {
    copy_element(sources$trees[[plan$file]], plan$node, start)
  }, plans, starts)
  c(
    lapply(stats::setNames(nm = names(pieces[[1]])), function(field) {
      do.call(c, lapply(pieces, `[[`, field))
    }),
    tree[c("path", "needs_math")],
    list(
      instance = rep(seq_along(plans), vapply(plans, `[[`, 1L, "size")),
      models = starts, parent = parent, submodel = submodel, prefix = prefix
    )
  )
}

# A model's `inner` plans, with counts of all that it expands to. Each model is
# planned once, so a file that expands explosively is refused before it does.
plan_model <- function(sources, model, planned, open = character()) {
  key <- paste(model$file, model$node)
  tree <- sources$trees[[model$file]]
  path <- sources$trees[[1]]$path
  open[key] <- attribute(tree, model$node, "id", basename(tree$path))
  depth <- length(open) - 1 + (planned[[key]]$depth %||% 0)
  from_file(path, check_limit(depth, "submodel_nesting"))
  if (!is.null(planned[[key]])) {
    return(planned[[key]])
  }
  submodels <- listed_elements(tree, "Submodels", model$node)
  from_file(path, check_limit(length(submodels), "submodels"))
  inner <- lapply(submodels, function(submodel) {
    found <- referenced_model(sources, model$file, submodel)
    check_no_circle(open, found, element_place(tree, submodel))
    plan_model(sources, found, planned, open)
  })
  counts <- function(name) vapply(inner, `[[`, 1, name)
  size <- tree$last[model$node] - model$node + 1L
  plan <- c(model, list(
    submodels = submodels, ids = unique_ids(tree, submodels), inner = inner,
    size = size, elements = size + sum(counts("elements")),
    instances = 1 + sum(counts("instances")),
    depth = max(0, 1 + counts("depth"))
  ))
  from_file(path, {
    check_limit(plan$instances - 1, "submodels")
    check_limit(plan$elements, "elements")
  })
  planned[[key]] <- plan
}

# `open` has the ids of the models that hold the submodel at `place`.
check_no_circle <- function(open, model, place) {
  first <- match(paste(model$file, model$node), names(open))
  if (!is.na(first)) {
    abort_file(place, "the submodels form a circle, in which
      {paste(open[c(first:length(open), first)], collapse = ' holds ')}.")
  }
}

# The fields of `node` and all that it holds, numbered from `start`.
copy_element <- function(tree, node, start) {
  nodes <- node:tree$last[node]
  shift <- start - node
  list(
    name = tree$name[nodes], attributes = tree$attributes[nodes],
    text = tree$text[nodes], file = tree$file[nodes],
    children = lapply(tree$children[nodes], `+`, shift),
    last = tree$last[nodes] + shift
  )
}
