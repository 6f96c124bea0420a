# Random forcing terms g(t), for which X' = g(t) - k X from X(0) = 0 has a
# closed form. The benchmarks use them too. Each gives an `input`, its `pars`
# and `exact`.

log_normal_mass <- function(from, to) {
  upper <- pnorm(to, log.p = TRUE)
  upper + log1p(-exp(pnorm(from, log.p = TRUE) - upper))
}

gaussian_forcing <- function(span, k) {
  tau <- runif(1, 0, span)
  w <- span * 10^runif(1, -6, -1)
  list(
    input = quote(exp(-((t - tau) / w)^2 / 2) / (w * sqrt(8 * atan(1)))),
    pars = c(tau = tau, w = w),
    exact = function(t) {
      centre <- tau + k * w^2
      exp(
        k * (tau - t) + (k * w)^2 / 2 +
          log_normal_mass(-centre / w, (t - centre) / w)
      )
    }
  )
}

# As in transit-compartment models, in the two ways that they are written.
gamma_forcing <- function(span, k) {
  n <- runif(1, 1, 100)
  rate <- (n + 1) / (span * 10^runif(1, -5, -0.5)) + 2 * k
  list(
    input = sample(expression(
      exp(log(r) + n * log(r * t) - r * t - log(gamma(n + 1))),
      r * min(r * t, 1000)^n * exp(-r * t) / gamma(n + 1)
    ), 1)[[1]],
    pars = c(n = n, r = rate),
    exact = function(t) {
      exp(-k * t) * (rate / (rate - k))^(n + 1) * pgamma(t, n + 1, rate - k)
    }
  )
}

laplace_forcing <- function(span, k) {
  tau <- runif(1, 0, span)
  r <- 10^runif(1, 1, 5) / span + 2 * k
  list(
    input = quote(r * exp(-r * abs(t - tau))), pars = c(tau = tau, r = r),
    exact = function(t) {
      rise <- pmin(t, tau)
      since <- t - rise
      r / (r + k) * (exp(r * (rise - tau)) - exp(-r * tau - k * rise)) *
        exp(-k * since) + r / (r - k) * (exp(-k * since) - exp(-r * since))
    }
  )
}

# Half of the periods divide the span many times over by two, as meshes do.
random_period <- function(span) {
  span / if (runif(1) < 0.5) 10 * 2^sample(0:7, 1) else 10^runif(1, 0, 3)
}

wave_forcing <- function(span, k) {
  omega <- 2 * pi / random_period(span)
  phase <- sample(c(0, runif(1, 0, 7)), 1)
  swing <- function(t) {
    (k * cos(omega * t + phase) + omega * sin(omega * t + phase)) /
      (k^2 + omega^2)
  }
  list(
    input = bquote((1 + cos(omega * t + phase)) / .(span)),
    pars = c(omega = omega, phase = phase),
    exact = function(t) {
      (-expm1(-k * t) / k + swing(t) - swing(0) * exp(-k * t)) / span
    }
  )
}

# On for a short share of each period, by a test on a curve.
shutter_forcing <- function(span, k) {
  period <- max(random_period(span), span / 100)
  half <- period * 10^runif(1, -3, -0.7)
  height <- period / (2 * half * span)
  middles <- period * (0:ceiling(span / period))
  list(
    input = quote(ifelse(cos(omega * t) > level, height, 0)),
    pars = c(
      omega = 2 * pi / period, level = cos(2 * pi * half / period),
      height = height
    ),
    exact = Vectorize(function(t) {
      ends <- function(shift) exp(k * (pmin(pmax(middles + shift, 0), t) - t))
      height * sum(ends(half) - ends(-half)) / k
    })
  )
}

# A parabola cut off at zero, so that it has no tails.
bump_forcing <- function(span, k) {
  w <- span * 10^runif(1, -5, -1.5)
  tau <- runif(1, w, span)
  list(
    input = quote(max(0, 1 - ((t - tau) / w)^2) / w),
    pars = c(tau = tau, w = w),
    exact = function(t) {
      u <- pmin(pmax((t - tau) / w, -1), 1)
      terms <- vapply(0:12, function(j) {
        area <- function(u) u^(j + 1) / (j + 1) - u^(j + 3) / (j + 3)
        (k * w)^j / factorial(j) * (area(u) - area(-1))
      }, t)
      exp(k * (tau - t)) * rowSums(matrix(terms, length(t)))
    }
  )
}

random_forcings <- list(
  gaussian = gaussian_forcing, gamma = gamma_forcing, laplace = laplace_forcing,
  wave = wave_forcing, shutter = shutter_forcing, bump = bump_forcing
)

random_grid <- function(span) {
  count <- sample(c(1, 2, 4, 8, 32), 1)
  span * switch(sample(3, 1),
    seq_len(count) / count,
    sort(c(runif(count - 1), 1)),
    2^(seq_len(count) - count)
  )
}

# The true error over the tolerance, for one random problem of a kind.
forcing_error_ratio <- function(kind, solver) {
  span <- 10^runif(1, -1, 3)
  k <- 10^runif(1, -2, 0.5) / span
  term <- random_forcings[[kind]](span, k)
  times <- random_grid(span)
  model <- ode_model(
    eval(bquote(d(X) ~ .(term$input) - k * X)),
    init = list(X = 0), solver = solver
  )
  tolerance <- 10^runif(1, -8, -1)
  solution <- solve_model(model, c(term$pars, k = k), times, tolerance)
  max(abs(solution$X - term$exact(times))) / tolerance
}

growth_model <- function(rate, ...) {
  ode_model(
    as.formula(bquote(d(X) ~ .(substitute(rate)) * X)),
    init = list(X = 1), ...
  )
}
