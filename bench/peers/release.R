# Release 0.1.0 as a peer.

release_commit <- "6935ed5"

# The library that holds it, built on first use.
release_library <- function() {
  library <- file.path(build_folder, "release")
  if (!dir.exists(file.path(library, "eabf"))) {
    source_folder <- tempfile()
    dir.create(source_folder)
    dir.create(library, showWarnings = FALSE)
    system(paste("git archive", release_commit, "| tar -x -C", source_folder))
    install.packages(
      source_folder, library, repos = NULL, type = "source", quiet = TRUE
    )
  }
  library
}

start_session <- function(library) {
  callr::r_session$new(
    callr::r_session_options(libpath = c(library, .libPaths()))
  )
}

# 0.1.0 has no steady state, so a model that starts from rest starts this early.
long_before <- -1e5

# The arguments that build a problem from read_petab() in 0.1.0. Tests on text
# become columns of numbers, and the priors become wide ones.
release_arguments <- function(problem) {
  model <- problem$model
  data <- problem$data
  before <- model$steady_start$before
  translate <- function(expr) {
    test <- if (is.call(expr)) eabf:::text_test(expr)
    if (!is.null(test)) {
      column <- paste0("is_", rlang::hash(test))
      data[[column]] <<- as.double(data[[test$column]] %in% test$labels)
      return(as.symbol(column))
    }
    if (is.call(expr)) {
      as.call(c(expr[[1]], lapply(expr[-1], translate)))
    } else {
      expr
    }
  }
  switched <- Map(function(name, value) {
    bquote(ifelse(t < 0, .(value), .(as.symbol(name))))
  }, names(before), before)
  formula <- function(...) eabf:::new_formula(...)
  equations <- unname(c(model$intermediates, model$derivatives))
  equations <- lapply(equations, function(x) {
    formula(x[[2]], translate(eabf:::replace_names(x[[3]], switched)))
  })
  init <- lapply(model$init, function(x) formula(translate(x)))
  likelihood <- lapply(problem$likelihood, function(noise) {
    arguments <- lapply(noise$arguments, translate)
    formula(
      as.symbol(noise$response), as.call(c(as.symbol(noise$family), arguments))
    )
  })
  list(
    equations = equations, init = init, constants = model$constants,
    t0 = if (is.null(model$steady_start)) 0 else long_before, data = data,
    likelihood = likelihood, group = problem$group,
    parameters = setdiff(names(problem$priors), model$mentions)
  )
}

# Runs in 0.1.0. Leaves `evaluate(points)`, which gives log likelihoods.
prepare_release <- function(given) {
  model <- eabf::ode_model(
    given$equations, init = given$init, constants = given$constants,
    t0 = given$t0
  )
  priors <- lapply(given$parameters, function(name) {
    stats::as.formula(bquote(.(as.symbol(name)) ~ dunif(-1e30, 1e30)))
  })
  problem <- suppressMessages(eabf::inverse_problem(
    model, given$data, given$likelihood, priors, group = given$group
  ))
  assign("evaluate", envir = globalenv(), function(points) {
    eabf::log_posterior(problem, t(points[given$parameters, , drop = FALSE])) +
      length(priors) * log(2e30)
  })
  NULL
}
