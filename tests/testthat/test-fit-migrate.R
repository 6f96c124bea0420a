# The fixtures were written by the release of their format, and must never
# change. Those of tools/write-fixtures.R are in the folders format-N.
fixture <- function(name, version = format_version) {
  test_path("fixtures", paste0("format-", version), paste0(name, ".rds"))
}

test_that("a saved population goes on to its posterior", {
  old <- readRDS(fixture("population", 2))
  fit <- expect_remark(
    continue_sampling(old, ess = 2000), "restart", "had not converged"
  )
  expect_agrees(fit, slopes_answer(lines_data()))
  longer <- suppressWarnings(continue_sampling(old, 4000))
  expect_identical(as.array(longer)[1:20, , ], as.array(old))
  expect_agrees(longer, slopes_answer(lines_data()))
  current <- continue_sampling(readRDS(fixture("population")), ess = 2000)
  expect_agrees(current, slopes_answer(lines_data()))
})

test_that("saved vectors, unknown functions and PDEs keep their density", {
  for (version in 2:3) {
    saved <- readRDS(fixture("structured", version))
    expect_within(
      log_posterior(saved$vectors, c(1, 3)),
      sum(stats::dnorm(c(1, 2, 2, 4), log = TRUE)), 1e-8
    )
    expect_within(
      log_posterior(saved$pde, 2), stats::dnorm(0.5, log = TRUE) - 2, 1e-8
    )
  }
})

test_that("saved classes, occasions, hazards and new subjects open whole", {
  saved <- readRDS(fixture("subjects", 3))
  expect_within(
    log_posterior(saved$problem, prior_medians(saved$problem)), saved$density,
    1e-3
  )
  patient <- saved$patient
  expect_within(predict(patient, 2)$estimate, 2 * coef(patient)[[1]], 1e-6)
  expect_equal(dim(suppressWarnings(continue_sampling(patient))$draws)[1], 40)
})

test_that("a saved fit keeps its doubt about a forcing term", {
  fit <- readRDS(fixture("fit", 2))
  expect_false(error_report(fit)$may_miss_jumps)
  fit$unseen_drive <- TRUE
  expect_true(error_report(fit)$may_miss_jumps)
})

test_that("a saved model keeps its dosing records", {
  model <- readRDS(fixture("models", 2))$dosed
  records <- full_records(
    TIME = 0, AMT = 2, CMT = 2, RATE = 4, II = 3, SS = 1, ADDL = 1
  )
  expect_within(
    solve_model(model, c(k = 0.5), 5)$X,
    superposed(records, 5, c(ka = 1, k = 0.5), lag = c(0, 0.5)), 1e-7
  )
})

for (version in seq_len(format_version)) {
  test_that(paste("models of format", version, "solve"), {
    models <- readRDS(fixture("models", version))
    expect_within(
      solve_model(models$formulas, c(k = 0.5), 3)$X,
      exp(-1.5) + 2 * exp(-1) + 2 * (1 - exp(-1.5)), 1e-7
    )
    expect_within(solve_model(models$desolve, c(k = 0.5), 3)$X, exp(-1.5), 1e-7)
    expect_within(solve_model(models$custom, c(k = 0.5), 3)$X, exp(-1.5), 1e-7)
    expect_within(
      solve_model(
        models$burgers, c(z0 = 1), data.frame(time = 0.5, z = 2), 1e-3
      )$u,
      1.131868, 1e-3
    )
  })

  test_that(paste("a problem and a fit of format", version, "open whole"), {
    problem <- readRDS(fixture("problem", version))
    expect_equal(
      log_posterior(problem, c(1.7, 0.5, 0.1)),
      log_posterior(flu_problem(), c(1.7, 0.5, 0.1))
    )
    fit <- readRDS(fixture("fit", version))
    expect_output(print(fit), "2 chains of 20 draws")
    expect_within(coef(fit), c(1.73, 0.54, 0.14), 0.06)
    expect_equal(error_report(fit)$n_unmet, 0)
    expect_true(error_report(fit)$cross_check$agrees)
    expect_length(fitted(fit), 14)
    longer <- as.array(suppressWarnings(continue_sampling(fit, 10)))
    expect_equal(dim(longer), c(30, 2, 3))
    expect_identical(longer[1:20, , ], as.array(fit))
  })

  test_that(paste("a checkpoint of format", version, "resumes"), {
    path <- withr::local_tempfile()
    file.copy(fixture("checkpoint", version), path, copy.mode = FALSE)
    expect_equal(read_checkpoint(path)$run$done, 10)
    resumed <- short_fit(flu_problem(), iter = 20, checkpoint = path)
    expect_equal(
      as.array(resumed), as.array(readRDS(fixture("fit", version))),
      tolerance = 1e-6
    )
  })
}

