# Optimisers call with the same model thousands of times, and preparing it costs
# more than solving it. Each slot keeps its last preparation.

memo <- new.env(parent = emptyenv())

# `value` is evaluated only if `key`, or an option that it may depend on,
# changed. Whatever eabf said meanwhile is said again at each later call.
remembered <- function(slot, key, value) {
  key <- list(key, getOption("eabf.backend"), getOption("eabf.vector_width"))
  entry <- memo[[slot]]
  if (identical(entry$key, key)) {
    for (said in entry$said) {
      if (inherits(said, "warning")) warning(said) else message(said)
    }
    return(entry$value)
  }
  said <- list()
  keep <- function(condition) said <<- c(said, list(condition))
  withCallingHandlers(value, eabf_warning = keep, eabf_message = keep)
  memo[[slot]] <- list(key = key, value = value, said = said)
  value
}

forget_all <- function() {
  rm(list = ls(memo), envir = memo)
}
