# Each has what a loop must get right: shifts, sums that run along a vector, a
# matrix that switches or is a parameter, and zeros and repeats within one.
structured_slopes <- alist(
  ageing = c(1, head(y, -1)) * k - x * k + exp(-x) * rev(y),
  running = cumsum(x * y) / 50 - x * k * sum(y) / 10,
  switched = ifelse(t < 1, 1, k) * (full %*% y) / 10 - x * p,
  scaled = ((k * full) %*% (x / p)) / 10 - x * pmax(y, 0.5),
  repeated = (floor(full * 3) %*% y) / 20 - k * x^2 + sin(t) * p,
  timed = ((full * ifelse(t < 1.5, k, 0.5)) %*% y) / 10 - x
)

structured_case <- function(slope, size, ...) {
  known <- list(full = matrix(stats::runif(size^2), size))
  start <- list(x = stats::runif(size), y = stats::runif(size))
  pars <- list(k = 0.7, p = stats::runif(size, 0.5, 1))
  list(
    pars = pars, start = unlist(start),
    model = ode_model(
      new_formula(quote(d(x)), slope), d(y) ~ x - y * p, level ~ x * y + k,
      init = start, constants = known[intersect("full", all.vars(slope))], ...
    ),
    slopes = function(t, state, parms) {
      at <- split(unname(state), rep(c("x", "y"), each = size))
      list(c(eval(slope, c(at, known, pars, t = t)), at$x - at$y * pars$p))
    }
  )
}

test_that("loops agree with lsoda, and with the interpreter to the last bit", {
  skip_on_cran()
  skip_if_not_installed("deSolve")
  local_native()
  withr::local_seed(1)
  for (i in seq_along(structured_slopes)) {
    size <- c(9, 16, 7, 8, 11, 13)[i]
    case <- structured_case(structured_slopes[[i]], size)
    solve <- function(...) {
      withr::with_options(list(...), solve_model(case$model, case$pars, 1:2))
    }
    solved <- solve(eabf.vector_width = c(8, 4, 1)[1 + i %% 3])
    expect_identical(solved, solve(eabf.backend = "interpreter"))
    exact <- deSolve::lsoda(case$start, 0:2, case$slopes, NULL, 1e-12, 1e-12)
    exact <- exact[-1, -1]
    levels <- exact[, 1:size] * exact[, size + 1:size] + 0.7
    expect_within(as.matrix(solved[1 + 1:(3 * size)]), c(exact, levels), 1e-7)
  }
})

test_that("a looped model has its gradient, and its stiff solver", {
  skip_on_cran()
  local_native()
  withr::local_seed(1)
  data <- data.frame(time = 1:4, seen = c(3, 4, 5, 4))
  at <- c(k = 0.7, stats::setNames(1:8 / 8, sprintf("p[%d]", 1:8)))
  for (solver in c("auto", "stiff")) {
    case <- structured_case(structured_slopes$scaled, 8, solver = solver)
    problem <- inverse_problem(
      case$model, data, seen ~ dnorm(level[2] + level[7] + x[1], 1),
      c(k ~ dlnorm(0, 1), p[1:8] ~ dlnorm(0, 1))
    )
    expect_true("eabf_observe" %in% names(native_code(problem$model)))
    control <- error_control(eabf = 1e-9)
    density <- function(x, ...) log_posterior(problem, x, control, ...)
    differences <- vapply(seq_along(at), function(i) {
      shift <- 1e-4 * (seq_along(at) == i)
      (density(at + shift) - density(at - shift)) / 2e-4
    }, 1)
    found <- density(at, gradient = TRUE)
    expect_equal(
      c(attr(found, "gradient")), differences,
      tolerance = 1e-4, ignore_attr = TRUE
    )
    expect_identical(found, withr::with_options(
      list(eabf.backend = "interpreter"), density(at, gradient = TRUE)
    ))
  }
})

test_that("a looped adjoint makes the interpreter's very sums", {
  skip_on_cran()
  local_native()
  withr::local_seed(2)
  expect_same <- function(problem, pars) {
    gradient <- function(backend) {
      withr::local_options(eabf.backend = backend)
      attr(log_posterior(problem, pars, gradient = TRUE), "gradient")
    }
    parts <- adjoint_parts(problem$model)
    expect_type(
      adjoint_runs(parts$derivatives, parts$states, parts$is_fixed), "list"
    )
    expect_identical(gradient("native"), gradient("interpreter"))
  }
  for (slope in structured_slopes[c("ageing", "running", "switched")]) {
    expect_same(inverse_problem(
      structured_case(slope, 8)$model, data.frame(time = 1:2, seen = 3),
      seen ~ dnorm(level[2] + x[7], 1), c(k ~ dexp(1), p[1:8] ~ dexp(1))
    ), stats::runif(9, 0.5, 1))
  }
  expect_same(competition_problem(13), stats::runif(169, 0.05, 0.2))
})

test_that("an age-structured epidemic is a few loops, whatever its size", {
  loops <- function(groups) {
    program <- many_ages(groups)$build()$code$derivatives
    max(fuse_runs(program_runs(program, 4 * groups)))
  }
  expect_lte(loops(8), 8)
  expect_lte(loops(24), 8)
})
