# x' = rates x + inflow + slope t, from `start`.
linear_model <- function(rates, start, inflow = 0, slope = 0, ...) {
  x <- paste0("x", seq_along(start))
  formulas <- lapply(seq_along(x), function(i) {
    terms <- c(
      sprintf("k * %.17g * %s", rates[i, ], x)[rates[i, ] != 0],
      sprintf("b * %.17g", rep_len(inflow, i)[i]),
      sprintf("%.17g * t", rep_len(slope, i)[i])[rep_len(slope, i)[i] != 0]
    )
    stats::as.formula(sprintf("d(%s) ~ %s", x[i], paste(terms, collapse = "+")))
  })
  do.call(ode_model, c(formulas, list(init = stats::setNames(start, x), ...)))
}

by_exponential <- function(case, times) {
  n <- length(case$start)
  whole <- rbind(
    cbind(case$rates, rep_len(case$inflow, n), rep_len(case$slope, n)), 0,
    c(numeric(n), 1, 0)
  )
  t(matrix(vapply(times, function(time) {
    c(as.matrix(Matrix::expm(whole * time)) %*% c(case$start, 1, 0))[seq_len(n)]
  }, numeric(n)), n))
}

random_rates <- list(
  compartments = function(n) {
    flows <- matrix(stats::rlnorm(n^2, 0, 2) * (stats::runif(n^2) < 0.6), n)
    flows - diag(colSums(flows) + diag(flows), n)
  },
  waves = function(n) {
    rates <- matrix(stats::rnorm(n^2), n)
    rates - t(rates) - diag(stats::runif(n, 0, 0.3), n)
  },
  chain = function(n) {
    rates <- 1 + sample(c(0, 0, 1e-12, 1e-7, 1e-3), n, replace = TRUE)
    (row(diag(n)) == col(diag(n)) + 1) - diag(rates, n)
  },
  zeros = function(n) lower.tri(diag(n)) - diag(sample(0:1, n, TRUE) / 2, n)
)

random_linear_case <- function(i) {
  n <- sample(c(1:5, 9), 1)
  list(
    rates = random_rates[[i %% 4 + 1]](n), start = stats::rexp(n),
    inflow = stats::rexp(n) * (i %% 3 > 0), slope = c(i %% 5 == 0, 0) / 3
  )
}

linear_gradient_gap <- function(case) {
  case$rates[1, 1] <- -1
  case$inflow <- case$inflow + 0.1
  last <- as.symbol(paste0("x", length(case$start)))
  pars <- c(k = 0.8, b = 1.3)
  gradient_gap(problem_near(
    do.call(linear_model, case), pars, c(0.1, 1, 2.5),
    bquote(x1 + diff(.(last), over = 0.1))
  ), pars)
}
