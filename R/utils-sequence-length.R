# How long a call such as seq() or rep() would be, so that a limit is checked
# before the memory is taken. It is 0 if the call is of another kind, or wrong.

planned_length <- function(name, arguments) {
  count <- switch(name,
    seq = seq_length, rep = rep_length, seq_len = identity,
    ":" = function(from, to) abs(to - from) + 1,
    function(...) 0
  )
  planned <- tryCatch(
    as.double(do.call(count, arguments, quote = TRUE)),
    error = function(cause) 0, warning = function(cause) 0
  )
  max(planned[1], 0, na.rm = TRUE)
}

# The arguments are named as R's own, so that they match in the same way.
# nolint start: object_name_linter.
seq_length <- function(from = 1, to = 1, by = 1, length.out = NULL, ...) {
  if (!is.null(length.out) || length(from) != 1) {
    return(length.out %||% length(from))
  }
  step <- seq(from, by = by, length.out = 2)
  floor(abs((as.double(to) - as.double(from)) / diff(as.double(step)))) + 1
}

rep_length <- function(x, times = 1, length.out = NULL, each = 1, ...) {
  length.out %||%
    if (length(times) == 1) times * each * length(x) else sum(times)
}
# nolint end
