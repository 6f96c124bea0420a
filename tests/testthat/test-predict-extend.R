covariate_fit <- function() {
  short_fit(lines_problem(
    a[id] ~ dlnorm(mu + w / 2, omega), mu ~ dnorm(), omega ~ dunif(0.2, 0.6)
  ), iter = 1000)
}

test_that("a prediction is for a fitted subject, the typical or a new one", {
  fit <- covariate_fit()
  draws <- as.data.frame(fit)
  fitted <- expect_silent(
    posterior_epred(fit, data.frame(id = c(7, 2), time = 5))
  )
  expect_within(fitted, 5 * as.matrix(draws[c("a[7]", "a[2]")]), 1e-5)
  typical <- expect_silent(posterior_epred(fit, data.frame(time = 2, w = 3)))
  expect_within(typical, 2 * exp(draws$mu + 1.5), 1e-5)
  mixed <- data.frame(
    id = c("p", "p", "q", NA, "2"), time = 1, w = c(1, 1, 2, 3, NA)
  )
  each <- expect_remark(
    posterior_epred(fit, mixed, seed = 1), "new_subject", "p.*q"
  )
  expect_within(each[, 4:5], c(typical / 2, draws[["a[2]"]]), 1e-5)
  expect_identical(each[, 1], each[, 2])
  z <- (log(each[, 2:3]) - outer(draws$mu, 1:2 / 2, "+")) / draws$omega
  expect_gt(stats::ks.test(c(z), "pnorm")$p.value, 1e-3)
  expect_within(stats::cor(z)[1, 2], 0, 0.08)
  expect_refusal(predict(fit, 2), "symbol", "`w`.*`newdata`")
  simulated <- suppressMessages(simulate(fit, 3, seed = 1, newdata = mixed))
  expect_identical(simulated$id, rep(mixed$id, 3))
})

test_that("a new subject's effects have the fitted correlation", {
  fit <- short_fit(lines_problem(
    c(a, b)[id] ~ dmvnorm(c(1, 0), c(0.5, 1), R), R ~ dlkj(1),
    model = ode_model(d(X) ~ a, init = list(X = ~b))
  ), iter = 1000)
  newdata <- data.frame(id = "p", time = 0:1)
  new <- suppressMessages(posterior_epred(fit, newdata, seed = 1))
  rho <- as.matrix(fit)[, "R[a,b]"]
  z <- ((new[, 2] - new[, 1] - 1) / 0.5 - rho * new[, 1]) / sqrt(1 - rho^2)
  expect_gt(stats::ks.test(z, "pnorm")$p.value, 1e-3)
  expect_within(posterior_epred(fit, 2), 2, 1e-6)
})

test_that("a population prints, plots and cross-validates as one", {
  fit <- covariate_fit()
  printed <- paste(utils::capture.output(print(fit)), collapse = " ")
  expect_match(printed, "omega.*Each of 8 labels in id has its own a")
  expect_false(grepl("a[1]", printed, fixed = TRUE))
  expect_output(print(fit$problem), "10 parameters.*a\\[id\\] ~ dlnorm")
  effects <- ggplot2::autoplot(fit, "effects")$data
  expect_equal(effects$estimate[3], stats::median(as.matrix(fit)[, "a[3]"]))
  expect_setequal(
    ggplot2::autoplot(fit, "trace")$data$parameter, c("mu", "omega")
  )
  check <- ggplot2::autoplot(fit, "vpc")$data
  expect_gt(
    mean(check$observed > check$lower & check$observed < check$upper), 0.6
  )
  expect_s3_class(ggplot2::autoplot(fit), "ggplot")
  expect_remark(suppressWarnings(loo(fit)), "left_out", "not a whole subject")
  expect_identical(
    dim(attr(simulate(fit$problem, 2, seed = 1), "pars")), c(2L, 10L)
  )
})
