# Optimisers call with the same model thousands of times, and preparing it costs
# more than solving it. Each slot keeps its last preparation.

memo <- new.env(parent = emptyenv())

# `value` is evaluated only if `key`, or an option that it may depend on,
# changed.
remembered <- function(slot, key, value) {
  key <- list(key, getOption("eabf.backend"), getOption("eabf.vector_width"))
  if (!identical(memo[[slot]]$key, key)) {
    entry <- list(key = key, value = value)
    memo[[slot]] <- entry
  }
  memo[[slot]]$value
}

forget_all <- function() {
  rm(list = ls(memo), envir = memo)
}
