# The solution of x' = a x + b x(t - tau) that is 0 before time 0, and 1 there.
fundamental <- function(time, a, b, tau) {
  vapply(time, function(t) {
    k <- seq_len(min(max(floor(t / tau) + 1, 0), 150)) - 1
    left <- t - k * tau
    sum(b^k * left^k * exp(a * left - lfactorial(k)))
  }, 1)
}

# The mean of x(t - s) over a law, by quadrature between the `breaks` of x.
mean_over_law <- function(x, time, law, breaks = 0, longest = 200) {
  density <- function(s) {
    eval(as.call(c(law[[1]], list(s), as.list(law)[-1])), asNamespace("stats"))
  }
  vapply(time, function(t) {
    own <- if (rlang::is_call(law, "dunif")) unlist(as.list(law)[-1])
    ends <- sort(unique(pmax(c(0, t - breaks, own, 1, 3, 10, longest), 0)))
    sum(vapply(seq_along(ends[-1]), function(k) {
      stats::integrate(
        function(s) x(t - s) * density(s), ends[k], ends[k + 1],
        rel.tol = 1e-11, abs.tol = 1e-13
      )$value
    }, 1))
  }, 1)
}

# The root of free + sites * free / (half + free) = total.
free_of <- function(total, sites, half) {
  gap <- total - sites - half
  root <- sqrt(gap^2 + 4 * half * total)
  ifelse(gap > 0, (gap + root) / 2, 2 * half * total / (root - gap))
}

# A random delay equation with a closed form: its `model`, `pars`, `time` and
# `exact` solution. The kinds have jumps that a delay carries, delays that
# change with the time or a state, and a stiff system.
random_delay_case <- function(kind, solver) {
  time <- sort(stats::runif(6, 0, 6))
  pars <- c(
    a = -stats::rexp(1), b = stats::runif(1, -1.5, 1),
    tau = 10^stats::runif(1, -2, 0.4), w = stats::runif(1, 0.5, 3)
  )
  if (kind == "jumps") {
    doses <- data.frame(
      var = "X", time = sort(stats::runif(2, 0, 4)), value = 1:2, method = "add"
    )
    model <- ode_model(
      d(X) ~ a * X + b * X(t - tau),
      init = c(X = 1), history = list(X = 0), events = doses, solver = solver
    )
    exact <- Reduce(`+`, Map(function(start, size) {
      size * fundamental(time - start, pars[["a"]], pars[["b"]], pars[["tau"]])
    }, c(0, doses$time), c(1, doses$value)))
    return(list(model = model, pars = pars, time = time, exact = exact))
  }
  if (kind == "stiff") pars[["a"]] <- -10^stats::runif(1, 2, 5)
  delay <- switch(kind,
    time = quote(tau * (1 + sin(3 * t))),
    state = quote(tau * exp(X)),
    quote(tau)
  )
  model <- ode_model(
    stats::as.formula(bquote(lag ~ .(delay))),
    d(X) ~ a * (X - sin(w * t)) + b * (X(t - lag)^3 - sin(
      w * (t - lag)
    )^3) / 3 +
      w * cos(w * t),
    init = c(X = 0), history = list(X = ~ sin(w * t)), solver = solver
  )
  list(model = model, pars = pars, time = time, exact = sin(pars[["w"]] * time))
}

# The same for constraints: binding with doses, and a block of two.
random_constraint_case <- function(kind, solver) {
  time <- sort(stats::runif(6, 0, 6))
  pars <- c(
    k = stats::rexp(1) + 0.1, B = stats::runif(1, 0.1, 10),
    K = 10^stats::runif(1, -4, 1), w = stats::runif(1, 0.5, 3)
  )
  if (kind == "binding") {
    doses <- data.frame(
      var = "total", time = c(2, 4), value = c(0.01, 20),
      method = c("multiply", "add")
    )
    model <- ode_model(
      d(total) ~ -k * (X + B * X / (K + X)), 0 ~ X + B * X / (K + X) - total,
      init = c(total = 30, X = 1), events = doses, solver = solver
    )
    total <- 30 * exp(-pars[["k"]] * time) * ifelse(time > 2, 0.01, 1) +
      (time > 4) * 20 * exp(-pars[["k"]] * (time - 4))
    exact <- free_of(total, pars[["B"]], pars[["K"]])
  } else {
    model <- ode_model(
      d(u) ~ w * cos(w * t) + k * (2 + sin(w * t) - X),
      0 ~ X * Y - B * u, 0 ~ exp(X - u) + K * X - Y / B - K * u,
      init = list(u = 2, X = 2.2, Y = ~ 0.9 * B), solver = solver
    )
    exact <- 2 + sin(pars[["w"]] * time)
  }
  list(model = model, pars = pars, time = time, exact = exact)
}

# The true error of a case's `X`, as a share of the tolerance asked for.
error_share <- function(case, tolerance) {
  solved <- solve_model(case$model, case$pars, case$time, tolerance)
  max(abs(solved$X - case$exact)) / tolerance
}

solve_x <- function(..., pars = NULL, at = 1:4, init = c(X = 1)) {
  solve_model(ode_model(..., init = init), pars, at)$X
}
