# What R code says, without running it. Nothing here deparses, so nothing
# depends on the options or on the version of R.

# Every call within `expr`, but for those that `skip` holds of and their parts.
calls_within <- function(expr, skip = function(call) FALSE) {
  found <- list()
  level <- list(expr)
  while (length(level <- level[vapply(level, is.call, TRUE)]) > 0) {
    level <- level[!vapply(level, skip, TRUE)]
    found <- c(found, level)
    level <- unlist(lapply(level, as.list), recursive = FALSE)
  }
  unname(found)
}

calls_among <- function(exprs) {
  calls_within(as.call(c(quote(c), unname(Filter(is.call, exprs)))))[-1]
}

calls_to <- function(calls, names) {
  Filter(function(call) rlang::is_call(call, names), calls)
}

is_one_of <- function(expr, names) {
  is.symbol(expr) && as.character(expr) %in% names
}

without_braces <- function(expr) {
  while (rlang::is_call(expr, c("{", "("), n = 1)) expr <- expr[[2]]
  expr
}
