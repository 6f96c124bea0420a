panels_of <- function(plot) levels(plot$data$panel %||% plot$data$parameter)

many <- short_fit(lines_problem(normal_slopes, data = lines_data(15)))

test_that("groups and parameters come in pages, and can be chosen", {
  first <- ggplot2::autoplot(many)
  expect_equal(panels_of(first), paste("id", 1:12))
  expect_match(first$labels$caption, "Page 1 of 2")
  expect_equal(panels_of(ggplot2::autoplot(many, page = 2)), paste("id", 13:15))
  expect_length(panels_of(ggplot2::autoplot(many, page = "all")), 15)
  expect_equal(
    panels_of(ggplot2::autoplot(many, groups = c(14, 2))), c("id 2", "id 14")
  )
  expect_equal(
    panels_of(
      ggplot2::autoplot(many, "trace", parameters = c("a", "mu"), page = 2)
    ),
    c("a[13]", "a[14]", "a[15]", "mu")
  )
  effects <- ggplot2::autoplot(many, "effects", groups = 3:4)
  expect_setequal(as.character(effects$data$label), c("3", "4"))
  expect_refusal(ggplot2::autoplot(many, page = 3), "argument", "1 to 2")
  expect_refusal(ggplot2::autoplot(many, groups = 16), "argument", "no group")
  expect_refusal(
    ggplot2::autoplot(many, "pairs", parameters = "omga"), "argument", "omega"
  )
  expect_refusal(
    ggplot2::autoplot(many, "error", groups = 1), "argument", "does not use"
  )
  expect_refusal(ggplot2::autoplot(many, "field"), "argument", "pde_model")
})

test_that("pairs start with the parameters that are most correlated", {
  names <- letters[1:7]
  fit <- short_fit(iter = 1000, known_target(
    quote(-(a^2 + b^2 + c^2 + d^2 + e^2 + f^2 + 100 * (g - f)^2) / 2), names
  ))
  pairs <- ggplot2::autoplot(fit, "pairs")$data
  expect_setequal(levels(pairs$across)[1:2], c("f", "g"))
  expect_equal(nlevels(pairs$across), 5)
})

test_that("a marginal shows its prior, truncated or conditional", {
  plot <- ggplot2::autoplot(
    many, "marginals",
    parameters = c("omega", "a[1]"), prior = TRUE
  )
  curves <- split(plot$layers[[2]]$data, ~parameter)
  expect_within(
    curves$omega$density, 2 * stats::dnorm(curves$omega$value), 1e-4
  )
  mixed <- vapply(curves[["a[1]"]]$value, function(x) {
    stats::integrate(function(omega) {
      2 * stats::dnorm(omega) * stats::dnorm(x, 0, sqrt(4 + omega^2))
    }, 0, Inf)$value
  }, 1)
  expect_within(curves[["a[1]"]]$density, mixed, 0.015)
})

test_that("a curve shows every dose, even for a single sample", {
  doses <- data.frame(var = "A", time = 0:11 * 12, value = 1, method = "add")
  model <- ode_model(d(A) ~ -k * A, init = c(A = 0), events = doses)
  fit <- short_fit(inverse_problem(
    model, data.frame(time = 140, y = 1), y ~ dnorm(A, 0.1), k ~ dlnorm(-3, 1)
  ))
  curve <- ggplot2::layer_data(ggplot2::autoplot(fit), 2)
  rises <- diff(curve$y) > 0.999
  expect_within(curve$x[-1][rises], doses$time, 1e-3)
})

test_that("series in long form have their own panels, under any coding", {
  model <- ode_model(d(A) ~ -k * A, d(B) ~ k * A, init = c(A = 1, B = 0))
  data <- expand.grid(time = 1:4, code = 1:2, y = 0.5)
  for (
    centre in alist(ifelse(code == 1, A, B), (2 - code) * A + (code - 1) * B)
  ) {
    fit <- short_fit(inverse_problem(
      model, data, new_formula(quote(y), bquote(dnorm(.(centre), 0.3))),
      k ~ dexp(1)
    ))
    bands <- ggplot2::autoplot(fit)$data
    curves <- split(bands$estimate, bands$panel)
    expect_named(curves, c("code 1", "code 2"))
    expect_within(curves[[1]] + curves[[2]], 1, 1e-5)
  }
})

