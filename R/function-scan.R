# A deSolve function cannot be bounded as formulas are, so it is sampled along
# the time axis, with the state held still, to find its pulses, waves and jumps.

# For each group, the times at which its mesh must break to follow the function
# at `pars`. `core` gives the mesh as it stands, whose longest step is `step`;
# a piece needs breaks if `slack` times its width is less than the step there.
scan_function <- function(model, design, core, pars, step, slack = 1) {
  groups <- seq_along(design$groups)
  time <- names(formals(model$fn))[1]
  has_timed_history <- "t" %in% unlist(lapply(model$history, all.vars))
  code <- replace_calls(body(model$fn), function(call) {
    if (rlang::is_call(call, delay_functions) && !has_timed_history) 0
  })
  if (time != "..." && !time %in% all.names(code)) {
    return(list(breaks = vector("list", length(groups)), complete = TRUE))
  }
  key <- apply(design$covariates, 2, paste, collapse = " ")
  first <- match(key, key)
  known <- lapply(core$schedules, `[[`, "breaks")
  starts <- vapply(core$schedules, function(own) own$start %||% core$t0, 1)
  ends <- starts + core$spans
  pieces <- lapply(split(groups, factor(first, groups)), function(same) {
    from <- min(starts[same], Inf)
    end <- max(ends[same], -Inf)
    if (end > from) {
      edges <- c(from, unlist(known[same]), end)
      edges <- sort(unique(pmin(pmax(edges, from), end)))
      smooth_pieces(frozen_derivatives(model, design, same[1], pars), edges)
    }
  })
  stops <- split(pmin(design$time, max(ends)), group_of_point(design))
  list(
    breaks = lapply(groups, function(group) {
      mesh <- sort(unique(c(min(starts), stops[[group]], known[[group]])))
      missing_breaks(pieces[[first[group]]], mesh, step, slack)
    }),
    complete = !anyNA(unlist(pieces))
  )
}

missing_breaks <- function(ends, mesh, step, slack) {
  ends <- ends[!is.na(ends)]
  if (length(ends) < 2) {
    return(NULL)
  }
  from <- ends[-length(ends)]
  gaps <- c(diff(mesh), 0)[findInterval((from + ends[-1]) / 2, mesh)]
  narrow <- slack * diff(ends) < pmin(step, gaps)
  setdiff(c(from[narrow], ends[-1][narrow]), mesh)
}

# function(times), which gives a row of derivatives for each. The state is moved
# off zero, where it could hide a factor. A function that fails gives NaN here,
# which counts as unseen, and gives its error when it is solved.
frozen_derivatives <- function(model, design, group, pars) {
  start <- starting_point(model, design, group, pars)
  call <- checked_derivatives(model, design, start$as_list)
  at <- function(times, y) {
    dydt <- tryCatch(
      suppressWarnings(vapply(
        times, function(t) as.double(call(t, y, start$inputs)[[1]]), y + 0
      )),
      error = function(cause) NaN
    )
    matrix(dydt, length(times), length(y), byrow = TRUE)
  }
  size <- max(abs(start$state), 0, na.rm = TRUE)
  moved <- start$state + (if (size > 0) size else 1) *
    (1 + spread_fractions(seq_along(start$state))) / 100
  if (!all(is.finite(at(start_time(model$t0), moved)))) moved <- start$state
  function(times) at(times, moved)
}

# Multiples of the golden ratio, which no period keeps in step with.
spread_fractions <- function(index) {
  (index * (sqrt(5) - 1) / 2) %% 1
}

