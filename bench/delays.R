# Delays against deSolve's dede(), and constraints against its radau(), with
# compiled models at the same true error. Then the blowflies, random problems
# with closed forms, and the memory of a long solve.

source("bench/common.R")
source("tests/testthat/helper-delays.R")
load_compiled("bench/peers/delays.c")

problems <- list(
  blowflies = list(times = seq(2, 200, 2), model = ode_model(
    d(N) ~ 14.7 * N(t - 13.4) * exp(-N(t - 13.4) / 259) - 0.183 * N,
    init = c(N = 1580)
  )),
  mackey_glass = list(times = seq(5, 300, 5), model = ode_model(
    d(x) ~ 0.2 * x(t - 17) / (1 + x(t - 17)^10) - 0.1 * x,
    init = c(x = 1.2)
  )),
  epidemic = list(times = 1:40, model = ode_model(
    d(S) ~ I(t - 10) - S * I(t - 1), d(I) ~ S * I(t - 1) - I,
    d(R) ~ I - I(t - 10),
    init = c(S = 5, I = 0.1, R = 1)
  )),
  robertson = list(times = 10^(-2:6), model = ode_model(
    d(a) ~ -0.04 * a + 1e4 * b * c, d(b) ~ 0.04 * a - 1e4 * b * c - 3e7 * b^2,
    0 ~ a + b + c - 1,
    init = c(a = 1, b = 0, c = 0)
  )),
  binding = list(times = 1:48, model = ode_model(
    d(total) ~ -0.5 * free, 0 ~ free + 5 * free / (0.1 + free) - total,
    init = c(total = 10, free = 1)
  )),
  competition = list(times = 1:48, model = ode_model(
    d(A) ~ -0.3 * a, d(B) ~ 0.2 - 0.05 * b,
    0 ~ a + a * r / 0.1 - A, 0 ~ b + b * r / 0.5 - B,
    0 ~ r + a * r / 0.1 + b * r / 0.5 - 4,
    init = c(A = 10, B = 1, a = 1, b = 1, r = 1)
  ))
)

# Each is a function of its tolerance. The unknowns start at their roots.
peers_of <- function(name, model, times) {
  columns <- c(model$states, model$unknowns)
  init <- unlist(solve_model(model, NULL, 0)[columns])
  run <- function(solver, ...) {
    function(tolerance) {
      solver(
        init, c(0, times), name, NULL,
        rtol = tolerance, atol = tolerance / 100, dllname = "delays",
        initfunc = NULL, maxsteps = 1e6, ...
      )[-1, -1]
    }
  }
  if (!is.null(model$unknowns)) {
    mass <- diag(as.double(columns %in% model$states))
    return(list(run(deSolve::radau, mass = mass)))
  }
  settings <- expand.grid(method = c("lsoda", "adams"), interpol = 1:2)
  Map(function(method, interpol) {
    run(
      deSolve::dede,
      method = as.character(method),
      control = list(interpol = interpol, mxhist = 2e4)
    )
  }, settings$method, settings$interpol)
}

repeats <- 50

# That many controlled solves as a fit makes them: with no R between them, and
# from the level that warm-up would have found.
repeated_solve <- function(model, times, tolerance) {
  control <- eabf:::solve_control(model, tolerance, NULL, "richardson")
  at <- data.frame(time = times)
  spec <- eabf:::plan_solve(model, numeric(), at, control, "time", NULL)$spec
  spec$control$first <- eabf:::solve_at(spec, matrix(0, 0, 1))$level
  function() eabf:::solve_at(spec, matrix(0, 0, repeats))
}

