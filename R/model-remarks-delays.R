# Remarks on delays that are likely slips.

remark_on_delays <- function(model) {
  if (!model_property(model, "has_delays")) {
    return()
  }
  moving <- c(
    names(model$derivatives), names(model$intermediates), names(model$forcings)
  )
  written <- c(model$written, model_expressions(model))
  words <- unlist(lapply(written, all.names))
  if (!any(c("delayed", intersect(moving, reserved_functions)) %in% words)) {
    return()
  }
  calls <- unique(calls_among(written))
  has_time <- function(expr) {
    "t" %in% names_needed(list(expr), model$intermediates)
  }
  for (call in calls_to(calls, setdiff(moving, c("d", known_functions())))) {
    if (length(call) == 2 && is.call(call[[2]]) && !has_time(call[[2]])) {
      warn_eabf("delay", c(
        "{.code {code_text(call)}} is read as the value at the time
         {.code {code_text(call[[2]])}}.",
        i = "For a product, put in its {.code *}.",
        i = "If that time is meant, give the delay itself to {.fn delayed}."
      ))
    }
  }
  for (call in calls_to(calls, intersect(moving, reserved_functions))) {
    if (length(call) == 2 && is.call(call[[2]]) &&
      !is.null(delay_of(call[[2]]))) {
      warn_eabf("delay", c(
        "{.code {code_text(call)}} calls R's function, and is not the past of
         the model's own {.code {code_text(call[[1]])}}.",
        i = "For that past, write {.code delayed({code_text(call[[1]])}, ...)}."
      ))
    }
  }
  for (call in Filter(is_delayed_call, calls)) remark_on_swap(call, moving)
}

remark_on_swap <- function(call, moving) {
  is_moving <- function(k) any(all.vars(call[[k]]) %in% moving)
  if (is.null(names(call)) && !is_moving(2) && !"t" %in% all.vars(call[[2]]) &&
    is.symbol(call[[3]]) && is_moving(3)) {
    warn_eabf("delay", c(
      "{.code {code_text(call)}} delays {.code {code_text(call[[2]])}}, and its
       delay is {.code {code_text(call[[3]])}}.",
      i = "What is delayed comes first, and the delay second."
    ))
  }
}

remark_on_unread_history <- function(model) {
  unused <- setdiff(names(model$history), model$history_used)
  if (length(unused) == 0 || isTRUE(inspect_model(model)$has_delays)) {
    return()
  }
  warn_eabf("ignored", "No delay reads {.code {unused}}, so {?its/their}
                        {.arg history} has no effect.")
}