# The ends of pieces on which `f` is smooth. An NA among them means that some of
# it went unseen: it took too many calls, or had no value over a stretch.
smooth_pieces <- function(f, edges, probes = scan_settings$probes) {
  scan <- list2env(list(
    f = f, calls = 0, area = 0, spacing = diff(range(edges)) / probes,
    blind = FALSE,
    most_calls = scan_settings$most_calls + probes +
      2 * scan_settings$samples * length(edges)
  ))
  open <- Map(function(from, to) {
    sampled_piece(scan, from, to, ceiling((to - from) / scan$spacing))
  }, edges[-length(edges)], edges[-1])
  is_flat <- function(piece) isTRUE(all(t(piece$values) == piece$values[1, ]))
  if (probes == scan_settings$probes && all(vapply(open, is_flat, TRUE))) {
    return(smooth_pieces(f, edges, probes * scan_settings$closer_look))
  }
  done <- list()
  while (length(open) > 0) {
    smooth <- vapply(open, is_smooth_piece, TRUE, scan)
    done <- c(done, open[smooth])
    if (scan$calls + 2 * sum(!smooth) * scan_settings$samples >
      scan$most_calls) {
      return(NA)
    }
    open <- unlist(lapply(open[!smooth], halve_piece, scan), recursive = FALSE)
  }
  done <- done[order(vapply(done, `[[`, 1, "from"))]
  c(join_pieces(done, edges, scan), if (scan$blind) NA)
}

# A piece with samples just inside both ends, and `count` in all. It keeps those
# of `parent` that it holds.
sampled_piece <- function(scan, from, to, count = 0, parent = NULL) {
  kept <- which(parent$times > from & parent$times < to)
  count <- max(max(count, scan_settings$samples) - length(kept) - 2, 0)
  jitter <- spread_fractions(scan$calls + seq_len(count))
  margin <- min(rounding_width(from, to), to - from) / 4
  times <- c(
    from + margin, to - margin,
    from + margin + (to - from - 2 * margin) * (seq_len(count) - jitter) / count
  )
  values <- scan$f(times)
  scan$calls <- scan$calls + length(times)
  values <- rbind(values, parent$values[kept, , drop = FALSE])
  scan$area <- pmax(
    scan$area, apply(abs(values), 2, stats::median) * (to - from),
    na.rm = TRUE
  )
  list(
    from = from, to = to, times = c(times, parent$times[kept]), values = values
  )
}

rounding_width <- function(from, to) {
  256 * .Machine$double.eps * max(abs(from), abs(to))
}

halve_piece <- function(piece, scan) {
  middle <- (piece$from + piece$to) / 2
  list(
    sampled_piece(scan, piece$from, middle, parent = piece),
    sampled_piece(scan, middle, piece$to, parent = piece)
  )
}

is_smooth_piece <- function(piece, scan) {
  width <- piece$to - piece$from
  seen <- colSums(!is.finite(piece$values)) == 0
  # Close to a singular time, a sample may overflow and hide nothing.
  if (!all(seen) && width > scan$spacing / 2) scan$blind <- TRUE
  if (!any(seen) || width <= rounding_width(piece$from, piece$to)) {
    return(TRUE)
  }
  values <- piece$values[, seen, drop = FALSE]
  x <- pmin(pmax(2 * (piece$times - piece$from) / width - 1, -1), 1)
  basis <- cos(outer(acos(x), 0:scan_settings$degree))
  residuals <- stats::.lm.fit(basis, values)$residuals
  misfit <- apply(abs(as.matrix(residuals)), 2, max)
  ranges <- apply(values, 2, range)
  # Over a wide piece, the faintest trace may be the tail of a pulse.
  noise <- 64 * .Machine$double.eps * apply(abs(ranges), 2, max)
  all(
    misfit <= scan_settings$misfit * (ranges[2, ] - ranges[1, ]) + noise |
      width <= scan$spacing &
        misfit * width <= scan_settings$negligible * scan$area[seen]
  )
}

# Halving leaves dozens of pieces on each side of a jump, where one will do.
join_pieces <- function(pieces, edges, scan) {
  ends <- edges
  current <- pieces[[1]]
  for (piece in pieces[-1]) {
    joined <- list(
      from = current$from, to = piece$to, times = c(current$times, piece$times),
      values = rbind(current$values, piece$values)
    )
    if (!piece$from %in% edges && is_joinable(joined, scan)) {
      current <- joined
    } else {
      ends <- c(ends, piece$from)
      current <- piece
    }
  }
  sort(unique(ends))
}

# Once the peaks are known, a wide piece too may hide a negligible part.
is_joinable <- function(piece, scan) {
  spread <- apply(piece$values, 2, function(x) diff(range(x)))
  width <- piece$to - piece$from
  all(is.finite(spread)) && (is_smooth_piece(piece, scan) ||
    all(spread * width <= scan_settings$negligible * scan$area))
}
