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
  of_one_call <- Filter(function(x) length(x) == 2 && is.call(x[[2]]), calls)
  lapply(
    calls_to(of_one_call, setdiff(moving, c("d", known_functions()))),
    remark_on_product, model
  )
  lapply(
    calls_to(of_one_call, intersect(moving, reserved_functions)),
    remark_on_namesake
  )
  for (call in Filter(is_delayed_call, calls)) remark_on_swap(call, moving)
}

remark_on_product <- function(call, model) {
  if (!"t" %in% names_needed(list(call[[2]]), model$intermediates)) {
    warn_eabf("delay", c(
      "{.code {code_text(call)}} is read as the value at the time
       {.code {code_text(call[[2]])}}.",
      i = "For a product, put in its {.code *}.",
      i = "If that time is meant, give the delay itself to {.fn delayed}."
    ))
  }
}

remark_on_namesake <- function(call) {
  if (!is.null(delay_of(call[[2]]))) {
    warn_eabf("delay", c(
      "{.code {code_text(call)}} calls R's function, and is not the past of the
       model's own {.code {code_text(call[[1]])}}.",
      i = "For that past, write {.code delayed({code_text(call[[1]])}, ...)}."
    ))
  }
}

remark_on_swap <- function(call, moving) {
  if (is.null(names(call)) && !any(all.vars(call[[2]]) %in% c(moving, "t")) &&
    is_one_of(call[[3]], moving)) {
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
