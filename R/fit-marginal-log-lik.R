# The likelihood of the shared parameters, with the latent ones integrated out
# by importance sampling. Subjects are independent given the shared parameters,
# so one solve gives a weight for each.
#
# The integral is over the standard normals from which prior_points() makes the
# latent parameters. Whatever their prior is, its density is then known.

marginal_settings <- list(
  # The samples in each round. All but the last only improve the proposals.
  rounds = c(500, 500, 2000), most_numbers = 2e7,
  # Proposals are t distributions with these degrees of freedom.
  df = 10,
  # The result is refused below this effective sample size in any unit, or with
  # more than this share of samples unsolved.
  least_effective = 30, most_failed = 0.05,
  # A Monte Carlo error over this is reported.
  quiet_error = 0.5
)

# Which parameters are a subject's random effects, or an unknown function's
# values.
is_latent <- function(problem) {
  indexed <- lapply(problem$indices, function(x) x$first + seq_along(x$labels))
  knots <- unlist(Map(
    function(name, shape) knot_names(name, shape$knots),
    names(problem$model$functions), problem$model$functions
  ))
  is_repeated <- seq_along(problem$priors) %in% unlist(indexed) |
    names(problem$priors) %in% knots
  unname(is_repeated & is_conditional(problem$priors))
}

# The unit from 1 `of_parameter`, which is NA for a shared one, and `of_group`.
# NULL unless every latent parameter belongs to one unit.
latent_units <- function(problem) {
  latent <- is_latent(problem)
  if (length(problem$indices) == 0) {
    return(list(
      of_parameter = ifelse(latent, 1L, NA),
      of_group = rep(1L, length(problem$bound$design$groups))
    ))
  }
  own <- problem$population$of_parameter
  if (problem_property(problem, "is_population") && all(own[latent] >= 0)) {
    list(
      of_parameter = ifelse(own >= 0, own + 1L, NA),
      of_group = rep_len(
        problem$population$of_group + 1L, length(problem$bound$design$groups)
      )
    )
  }
}

# The `value`, its Monte Carlo `error` and its `df`; or else `why_not`.
marginal_log_lik <- function(fit) {
  problem <- fit$problem
  units <- latent_units(problem)
  if (is.null(units)) {
    return(list(
      why_not = "subjects share some of the effects, or share no parameter"
    ))
  }
  if (any(lengths(lapply(problem$terms, `[[`, "correlation")) > 0)) {
    return(list(why_not = "its noise is correlated"))
  }
  free <- to_free(problem$coordinates, draw_columns(fit, 1000))
  is_shared <- is.na(units$of_parameter)
  results <- lapply(central_points(free, is_shared), function(centre) {
    given <- drop(to_natural(problem$coordinates, cbind(centre))$points)
    withr::with_seed(
      1, integrate_units(fit, units, replace(given, !is_shared, NaN), free)
    )
  })
  results <- Filter(Negate(is.null), results)
  if (length(results) == 0) {
    return(list(why_not = "importance sampling gave too few effective draws"))
  }
  c(results[[which.max(field_of(results, "value"))]], df = sum(is_shared))
}

# The mean of the draws. It can lie off a curved ridge or between two modes, so
# the draw nearest to it is tried too.
central_points <- function(free, is_shared) {
  centre <- rowMeans(free)
  gaps <- (free - centre)[is_shared, , drop = FALSE]
  distances <- colSums(gaps^2 / rowMeans(gaps^2), na.rm = TRUE)
  list(centre, free[, which.min(distances)])
}

