# The metrics of trajectories. The posterior is cut into a few regions, each
# with a metric and a step of its own.

# `points` are a round's draws, each worth `worth` independent ones.
learn_metrics <- function(block, runner, points, worth) {
  settings <- kernel_settings
  d <- nrow(points)
  kernel <- block$kernel
  regions <- fit_regions(kernel, points, worth, runner)
  sample <- points[, spread_evenly(
    ncol(points), max(settings$gradients, settings$gradients_each * d)
  ), drop = FALSE]
  shares <- share_out(ncol(sample))
  results <- run_tasks(
    runner, "gradients",
    lapply(shares, function(own) sample[, own, drop = FALSE]),
    block$tuning
  )
  sample <- sample[, unlist(shares), drop = FALSE]
  gradients <- do.call(cbind, parts_of(results, "gradients"))
  homes <- cpp_mixture_at(regions, sample, 1)$likeliest
  homes[!is.finite(colSums(gradients)) | duplicated(t(sample))] <- 0
  knobs <- if (is.null(kernel$regions)) {
    list(damping = settings$first_damping)
  } else {
    pooled_knobs(block$states)
  }
  regions <- lapply(seq_along(regions), function(k) {
    region_metric(
      regions[[k]], sample[, homes == k, drop = FALSE],
      gradients[, homes == k, drop = FALSE]
    )
  })
  # What the chains learnt of the step carries over as a correction.
  corrections <- if (is.null(kernel$regions)) {
    0
  } else {
    before <- cpp_mixture_at(kernel$regions, centres_of(regions), 1)$likeliest
    (knobs$steps - log(field_of(kernel$regions, "step")))[before]
  }
  knobs$steps <- log(field_of(regions, "step")) + corrections
  kernel[c("regions", "knobs", "most_doublings", "learning_rate")] <- list(
    regions, knobs, settings$most_doublings, settings$learning_rate
  )
  block$kernel <- kernel
  book(block, results, "warmup")
}

# The first metrics are from points near the survey's components. The first
# round uses the coarsest level alone, as a chain would stick wherever that is
# far from the controlled density, which it often is at the start.
start_with_trajectories <- function(block, runner) {
  settings <- kernel_settings
  kernel <- block$kernel
  kernel$moves <- names(settings$dear_shares)
  kernel$weights <- unname(settings$dear_shares)
  kernel$trajectories_lead <- TRUE
  block$kernel <- kernel
  block$tuning[c("first", "rough", "is_unchecked")] <- list(0, 0, TRUE)
  d <- length(block$parameters)
  points <- do.call(cbind, lapply(kernel$fitted, function(part) {
    normal <- stats::qnorm(
      cpp_uniform(2 * d * d, block$seed, random_stream("start", 2))
    )
    part$centre + part$factor %*% matrix(normal / 2, d)
  }))
  # They are worth too little to move the regions.
  learn_metrics(block, runner, points, 1e-6)
}

pooled_knobs <- function(states) {
  mean_of <- function(name) {
    Reduce(`+`, lapply(states, function(x) x$knobs[[name]])) / length(states)
  }
  list(steps = mean_of("steps"), damping = mean_of("damping"))
}

# One for each mode at first. A region is split only if that fits the draws
# better.
fit_regions <- function(kernel, points, worth, runner) {
  regions <- kernel$regions %||% lapply(
    unname(split(kernel$fitted, field_of(kernel$fitted, "mode"))),
    function(own) {
      moments <- pooled_moments(own)
      list(
        weight = sum(field_of(own, "weight")), df = own[[1]]$df,
        centre = moments$centre, factor = factor_of(moments$scale),
        mode = own[[1]]$mode
      )
    }
  )
  visited <- sum(field_of(regions, "weight") > warmup_settings$start_weight)
  splits <- if (visited < kernel_settings$most_regions) 1 else 0
  fit_mixture(regions, points, worth, splits, runner)
}

# The geometric mean of the draws' covariance and the inverse of the gradients'
# (Seyboldt, Carlson and Carpenter). For a normal density it is exact as soon as
# the draws span the space, however little of it they have covered.
region_metric <- function(region, points, gradients) {
  d <- nrow(points)
  spread <- function(x) {
    x <- x - rowMeans(x)
    sizes <- sqrt(colSums(x^2))
    longest <- stats::quantile(sizes, kernel_settings$longest_quantile)
    x <- x * rep(pmin(1, longest / sizes), each = d)
    x[!is.finite(x)] <- 0
    inertia <- kernel_settings$inertia
    (tcrossprod(x) + diag(inertia, d)) / (ncol(x) + inertia)
  }
  of_draws <- spread(forwardsolve(region$factor, points))
  of_gradients <- spread(crossprod(region$factor, gradients))
  root <- matrix_power(of_gradients, 1 / 2)
  middle <- matrix_power(root %*% of_draws %*% root, 1 / 2)
  axes <- matrix_power(of_gradients, -1 / 2) %*% matrix_power(middle, 1 / 2)
  region$metric <- factor_of(tcrossprod(region$factor %*% axes))
  # In that metric, `middle` is like the gradients' covariance.
  stiffest <- max(eigen(middle, TRUE, only.values = TRUE)$values)
  region$step <- kernel_settings$first_step / sqrt(stiffest) / d^(1 / 4)
  region
}

# Of a symmetric matrix that is positive definite but for rounding.
matrix_power <- function(matrix, power) {
  parts <- eigen(matrix, symmetric = TRUE)
  values <- pmax(parts$values, 1e-14 * parts$values[1])
  parts$vectors %*% (values^power * t(parts$vectors))
}
