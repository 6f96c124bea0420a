# Which names in a formula are functions that it knows, and which are the
# model's own.

# A model's own function cannot have one of these names. Any other known
# function gives way to one, so that adding a function changes no model. So this
# list never grows.
reserved_functions <- c(
  "abs", "acos", "acosh", "asin", "asinh", "atan", "atan2", "atanh", "c",
  "ceiling", "colSums", "cos", "cosh", "cumsum", "diff", "drop", "exp", "expm1",
  "floor", "gamma", "head", "ifelse", "last_dose", "length", "lgamma", "log",
  "log10", "log1p", "log2", "max", "mean", "min", "ncol", "nrow", "plogis",
  "pmax", "pmin", "pnorm", "prod", "rep", "rev", "round", "rowSums", "seq",
  "seq_along", "seq_len", "sign", "sin", "sinh", "sqrt", "sum", "tad", "tail",
  "tan", "tanh", "trunc", "unname", "(", "{", "+", "-", "!"
)

known_functions <- function() {
  setdiff(c(
    names(function_builders()), names(vector_functions), sequence_functions,
    "[", "diff", dose_functions
  ), "t")
}

# The functions that `exprs` call at the time or the place, and that nothing
# else defines. The model has a forcing or a prior for each of its `own`.
unknown_functions <- function(exprs, arguments = "t", own = character()) {
  exprs <- Filter(is.call, unname(exprs))
  if (!any(arguments %in% unlist(lapply(exprs, all.names)))) {
    return(character())
  }
  calls <- Filter(function(call) {
    given <- as.list(call)[-1]
    length(given) %in% 1:2 && is.symbol(call[[1]]) && !anyDuplicated(given) &&
      all(vapply(given, is_one_of, TRUE, arguments))
  }, unlist(lapply(exprs, calls_within)))
  called <- vapply(calls, function(call) as.character(call[[1]]), "")
  is_known <- ifelse(
    lengths(calls) == 2, vapply(called, takes_one_argument, TRUE),
    called %in% known_functions() | make.names(called) != called
  )
  setdiff(
    called[called %in% own | !is_known],
    c(reserved_functions, "t", "d", "~", "dz", "integral", delay_functions)
  )
}

takes_one_argument <- function(name) {
  build <- function_builders()[[name]]
  !is.null(build) && fits_builder(list(0), formals(build)[-1])
}

is_own_call <- function(name, expr, graph) {
  length(expr) == 2 && !name %in% reserved_functions &&
    name %in% c(names(graph$functions), graph$forcing_names)
}

# For the help page.
function_list <- function(names) {
  names <- grep("^[a-z]", setdiff(names, "if"), value = TRUE)
  toString(paste0("`", names, "()`"))
}
