# A long chaotic series fixes a few combinations of the parameters thousands of
# times more closely than the rest. The posterior is then a thin, curved sheet,
# which no mixture of flat components can cover. So its shape is learnt as a
# polynomial, and one component is bent to that.

sheet_settings <- list(
  # A sheet's thin axes are this many times shorter than all its others.
  # Axes past a lesser gap are bent too, if they are fewer than the rest.
  thinness = 30, lesser_gap = 3,
  # The heaviest modes that are tried, and the effort for each.
  most_modes = 3, effort = 10 * effort_per_second,
  # The fit grows outward, since a climb finds the sheet only from close by.
  # Each stage has its spread in sds, and its polynomial's degree.
  spreads = c(0.1, 0.3, 0.7, 1.3, 1.4), degrees = c(2, 3, 3, 4, 5),
  most_terms = 500, points_each = 2,
  # The share of a stage's climbs that must reach the sheet.
  least_reached = 0.7,
  # In the sheet's thickness: a misfit that needs no further stage, and the unit
  # of a climb.
  close_fit = 0.3, stride = 30,
  # Rounds of probes, which fit the component's centre and scale.
  rounds = 2,
  # The mass that it must then share with the posterior.
  overlap = 0.15
)

# Gives a `sheet` to each weighty mode that one describes well.
add_sheets <- function(block, runner) {
  weighty <- which(hoped_weights(block$modes) >= search_settings$weighty)
  for (i in utils::head(weighty, sheet_settings$most_modes)) {
    if (length(thin_axes(block$modes[[i]]$factor)) == 0) next
    traced <- trace_sheet(block, runner, block$modes[[i]])
    block <- traced$block
    if (is.null(traced$sheet)) next
    fitted <- fit_sheet(block, runner, traced$sheet)
    block <- fitted$block
    block$modes[[i]]$sheet <- fitted$sheet
  }
  block
}

# How many axes lie past a lesser gap in their lengths, if any do, and then past
# the widest. NULL if there is no sheet.
thin_axes <- function(factor) {
  gaps <- -diff(log(svd(factor, 0, 0)$d))
  if (max(gaps, 0) < log(sheet_settings$thinness)) {
    return(NULL)
  }
  counts <- rev(seq_along(gaps))
  is_lesser <- gaps > log(sheet_settings$lesser_gap) & counts < nrow(factor) / 2
  thin <- counts[which.max(gaps)]
  unique(c(max(counts[is_lesser], thin), thin))
}

# The terms of a polynomial in `count` coordinates, as Bend has them.
polynomial_terms <- function(count, degree) {
  parents <- coordinates <- numeric()
  last <- 1
  for (power in seq_len(degree)) {
    from <- c(1, coordinates)[last]
    added <- count - from + 1
    if (length(parents) + sum(added) >= sheet_settings$most_terms) break
    parents <- c(parents, rep(last, added))
    coordinates <- c(coordinates, sequence(added, from))
    last <- length(parents) + 1 - sum(added) + seq_len(sum(added))
  }
  list(parents = parents, coordinates = coordinates)
}

# A row for each column of `points`, and a column for each term.
bend_terms <- function(bend, points) {
  places <- t(bend$along %*% (points - bend$origin))
  terms <- matrix(1, ncol(points), length(bend$parents) + 1)
  for (i in seq_along(bend$parents)) {
    terms[, i + 1] <- terms[, bend$parents[i]] * places[, bend$coordinates[i]]
  }
  terms
}

bend_shifts <- function(bend, points) {
  bend$across %*% tcrossprod(bend$coefficients, bend_terms(bend, points))
}

# The `block` with the cost entered, and the mode's `sheet` if it has one.
trace_sheet <- function(block, runner, mode) {
  d <- length(mode$centre)
  # A bend makes the Hessian's axes too short, but not Gauss-Newton's.
  plan <- replace(climb_settings(d), "reach", 0)
  results <- run_tasks(
    runner, "climb", list(list(mode$centre)), block$tuning, plan
  )
  block <- book(block, results, "survey")
  top <- unlist(parts_of(results, "summits")[[1]], recursive = FALSE)
  counts <- if (!is.null(top)) thin_axes(top$factor)
  if (is.null(counts) ||
    choose(d - min(counts) + 3, 3) > sheet_settings$most_terms) {
    return(list(block = block))
  }
  bends <- list()
  for (thin in counts) {
    traced <- trace_bend(block, runner, top, thin, bends, thin == min(counts))
    block <- traced$block
    if (is.null(traced$bend)) {
      return(list(block = block))
    }
    bends <- c(bends, list(traced$bend))
  }
  if (length(bends) > 1) {
    # The thinnest axes depend on the lesser ones, so they have their own bend.
    bends[[1]]$coefficients[-seq_len(counts[1] - counts[2]), ] <- 0
  }
  sheet <- summit_component(c(top, mode["mode"]), 1)
  list(block = block, sheet = c(sheet, list(bends = bends)))
}