compare <- function(name, problem) {
  model <- problem$model
  peers <- peers_of(name, model, problem$times)
  solved <- function(tolerance) {
    solve_model(model, NULL, problem$times, tolerance)
  }
  columns <- c(model$states, model$unknowns)
  size <- max(abs(solved(NULL)[columns]))
  exact <- as.matrix(solved(1e-12 * size)[columns])
  lapply(c(1e-3, 1e-6), function(share) {
    ours <- function() solved(share * size)
    error <- max(abs(as.matrix(ours()[columns]) - exact))
    in_core <- repeated_solve(model, problem$times, share * size)
    # The loosest setting at which each is as accurate, found with hindsight.
    took <- vapply(peers, function(peer) {
      setting <- Find(function(x) {
        isTRUE(try(max(abs(peer(x) - exact)) <= error, silent = TRUE))
      }, 10^-seq(2, 13, by = 0.25))
      if (is.null(setting)) {
        return(c(NA, NA, Inf))
      }
      race(ours = ours, core = in_core, peer = function() peer(setting))
    }, numeric(3)) / c(1, repeats, 1)
    best <- took[, which.min(took[3, ])]
    list(
      problem = sub("_", "-", name),
      peer = if (is.null(model$unknowns)) "dede" else "radau",
      tolerance = format(share),
      "true error" = format(error / size, digits = 2),
      "peer, ms" = figure(1e3 * best[3]),
      "peer / solve in a fit" = figure(best[3] / best[2], 2),
      "peer / solve_model()" = figure(best[3] / best[1], 2)
    )
  })
}

publish("delays", stack(unlist(
  Map(compare, names(problems), problems),
  recursive = FALSE
)))

flies <- inverse_problem(
  ode_model(
    d(N) ~ P * N(t - tau) * exp(-N(t - tau) / N0) - delta * N,
    init = list(N = ~A0)
  ),
  subset(reference("blowflies"), day <= 200), adults ~ dlnorm(log(N), sigma),
  list(
    P ~ dlnorm(log(5), 1), tau ~ dunif(5, 25), N0 ~ dlnorm(log(700), 1),
    delta ~ dlnorm(log(0.2), 1), A0 ~ dlnorm(log(900), 1), sigma ~ dexp(1)
  ),
  time = "day"
)
publish("blowflies", stack(lapply(1:5, function(seed) {
  took <- cpu_seconds(fit <- sample_posterior(flies, seed = seed, cores = 1))
  table <- summary(fit)
  list(
    seed = seed, "CPU seconds" = figure(took, 2),
    "largest R-hat" = sprintf("%.3f", max(table$rhat)),
    "least ESS" = figure(min(table$ess_bulk, table$ess_tail)),
    "delay, days" = figure(coef(fit)[["tau"]])
  )
})))

options(eabf.backend = "interpreter")
set.seed(2)
kinds <- c("jumps", "time", "state", "stiff", "binding", "block")
publish("random-delays", stack(lapply(kinds, function(kind) {
  is_delay <- kind %in% kinds[1:4]
  make <- if (is_delay) random_delay_case else random_constraint_case
  shares <- vapply(rep(c("auto", "stiff"), 250), function(solver) {
    error_share(make(kind, solver), 10^stats::runif(1, -9, -2))
  }, 1)
  list(
    kind = kind, cases = length(shares), missed = sum(shares > 1),
    "median error / tolerance" = figure(stats::median(shares), 2),
    largest = figure(max(shares), 2)
  )
})))

peak_megabytes <- function(end, tau) {
  callr::r(function(end, tau) {
    options(eabf.backend = "interpreter")
    model <- eabf::ode_model(
      d(x) ~ sin(t) - x(t - tau) / (1 + tau),
      init = list(x = 1:100)
    )
    eabf::solve_model(model, c(tau = tau), end, resolution = 0.1)
    peak <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
    as.double(gsub("\\D", "", peak)) / 1024
  }, list(end, tau))
}
spans <- data.frame(end = c(100, 1e4, 1e4), delay = c(1, 1, 1000))
publish("history-memory", data.frame(
  "length of the solve" = figure(spans$end), delay = figure(spans$delay),
  "peak memory, MB" = figure(mapply(peak_megabytes, spans$end, spans$delay)),
  check.names = FALSE
))
