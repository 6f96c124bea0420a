# A start from rest holds the time, so a model with a rhythm starts off its
# cycle.

remark_on_held_rhythm <- function(model) {
  if (!isTRUE(model$steady_start$is_time_assumed)) {
    return()
  }
  rhythm <- held_rhythm(model)
  if (is.null(rhythm)) {
    return()
  }
  warn_eabf("rhythm", c(
    "{.fn steady_state} holds the time at {.arg t0}, and with it
     {.code {code_text(rhythm)}}. So the model starts at rest for that moment,
     and not on its periodic cycle.",
    i = "To start on the cycle, set {.arg t0} many periods before the first
         observation.",
    i = "To keep this start, give {.code hold_time = TRUE}."
  ))
}

# The first periodic call of the time that acts before t0, or NULL.
held_rhythm <- function(model) {
  time <- "t"
  roots <- c(model$derivatives, model$constraints)
  definitions <- model$intermediates
  if (model_property(model, "calls_r")) {
    time <- names(formals(model$fn))[1]
    roots <- list(body(model$fn))
    made <- Filter(
      function(x) is.symbol(x[[2]]),
      calls_to(calls_within(roots[[1]]), c("<-", "="))
    )
    definitions <- lapply(made, `[[`, 3)
    names(definitions) <- vapply(made, function(x) as.character(x[[2]]), "")
  }
  replaced <- names(model$steady_start$before)
  definitions <- definitions[!names(definitions) %in% replaced]
  reads <- lapply(definitions, all.vars)
  used <- unlist(lapply(roots, all.vars))
  timed <- time
  repeat {
    known <- length(c(used, timed))
    used <- union(used, unlist(reads[names(reads) %in% used]))
    is_timed <- vapply(reads, function(x) any(x %in% timed), TRUE)
    timed <- union(timed, names(reads)[is_timed])
    if (length(c(used, timed)) == known) break
  }
  acting <- c(roots, definitions[names(definitions) %in% used])
  Find(
    function(call) any(all.vars(call) %in% timed),
    calls_to(
      live_calls(acting, model$steady_start$before),
      calls_of(operations_with("is_periodic"))
    )
  )
}

# The calls in `exprs`, but for those in a product that `before` makes zero.
live_calls <- function(exprs, before) {
  calls <- calls_within(as.call(c(quote(c), unname(exprs))))
  zeros <- names(Filter(function(x) identical(unname(x), 0), before))
  is_zero <- function(x) is.symbol(x) && as.character(x) %in% zeros
  dead <- Filter(
    function(x) any(vapply(as.list(x), is_zero, TRUE)), calls_to(calls, "*")
  )
  setdiff(calls, unlist(lapply(dead, calls_within)))
}