test_that("a model of format 2 keeps its events and its start from rest", {
  model <- readRDS(fixture("models", 2))$triggered
  expect_within(
    solve_model(model, c(k = 0.5), c(0, 2))$X, c(2, 4 - 8 / exp(1)), 1e-7
  )
})

test_that("format 2's doses keep the covariates that they read", {
  extra <- function(name) test_path("fixtures", "format-2-extra", name)
  fits <- readRDS(extra("dosed-fits.rds"))
  for (name in names(fits)) {
    fit <- fits[[name]]
    expect_equal(fit$format_version, 2)
    fresh <- if (name == "meals") meals_problem() else fed_problem()
    for (problem in list(fit$problem, fresh, update(fit$problem))) {
      expect_within(
        log_posterior(problem, as.matrix(fit)), fit$notes[, , "log_posterior"],
        0.05
      )
    }
    longer <- suppressWarnings(continue_sampling(fit, 5))
    expect_identical(as.array(longer)[1:10, , ], as.array(fit)[1:10, , ])
  }
  level <- function(...) {
    posterior_epred(fits$fed, data.frame(ID = 1, TIME = 1, ...), variable = "C")
  }
  expect_within(level(FED = 0, WT = 30) / level(), 4, 1e-4)
  path <- withr::local_tempfile()
  file.copy(extra("dosed-checkpoint.rds"), path, copy.mode = FALSE)
  resumed <- short_fit(meals_problem(), iter = 10, checkpoint = path)
  expect_equal(as.array(resumed), as.array(fits$meals), tolerance = 1e-6)
})

test_that("a checkpoint of format 2 resumes, whatever its features", {
  stored <- readRDS(
    test_path("fixtures", "format-2-extra", "feature-checkpoints.rds")
  )
  problems <- stored_problems()
  expect_named(stored, names(problems))
  for (name in names(stored)) {
    path <- withr::local_tempfile()
    writeBin(stored[[name]]$checkpoint, path)
    expect_identical(
      as.array(stored_run(problems[[name]], path)), stored[[name]]$draws,
      label = name
    )
  }
})

test_that("a fit that format 1 got wrong is no longer vouched for", {
  fit <- readRDS(test_path("fixtures", "format-1-extra", "missed-pulse.rds"))
  expect_equal(fit$format_version, 1)
  expect_false(error_report(fit)$cross_check$agrees)
  expect_true(audit_posterior(fit)$distorted)
})

test_that("a stiff fit of format 1 keeps the meaning of its levels", {
  old <- readRDS(test_path("fixtures", "format-1-extra", "stiff-fit.rds"))
  labels <- function(fit, levels) fit$level_labels[levels + 1]
  fit <- open_fit(old)
  expect_match(labels(old, old$run$tuning$first), "stiff")
  expect_equal(
    labels(fit, fit$run$tuning$first), labels(old, old$run$tuning$first)
  )
  expect_equal(
    labels(fit, fit$notes[, , "level"]), labels(old, old$notes[, , "level"])
  )
  solves <- with(old$run$counts, warmup + sampling)[-seq_along(count_names)]
  expect_equal(
    error_report(fit)$levels,
    stats::setNames(solves, old$level_labels)[solves > 0]
  )
  longer <- suppressWarnings(continue_sampling(old, 200))
  expect_within(coef(longer), 0.5, 1e-4)
  expect_true(error_report(longer)$cross_check$agrees)
})

