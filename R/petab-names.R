# The names that the ids of a PEtab problem get, and the new ones that it needs.

# Gives out names that no id, and no earlier name, has. A name `may_be` one of
# some ids, the first time that it is asked for. `group` is the name wanted for
# the column of groups.
new_namer <- function(ids, group) {
  namer <- new.env(parent = emptyenv())
  namer$taken <- c(ids, "t")
  namer$given <- character()
  namer$new <- function(wanted, may_be = NULL) {
    if (!wanted %in% setdiff(may_be, namer$given)) {
      wanted <- free_name(wanted, namer$taken)
    }
    namer$taken <- c(namer$taken, wanted)
    namer$given <- c(namer$given, wanted)
    wanted
  }
  namer$time <- namer$new("time")
  namer$group <- namer$new(group)
  namer$resting <- namer$new("resting")
  namer
}

# Each of a model's `ids` keeps its name, unless another model or the table of
# parameters needs it.
own_ids <- function(ids, states, listed, namer, tag, path) {
  renamed <- stats::setNames(nm = ids)
  shared <- ids %in% setdiff(names(listed), states)
  renamed[shared] <- listed[ids[shared]]
  for (id in ids[!shared & (!is.null(tag) | ids %in% names(listed))]) {
    renamed[[id]] <- namer$new(paste0(id, "_", tag %||% "state"))
  }
  if ("t" %in% renamed) {
    renamed[["t"]] <- namer$new(time_renaming(namer$taken, path)[["t"]])
  }
  namer$taken <- union(namer$taken, renamed)
  renamed
}
