local_empty_cache <- function(env = parent.frame()) {
  withr::local_envvar(
    R_USER_CACHE_DIR = withr::local_tempdir(.local_envir = env),
    .local_envir = env
  )
  forget_libraries <- function() {
    native_state$loaded <- list()
    forget_all()
  }
  forget_libraries()
  withr::defer(forget_libraries(), env)
  forget_libraries
}

test_that("both back ends give the same solutions, stiff and large ones too", {
  local_native()
  chain <- ode_model(
    d(x1) ~ -k * x1,
    lapply(
      2:15,
      function(i) as.formula(sprintf("d(x%d) ~ k * (x%d - x%d)", i, i - 1, i))
    ),
    init = setNames(c(1, rep(0, 14)), paste0("x", 1:15))
  )
  robertson <- stiff_problems()$robertson$model()
  for (model in list(chain, robertson)) {
    native <- solve_model(model, c(k = 2), 1:5, 1e-7)
    interpreted <- withr::with_options(
      list(eabf.backend = "interpreter"),
      solve_model(model, c(k = 2), 1:5, 1e-7)
    )
    expect_equal(
      native[model$states], interpreted[model$states],
      tolerance = 1e-12
    )
  }
  expect_within(
    solve_model(chain, c(k = 2), 1:5, 1e-9)$x15, dpois(14, 2 * 1:5), 1e-9
  )
})

test_that("odd names stay text, and never reach the compiler", {
  odd <- c(
    "int", "beta", "T", "c", "r[0]); abort(); //", "*/ #include <x>\n", "{cli}",
    "taux élevé", "\"", "%d"
  )
  rate <- Reduce(function(a, b) call("+", a, b), lapply(odd[-1], as.symbol))
  formula <- as.formula(bquote(
    d(.(as.symbol(odd[1]))) ~ -.(rate) * .(as.symbol(odd[1])) * 0.123456
  ))
  model <- ode_model(formula, init = list(int = 1))
  source <- setdiff(native_source(model$code, 1), native_headers(
    c("loops.hpp", "operations.hpp", "cash_karp.hpp")
  ))
  expect_false(any(grepl("beta|abort|include|cli|taux|123456|%", source)))
  expect_refusal(
    solve_model(model, setNames(rep(1, 5), odd[2:6]), 1), "symbol",
    "`\\{cli\\}`"
  )
  local_native()
  expect_within(
    solve_model(model, setNames(rep(1, 9), odd[-1]), 1)$int, exp(-9 * 0.123456),
    1e-8
  )
  model$code$derivatives$operation[1] <- "abort(); op::add"
  expect_refusal(
    solve_model(model, setNames(rep(1, 9), odd[-1]), 1), "format", "damaged"
  )
})

test_that("the cache is reused, mended and cleared", {
  local_native()
  restart <- local_empty_cache()
  solve <- function() solve_model(logistic_model(), c(r = 1, K = 1000), 1)$X
  expect_within(solve(), logistic_exact(1), 1e-6)
  expect_length(cached_files(), 1)
  restart()
  withr::with_envvar(
    c(MAKE = "false"), expect_within(solve(), logistic_exact(1), 1e-6)
  )
  restart()
  writeBin(readBin(cached_files(), "raw", 2000), cached_files())
  expect_within(solve(), logistic_exact(1), 1e-6)
  expect_gt(file.size(cached_files()), 2000)
  expect_equal(clear_model_cache(), 1)
  expect_length(cached_files(), 0)
})

test_that("the cache is bounded, and keeps what was used last", {
  local_empty_cache()
  path <- withr::local_tempfile(lines = "code")
  dir.create(cache_folder(), recursive = TRUE)
  old <- file.path(cache_folder(), paste0("model-old", 1:120))
  file.create(old)
  Sys.setFileTime(old, Sys.time() - 100 * 1:120)
  store_cached("new", path)
  expect_length(cached_files("new"), 1)
  expect_equal(file.exists(old), 1:120 < 100)
})

test_that("no compiler means the interpreter", {
  local_empty_cache()
  withr::local_envvar(MAKE = "false")
  withr::local_options(eabf.backend = "auto")
  expect_silent(fit <- short_fit(logistic_problem()))
  expect_output(print(fit), "interpreted")
  withr::local_options(eabf.backend = "native")
  expect_refusal(solve_model(logistic_model(), c(r = 1, K = 1), 1), "compiler")
})

test_that("processes can fill one cache at the same time", {
  skip_without_processes()
  local_native()
  local_empty_cache()
  work <- function() {
    options(eabf.backend = "native")
    eabf::solve_model(eabf::ode_model(d(X) ~ -X, init = c(X = 1)), NULL, 1)$X
  }
  for (process in replicate(2, callr::r_bg(work))) {
    process$wait()
    expect_within(process$get_result(), exp(-1), 1e-8)
  }
  expect_true(length(cached_files()) %in% 1:2)
  expect_length(cached_files("partial"), 0)
})

test_that("code built with other flags or for another processor is not used", {
  local_native()
  restart <- local_empty_cache()
  pars <- c(alpha = 1.5, beta = 1.1, gamma = 3, delta = 0.9, u0 = 1, v0 = 1)
  solve <- function() {
    solve_model(lotka_volterra_model(), pars, 2 * 1:50, resolution = 0.1)$u
  }
  interpreted <- withr::with_options(
    list(eabf.backend = "interpreter"), solve()
  )
  expect_identical(solve(), interpreted)
  expect_length(cached_files(), 1)
  skip_on_cran()
  restart()
  withr::local_envvar(R_MAKEVARS_USER = withr::local_tempfile(
    lines = "CXX17FLAGS = -O2 -march=native"
  ))
  # On most processors these flags would fuse multiply-adds.
  expect_identical(solve(), interpreted)
  expect_length(cached_files(), 2)
  described <- function(flags, speed) {
    processor(withr::local_tempfile(lines = paste(
      c("model name\t:", "cpu MHz\t:", "flags\t:"), c("chip", speed, flags)
    )))
  }
  expect_identical(described("sse2 avx2", 1), described("sse2 avx2", 2))
  expect_false(identical(described("sse2 avx2", 1), described("sse2", 1)))
  expect_true(list(processor()) %in% build_signature())
})

# Replaces one of the package's functions until the calling test ends.
local_replaced <- function(name, value, env = parent.frame()) {
  original <- get(name, asNamespace("eabf"))
  withr::defer(utils::assignInNamespace(name, original, "eabf"), env)
  utils::assignInNamespace(name, value, "eabf")
}

test_that("a disk that is full or cannot be written leaves the interpreter", {
  forget_libraries <- local_empty_cache()
  model <- ode_model(d(X) ~ -k * X, init = c(X = 1))
  full <- function() {
    dir.create(folder <- tempfile())
    file.symlink("/dev/full", file.path(folder, "model.cpp"))
    folder
  }
  folders <- list(
    function() stop("cannot create 'R_TempDir'"),
    function() file.path(tempfile(), "absent"),
    if (file.exists("/dev/full")) full
  )
  for (new_folder in Filter(is.function, folders)) {
    local({
      local_replaced("new_build_folder", new_folder)
      forget_libraries()
      withr::local_options(eabf.backend = "auto")
      solved <- expect_silent(solve_model(model, c(k = 2), 1))
      expect_equal(solved$X, exp(-2), tolerance = 1e-6)
      withr::local_options(eabf.backend = "native")
      expect_refusal(
        solve_model(model, c(k = 2), 1), "compiler", "could not be written"
      )
    })
  }
})
