# Reads likelihood formulas, before any data are involved.

# A noise for each formula, named by its response and any choice of rows.
read_likelihood <- function(likelihood, model) {
  formulas <- as_formula_list(likelihood, "y ~ dnorm(X, sigma)")
  noises <- lapply(formulas, read_noise, model)
  responses <- unlist(lapply(noises, `[[`, "response"))
  is_whole <- vapply(noises, function(noise) is.null(noise$where), TRUE)
  labels <- vapply(noises, `[[`, "", "label")
  twice <- c(
    intersect(
      response_names(noises[is_whole]), responses[duplicated(responses)]
    ),
    labels[duplicated(labels)]
  )
  if (length(twice) > 0) {
    abort_eabf("likelihood", c(
      "{.field {twice[1]}} has two likelihoods, which would count it twice.",
      i = "If each is for some of the rows, say which, as in
           {.code y ~ dnorm(A, s) | variable == \"A\"}."
    ))
  }
  stats::setNames(noises, labels)
}

# Its `arguments` are all the expressions that its `law` reads.
read_noise <- function(formula, model) {
  written <- bare_formula(with_model_dates(formula, model))
  source <- code_text(written)
  response <- read_responses(formula[[2]], source)
  parts <- split_condition(with_model_names(formula, model)[[3]])
  where <- if (!is.null(parts$where)) {
    replace_names(parts$where, Filter(is.atomic, model$constants))
  }
  noise <- list(
    response = response, text = source, formula = written, where = where,
    label = paste(
      c(toString(response), if (!is.null(where)) code_text(parts$where, Inf)),
      collapse = " | "
    )
  )
  followed <- calls_as_outputs(list(parts$call), c("running_max", "delayed"))
  followed <- Filter(
    function(call) !identical(call, quote(delayed(t))), followed
  )
  noise$followed <- if (length(followed) > 0) followed
  law <- read_law(parts$call, noise)
  noise$correlation <- read_correlation(
    law$options$correlation, model$constants, environment(formula), source
  )
  law$arguments$range <- noise$correlation$range
  law$arguments$nugget <- noise$correlation$nugget
  noise <- c(noise, read_censoring(law$options, source))
  noise$hazard <- law$hazard
  law <- with_calls_as_outputs(law, followed)
  c(noise, list(
    family = law$family, law = law,
    arguments = c(
      if (!is.null(law$hazard)) list(h = law$hazard),
      do.call(c, lapply(rev(laws_within(law)), `[[`, "arguments"))
    )
  ))
}

read_responses <- function(left, source) {
  is_several <- rlang::is_call(left, c("c", "cbind"))
  names <- if (is_several) as.list(left)[-1] else left
  if (length(names) == 0 || !all(vapply(c(names), is.symbol, TRUE)) ||
    anyDuplicated(c(names))) {
    abort_eabf("likelihood", c(
      "The left side of {.code {source}} must be the name of a column, or
       several in {.fn c}.",
      i = if (rlang::is_call(left, "Surv")) {
        "For {.fn dhazard}, put the column of events there, and name that of
         times as {.arg time}."
      } else {
        "Transform it in the data first, or use {.fn dlnorm} for a natural
         logarithm."
      }
    ))
  }
  unname(vapply(c(names), as.character, ""))
}

# The distribution's `call`, and the test `where` that follows its bar.
split_condition <- function(expr) {
  tests <- list()
  while (rlang::is_call(expr, c("|", "||"), n = 2)) {
    tests <- c(expr[[3]], tests)
    expr <- expr[[2]]
  }
  list(call = expr, where = join_terms(tests, "|", NULL))
}

# It has the `options` that belong to the whole formula too.
read_law <- function(call, noise) {
  source <- noise$text
  name <- distribution_name(call, names(noise_families), source)
  family <- noise_families[[name]]
  check_response_count(family, name, noise)
  law <- list(family = name, width = length(noise$response))
  if (family$is_joint) law$responses <- noise$response
  if (name == "mixture") {
    return(c(law, read_noise_mixture(call, noise)))
  }
  given <- match_arguments(with_full_limit(call), family$signature, source)
  is_option <- names(given) %in%
    c(censoring_arguments, if (!family$is_joint) "correlation")
  law$options <- given[is_option]
  law <- c(law, if (name == "log_density") {
    read_own_density(given, noise)
  } else if (family$is_of_times) {
    list(
      hazard = given$h,
      arguments = history_arguments(noise$label, name == "dsurvivors")
    )
  } else {
    list(arguments = family$arguments(given, source))
  })
  if (is.null(given$zero)) law else with_zeros(law, given$zero)
}

# Until there were three such arguments, any start of the name would do.
with_full_limit <- function(call) {
  names <- rlang::names2(call)
  is_short <- nchar(names) > 1 & names != "censored" &
    startsWith("censored_below", names)
  if (any(is_short)) names(call)[is_short] <- "censored_below"
  call
}

check_response_count <- function(family, name, noise) {
  if (family$is_joint != (length(noise$response) > 1)) {
    abort_eabf("likelihood", if (family$is_joint) {
      "{.fn {name}} in {.code {noise$text}} needs several responses, as in
       {.code c(y1, y2) ~ {name}(...)}."
    } else {
      c(
        "{.fn {name}} in {.code {noise$text}} is for one response.",
        i = if (name %in% c("dbinom", "dbetabinom")) {
          "Put the successes on the left, and give the number of trials as
           {.arg size}."
        } else {
          "Give each its own formula, or use {.fn dmvnorm}, {.fn dmvlnorm} or
           {.fn dmultinom}."
        }
      )
    })
  }
}

with_zeros <- function(law, share) {
  list(
    family = "mixture", width = 1L,
    arguments = list(prob = bquote(c(1 - .(share), .(share)))),
    components = list(law, list(family = "zero", width = 1L))
  )
}

read_noise_mixture <- function(call, noise) {
  source <- noise$text
  given <- mixture_arguments(call, censoring_arguments, source)
  components <- lapply(given$components, read_law, noise)
  options <- given[intersect(censoring_arguments, names(given))]
  laws <- unlist(lapply(components, laws_within), recursive = FALSE)
  records <- lapply(laws, function(law) family_record(law$family))
  has <- function(test) vapply(records, test, TRUE)
  is_open <- has(function(x) !is.null(x$specialise) && is.null(x$chances))
  is_discrete <- has(function(x) {
    noise_domains[[x$support]]$is_discrete || !is.null(x$chances)
  })
  fault <- if (any(has(function(x) x$is_of_times))) {
    "has a hazard, whose rows are one history"
  } else if (length(unique(is_discrete[!is_open])) > 1) {
    "mixes counts with a continuous law, which have no density in common"
  } else if (any(lengths(lapply(laws, `[[`, "options")) > 0)) {
    "has a component that is correlated or censored by itself"
  } else if (length(options) > 0 &&
    !all(has(function(x) "censored" %in% names(formals(x$signature))))) {
    "is censored, and has a component that cannot be"
  }
  if (!is.null(fault)) {
    abort_eabf("likelihood", "The mixture in {.code {source}} {fault}.")
  }
  list(arguments = given["prob"], components = components, options = options)
}

read_own_density <- function(given, noise) {
  response <- noise$response
  drawn <- if (!is.null(given$simulate)) {
    read_simulation(given$simulate, noise$text)
  }
  others <- c(drawn$parts, calls_to(calls_within(given$expr), "diff"))
  if (!response %in% all.vars(given$expr) ||
    response %in% unlist(lapply(others, all.vars))) {
    abort_eabf("likelihood", "The density in {.code {noise$text}} must use
      {.field {response}}, and {.fn diff} and {.arg simulate} cannot.")
  }
  expr <- replace_names(
    given$expr, stats::setNames(list(as.symbol(own_response)), response)
  )
  list(
    arguments = c(list(expr = expr), drawn$parts), simulation = drawn$simulation
  )
}

read_censoring <- function(options, source) {
  given <- intersect(censoring_arguments, names(options))
  if (length(given) > 0 && !is.null(options$correlation)) {
    abort_eabf(
      "likelihood", "{.code {source}} cannot be both correlated and censored."
    )
  }
  if ("censored" %in% given && length(given) > 1) {
    abort_eabf("likelihood", "{.code {source}} gives both {.arg {given[1]}} and
                              {.arg censored}. Give limits, or that column.")
  }
  fields <- c(
    censored_below = "limit", censored_above = "upper_limit",
    censored = "censoring"
  )
  stats::setNames(as.list(options)[given], fields[given])
}

# The model gives each running_max() of a likelihood as an output.
with_calls_as_outputs <- function(law, followed) {
  if (length(followed) == 0) {
    return(law)
  }
  law$arguments <- lapply(law$arguments, replace_calls, function(call) {
    at <- Position(function(x) identical(x, call), followed)
    if (!is.na(at)) as.symbol(names(followed)[at])
  })
  law$components <- lapply(law$components, with_calls_as_outputs, followed)
  law
}

response_names <- function(noises) {
  unique(unlist(lapply(noises, `[[`, "response"), use.names = FALSE))
}

# Those with any of these `responses`.
having_responses <- function(noises, responses) {
  Filter(function(noise) any(noise$response %in% responses), noises)
}

noise_symbols <- function(noises) {
  exprs <- unlist(lapply(noises, function(noise) {
    c(
      noise$arguments, noise$followed,
      noise[intersect(c("limit", "upper_limit", "censoring"), names(noise))],
      noise$where
    )
  }))
  unique(unlist(lapply(exprs, all.vars)))
}

uses_diff <- function(noises) {
  length(diff_calls(noises)) > 0
}

noise_indices <- function(noises) {
  index_symbols(unlist(lapply(noises, `[[`, "arguments")))
}
