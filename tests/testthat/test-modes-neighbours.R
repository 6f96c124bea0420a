# Survival under a toxicant, from the GUTS ring test. The threshold's corner
# puts two maxima within an sd of each other.
survival <- data.frame(
  conc = rep(c(0, 2, 4, 6, 8, 16), each = 6), time = 1:6,
  alive = c(
    20, 20, 20, 19, 19, 18, rep(20, 6), 20, 19, 15, 11, 5, 3, 20, 11, 2, 0, 0,
    0, 18, 4, 1, 0, 0, 0, 5, 0, 0, 0, 0, 0
  )
)
survival$before <- ave(survival$alive, survival$conc, FUN = function(x) {
  c(20, head(x, -1))
})

survival_log_lik <- function(x, conc = survival$conc) {
  onset <- -log(pmax(1 - x[4] / conc, 0)) / x[2]
  hazard <- function(time) {
    from <- pmin(onset, time)
    x[1] * time + x[3] * ((conc - x[4]) * (time - from) +
      conc / x[2] * (exp(-x[2] * time) - exp(-x[2] * from)))
  }
  lives <- exp(hazard(survival$time - 1) - hazard(survival$time))
  sum(dbinom(survival$alive, survival$before, lives, log = TRUE))
}

test_that("the higher of two close maxima is found", {
  problem <- inverse_problem(
    ode_model(
      d(D) ~ kd * (conc - D), d(H) ~ kk * max(D - threshold, 0) + hb,
      init = c(D = 0, H = 0)
    ),
    survival, alive ~ dbinom(before, exp(-diff(H))),
    list(
      hb ~ dunif(0, 1), kd ~ dunif(0, 10), kk ~ dunif(0, 30),
      threshold ~ dunif(0, 16)
    ),
    group = "conc"
  )
  near <- c(0.008, 0.71, 0.62, 2.9)
  best <- optim(
    near, survival_log_lik, control = list(fnscale = -1, parscale = near / 10)
  )
  for (seed in 1:2) {
    found <- coef(find_modes(problem, seed = seed))
    expect_within(survival_log_lik(found), best$value, 0.005)
  }
})

test_that("the best mode is never below a starting value", {
  spiked <- known_target(
    quote(max(-a^2 / 2, 0.1 - ((a - 0.3) / 1e-3)^2 / 2)), "a", ceiling = 1
  )
  found <- find_modes(spiked, starts = c(a = 0.3001), seed = 1)
  expect_within(coef(found), 0.3, 1e-4)
})