test_that("a problem plots the quantiles of its prior predictive", {
  problem <- lines_problem(
    a ~ dnorm(1, 2),
    data = data.frame(time = 1:3, y = 20), group = NULL
  )
  bands <- ggplot2::autoplot(problem, draws = 4000)$data
  level <- ifelse(startsWith(as.character(bands$band), "90"), 0.95, 0.75)
  spread <- sqrt(4 * bands$x^2 + 1)
  expect_within((bands$upper - bands$x) / spread, stats::qnorm(level), 0.1)
  wide <- ggplot2::autoplot(update(problem, priors = a ~ dnorm(0, 1e4)))
  expect_match(wide$labels$caption, "beyond the plot")
  expect_equal(range(wide$data[c("lower", "upper")]), c(-20, 60))
  expect_length(panels_of(ggplot2::autoplot(many$problem)), 12)
})

test_that("a PDE plots its profiles, its field and its integrals", {
  model <- pde_model(
    d(u) ~ dz(D * dz(u)), total ~ integral(u),
    domain = 0:1, init = list(u = ~ 1 + cos(pi * z))
  )
  data <- rbind(
    expand.grid(z = c(0.2, 0.7), time = 1:3, y = 1, mass = NA),
    data.frame(z = NA, time = 1:2, y = NA, mass = 1)
  )
  fit <- short_fit(expect_remark(inverse_problem(
    model, data, c(y ~ dnorm(u, 1), mass ~ dnorm(total, 1)),
    D ~ dunif(0.1, 0.10001)
  ), "missing", "2 missing"))
  exact <- function(z, time) 1 + cos(pi * z) * exp(-0.1 * pi^2 * time)
  expect_equal(
    panels_of(ggplot2::autoplot(fit)), c("y, z 0.2", "y, z 0.7", "mass")
  )
  profiles <- ggplot2::autoplot(fit, "profiles")$data
  second <- profiles[profiles$panel == "y, time 2", ]
  expect_equal(range(second$x), 0:1)
  expect_within(second$estimate, exact(second$x, 2), 1e-3)
  field <- ggplot2::autoplot(fit, "field")
  expect_within(field$data$value, exact(field$data$z, field$data$time), 2e-3)
  expect_s3_class(expect_silent(ggplot2::ggplot_build(field)), "ggplot_built")
})

test_that("every plot builds, with labels", {
  skip_on_cran()
  data <- logistic_data()
  fit <- sample_posterior(logistic_problem(data), iter = 1000, seed = 1)
  curves <- function(time) {
    sapply(time, logistic_exact, c(fit$draws[, , "r"]), c(fit$draws[, , "K"]))
  }
  withr::local_pdf(NULL)
  for (type in c("fit", "marginals", "trace", "pairs", "error")) {
    expect_gt(nrow(ggplot2::layer_data(expect_silent(plot(fit, type)))), 100)
  }
  line <- ggplot2::layer_data(ggplot2::autoplot(fit), 2)
  expect_within(line$y, colMeans(curves(line$x)), 1)
  fixed <- short_fit(logistic_problem(data), fixed_control(0.1))
  expect_equal(nrow(ggplot2::layer_data(plot(fixed, "error"))), 100)
  expect_length(
    unique(ggplot2::layer_data(plot(compare_posteriors(fit, fixed)))$colour), 2
  )
  panels <- function(problem) {
    nlevels(ggplot2::layer_data(plot(short_fit(problem)))$PANEL)
  }
  expect_equal(panels(theoph_problem()), 12)
  expect_equal(
    panels(burgers_problem(data.frame(
      time = 1:6 / 10, z = c(1.5, 2), y = c(1, 1, 1.4, 1, 1.9, 1.3)
    ))),
    2
  )
})
