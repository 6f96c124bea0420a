# Noise for predictions: independent, correlated in time, or carried on from the
# last residuals.

# A column of responses for each column of the arguments.
random_responses <- function(term, arguments) {
  family <- noise_families[[term$family]]
  size <- dim(arguments[[1]])
  if (is.null(term$correlation)) {
    return(array(family$random(arguments), size))
  }
  array(family$random(arguments, correlated_normals(term, arguments)), size)
}

correlated_normals <- function(term, arguments) {
  count <- nrow(arguments[[1]])
  matrix(vapply(arguments[[3]][1, ], function(range) {
    correlate(stats::rnorm(count), term$correlation, range)
  }, numeric(count)), count)
}

# The same, carried on from the residuals of any `blocks`. A draw with no
# solution gives NA.
noisy_responses <- function(term, arguments, blocks) {
  if (length(blocks) == 0) {
    return(suppressWarnings(random_responses(term, arguments)))
  }
  normals <- if (is.null(term$correlation)) {
    array(stats::rnorm(length(arguments[[1]])), dim(arguments[[1]]))
  } else {
    correlated_normals(term, arguments)
  }
  noise_families[[term$family]]$random(
    arguments, carried_normals(normals, blocks, arguments[[3]][1, ])
  )
}

# For each fitted group in which `term` has points after the last observation:
# the `rows` of those points, their `time`, and the `past` times with the
# standardised residuals `z` there. Empty if the noise has no kernel in time.
forecast_blocks <- function(term, design, fitted, cores) {
  problem <- fitted$problem
  past <- problem$terms[[term$response]]
  if (is.null(past$correlation$time) || !inherits(fitted, "eabf_fit")) {
    return(list())
  }
  earlier <- problem$bound$design
  homes <- group_of_point(earlier)[past$points]
  groups <- group_of_point(design)[term$points]
  known <- fitted_groups(design, earlier)
  time <- design$time[term$points]
  blocks <- lapply(which(known %in% homes), function(group) {
    seen <- which(homes == known[group])
    if (past$correlation$kind == "exponential") seen <- max(seen)
    times <- past$correlation$time[seen]
    rows <- which(groups == group & time > max(times) & time < Inf)
    list(rows = rows, time = time[rows], seen = seen, past = times)
  })
  blocks <- Filter(function(block) length(block$rows) > 0, blocks)
  if (length(blocks) == 0) {
    return(list())
  }
  pars <- draw_columns(fitted)
  solutions <- evaluate_draws(fit_spec(fitted), pars, cores, TRUE)$solution
  z <- noise_families[[term$family]]$standardise(
    past$y, term_arguments(past, pars, solutions)
  )
  lapply(blocks, function(block) {
    c(block, list(z = z[block$seen, , drop = FALSE], kernel = past$correlation))
  })
}

# `normals`, with those of each block drawn given its residuals. With a `spread`
# of 0 they are its means. `ranges` has one for each draw.
carried_normals <- function(normals, blocks, ranges, spread = 1) {
  for (block in blocks) {
    times <- unique(block$time)
    kernel <- replace(block$kernel, "time", list(c(block$past, times)))
    old <- seq_along(block$past)
    for (draws in split(seq_along(ranges), match(ranges, ranges))) {
      fresh <- matrix(
        if (spread > 0) stats::rnorm(length(times) * length(draws)) else 0,
        length(times), length(draws)
      )
      z <- continued_normals(
        block$z[, draws, drop = FALSE], fresh, kernel, ranges[draws[1]]
      )
      normals[block$rows, draws] <- z[length(old) + match(block$time, times), ]
    }
  }
  normals
}

# The correlated normals `z`, and below them those that `fresh` independent ones
# continue them with.
continued_normals <- function(z, fresh, kernel, range) {
  old <- seq_len(nrow(z))
  if (kernel$kind == "exponential") {
    kernel$block_start <- c(0L, length(kernel$time))
    return(apply(rbind(z, fresh), 2, correlate, kernel, range))
  }
  factor <- block_factor(kernel, seq_along(kernel$time), range)
  factor %*% rbind(forwardsolve(factor[old, old, drop = FALSE], z), fresh)
}

# The order in which to simulate `terms`, so that a response comes before those
# whose arguments read it. One that reads itself has only its observed values.
simulation_order <- function(terms) {
  reads <- lapply(terms, function(term) {
    intersect(unlist(lapply(term$columns, `[[`, "name")), names(terms))
  })
  order <- character()
  while (length(order) < length(terms)) {
    left <- lapply(reads[setdiff(names(terms), order)], setdiff, order)
    ready <- names(left)[lengths(left) == 0]
    if (length(ready) == 0) {
      ready <- names(left)[which.min(lengths(left))]
      warn_eabf("simulate", c(
        "The likelihood of {.field {ready}} reads {.field {left[[ready]]}},
         which cannot be simulated before it. The values in the data are used
         there.",
        i = "For noise that grows with the response, use the model's output in
             the sd, and not the response."
      ))
    }
    order <- c(order, ready)
  }
  order
}

# As term_arguments(), with the `simulated` responses in place of their columns.
# Each has its `points`, and a column of `values` for each draw.
arguments_given <- function(term, pars, solutions, simulated) {
  for (k in rev(seq_along(term$columns))) {
    input <- term$columns[[k]]
    known <- simulated[[input$name %||% ""]]
    if (is.null(known)) next
    term$columns[[k]] <- NULL
    term$outputs <- c(term$outputs, list(list(
      cells = nrow(solutions) + seq_along(term$points) - 1L,
      target = input$target
    )))
    solutions <- rbind(
      solutions, known$values[match(term$points, known$points), , drop = FALSE]
    )
  }
  term_arguments(term, pars, solutions)
}

# For each of `terms`, its `points` and the `values` that `draw(term,
# arguments)` gives there. Each sees the responses that were simulated before
# it.
simulate_terms <- function(terms, pars, solutions, draw) {
  simulated <- list()
  for (name in simulation_order(terms)) {
    term <- terms[[name]]
    simulated[[name]] <- list(
      points = term$points,
      values = draw(term, arguments_given(term, pars, solutions, simulated))
    )
  }
  simulated[names(terms)]
}

# As simulate_terms(), with a censored value given as its limit, as in the data.
simulate_data <- function(terms, pars, solutions) {
  simulate_terms(terms, pars, solutions, function(term, arguments) {
    pmax(random_responses(term, arguments), term$limit %||% -Inf)
  })
}
