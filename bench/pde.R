# PDEs from formulas: the true error against closed forms, the speed against the
# method of lines, a real fit, and the memory.

source("bench/peers/library.R")
source("bench/common.R")
source("bench/peers/lines.R")
source("tests/testthat/helper-pde.R")
source("tests/testthat/helper-pde-plane.R")

# Of u' = div(D u_z - drift u - steepening u^2 / 2) + r u (1 - u / K). A side
# of -1 is closed to diffusion, and `size` is the solution's.
new_case <- function(...) {
  utils::modifyList(list(
    drift = 0, steepening = 0, r = 0, K = 1, left = -1, right = -1, power = 0,
    size = 1
  ), list(...))
}

scratch <- scratch_problem()
cases <- list(
  "scratch assay" = local({
    profile <- scratch$model$profiles$u
    pars <- c(D = 1167, r = 0.0587, K = 126.6)
    at <- expand.grid(z = profile$time, time = 12 * 1:4)
    new_case(
      model = scratch$model, pars = pars, at = at, domain = c(25, 1875),
      exact = solve_model(scratch$model, pars, at, 1e-8)$u, D = 1167,
      r = 0.0587, K = 126.6, size = 100,
      init = stats::approxfun(profile$time, profile$value)
    )
  }),
  "heat in a sphere" = local({
    heat <- heat_case("sphere")
    at <- expand.grid(z = 1:9 / 10, time = 1:5 / 5)
    new_case(
      model = heat$model, pars = c(D = 0.1), at = at, domain = 0:1,
      exact = heat$exact(c(D = 0.1), at), D = 0.1, right = 0, power = 2,
      init = function(z) 1 + 0 * z
    )
  }),
  "dispersion, Peclet 100" = local({
    at <- expand.grid(z = 1:7 / 10, time = 1:5 / 10)
    new_case(
      model = pde_model(
        d(u) ~ dz(D * dz(u) - u),
        domain = 0:1, init = c(u = 0), left = u ~ 1, right = "outflow"
      ),
      pars = c(D = 0.01), at = at, domain = 0:1,
      exact = dispersion_case()$exact(c(D = 0.01), at), D = 0.01, drift = 1,
      left = 1, init = function(z) 0 * z
    )
  }),
  "the paper's Burgers" = local({
    at <- expand.grid(z = seq(1.25, 2.25, 0.25), time = 1:5 / 10)
    new_case(
      model = pde_model(
        d(u) ~ dz(0.1 * dz(u) - u^2 / 2),
        domain = c(0, 4), init = list(u = ~ 1 + (z < z0)), left = u ~ 2,
        right = "outflow"
      ),
      pars = c(z0 = 1.013), at = at, domain = c(0, 4),
      exact = burgers_exact(at$z, at$time, 2, 1, 1.013, 0.1), D = 0.1,
      steepening = 1, left = 2, init = function(z) 1 + (z < 1.013)
    )
  })
)

publish("pde-speed", stack(do.call(c, Map(function(name, case) {
  lapply(c(1e-2, 1e-4) * case$size, function(tolerance) {
    own <- controlled(case$model, case$pars, case$at, tolerance)
    error <- max(abs(own() - case$exact))
    ratios <- function(allowed) {
      compiled <- function(method) {
        quickest_lines(case, allowed, function(...) compiled_lines(..., method))
      }
      took <- race(
        own, quickest_lines(case, allowed, reactran_lines), compiled("lsode"),
        compiled("vode")
      )
      toString(figure(c(took[2], min(took[3:4])) / took[1], 2))
    }
    list(
      problem = name, tolerance = format(tolerance),
      "true error" = format(error, digits = 2),
      "eabf, ms" = figure(1000 * race(own)),
      "at the tolerance" = ratios(tolerance), "at eabf's error" = ratios(error)
    )
  })
}, names(cases), cases))))

publish("pde-burgers", stack(lapply(c(1e-2, 1e-3, 1e-4), function(tolerance) {
  case <- cases[["the paper's Burgers"]]
  runs <- lapply(
    list(case$model, burgers_model(2, 1, ~z0, 0.1)), controlled, case$pars,
    case$at, tolerance
  )
  errors <- vapply(runs, function(run) max(abs(run() - case$exact)), 1)
  took <- do.call(race, runs)
  list(
    tolerance = format(tolerance), "`pde_model()`, ms" = figure(1000 * took[1]),
    "its true error" = format(errors[1], digits = 2),
    "`burgers_model()`, ms" = figure(1000 * took[2]),
    "its true error " = format(errors[2], digits = 2)
  )
})))

publish("pde-scratch", local({
  answer <- reference("scratch_assay_posterior")
  runs <- vapply(1:5, function(seed) {
    took <- seconds(
      run <- with_warnings(sample_posterior(scratch, seed = seed, cores = 1))
    )
    gaps <- reference_gaps(run$value, answer, answer$ess)
    c(gaps[["mean"]] < 4 && gaps[["sd"]] < 0.1, length(run$warnings) > 0, took)
  }, numeric(3))
  stack(list(list(
    "right, of 5" = sum(runs[1, ]), warned = sum(runs[2, ]),
    seconds = median_range(runs[3, ])
  )))
}))

# The most that a new process holds, less that of the coarsest solve.
peak_megabytes <- function(elements) {
  callr::r(function(elements) {
    model <- eabf::pde_model(
      d(u) ~ dz(dz(u)),
      domain = 0:1, init = list(u = ~ cos(pi * z))
    )
    at <- data.frame(z = 0.3, time = 1e-3)
    eabf::solve_model(model, NULL, at, resolution = elements)
    status <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
    as.double(gsub("\\D", "", status)) / 1024
  }, list(elements))
}
elements <- 2^c(13, 14, 15)
publish("pde-memory", stack(list(stats::setNames(
  as.list(figure(vapply(elements, peak_megabytes, 1) - peak_megabytes(4), 2)),
  paste(figure(elements, 5), "elements")
))))

problems <- c(pde_cases(), more_line_cases(), plane_cases())
publish("pde-accuracy", stack(on_both_cores(names(problems), function(name) {
  set.seed(2)
  is_plane <- name %in% names(plane_cases())
  excess <- replicate(if (is_plane) 30 else 100, {
    pde_excess(
      problems[[name]], log_uniform(if (is_plane) 1e-4 else 1e-5, 1e-2)
    )
  })
  list(
    problem = name, solves = length(excess),
    "over the tolerance" = sum(excess > 1, na.rm = TRUE),
    warned = sum(is.na(excess)),
    "largest error / tolerance" = figure(max(excess, na.rm = TRUE), 2)
  )
})))