# `given` has the shared parameters, and NaN for the others. NULL if it fails.
integrate_units <- function(fit, units, given, free) {
  settings <- marginal_settings
  members <- split(seq_along(given), units$of_parameter)
  proposals <- first_proposals(fit$problem, members, given, free)
  most <- max(200, settings$most_numbers %/% length(given))
  for (count in pmin(settings$rounds, most)) {
    if (any(lengths(proposals) == 0)) {
      return(NULL)
    }
    samples <- lapply(proposals, sample_proposal, count)
    normals <- matrix(0, length(given), count)
    normals[unlist(members), ] <- do.call(rbind, lapply(samples, `[[`, "x"))
    logs <- unit_log_lik(
      fit, points_of_normals(fit$problem, given, normals), units$of_group
    )[names(members), , drop = FALSE] +
      do.call(rbind, lapply(samples, `[[`, "log_ratio"))
    # One unit with no solution spoils the sample for all.
    solved <- !is.na(colSums(logs))
    if (mean(!solved) > settings$most_failed) {
      return(NULL)
    }
    tops <- apply(logs[, solved, drop = FALSE], 1, max)
    weights <- exp(logs[, solved, drop = FALSE] - tops)
    effective <- rowSums(weights)^2 / rowSums(weights^2)
    proposals <- lapply(seq_along(samples), function(k) {
      refit_proposal(
        proposals[[k]], samples[[k]]$x[, solved, drop = FALSE], weights[k, ]
      )
    })
  }
  if (isTRUE(min(effective) >= settings$least_effective)) {
    list(
      value = sum(tops + log(rowMeans(weights))),
      error = sqrt(sum(1 / effective - 1 / sum(solved)))
    )
  }
}

points_of_normals <- function(problem, given, normals) {
  # Past 8 a probability rounds to 1, and the density leaves no weight there.
  shares <- stats::pnorm(pmin(pmax(normals, -8), 8))
  prior_points(problem, shares, matrix(given, length(given), ncol(normals)))
}

# From each unit's draws. A regression on samples of the prior turns those into
# normals, exactly under a normal or a log-normal prior.
first_proposals <- function(problem, members, given, free) {
  count <- 100 + 4 * max(lengths(members))
  normals <- matrix(stats::rnorm(length(given) * count), length(given))
  prior <- to_free(
    problem$coordinates, points_of_normals(problem, given, normals)
  )
  lapply(members, function(own) {
    inputs <- function(x) cbind(1, t(x[own, , drop = FALSE]))
    if (!all(is.finite(prior[own, ]))) {
      return(NULL)
    }
    slopes <- qr.coef(qr(inputs(prior)), t(normals[own, , drop = FALSE]))
    draws <- inputs(free) %*% slopes
    new_proposal(colMeans(draws), stats::cov(draws))
  })
}

# NULL if the covariance is singular.
new_proposal <- function(centre, covariance) {
  factor <- tryCatch(chol(covariance), error = function(cause) NULL)
  if (!is.null(factor)) list(centre = centre, factor = factor)
}

# A column of `x` for each sample, and the `log_ratio` of its standard normal
# density to the proposal's.
sample_proposal <- function(proposal, count) {
  df <- marginal_settings$df
  d <- length(proposal$centre)
  steps <- matrix(stats::rnorm(d * count), d) *
    rep(sqrt(df / stats::rchisq(count, df)), each = d)
  x <- proposal$centre + crossprod(proposal$factor, steps)
  own <- lgamma((df + d) / 2) - lgamma(df / 2) - d / 2 * log(df * pi) -
    sum(log(diag(proposal$factor))) -
    (df + d) / 2 * log1p(colSums(steps^2) / df)
  list(x = x, log_ratio = colSums(stats::dnorm(x, log = TRUE)) - own)
}

# The weighted moments, held toward the last proposal's while they rest on few
# samples.
refit_proposal <- function(proposal, x, weights) {
  weights <- weights / sum(weights)
  trust <- 1 / (1 + 2 * nrow(x) * sum(weights^2))
  centre <- drop(x %*% weights)
  spread <- (x - centre) %*% (t(x - centre) * weights)
  new_proposal(
    trust * centre + (1 - trust) * proposal$centre,
    trust * spread + (1 - trust) * crossprod(proposal$factor)
  )
}

# A row for each unit, and a column for each of `pars`.
unit_log_lik <- function(fit, pars, of_group) {
  problem <- fit$problem
  of_point <- of_group[group_of_point(problem$bound$design)]
  units <- of_point[unlist(lapply(problem$terms, `[[`, "points"))]
  spec <- without_priors(fit_spec(fit))
  do.call(cbind, lapply(draw_batches(problem, ncol(pars)), function(own) {
    values <- suppressWarnings(
      observation_log_lik(problem, spec, pars[, own, drop = FALSE], 1)
    )
    rowsum(values, units)
  }))
}