test_that("a linear fit of format 2 keeps the meaning of its levels", {
  path <- test_path("fixtures", "format-2-extra", "dosed-fits.rds")
  for (old in readRDS(path)) {
    labels <- function(fit) {
      levels <- c(fit$run$blocks[[1]]$tuning$first, fit$notes[, , "level"])
      fit$level_labels[levels + 1]
    }
    fit <- open_fit(old)
    expect_equal(fit$level_labels[1], "exact")
    expect_equal(labels(fit), labels(old))
    solves <- with(old$run$counts, warmup + sampling)[-seq_along(count_names)]
    expect_equal(
      error_report(fit)$levels,
      stats::setNames(solves, old$level_labels)[solves > 0]
    )
  }
})

test_that("a checkpoint of format 1 resumes whatever options wrote it", {
  path <- withr::local_tempfile()
  file.copy(
    test_path("fixtures", "format-1-extra", "checkpoint-scipen.rds"), path,
    copy.mode = FALSE
  )
  problem <- function(scale) {
    model <- eval(bquote(ode_model(
      function(t, y, p) list(-p[["k"]] * y * .(scale) / 1e5),
      init = list(A = ~ 1e-5 * 1e6), solver = "cash_karp"
    )))
    data <- data.frame(time = 1:2, y = c(6, 4))
    inverse_problem(model, data, y ~ dnorm(A, 1e-5 * 1e5), k ~ dexp(1))
  }
  resume <- function(scale) {
    short_fit(problem(scale), iter = 10, warmup = 10, checkpoint = path)
  }
  saved <- read_checkpoint(path)
  expect_equal(saved$format_version, 1)
  expect_refusal(resume(2e5), "checkpoint", "model")
  expect_equal(
    head(resume(1e5)$run$counts$sampling, 5), head(saved$run$counts$sampling, 5)
  )
})

test_that("saved modes open", {
  modes <- readRDS(fixture("modes", 2))
  expect_within(coef(modes), coef(find_modes(modes$problem, seed = 2)), 1e-3)
  expect_output(print(modes), "1 mode from")
})

test_that("a newer format is refused", {
  newer <- function(object) replace(object, "format_version", 99L)
  fit <- readRDS(fixture("fit"))
  expect_refusal(
    solve_model(newer(logistic_model()), NULL, 1), "format", "newer"
  )
  expect_refusal(sample_posterior(newer(fit$problem)), "format", "newer")
  for (use in c(
    print, summary, coef, predict, error_report, audit_posterior, plot,
    posterior::as_draws_df
  )) {
    expect_refusal(use(newer(fit)), "format", "newer")
  }
})

test_that("an object with any number damaged never crashes R", {
  withr::local_seed(1)
  problem <- unclass(readRDS(fixture("problem")))
  leaves <- function(x, path) {
    if (is.numeric(x) && length(x) > 0) {
      return(list(path))
    }
    if (rlang::is_bare_list(x)) {
      do.call(c, lapply(seq_along(x), function(i) leaves(x[[i]], c(path, i))))
    }
  }
  problem$model <- unclass(problem$model)
  outcomes <- vapply(leaves(problem, integer()), function(path) {
    values <- problem[[path]]
    damage <- sample(c(-7, 1e6, NA, 0), 1)
    place <- sample(length(values), 1)
    problem[[path]] <- if (damage %in% 0) {
      values[-place]
    } else {
      replace(values, place, damage)
    }
    class(problem$model) <- class(sir_model())
    class(problem) <- "eabf_problem"
    tryCatch(
      class(log_posterior(problem, c(1.7, 0.5, 0.1))),
      condition = function(e) class(e)[1]
    )
  }, "")
  expect_gt(sum(outcomes == "eabf_error_format"), 25)
})

test_that("a PDE's checkpoint is not taken for data at other places", {
  problem <- stored_problems()$pde
  path <- withr::local_tempfile()
  stored_run(problem, path)
  moved <- update(problem, data = transform(problem$data, z = 0.2))
  expect_refusal(stored_run(moved, path), "checkpoint", "inputs")
})
