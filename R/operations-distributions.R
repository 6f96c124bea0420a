# R's distributions as functions in a formula, defined as in
# operations-composite.R.
#
# A step may carry `x` just across the end of a support before the test on it
# changes, so the branch within must have a value there too. Products that may
# have an infinite factor use multiply_or_zero(), whose adjoint stays finite.

# nolint start: object_name_linter.
distribution_functions <- list(
  dnorm = function(x, mean = 0, sd = 1, log = FALSE) {
    scale <- nonnegative(sd) * sqrt(2 * pi)
    exponent <- -square((x - mean) / sd) / 2
    if (log) {
      exponent - log(scale)
    } else {
      multiply_or_zero(exp(exponent), 1 / scale)
    }
  },
  pnorm = function(q, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
    gap <- if (missing(mean)) q else q - mean
    normal_tail(gap / nonnegative(sd), lower.tail, log.p)
  },
  qnorm = function(p, mean = 0, sd = 1, lower.tail = TRUE, log.p = FALSE) {
    mean + normal_deviation(p, sd, lower.tail, log.p)
  },
  dlnorm = function(x, meanlog = 0, sdlog = 1, log = FALSE) {
    # With the square completed, zero and infinity need no case of their own.
    z <- (log(clamp(x, Inf)) - meanlog) / sdlog + sdlog
    constant <- sdlog^2 / 2 - meanlog - log(sdlog * sqrt(2 * pi))
    density_within(x <= 0, constant - square(z) / 2, constant, log)
  },
  plnorm = function(q, meanlog = 0, sdlog = 1, lower.tail = TRUE,
                    log.p = FALSE) {
    z <- (log(clamp(q, Inf)) - meanlog) / nonnegative(sdlog)
    ifelse(
      q <= 0, normal_tail(-Inf, lower.tail, log.p),
      normal_tail(z, lower.tail, log.p)
    ) + zero_or_nan(meanlog + nonnegative(sdlog))
  },
  qlnorm = function(p, meanlog = 0, sdlog = 1, lower.tail = TRUE,
                    log.p = FALSE) {
    exp(meanlog + normal_deviation(p, sdlog, lower.tail, log.p))
  },
  dlogis = function(x, location = 0, scale = 1, log = FALSE) {
    z <- (x - location) / nonnegative(scale)
    if (log) {
      log_plogis(z) + log_plogis(-z) - log(scale)
    } else {
      plogis(z) * plogis(-z) / scale
    }
  },
  plogis = function(q, location = 0, scale = 1, lower.tail = TRUE,
                    log.p = FALSE) {
    gap <- if (missing(location)) q else q - location
    z <- toward_tail(gap / nonnegative(scale), lower.tail)
    if (log.p) log_plogis(z) else plogis(z)
  },
  qlogis = function(p, location = 0, scale = 1, lower.tail = TRUE,
                    log.p = FALSE) {
    z <- if (log.p) p - log1mexp(p) else log(p / (1 - p))
    location + multiply_or_zero(nonnegative(scale), toward_tail(z, lower.tail))
  },
  dexp = function(x, rate = 1, log = FALSE) {
    density_within(x < 0, log(rate) - rate * x, nonnegative(rate), log)
  },
  pexp = function(q, rate = 1, lower.tail = TRUE, log.p = FALSE) {
    hazard_tail(nonnegative(rate) * max(q, 0), lower.tail, log.p)
  },
  qexp = function(p, rate = 1, lower.tail = TRUE, log.p = FALSE) {
    tail_hazard(p, lower.tail, log.p) / nonnegative(rate)
  },
  dweibull = function(x, shape, scale = 1, log = FALSE) {
    z <- clamp(x / scale, 1e308)
    density_within(
      x < 0,
      log(shape / scale) + x_log_y(shape - 1, z) -
        power_or_zero(x / scale, shape),
      nonnegative(shape) + nonnegative(scale), log
    )
  },
  pweibull = function(q, shape, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    z <- max(q, 0) / nonnegative(scale)
    hazard <- power_or_zero(z, shape) + zero_or_nan(nonnegative(shape))
    hazard_tail(hazard, lower.tail, log.p)
  },
  qweibull = function(p, shape, scale = 1, lower.tail = TRUE, log.p = FALSE) {
    z <- power_or_zero(tail_hazard(p, lower.tail, log.p), 1 / shape)
    nonnegative(scale) * z + zero_or_nan(nonnegative(shape))
  },
  dgamma = function(x, shape, rate = 1, scale = 1 / rate, log = FALSE) {
    z <- x / scale
    density_within(
      x < 0,
      x_log_y(shape - 1, clamp(z, 1e308)) - z -
        (lgamma(nonnegative(shape)) + log(scale)),
      nonnegative(shape) + nonnegative(scale), log
    )
  },
  pgamma = function(q, shape, rate = 1, scale = 1 / rate, lower.tail = TRUE,
                    log.p = FALSE) {
    hazard <- gamma_hazard(max(q, 0) / nonnegative(scale), shape)
    hazard_tail(hazard, lower.tail, log.p)
  },
  dchisq = function(x, df, log = FALSE) dgamma(x, df / 2, 0.5, log = log),
  pchisq = function(q, df, lower.tail = TRUE, log.p = FALSE) {
    hazard_tail(gamma_hazard(max(q, 0) / 2, df / 2), lower.tail, log.p)
  },
  dt = function(x, df, log = FALSE) {
    exponent <- -(df + 1) / 2 * log1p(square(x) / df) -
      (lbeta(df / 2, 0.5) + log(df) / 2)
    if (log) exponent else exp(exponent)
  },
  dcauchy = function(x, location = 0, scale = 1, log = FALSE) {
    spread <- pi * nonnegative(scale) * (1 + square((x - location) / scale))
    if (log) -log(spread) else 1 / spread
  },
  pcauchy = function(q, location = 0, scale = 1, lower.tail = TRUE,
                     log.p = FALSE) {
    z <- toward_tail((q - location) / nonnegative(scale), lower.tail)
    share <- atan2(1, -z) / pi
    if (log.p) -log1p(atan2(1, z) / pi / share) else share
  },
  dpois = function(x, lambda, log = FALSE) {
    density_within(
      is_no_count(x),
      x_log_y(x, lambda) - lambda - lgamma(clamp(x, 1e300) + 1),
      nonnegative(lambda), log
    )
  },
  dbinom = function(x, size, prob, log = FALSE) {
    density_within(
      is_no_count(x) | x > size,
      lchoose(size, x) + x_log_y(x, prob) + x_log_y(size - x, 1 - prob),
      nonnegative(prob * (1 - prob)) + nonnegative(-is_no_count(size)), log
    )
  },
  dbeta = function(x, shape1, shape2, log = FALSE) {
    constant <- lbeta(shape1, shape2)
    density_within(
      x < 0 | x > 1,
      x_log_y(shape1 - 1, clamp(x, 1)) + x_log_y(shape2 - 1, clamp(1 - x, 1)) -
        constant,
      constant, log
    )
  },
  dunif = function(x, min = 0, max = 1, log = FALSE) {
    width <- nonnegative(max - min)
    density_within(x < min | x > max, -log(width), width, log)
  },
  punif = function(q, min = 0, max = 1, lower.tail = TRUE, log.p = FALSE) {
    gap <- if (lower.tail) q - min else max - q
    width <- nonnegative(max - min)
    share <- ifelse(gap < 0, 0, min(gap, width)) / width
    if (log.p) log(share) else share
  },
  qunif = function(p, min = 0, max = 1, lower.tail = TRUE, log.p = FALSE) {
    share <- -expm1(-tail_hazard(p, lower.tail, log.p))
    min + share * nonnegative(max - min)
  }
)