# The `bend` of the `thin` shortest axes. A rough one will do unless `is_last`.
trace_bend <- function(block, runner, top, thin, earlier, is_last) {
  settings <- sheet_settings
  d <- length(top$centre)
  limit <- block$effort[["survey"]] + settings$effort
  plan <- climb_settings(d)
  parts <- svd(top$factor)
  axes <- t(t(parts$u) * parts$d)
  whitening <- t(parts$u) / parts$d
  wide <- seq_len(d - thin)
  thinning <- whitening[-wide, , drop = FALSE]
  bend <- list(
    origin = top$centre, along = whitening[wide, , drop = FALSE],
    across = axes[, -wide, drop = FALSE], parents = numeric(),
    coordinates = numeric(), coefficients = matrix(0, thin)
  )
  plan[c("basis", "top", "most_steps", "precision")] <- list(
    settings$stride * bend$across, top, 10, 0.02
  )
  found <- NULL
  for (stage in which(is_last | settings$spreads < 1)) {
    terms <- polynomial_terms(length(wide), settings$degrees[stage])
    count <- 20 + settings$points_each * length(terms$parents)
    normals <- matrix(stats::qnorm(cpp_uniform(
      count * length(wide), block$seed, random_stream("sheet", 100 + stage)
    )), ncol = count) * settings$spreads[stage]
    flat <- top$centre + axes[, wide, drop = FALSE] %*% normals
    for (lesser in earlier) flat <- flat + bend_shifts(lesser, flat)
    flat <- flat - bend$across %*% (thinning %*% (flat - top$centre))
    starts <- flat + bend_shifts(bend, flat)
    shares <- share_out(count)
    results <- run_tasks(runner, "settle", lapply(shares, function(own) {
      starts[, own, drop = FALSE]
    }), block$tuning, plan)
    block <- book(block, results, "survey")
    back <- order(unlist(shares))
    # On the sheet, the drop is about that of a normal density.
    is_on <- top$height - unlist(parts_of(results, "heights"))[back] <
      5 + colSums(normals^2)
    if (mean(is_on) < settings$least_reached) {
      return(list(block = block))
    }
    ends <- do.call(cbind, parts_of(results, "points"))[, back]
    misfits <- thinning %*% (ends - starts)
    found <- cbind(found, ends[, is_on])
    bend[names(terms)] <- terms
    bend$coefficients <- least_squares(
      bend_terms(bend, found),
      thinning %*% (found - top$centre)
    )
    is_close <- stats::quantile(abs(misfits[, is_on]), 0.9) < settings$close_fit
    if (block$effort[["survey"]] > limit ||
      (is_close && settings$spreads[stage] > 1)) {
      break
    }
  }
  list(block = block, bend = bend)
}

# A row of coefficients for each row of `values`.
least_squares <- function(terms, values) {
  coefficients <- t(qr.coef(qr(terms), t(values)))
  replace(coefficients, is.na(coefficients), 0)
}

# The `sheet` is NULL if it would make a poor proposal.
fit_sheet <- function(block, runner, sheet) {
  count <- probe_count(block$cost, length(sheet$centre))
  for (round in seq_len(sheet_settings$rounds)) {
    results <- probe(block, runner, sheet_layers(sheet), count, round, "sheet")
    block <- book(block, results, "survey")
    probes <- weigh_probes(results)
    for (bend in rev(sheet$bends)) {
      probes$points <- probes$points - bend_shifts(bend, probes$points)
    }
    flat <- refit_to_probes(list(replace(sheet, "bends", NULL)), probes, runner)
    sheet[c("centre", "factor")] <- flat[[1]][c("centre", "factor")]
  }
  is_good <- sum(pmin(probes$weights, 1 / count)) >= sheet_settings$overlap
  list(block = block, sheet = if (is_good) sheet)
}
