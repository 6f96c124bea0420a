# Uses every threaded path, for tools/sanitize.

library(eabf)
source("tests/testthat/helper-problems.R")
source("tests/testthat/helper-expectations.R")
source("tests/testthat/helper-modes.R")
source("tests/testthat/helper-population.R")

decay <- ode_model(d(X) ~ -k * X, init = list(X = 20), solver = "stiff")
counts <- data.frame(time = 1:4, a = c(15, 11, 8, 6), b = c(14, 12, 9, 5))
problems <- list(
  flu_problem(), theoph_problem(), theoph_population(),
  burgers_problem(data.frame(time = 0.5, z = 2, y = 1.13)),
  inverse_problem(
    pde_model(
      d(u) ~ dz(D * dz(u)),
      domain = 0:1, init = c(u = 0), left = u ~ 1
    ),
    data.frame(time = 1, z = 0.5, y = 0.3), y ~ dnorm(u, 0.1), D ~ dexp(1)
  ),
  inverse_problem(
    decay, counts,
    list(a ~ dnorm(X, 1, correlation = matern(s)), b ~ dt(4, location = X)),
    list(k ~ dexp(1), s ~ dlnorm())
  )
)
for (backend in c("interpreter", "native")) {
  options(eabf.backend = backend)
  for (problem in problems) {
    fit <- short_fit(problem, chains = 4, cores = 4)
    stopifnot(identical(
      as.array(fit), as.array(short_fit(problem, chains = 4))
    ))
    audit_posterior(fit, cores = 4)
    predict(fit, type = "outputs", cores = 4)
  }
  short_fit(mirror_problem(), warmup = 3000, chains = 4, cores = 4)
  short_fit(
    lines_problem(normal_slopes, data = lines_data(400)),
    iter = 20, warmup = 20, cores = 4
  )
}
cat("Threaded sampling ran clean.\n")