# Formulas cannot call these themselves.
distribution_parts <- list(
  square = function(x) multiply_or_zero(x, x),
  x_log_y = function(x, y) multiply_or_zero(x, log(y)),
  is_no_count = function(x) x < 0 | x != floor(x) | x == Inf,
  zero_or_nan = function(x) multiply_or_zero(0, x),
  toward_tail = function(z, lower.tail) if (lower.tail) z else -z,
  normal_tail = function(z, lower.tail, log.p) {
    signed <- toward_tail(z, lower.tail)
    if (log.p) log_pnorm(signed) else pnorm(signed)
  },
  normal_deviation = function(p, sd, lower.tail, log.p) {
    z <- if (log.p) qnorm_of_log(p) else qnorm(p)
    multiply_or_zero(nonnegative(sd), toward_tail(z, lower.tail))
  },
  # `checked` is NaN if the parameters are impossible.
  density_within = function(is_outside, log_density, checked, log) {
    if (log) {
      ifelse(is_outside, -Inf, log_density) + zero_or_nan(checked)
    } else {
      ifelse(is_outside, 0, exp(log_density)) + zero_or_nan(checked)
    }
  },
  # A probability from the cumulative hazard, and back.
  hazard_tail = function(hazard, lower.tail, log.p) {
    if (lower.tail) {
      if (log.p) log1mexp(-hazard) else -expm1(-hazard)
    } else {
      if (log.p) -hazard else exp(-hazard)
    }
  },
  tail_hazard = function(p, lower.tail, log.p) {
    log_survival <- if (lower.tail) {
      if (log.p) log1mexp(p) else log1p(-p)
    } else {
      if (log.p) p else log(p)
    }
    nonnegative(-log_survival)
  }
)
# nolint end

# In R's own function, `ncp` stands where the first flag does here. So a call
# that reaches that place is refused, and is not read as giving the flag.
gives_ncp <- function(name, call) {
  if (!name %in% names(distribution_functions)) {
    return(FALSE)
  }
  theirs <- getExportedValue("stats", name)
  "ncp" %in% names(formals(theirs)) &&
    "ncp" %in% names(tryCatch(match.call(theirs, call), error = function(e) 0))
}

density_functions <- function() {
  grep("^d", names(distribution_functions), value = TRUE)
}
