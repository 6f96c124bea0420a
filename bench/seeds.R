# How often a fit at the defaults is right, and how often it warns, over seeds.

source("bench/common.R")
source("tests/testthat/helper-modes.R")

# The soil model's two pools in closed form, from the eigenvalues of its rates.
soil_log_likelihood <- function(x, data) {
  a <- -x$k1
  b <- x$a12 * x$k2
  c <- x$a21 * x$k1
  d <- -x$k2
  root <- sqrt((a - d)^2 + 4 * b * c)
  slope <- 7.7 * ((a + c) * x$g + (b + d) * (1 - x$g))
  fast <- (a + d - root) / 2
  slow <- (a + d + root) / 2
  share <- (slope - 7.7 * fast) / root
  total <- 0
  for (i in seq_len(nrow(data))) {
    t <- data$time[i]
    left <- share * exp(slow * t) + (7.7 - share) * exp(fast * t)
    total <- total + stats::dnorm(data$evolved[i], 7.7 - left, x$sigma, TRUE)
  }
  replace(total, is.na(total), -Inf)
}

# Importance sampling with none of eabf. The data fix the product a12 * a21 near
# 1, so that is drawn from around there, and the rest from wide distributions.
soil_answer <- function(count = 2e7, batch = 1e6) {
  data <- reference("soil_carbon")
  half_normal <- function(x) stats::dnorm(x, log = TRUE)
  kept <- withr::with_seed(1, lapply(seq_len(count / batch), function(i) {
    wide <- function(centre) exp(centre + stats::rt(batch, 4))
    density <- function(x, centre) {
      stats::dt(log(x) - centre, 4, log = TRUE) - log(x)
    }
    product <- stats::rbeta(batch, 2, 1)
    x <- data.frame(
      k1 = wide(-1), k2 = wide(-1), a21 = wide(0),
      g = stats::rbeta(batch, 10, 1),
      sigma = exp(-1 + 0.2 * stats::rt(batch, 4))
    )
    x$a12 <- 1.1 * product / x$a21
    x$log_weight <- soil_log_likelihood(x, data) +
      rowSums(sapply(x[c("k1", "k2", "a21", "a12")], half_normal)) +
      stats::dcauchy(x$sigma, log = TRUE) - density(x$k1, -1) -
      density(x$k2, -1) - density(x$a21, 0) - log(2 * product * x$a21) -
      stats::dt((log(x$sigma) + 1) / 0.2, 4, log = TRUE) + log(x$sigma)
    x[which(x$log_weight > max(x$log_weight, na.rm = TRUE) - 15), ]
  }))
  x <- do.call(rbind, kept)
  weights <- exp(x$log_weight - max(x$log_weight))
  moments <- stats::cov.wt(x[names(x) != "log_weight"], weights)
  data.frame(
    variable = names(moments$center), mean = moments$center,
    sd = sqrt(diag(moments$cov)), ess = sum(weights)^2 / sum(weights^2)
  )
}

agrees_with <- function(answer, draws = answer$ess) {
  function(fit) {
    gaps <- reference_gaps(fit, answer, draws)
    gaps[["mean"]] < 4 && gaps[["sd"]] < 0.1
  }
}

quarantine_case <- function(stage) {
  answer <- reference("quarantine_posteriors")
  answer <- answer[answer$problem == stage, ]
  is_right <- function(fit) {
    share <- mean(as.matrix(fit)[, "lg_R"] > 0.5)
    abs(share - answer$p_lg_R_above_half[1]) < 0.05 && agrees_with(answer)(fit)
  }
  list(problem = quarantine_problem(stage), seeds = 20, is_right = is_right)
}

weight_case <- function(problem, weight, is_in) {
  list(problem = problem, seeds = 20, is_right = function(fit) {
    abs(mean(is_in(as.data.frame(as.matrix(fit)))) - weight) < 0.05
  })
}

easy_case <- function(problem, is_right) {
  list(problem = problem, seeds = 100, is_right = is_right)
}

soil <- soil_answer()
print(soil)
easy <- bench_problems()
cases <- list(
  wuhan_i = quarantine_case("wuhan_i"), wuhan_ii = quarantine_case("wuhan_ii"),
  soil_carbon = list(
    problem = soil_carbon_problem(), seeds = 20, is_right = agrees_with(soil)
  ),
  mirror = weight_case(mirror_problem(), mirror_weight(), function(x) x$a > 0),
  flip_flop = weight_case(
    flip_flop_problem(), flip_flop_weight(), function(x) x$ka > x$ke
  ),
  logistic = easy_case(
    easy$logistic, agrees_with(quadrature_answer("logistic"), Inf)
  ),
  flu = easy_case(easy$flu, agrees_with(quadrature_answer("flu"), Inf)),
  lynx_hare = easy_case(
    easy$lynx_hare, agrees_with(reference("lynx_hare_posterior"), 1e4)
  ),
  one_compartment = easy_case(easy$one_compartment, function(fit) {
    quantile_gap(fit, reference("one_compartment_posterior")) < 4
  })
)

publish("seeds", stack(lapply(names(cases), function(name) {
  case <- cases[[name]]
  # Compiled here, so that no worker's time includes it.
  log_posterior(
    case$problem, eabf:::prior_medians(case$problem), gradient = TRUE
  )
  halves <- split(seq_len(case$seeds), seq_len(case$seeds) %% 2)
  runs <- do.call(cbind, on_both_cores(halves, function(seeds) {
    vapply(seeds, function(seed) {
      took <- cpu_seconds(
        run <- with_warnings(sample_posterior(case$problem, seed = seed))
      )
      c(case$is_right(run$value), length(run$warnings) > 0, took)
    }, numeric(3))
  }))
  list(
    problem = name, seeds = case$seeds, right = sum(runs[1, ]),
    warned = sum(runs[2, ]), "wrong in silence" = sum(!runs[1, ] & !runs[2, ]),
    seconds = median_range(runs[3, ])
  )
})))
